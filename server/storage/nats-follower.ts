import { setTimeout as delay } from 'node:timers/promises';
import { AckPolicy, type ConsumerMessages, DeliverPolicy, type JsMsg } from '@nats-io/jetstream';
import { nanos } from '@nats-io/transport-node';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { StorageError } from '../journal/journal.js';
import { hedged, RETRY_MS } from './nats-retries.js';
import { aboutOf, type EntryMark, isStreamMissing, MESSAGE_ID, type NatsStore } from './nats-store.js';

const CHECK_MS = 1000;
/** A server that has not been confirmed up to date for this long is not ready. An election takes less time. */
const BEHIND_MS = 15_000;
/** A new leader can answer before it has applied its log, so entries must be missing for several checks in a row. */
const MISSING_CHECKS = { notReady: 2, lost: 10 };
/** The consumer is replaced after two of these pass in silence. */
const HEARTBEAT_MS = 500;
const UNUSED_CONSUMER_MS = 30_000;

/** The stream no longer holds the entries that this server has applied. */
export class LostEntriesError extends StorageError {
  constructor(stream: string, evidence: string) {
    super(
      `the stream ${stream} in NATS has lost entries that this server applied: ${evidence}. ` +
        'NATS came back empty or was restored from a backup; start this server again, to load what NATS has now',
    );
  }
}

export interface Reader {
  /** Returns the last entry that the reader has taken. */
  last(): EntryMark;
  /** Receives each later entry once, in order. A StorageError from it stops the follower. */
  take(message: JsMsg, mark: EntryMark): Promise<void>;
  /** The reader must then stop the follower. */
  failed(error: StorageError): void;
}

/**
 * Reads the stream, and checks that it is still the one that was read so far: each consumer starts at the last entry
 * that was taken, and must deliver that same message. The library's ordered consumer would replace itself unchecked.
 */
export class NatsFollower {
  readonly #store: NatsStore;
  readonly #reader: Reader;
  readonly #logger: Logger;
  #messages: ConsumerMessages | undefined;
  /** The present consumer has shown that it continues from the last entry. */
  #isVerified = false;
  #upToDateAt = performance.now();
  #missingChecks = 0;
  #trouble = '';
  #isStopped = false;

  constructor(store: NatsStore, reader: Reader, logger: Logger) {
    this.#store = store;
    this.#reader = reader;
    this.#logger = logger;
  }

  get problem(): string | undefined {
    return performance.now() - this.#upToDateAt > BEHIND_MS || this.#missingChecks >= MISSING_CHECKS.notReady
      ? `this server cannot follow the journal in NATS: ${this.#trouble || 'it is behind'}`
      : undefined;
  }

  start(): void {
    void this.#follow();
    void this.#watchStream();
    void this.#watchConnection();
  }

  markUpToDate(): void {
    this.#upToDateAt = performance.now();
  }

  stop(): void {
    this.#isStopped = true;
    this.#messages?.stop();
  }

  async #follow(): Promise<void> {
    while (!this.#isStopped) {
      try {
        await this.#consume();
      } catch (error) {
        if (error instanceof StorageError) this.#reader.failed(error);
        else if (this.#missingChecks === 0) this.#trouble = messageOf(error);
        await delay(RETRY_MS);
      }
    }
  }

