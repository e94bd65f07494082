import { asapScheduler, auditTime, filter, firstValueFrom, Subject, type Subscription } from 'rxjs';
import { v4 as randomUuid } from 'uuid';
import type { PublisherIdentity } from '../../graph/model/journal.js';
import { type Inquire, type Question, questionShape, type Reply } from '../../graph/paths/agent-rpc.js';
import type { Logger } from '../../graph/util/logger.js';
import { encodeBatch } from '../../graph/wire/batch.js';
import { counterMessages } from '../../graph/wire/counters.js';
import {
  decodeMessage,
  encodeMessage,
  MAX_BATCHES_IN_FLIGHT,
  NAMESPACE,
  piecesOf,
  PROTOCOL_VERSION,
  PUBLISHER_PATH,
  type WireMessage,
} from '../../graph/wire/messages.js';
import { describeStatus, type Endpoint, hostIdOf } from '../transport/endpoint.js';
import { type Loss, ReconnectingSocket, type ReconnectTiming } from '../transport/reconnecting-socket.js';
import { OutageLog } from './outage-log.js';
import type { Publisher } from './publisher.js';

export interface UplinkTiming extends ReconnectTiming {
  readonly acknowledgementMs: number;
}

export interface UplinkOptions extends Endpoint {
  readonly identity: PublisherIdentity;
  readonly logger: Logger;
  /** Answers the server's questions about the host. */
  readonly inquire?: Inquire | undefined;
  readonly timing?: Partial<UplinkTiming> | undefined;
}

const ACKNOWLEDGEMENT_MS = 120_000;

/** A reply that waits until the server has acknowledged all that was observed before it. */
interface HeldReply {
  readonly send: () => void;
  /** The last batch that it waits for. It is undefined while there is no room to send that batch. */
  batch?: number;
}

/** Counts the batches of one connection, from the server's `Welcome` on. */
interface Session {
  sent: number;
  acknowledged: number;
  held: HeldReply[];
  deadline?: ReturnType<typeof setTimeout> | undefined;
}

/** Streams a publisher's batches to a server, and reconnects for ever. Each connection starts with a snapshot. */
export class Uplink {
  readonly #publisher: Publisher;
  readonly #options: UplinkOptions;
  readonly #socket: ReconnectingSocket;
  readonly #log: OutageLog;
  readonly #following: Subscription;
  /** Emits after each flush whether the server has acknowledged every batch. */
  readonly #isSettled = new Subject<boolean>();
  #session: Session | undefined;

  constructor(publisher: Publisher, options: UplinkOptions) {
    const { server, token, identity, logger, timing } = options;
    const hello = encodeMessage({
      type: 'Hello',
      protocol: PROTOCOL_VERSION,
      instance: randomUuid(),
      publisher: identity,
    });
    const headers = {
      'X-Client-Type': NAMESPACE,
      'X-Host-ID': hostIdOf(identity),
      'X-Client-Protocol': 'protobuf',
      'X-Websocket-Namespace': NAMESPACE,
    };
    this.#publisher = publisher;
    this.#options = options;
    this.#log = new OutageLog(logger, server);
    this.#following = publisher.changes.pipe(auditTime(0, asapScheduler)).subscribe(() => this.#flush());
    this.#socket = new ReconnectingSocket(
      { server, token, path: PUBLISHER_PATH, headers },
      {
        opened: () => this.#socket.send(hello),
        received: (frame) => this.#receive(typeof frame === 'string' ? undefined : decodeMessage(frame)),
        lost: (loss) => this.#lose(loss),
      },
      timing,
    );
  }

  /** Resolves to true once the server has acknowledged all that was observed, and to false if it is closed first. */
  settled(): Promise<boolean> {
    const settled = firstValueFrom(this.#isSettled.pipe(filter(Boolean)), { defaultValue: false });
    this.#flush();
    return settled;
  }

  close(): void {
    this.#following.unsubscribe();
    this.#socket.close();
    this.#endSession();
    this.#isSettled.complete();
  }

  #receive(message: WireMessage | undefined): void {
    const session = this.#session;
    switch (message?.type) {
      case 'Welcome':
        this.#session ??= { sent: 0, acknowledged: 0, held: [] };
        break;
      case 'Ack':
        if (!session) break;
        if (session.acknowledged === 0) this.#log.working();
        session.acknowledged = message.batch;
        clearTimeout(session.deadline);
        session.deadline = undefined;
        this.#socket.markWorking();
        break;
      case 'Expired':
        for (const source of message.sources) this.#publisher.expire(source);
        break;
      case 'Question':
        this.#answer(message.id, questionShape.safeParse(JSON.parse(message.json)).data);
        break;
      case 'Refusal':
        this.#socket.drop({ reason: `it refused: ${message.reason}`, isRefusal: true });
        break;
      default:
    }
    this.#flush();
  }

  #answer(id: number, question: Question | undefined): void {
    const session = this.#session;
    const unanswerable: Reply = { kind: 'unknown', reason: 'its publisher does not answer such questions' };
    const send = (reply: Reply): void =>
      this.#socket.send(encodeMessage({ type: 'Reply', id, json: JSON.stringify(reply) }));
    // A batch that is on its way may hold a change that the seed has already published.
    const wasBehind = session !== undefined && session.sent > session.acknowledged;
    void Promise.resolve((question && this.#options.inquire?.(question)) ?? unanswerable).then((reply) => {
      if (session !== this.#session) return;
      if (session && reply.kind === 'refresh') {
        session.held.push({ send: () => send({ ...reply, hasChanged: reply.hasChanged || wasBehind }) });
        this.#flush();
      } else send(reply);
    });
  }

  #flush(): void {
    const session = this.#session;
    if (!session) return;
    const hasRoom = session.sent - session.acknowledged < MAX_BATCHES_IN_FLIGHT;
    const batch = hasRoom ? this.#publisher.take() : undefined;
    if (batch)
      for (const piece of piecesOf(++session.sent, encodeBatch(batch)))
        this.#socket.send(encodeMessage(piece));
    for (const message of hasRoom ? counterMessages(this.#publisher.counters.take()) : [])
      this.#socket.send(encodeMessage(message));
    if (hasRoom) for (const reply of session.held) reply.batch ??= session.sent;
    const isDue = (reply: HeldReply): boolean => (reply.batch ?? Infinity) <= session.acknowledged;
    for (const reply of session.held.filter(isDue)) reply.send();
    session.held = session.held.filter((reply) => !isDue(reply));
    this.#isSettled.next(session.sent === session.acknowledged);
    if (session.sent === session.acknowledged) return;
    session.deadline ??= setTimeout(
      () => this.#socket.drop({ reason: 'it acknowledges nothing' }),
      this.#options.timing?.acknowledgementMs ?? ACKNOWLEDGEMENT_MS,
    );
  }

  #lose({ reason, status, isRefusal }: Loss): void {
    this.#endSession();
    this.#log.failed(status === undefined ? reason : describeStatus(this.#options, status), isRefusal);
  }

  #endSession(): void {
    clearTimeout(this.#session?.deadline);
    this.#session = undefined;
    this.#publisher.startOver();
  }
}
