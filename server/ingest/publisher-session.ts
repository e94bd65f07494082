import { randomUUID } from 'node:crypto';
import type { RawData, WebSocket } from 'ws';
import type { Batch, PublisherIdentity } from '../../graph/model/journal.js';
import type { CounterReport } from '../../graph/store/counters.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Pausing } from '../../graph/util/pausing.js';
import { decodingBatch } from '../../graph/wire/batch.js';
import { WireError } from '../../graph/wire/codec.js';
import { reportsIn } from '../../graph/wire/counters.js';
import {
  decodeMessage,
  encodeMessage,
  MAX_BATCH_BYTES,
  MAX_BATCHES_IN_FLIGHT,
  PROTOCOL_VERSION,
  type WireMessage,
} from '../../graph/wire/messages.js';
import { checkBinding, type Grant } from '../http/grants.js';
import { noteWireBytes } from '../journal/group-commit.js';
import { bytesOf, CLOSE, MAX_MISSED_HEARTBEATS } from '../sockets/connection.js';
import { LIMITS, MessageRate } from '../util/limits.js';
import { scheduler } from '../util/scheduler.js';
import { AgentRpc } from './agent-rpc.js';
import type { ByteSemaphore } from './byte-semaphore.js';

export interface Greeting {
  readonly publisher: PublisherIdentity;
  readonly instance: string;
}

export interface SessionOwner {
  readonly epoch: string;
  /** Bounds the batches of all sessions that have been decoded and not yet applied. */
  readonly decoded: ByteSemaphore;
  /** Throws to refuse the session. */
  admit(session: PublisherSession, greeting: Greeting): void;
  /** Returns a session's first batch without what the graph already has. */
  shortened(publisher: PublisherIdentity, snapshot: Batch): Pausing<Batch>;
  /** Resolves to the journal's sequence number. */
  commit(
    session: PublisherSession,
    publisher: PublisherIdentity,
    batch: Batch,
    isFirst: boolean,
  ): Promise<number>;
  count(greeting: Greeting, reports: readonly CounterReport[]): void;
  ended(session: PublisherSession, reason: string): void;
}

const MAX_WAITING_REPORTS = 1000;
const MAX_BACKLOG_BYTES = 8 * 1024 * 1024;

/** One connection from an agent or a sidecar. */
export class PublisherSession {
  readonly id = randomUUID();
  readonly address: string;
  hasCommitted = false;
  readonly #grant: Grant;
  readonly #rate = new MessageRate(LIMITS.publisherMessagesPerSecond);
  readonly rpc = new AgentRpc((message) => this.send(message));
  readonly #socket: WebSocket;
  readonly #owner: SessionOwner;
  #greeting: Greeting | undefined;
  #missedHeartbeats = 0;
  #ended = false;
  #nextBatch = 1;
  #batchesInFlight = 0;
  #pieces: Uint8Array[] = [];
  #pieceBytes = 0;
  #decoding = Promise.resolve();
  /** Counters that arrive after a batch may belong to its nodes, so they wait until it is applied. */
  #waitingCounters: CounterReport[] = [];