  async #consume(): Promise<void> {
    const { client, manager, name } = this.#store;
    const config = {
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: Math.max(1, this.#reader.last().sequence),
      ack_policy: AckPolicy.None,
      inactive_threshold: nanos(UNUSED_CONSUMER_MS),
      num_replicas: 1,
      mem_storage: true,
    };
    const info = await hedged(
      () => manager.consumers.add(name, { ...config }),
      (spare) => manager.consumers.delete(name, spare.name),
    );
    const messages = await client.consumers
      .getConsumerFromInfo(info)
      .consume({ max_messages: 200, idle_heartbeat: HEARTBEAT_MS, abort_on_missing_resource: true });
    this.#messages = messages;
    void stopWhenSilent(messages);
    try {
      let delivered = 0;
      for await (const message of messages) {
        if (this.#isStopped) return;
        if (message.info.deliverySequence !== ++delivered) throw new Error('NATS skipped a delivery');
        await this.#receive(message);
      }
    } finally {
      this.#isVerified = false;
      messages.stop();
      // A request on a closing connection would keep the process alive until it times out.
      if (!this.#isStopped) manager.consumers.delete(name, info.name).catch(() => undefined);
    }
  }

  async #receive(message: JsMsg): Promise<void> {
    const [{ manager, name }, last] = [this.#store, this.#reader.last()];
    const mark = { sequence: message.seq, id: message.headers?.get(MESSAGE_ID) ?? '' };
    // A consumer on a replica that lags starts at that replica's end.
    if (mark.sequence < last.sequence) return;
    if (mark.sequence === last.sequence) {
      if (mark.id !== last.id)
        throw new LostEntriesError(name, `its entry ${last.sequence} is not the one that was applied`);
      this.#isVerified = true;
      return;
    }
    if (!this.#isVerified || mark.sequence > last.sequence + 1) {
      const { first_seq: first } = (await manager.streams.info(name)).state;
      if (first > last.sequence + 1)
        throw new StorageError(
          `NATS no longer has entry ${last.sequence + 1}; start this server again, to load a checkpoint`,
        );
      if (first <= last.sequence || mark.sequence > first) throw new Error('NATS skipped an entry');
      // The stream begins right after the last entry, so there is nothing to compare.
      this.#isVerified = true;
    }
    await this.#reader.take(message, mark);
  }

  /** Resolves to the stream's last sequence number, unless that is unknown or the stream lacks entries. */
  async #check(): Promise<number | undefined> {
    const [{ manager, name, id }, { sequence }] = [this.#store, this.#reader.last()];
    let evidence = 'it is gone';
    try {
      const { config, state, cluster } = await manager.streams.info(name);
      if (aboutOf(config)?.id !== id) throw new LostEntriesError(name, 'it has another ID now');
      if (config.num_replicas > 1 && !cluster?.leader) throw new Error('the stream has no leader');
      if (state.last_seq >= sequence) {
        this.#missingChecks = 0;
        return state.last_seq;
      }
      evidence = `it ends at entry ${state.last_seq}, and this server is at ${sequence}`;
    } catch (error) {
      if (!isStreamMissing(error)) throw error;
    }
    this.#trouble = `the stream ${name} lacks entries: ${evidence}`;
    if (++this.#missingChecks >= MISSING_CHECKS.lost) throw new LostEntriesError(name, evidence);
    return undefined;
  }

  async #watchStream(): Promise<void> {
    for (let wasInTrouble = false; !this.#isStopped;) {
      const asked = performance.now();
      const end = await this.#check().catch((error: unknown) => {
        if (error instanceof StorageError) this.#reader.failed(error);
        this.#trouble = messageOf(error);
      });
      const [before, messages] = [this.#reader.last().sequence, this.#messages];
      await delay(CHECK_MS, undefined, { ref: false });
      if (typeof end === 'number') {
        const { sequence } = this.#reader.last();
        if (sequence >= end && this.#isVerified) [this.#upToDateAt, this.#trouble] = [asked, ''];
        // A consumer on a replica that is cut off from its leader sends heartbeats, and no entries.
        else if (sequence === before) messages?.stop();
      }
      const { problem } = this;
      if (problem !== undefined && !wasInTrouble) this.#logger.warn(problem);
      if (problem === undefined && wasInTrouble) this.#logger.info('following the journal in NATS again');
      wasInTrouble = problem !== undefined;
    }
  }

  async #watchConnection(): Promise<void> {
    for await (const { type } of this.#store.connection.status())
      if (type === 'disconnect' || type === 'reconnect') this.#messages?.stop();
  }
}

async function stopWhenSilent(messages: ConsumerMessages): Promise<void> {
  for await (const { type } of messages.status()) if (type === 'heartbeats_missed') messages.stop();
}
