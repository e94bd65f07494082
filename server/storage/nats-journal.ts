import { serializeRecords, unpackingRecords } from './record-packing.js';
import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { JsMsg } from '@nats-io/jetstream';
import {
  BehaviorSubject,
  filter,
  firstValueFrom,
  mergeWith,
  type Observable,
  Subject,
  throwError,
  timeout,
} from 'rxjs';
import type { Checkpoint } from '../../graph/ingest/checkpoint.js';
import type { JournalEntry, JournalRecord, Position } from '../../graph/model/journal.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { AppendQueue, type PendingEntry } from '../journal/append-queue.js';
import { entryTime, epochOf, type Journal, StorageError } from '../journal/journal.js';
import { scheduler } from '../util/scheduler.js';
import { LARGE_ENTRY, NatsCheckpoints } from './nats-checkpoints.js';
import { LostEntriesError, NatsFollower } from './nats-follower.js';
import { readObject } from './nats-objects.js';
import type { NatsPeers } from './nats-peers.js';
import { PATIENCE_MS, patiently, REQUEST_MS } from './nats-retries.js';
import { entryIdAt, type EntryMark, type NatsStore } from './nats-store.js';
import { abandonTimelines, type Timelines } from './nats-timeline.js';
import { pack, unpackCheckpoint } from './packing.js';

const ROOM_FOR_HEADERS = 1024;

/** JetStream orders the entries, and gives each its sequence number and time. A message holds an entry, or an object's name. */
export class NatsJournal implements Journal {
  readonly epoch: string;
  readonly began: number;
  readonly peers: NatsPeers;
  /** Rejects if this server can never catch up again. */
  readonly broken: Promise<never>;
  readonly #store: NatsStore;
  readonly #timelines: Timelines;
  readonly #derivation: string;
  readonly #logger: Logger;
  readonly #checkpoints: NatsCheckpoints;
  readonly #follower: NatsFollower;
  readonly #entries = new Subject<JournalEntry>();
  readonly #last = new BehaviorSubject<EntryMark>({ sequence: 0, id: '' });
  readonly #failures = new Subject<never>();
  readonly #queue = new AppendQueue((appends) => this.#write(appends));
  #at = 0;
  #failure: StorageError | undefined;
  #abandoning: Promise<void> | undefined;
  #isClosed = false;

  /** `derivation` names all that decides which graph the entries give. */
  constructor(store: NatsStore, timelines: Timelines, peers: NatsPeers, derivation: string, logger: Logger) {
    this.began = store.began;
    this.peers = peers;
    this.#store = store;
    this.#derivation = derivation;
    this.#logger = logger;
    this.#timelines = timelines;
    this.epoch = this.#epochOn(timelines.at(-1));
    this.#checkpoints = new NatsCheckpoints(store, peers.self);
    this.#follower = new NatsFollower(
      store,
      {
        last: () => this.lastEntry,
        take: (message, mark) => this.#take(message, mark),
        failed: (error) => this.#fail(error),
      },
      logger,
    );
    this.broken = firstValueFrom(this.#failures);
    this.broken.catch(() => undefined);
  }

  get entries(): Observable<JournalEntry> {
    return this.#entries;
  }

  get lastEntry(): EntryMark {
    return this.#last.value;
  }

  /** The sequence number of the latest checkpoint that this server knows of. */
  get checkpointed(): number {
    return this.#checkpoints.known;
  }

  get problem(): string | undefined {
    return this.#failure?.message ?? this.#follower.problem;
  }