  constructor(socket: WebSocket, address: string, grant: Grant, owner: SessionOwner) {
    this.#grant = grant;
    this.address = address;
    this.#socket = socket;
    this.#owner = owner;
    socket.on('message', (data) => this.#receive(data));
    socket.on('pong', () => this.#heard());
    // After an error ws closes the socket itself. Terminating it could lose the frame that gives the reason.
    socket.on('error', (error) => this.#end(`its connection failed: ${error.message}`));
    socket.on('close', () => this.drop('its connection closed'));
  }

  get greeting(): Greeting | undefined {
    return this.#greeting;
  }

  get missedHeartbeats(): number {
    return this.#missedHeartbeats;
  }

  heartbeat(): void {
    if (++this.#missedHeartbeats > MAX_MISSED_HEARTBEATS) this.drop('it stopped answering');
    else this.#socket.ping();
    if (this.#greeting) this.send({ type: 'Heartbeat', epoch: this.#owner.epoch });
  }

  send(message: WireMessage): void {
    if (this.#socket.bufferedAmount > MAX_BACKLOG_BYTES) this.drop('it stopped reading');
    else if (!this.#ended) this.#socket.send(encodeMessage(message));
  }

  refuse(reason: string): void {
    this.send({ type: 'Refusal', reason });
    this.#socket.close(CLOSE.policyViolation);
    this.#end(`it was refused: ${reason}`);
  }

  drop(reason: string): void {
    this.#socket.terminate();
    this.#end(reason);
  }

  #end(reason: string): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#pieces = [];
    this.rpc.abandon(`its publisher is lost: ${reason}`);
    this.#owner.ended(this, reason);
  }

  #heard(): void {
    if (this.#greeting) this.#missedHeartbeats = 0;
  }

  #receive(data: RawData): void {
    if (this.#ended) return;
    try {
      this.#rate.count();
      const message = decodeMessage(bytesOf(data));
      if (message?.type === 'Hello') this.#greet(message.protocol, message);
      else if (message?.type === 'Piece') this.#gather(message.batch, message.data, message.last);
      else if (message?.type === 'Reply') this.rpc.answered(message.id, message.json);
      else if (message?.type === 'Counters') this.#count(reportsIn(message));
      this.#heard();
    } catch (error) {
      this.refuse(messageOf(error));
    }
  }

  #greet(protocol: number, { publisher, instance }: Greeting): void {
    if (this.#greeting) throw new WireError('a second Hello on one connection');
    if (protocol !== PROTOCOL_VERSION) {
      throw new WireError(
        `this server speaks protocol ${PROTOCOL_VERSION}, not ${protocol}; upgrade the older side`,
      );
    }
    checkBinding(this.#grant, publisher);
    this.#owner.admit(this, { publisher, instance });
    this.#greeting = { publisher, instance };
    this.send({ type: 'Welcome', epoch: this.#owner.epoch });
  }

  #count(reports: readonly CounterReport[]): void {
    if (!this.#greeting) throw new WireError('counters came before Hello');
    const all = [...this.#waitingCounters, ...reports];
    const mayWait = this.#batchesInFlight > 0 && all.length <= MAX_WAITING_REPORTS;
    this.#waitingCounters = mayWait ? all : [];
    if (!mayWait && !this.#ended && all.length > 0) this.#owner.count(this.#greeting, all);
  }

  #gather(number: number, piece: Uint8Array, isLast: boolean): void {
    if (!this.#greeting) throw new WireError('a batch came before Hello');
    if (number !== this.#nextBatch)
      throw new WireError(`expected batch ${this.#nextBatch}, and got ${number}`);
    if (this.#batchesInFlight >= MAX_BATCHES_IN_FLIGHT) {
      throw new WireError(`more than ${MAX_BATCHES_IN_FLIGHT} batches are unacknowledged`);
    }
    this.#pieceBytes += piece.length;
    if (this.#pieceBytes > MAX_BATCH_BYTES)
      throw new WireError(`a batch is larger than ${MAX_BATCH_BYTES} bytes`);
    if (piece.length > 0) this.#pieces.push(piece);
    if (!isLast) return;
    const [{ publisher }, pieces, bytes] = [this.#greeting, this.#pieces, this.#pieceBytes];
    this.#pieces = [];
    this.#pieceBytes = 0;
    this.#nextBatch++;
    this.#batchesInFlight++;
    this.#decoding = this.#decoding.then(() => this.#ingest(number, publisher, pieces, bytes));
  }

  /** Resolves once the batch is on its way to the journal, so that the next one can follow it. */
  async #ingest(
    number: number,
    publisher: PublisherIdentity,
    pieces: Uint8Array[],
    bytes: number,
  ): Promise<void> {
    const { decoded } = this.#owner;
    await decoded.acquire(bytes);
    const batch = this.#ended
      ? undefined
      : await scheduler
          .run(this.#decode(number, publisher, Buffer.concat(pieces.splice(0))), () => this.#ended)
          .catch((error: unknown): undefined => {
            this.refuse(messageOf(error));
          });
    if (!batch || this.#ended) {
      decoded.release(bytes);
      return;
    }
    noteWireBytes(batch, bytes);
    this.#owner
      .commit(this, publisher, batch, number === 1)
      .then(
        (sequence) => this.#acknowledge(number, sequence),
        (error: unknown) => this.refuse(`the journal did not take a batch: ${messageOf(error)}`),
      )
      .finally(() => decoded.release(bytes));
  }

  *#decode(number: number, publisher: PublisherIdentity, bytes: Uint8Array): Pausing<Batch> {
    const batch = yield* decodingBatch(bytes);
    return number === 1 ? yield* this.#owner.shortened(publisher, batch) : batch;
  }

  #acknowledge(batch: number, sequence: number): void {
    this.#batchesInFlight--;
    this.hasCommitted = true;
    this.#count([]);
    this.send({ type: 'Ack', batch, sequence });
  }
}
