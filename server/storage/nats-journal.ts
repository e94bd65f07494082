import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { ConsumerMessages, JsMsg } from '@nats-io/jetstream';
import { BehaviorSubject, filter, firstValueFrom, type Observable, Subject, throwError, timeout } from 'rxjs';
import type { Checkpoint } from '../../graph/checkpoint.js';
import { messageOf } from '../../graph/errors.js';
import type { Logger } from '../../graph/logger.js';
import type { JournalEntry, JournalRecord } from '../../graph/records.js';
import { recordsShape } from '../../graph/wire/stored.js';
import { type Journal, StorageError } from '../journal.js';
import { type Appending, AppendQueue } from './append-queue.js';
import { NatsPeers } from './nats-peers.js';
import { type NatsStore, PATIENCE_MS, patiently, REQUEST_MS } from './nats-store.js';
import { pack, packCheckpoint, unpack, unpackCheckpoint } from './packing.js';

const CHECK_MS = 1000;
/** A server that has not known itself up to date for this long is no longer ready. An election takes less. */
const BEHIND_MS = 15_000;
/** Entries stay this long behind a checkpoint, for the servers that lag. */
const GRACE_MS = 10 * 60_000;
const ROOM_FOR_HEADERS = 1024;
const [CHECKPOINT, ENTRY] = ['checkpoint-', 'entry-'];

/** JetStream orders the entries, and gives each its sequence number and time. A message holds an entry, or an object's name. */
export class NatsJournal implements Journal {
  readonly epoch: string;
  readonly began: number;
  readonly peers: NatsPeers;
  /** Rejects if this server can never catch up again. */
  readonly broken: Promise<never>;
  readonly #store: NatsStore;
  readonly #logger: Logger;
  readonly #entries = new Subject<JournalEntry>();
  readonly #sequence = new BehaviorSubject(0);
  readonly #failures = new Subject<StorageError>();
  readonly #queue = new AppendQueue((appends) => this.#write(appends));
  #messages: ConsumerMessages | undefined;
  #at = 0;
  #knownCheckpoint = 0;
  #upToDateAt = performance.now();
  #trouble = '';
  #isClosed = false;

