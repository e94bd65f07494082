import { randomUUID } from 'node:crypto';
import { asapScheduler, auditTime, type Subscription } from 'rxjs';
import { WebSocket } from 'ws';
import { authorization, describeStatus, type Endpoint, urlOf } from '../client/endpoint.js';
import { codeOf, messageOf } from '../graph/errors.js';
import type { Logger } from '../graph/logger.js';
import type { PublisherIdentity } from '../graph/records.js';
import { encodeBatch } from '../graph/wire/batch.js';
import {
  decodeMessage,
  encodeMessage,
  MAX_BATCHES_IN_FLIGHT,
  MAX_PIECE_BYTES,
  piecesOf,
  PROTOCOL_VERSION,
  PUBLISHER_PATH,
  type WireMessage,
} from '../graph/wire/messages.js';
import { type BackoffTiming, DEFAULT_BACKOFF, retryDelayMs } from './backoff.js';
import type { Publisher } from './publisher.js';

export interface UplinkTiming extends BackoffTiming {
  /** The server pings every two seconds. After this much silence the connection counts as half-open. */
  readonly silenceMs: number;
  readonly acknowledgementMs: number;
}

export interface UplinkOptions extends Endpoint {
  readonly identity: PublisherIdentity;
  readonly logger: Logger;
  readonly timing?: Partial<UplinkTiming> | undefined;
}

const DEFAULT_TIMING: UplinkTiming = { ...DEFAULT_BACKOFF, silenceMs: 15_000, acknowledgementMs: 120_000 };

interface Connection {
  readonly socket: WebSocket;
  readonly silence: NodeJS.Timeout;
  acknowledgement?: NodeJS.Timeout | undefined;
  welcomed: boolean;
  sent: number;
  acknowledged: number;
}

/** Streams a publisher's batches to a server, and reconnects for ever. Each connection starts with a snapshot. */
export class Uplink {
  readonly #publisher: Publisher;
  readonly #options: UplinkOptions;
  readonly #timing: UplinkTiming;
  readonly #instance = randomUUID();
  readonly #following: Subscription;
  readonly #reported = new Set<string>();
  #connection: Connection | undefined;
  #retry: NodeJS.Timeout | undefined;
  #failures = 0;

  constructor(publisher: Publisher, options: UplinkOptions) {
    this.#publisher = publisher;
    this.#options = options;
    this.#timing = { ...DEFAULT_TIMING, ...options.timing };
    this.#following = publisher.changes.pipe(auditTime(0, asapScheduler)).subscribe(() => this.#flush());
    this.#connect();
  }

  close(): void {
    this.#following.unsubscribe();
    clearTimeout(this.#retry);
    this.#disconnect();
  }

  #connect(): void {
    const { identity } = this.#options;
    const socket = new WebSocket(urlOf(this.#options, PUBLISHER_PATH), {
      maxPayload: 2 * MAX_PIECE_BYTES,
      perMessageDeflate: false,
      headers: {
        ...authorization(this.#options),
        'X-Client-Type': 'vppscope',
        'X-Client-Protocol': 'protobuf',
        'X-Websocket-Namespace': 'vppscope',
      },
    });
    const fail = (reason: string): void => this.#fail(connection, reason);
    const silence = setTimeout(fail, this.#timing.silenceMs, 'it does not answer');
    const connection: Connection = { socket, silence, welcomed: false, sent: 0, acknowledged: 0 };
    this.#connection = connection;

    const hello: WireMessage = {
      type: 'Hello',
      protocol: PROTOCOL_VERSION,
      instance: this.#instance,
      publisher: identity,
    };
    socket.on('open', () => socket.send(encodeMessage(hello)));
    socket.on('ping', () => connection.welcomed && silence.refresh());
    socket.on('unexpected-response', (_request, response) =>
      this.#fail(connection, describeStatus(this.#options, response.statusCode ?? 0), 'refusal'),
    );
    socket.on('error', (error) =>
      fail(codeOf(error) === 'ECONNREFUSED' ? 'nothing listens there' : messageOf(error)),
    );
    socket.on('close', () => fail('the connection closed'));
    socket.on('message', (data) => {
      try {
        const message = decodeMessage(Array.isArray(data) ? Buffer.concat(data) : new Uint8Array(data));
        if (message && connection === this.#connection) this.#receive(connection, message);
      } catch (error) {
        fail(messageOf(error));
      }
    });
  }

  #receive(connection: Connection, message: WireMessage): void {
    connection.silence.refresh();
    switch (message.type) {
      case 'Welcome':
        connection.welcomed = true;
        break;
      case 'Ack':
        if (connection.acknowledged === 0) this.#options.logger.info(`publishing to ${this.#options.server}`);
        connection.acknowledged = message.batch;
        clearTimeout(connection.acknowledgement);
        connection.acknowledgement = undefined;
        this.#failures = 0;
        this.#reported.clear();
        break;
      case 'Expired':
        for (const source of message.sources) this.#publisher.expire(source);
        break;
      case 'Refusal':
        this.#fail(connection, `it refused: ${message.reason}`, 'refusal');
        break;
      default:
    }
    this.#flush();
  }

  #flush(): void {
    const connection = this.#connection;
    if (!connection?.welcomed) return;
    const batch =
      connection.sent - connection.acknowledged < MAX_BATCHES_IN_FLIGHT ? this.#publisher.take() : undefined;
    if (batch)
      for (const piece of piecesOf(++connection.sent, encodeBatch(batch)))
        connection.socket.send(encodeMessage(piece));
    if (connection.sent === connection.acknowledged) return;
    connection.acknowledgement ??= setTimeout(
      () => this.#fail(connection, 'it acknowledges nothing'),
      this.#timing.acknowledgementMs,
    );
  }

  #fail(connection: Connection, reason: string, kind: 'outage' | 'refusal' = 'outage'): void {
    if (connection !== this.#connection) return;
    this.#disconnect();
    // One message for an outage, and one more for each cause that waiting will not cure.
    const topic = kind === 'refusal' ? reason : kind;
    if (!this.#reported.has(topic)) {
      this.#options.logger.warn(
        `cannot publish to ${this.#options.server}: ${reason} (trying again until it works)`,
      );
    }
    this.#reported.add(topic);
    this.#retry = setTimeout(() => this.#connect(), retryDelayMs(this.#failures++, this.#timing));
  }

  #disconnect(): void {
    const connection = this.#connection;
    this.#connection = undefined;
    clearTimeout(connection?.silence);
    clearTimeout(connection?.acknowledgement);
    connection?.socket.terminate();
    this.#publisher.startOver();
  }
}