  /** Whether a position of an earlier epoch is one that this journal has passed through. */
  continuesFrom({ epoch, sequence }: Position): boolean {
    return this.#timelines.some(
      (timeline, index) =>
        this.#epochOn(timeline) === epoch && sequence < (this.#timelines[index + 1]?.firstSequence ?? 0),
    );
  }

  async recover(restore: (checkpoint: Checkpoint | undefined) => Promise<void>): Promise<void> {
    const { manager, name } = this.#store;
    const packed = await this.#patiently(() => this.#checkpoints.latest());
    const checkpoint = packed && unpackCheckpoint(packed);
    const { sequence, at } = checkpoint?.head ?? { sequence: 0, at: 0 };
    const id = checkpoint && (await this.#patiently(() => entryIdAt(this.#store, sequence)));
    const { state } = await this.#patiently(() => manager.streams.info(name));
    if (state.first_seq > sequence + 1)
      throw new StorageError(
        `the stream ${name} begins at entry ${state.first_seq}, and its bucket has no checkpoint of the earlier ones; restore both from one backup, or delete both`,
      );
    await restore(checkpoint);
    this.#at = at;
    this.#last.next({ sequence, id: id ?? '' });
    this.#follower.start();
    await this.#reach(state.last_seq);
    this.#follower.markUpToDate();
  }

  append(records: readonly JournalRecord[]): Promise<number> {
    return this.#queue.add(records);
  }

  async keep(checkpoint: Checkpoint): Promise<void> {
    const [entryId, last] = [await entryIdAt(this.#store, checkpoint.head.sequence), this.lastEntry];
    // A server that has yet to notice a restore must not write its graph into the restored bucket.
    if (entryId === undefined || (await entryIdAt(this.#store, last.sequence)) !== last.id) return;
    if (!this.#isClosed) await this.#checkpoints.keep(checkpoint, entryId);
  }

  async close(): Promise<void> {
    await Promise.race([this.#queue.drained(), delay(REQUEST_MS, undefined, { ref: false })]);
    this.#isClosed = true;
    this.peers.close();
    this.#follower.stop();
    await this.#abandoning;
    await this.#store.connection.close();
  }

  #epochOn(timeline: Timelines[number] | undefined): string {
    return epochOf(timeline ? `${this.#store.id}.${timeline.name}` : this.#store.id, this.#derivation);
  }

  #patiently<Result>(attempt: () => Promise<Result>): Promise<Result> {
    return patiently(
      () => (this.#failure ? Promise.reject(this.#failure) : attempt()),
      (error) => this.#isClosed || error instanceof StorageError,
    );
  }

  #fail(error: StorageError): void {
    if (this.#failure || this.#isClosed) return;
    this.#failure = error;
    this.#follower.stop();
    if (error instanceof LostEntriesError)
      this.#abandoning = abandonTimelines(this.#store).catch((cause: unknown) =>
        this.#logger.warn(`cannot tell the other servers that entries are lost: ${messageOf(cause)}`),
      );
    this.#failures.error(error);
  }

  /** Waits until that entry has been delivered. Fails if no entry arrives for `PATIENCE_MS`. */
  async #reach(sequence: number): Promise<void> {
    const stalled = timeout<EntryMark, Observable<never>>({
      each: PATIENCE_MS,
      with: () => throwError(() => new Error('NATS delivers no entries')),
    });
    await firstValueFrom(
      this.#last.pipe(
        mergeWith(this.#failures),
        stalled,
        filter((reached) => reached.sequence >= sequence),
      ),
    );
  }

  async #write(pending: readonly PendingEntry[]): Promise<void> {
    for (const each of pending) {
      const sequence = await this.#writeEntry(await serializeRecords(each.records));
      // This entry, or a later one of another server's, may still be being applied.
      await scheduler.whole();
      each.resolve(sequence);
    }
  }

  /** Resolves to the entry's sequence number, once this server has read that very entry back. */
  async #writeEntry(json: string | Uint8Array): Promise<number> {
    const [{ client, connection, objects, name }, msgID] = [this.#store, randomUUID()];
    let payload: Uint8Array = typeof json === 'string' ? pack(json) : json;
    if (payload.length > (connection.info?.max_payload ?? 0) - ROOM_FOR_HEADERS) {
      const whole = payload;
      payload = Buffer.from(
        (await this.#patiently(() => objects.putBlob({ name: LARGE_ENTRY + randomUUID() }, whole))).name,
      );
    }
    const applied: number[] = [];
    const watching = this.#last.subscribe(({ id, sequence }) => id === msgID && applied.push(sequence));
    try {
      // With its ID, a message that is sent again is stored once.
      const { seq } = await this.#patiently(() => client.publish(`${name}.journal`, payload, { msgID }));
      await this.#reach(seq);
      if (!applied.includes(seq)) {
        const error = new LostEntriesError(name, `it gave the number ${seq} to a second entry`);
        this.#fail(error);
        throw error;
      }
      return seq;
    } finally {
      watching.unsubscribe();
    }
  }

  async #take({ data, info }: JsMsg, mark: EntryMark): Promise<void> {
    const start = Buffer.from(data.subarray(0, 64)).toString();
    const bytes = start.startsWith(LARGE_ENTRY)
      ? await this.#patiently(() => readObject(this.#store, start))
      : data;
    let records: JournalRecord[];
    try {
      records = await scheduler.finish(unpackingRecords(bytes));
    } catch (error) {
      throw new StorageError(
        `entry ${mark.sequence} in NATS is damaged, or of a newer release: ${messageOf(error)}`,
        { cause: error },
      );
    }
    this.#at = entryTime(this.#at, Math.floor(info.timestampNanos / 1e6));
    await scheduler.deliver(() => {
      this.#entries.next({ sequence: mark.sequence, at: this.#at, records });
      // The entry counts as taken from here, so that a long commit does not look like a stalled consumer.
      this.#last.next(mark);
    });
  }
}