  constructor(store: NatsStore, epoch: string, logger: Logger) {
    this.epoch = epoch;
    this.began = store.began;
    this.peers = new NatsPeers(store);
    this.#store = store;
    this.#logger = logger;
    this.broken = new Promise((_resolve, reject) => this.#failures.subscribe(reject));
    this.broken.catch(() => undefined);
  }

  get entries(): Observable<JournalEntry> {
    return this.#entries;
  }

  get problem(): string | undefined {
    return performance.now() - this.#upToDateAt > BEHIND_MS
      ? `this server cannot follow the journal in NATS: ${this.#trouble || 'it is behind'}`
      : undefined;
  }

  async recover(restore: (checkpoint: Checkpoint | undefined) => Promise<void>): Promise<void> {
    const latest = (await this.#patiently(() => this.#checkpoints())).at(-1);
    const checkpoint = latest && unpackCheckpoint(await this.#object(latest.name));
    await restore(checkpoint);
    this.#at = checkpoint?.head.at ?? 0;
    this.#knownCheckpoint = checkpoint?.head.sequence ?? 0;
    this.#sequence.next(checkpoint?.head.sequence ?? 0);
    const { last_seq: last } = await this.#patiently(() => this.#state());
    void this.#follow();
    void this.#watch();
    await Promise.race([this.#reach(last), this.broken]);
    this.#upToDateAt = performance.now();
  }

  append(records: readonly JournalRecord[]): Promise<number> {
    return this.#queue.add(records);
  }

  /** Any server may. It leaves the work to one that has done it since its own last time. */
  async keep(checkpoint: Checkpoint): Promise<void> {
    const [{ objects, manager, name }, { sequence }] = [this.#store, checkpoint.head];
    const earlier = await this.#checkpoints();
    const [known, latest = 0] = [this.#knownCheckpoint, earlier.at(-1)?.sequence];
    this.#knownCheckpoint = latest;
    if (this.#isClosed || latest > known || latest >= sequence) return;
    await objects.putBlob(
      { name: `${CHECKPOINT}${sequence}-${this.peers.self}` },
      await packCheckpoint(checkpoint),
    );
    this.#knownCheckpoint = sequence;
    const settled = earlier.findLast(({ at }) => at < Date.now() - GRACE_MS);
    if (settled) await manager.streams.purge(name, { seq: settled.sequence + 1 });
    const spared = [settled?.name, earlier.at(-1)?.name];
    for (const object of await objects.list()) {
      const isOld = object.name.startsWith(ENTRY)
        ? Date.parse(object.mtime) < (settled?.at ?? 0) - GRACE_MS
        : earlier.some((each) => each.name === object.name);
      // The oldest that is not settled will be so next, and marks how far to purge.
      const isNext = object.name === earlier.find(({ at }) => at >= Date.now() - GRACE_MS)?.name;
      if (isOld && !isNext && !spared.includes(object.name)) await objects.delete(object.name);
    }
  }

  async close(): Promise<void> {
    await Promise.race([this.#queue.drained(), delay(REQUEST_MS, undefined, { ref: false })]);
    this.#isClosed = true;
    this.peers.close();
    this.#messages?.stop();
    await this.#store.connection.close();
  }

  #patiently<Result>(attempt: () => Promise<Result>): Promise<Result> {
    return patiently(attempt, (error) => this.#isClosed || error instanceof StorageError);
  }

  async #state(): Promise<{ readonly last_seq: number }> {
    return (await this.#store.manager.streams.info(this.#store.name)).state;
  }

  /** Oldest first. */
  async #checkpoints(): Promise<{ readonly name: string; readonly sequence: number; readonly at: number }[]> {
    const all = (await this.#store.objects.list()).filter(({ name }) => name.startsWith(CHECKPOINT));
    return all
      .map(({ name, mtime }) => ({
        name,
        sequence: Number.parseInt(name.slice(CHECKPOINT.length)),
        at: Date.parse(mtime),
      }))
      .sort((a, b) => a.sequence - b.sequence);
  }

  #object(name: string): Promise<Uint8Array> {
    return this.#patiently(
      async () =>
        (await this.#store.objects.getBlob(name)) ??
        Promise.reject(new Error(`NATS lacks the object ${name}`)),
    );
  }

  /** Fails if it gets no nearer for long. */
  async #reach(sequence: number): Promise<void> {
    const stalled = timeout<number, Observable<never>>({
      each: PATIENCE_MS,
      with: () => throwError(() => new Error('NATS delivers no entries')),
    });
    await firstValueFrom(
      this.#sequence.pipe(
        stalled,
        filter((reached) => reached >= sequence),
      ),
    );
  }

  async #write(appends: readonly Appending[]): Promise<void> {
    const [{ client, connection, objects, name }, msgID] = [this.#store, randomUUID()];
    let payload: Uint8Array = pack(JSON.stringify(appends.flatMap(({ records }) => records)));
    if (payload.length > (connection.info?.max_payload ?? 0) - ROOM_FOR_HEADERS) {
      const whole = payload;
      payload = Buffer.from(
        (await this.#patiently(() => objects.putBlob({ name: ENTRY + randomUUID() }, whole))).name,
      );
    }
    // With its ID, a message that is sent again is stored once.
    const { seq } = await this.#patiently(() => client.publish(`${name}.journal`, payload, { msgID }));
    await this.#reach(seq);
    for (const append of appends) append.resolve(seq);
  }

  async #follow(): Promise<void> {
    while (!this.#isClosed) {
      try {
        const consumer = await this.#store.client.consumers.get(this.#store.name, {
          opt_start_seq: this.#sequence.value + 1,
        });
        this.#messages = await consumer.consume({ max_messages: 200 });
        for await (const message of this.#messages) await this.#take(message);
      } catch (error) {
        this.#messages?.stop();
        this.#trouble = messageOf(error);
        if (!(error instanceof StorageError)) await delay(200);
        else {
          this.#failures.next(error);
          return;
        }
      }
    }
  }

  async #take({ seq, data, info }: JsMsg): Promise<void> {
    if (seq <= this.#sequence.value) return;
    if (seq > this.#sequence.value + 1) {
      const { first_seq: first } = (await this.#store.manager.streams.info(this.#store.name)).state;
      if (first <= this.#sequence.value + 1) throw new Error('NATS skipped an entry');
      throw new StorageError(
        `NATS no longer has entry ${this.#sequence.value + 1}; start this server again, to load a checkpoint`,
      );
    }
    const start = Buffer.from(data.subarray(0, 64)).toString();
    const bytes = start.startsWith(ENTRY) ? await this.#object(start) : data;
    let records: JournalRecord[];
    try {
      records = recordsShape.parse(JSON.parse(unpack(bytes)));
    } catch (error) {
      throw new StorageError(`entry ${seq} in NATS is damaged, or of a newer release: ${messageOf(error)}`, {
        cause: error,
      });
    }
    this.#at = Math.max(this.#at, Math.floor(info.timestampNanos / 1e6));
    this.#entries.next({ sequence: seq, at: this.#at, records });
    this.#sequence.next(seq);
  }

  /** A consumer can go silent when its node dies, so one that gets no nearer to the stream's end is replaced. */
  async #watch(): Promise<void> {
    for (let wasInTrouble = false; !this.#isClosed;) {
      const [asked, state] = [
        performance.now(),
        await this.#state().catch((error: unknown) => void (this.#trouble = messageOf(error))),
      ];
      const before = this.#sequence.getValue();
      await delay(CHECK_MS, undefined, { ref: false });
      if (state && this.#sequence.value >= state.last_seq) [this.#upToDateAt, this.#trouble] = [asked, ''];
      else if (state && this.#sequence.value === before) this.#messages?.stop();
      const { problem } = this;
      if (problem !== undefined && !wasInTrouble) this.#logger.warn(problem);
      if (problem === undefined && wasInTrouble) this.#logger.info('following the journal in NATS again');
      wasInTrouble = problem !== undefined;
    }
  }
}
