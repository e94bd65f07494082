import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import { MAX_BATCH_BYTES, MAX_PIECE_BYTES, NAMESPACE, PUBLISHER_PATH } from '../../graph/wire/messages.js';
import { SUBSCRIBER_PATH } from '../../graph/wire/subscription.js';
import type { History } from '../history/history.js';
import type { Access, Admission } from '../http/access.js';
import { allows, type Grant } from '../http/grants.js';
import { namingLimit, refuseUpgrade } from '../http/refusals.js';
import {
  forbidden,
  FOREIGN_ORIGIN,
  MISNAMED,
  textReply,
  type TextReply,
  UNAUTHORIZED,
} from '../http/replies.js';
import { pathOf } from '../http/request.js';
import type { Publishers } from '../ingest/publishers.js';
import type { Roles } from '../skydive/session.js';
import type { SkydiveSessions } from '../skydive/sessions.js';
import { CLOSE, Connection } from '../sockets/connection.js';
import { type Handshake, handshakeOf } from '../sockets/handshake.js';
import type { Feeds } from '../subscriptions/feeds.js';
import { SubscriberSession } from '../subscriptions/subscriber-session.js';
import type { Traffic } from '../traffic/traffic.js';
import { LIMITS, MessageRate } from '../util/limits.js';
import { scheduler } from '../util/scheduler.js';

export const SOCKET_PATHS: ReadonlyMap<string, Roles> = new Map([
  [SUBSCRIBER_PATH, { subscribes: true, publishes: false }],
  [PUBLISHER_PATH, { subscribes: false, publishes: 'checked' }],
  ['/ws/pubsub', { subscribes: true, publishes: 'checked' }],
  ['/ws/agent/topology', { subscribes: false, publishes: 'unchecked' }],
] as const);

const NO_SUCH_PATH = textReply(404, `no such WebSocket; there are ${[...SOCKET_PATHS.keys()].join(', ')}`);

export interface EndpointOptions {
  readonly access: Access;
  readonly publishers: Publishers;
  readonly skydive: SkydiveSessions;
  readonly feeds: Feeds;
  readonly traffic: Traffic;
  readonly history: History;
  /** Returns why clients should go to another server of the cluster, if they should. */
  readonly whyUnavailable: () => string | undefined;
  readonly maxConnections: number;
  readonly name: string;
  readonly heartbeatMs: number;
  readonly now: () => number;
}

export interface ConnectedClient {
  readonly handshake: Handshake;
  readonly roles: Roles;
  readonly since: number;
}

function objectionTo({ clientType, protocol, updatePolicy, persistence }: Handshake): string | undefined {
  if (clientType === '') return 'X-Client-Type is missing';
  if (!['json', 'protobuf'].includes(protocol)) return 'X-Client-Protocol must be json or protobuf';
  if (!['', 'Persistent', 'DeleteOnDisconnect'].includes(persistence))
    return 'X-Persistence-Policy must be Persistent or DeleteOnDisconnect';
  return ['full', 'partial'].includes(updatePolicy) ? undefined : 'X-Update-Policy must be full or partial';
}

/** Upgrades requests to WebSockets, and hands each to the protocol that its client speaks. */
export class Endpoints {
  readonly #options: EndpointOptions;
  readonly #clients = new Map<WebSocket, ConnectedClient & { grant: Admission; connection?: Connection }>();
  readonly #forPieces: WebSocketServer;
  /** Skydive's publishers send a whole graph in one message. */
  readonly #forGraphs: WebSocketServer;
  readonly #heartbeat: NodeJS.Timeout;
  #isClosed = false;

  constructor(options: EndpointOptions) {
    const upgrader = (maxPayload: number): WebSocketServer =>
      new WebSocketServer({ noServer: true, clientTracking: false, maxPayload }).on('headers', (headers) =>
        // Go clients hang up without these.
        headers.push(`X-Host-ID: ${encodeURIComponent(options.name)}`, 'X-Service-Type: analyzer'),
      );
    this.#options = options;
    this.#forPieces = upgrader(2 * MAX_PIECE_BYTES);
    this.#forGraphs = upgrader(MAX_BATCH_BYTES);
    this.#heartbeat = setInterval(() => {
      if (options.whyUnavailable() !== undefined)
        for (const socket of this.#clients.keys()) socket.terminate();
      for (const { connection } of this.#clients.values()) connection?.heartbeat();
    }, options.heartbeatMs);
  }

  get clients(): ConnectedClient[] {
    return [...this.#clients]
      .filter(([socket]) => socket.readyState === socket.OPEN)
      .map(([, client]) => client);
  }

  upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    const [{ access, now }, path] = [this.#options, pathOf(request)];
    const handshake = handshakeOf(request);
    const isOurPublisher = path === PUBLISHER_PATH && handshake.clientType === NAMESPACE;
    if (scheduler.isMidCommit && !isOurPublisher) {
      // Node has taken its own listener off the stream, and an error without one would end the process.
      stream.on('error', () => stream.destroy());
      scheduler.later(() => this.upgrade(request, stream, head));
      return;
    }
    const roles = SOCKET_PATHS.get(path);
    const grant = access.admissionOf(request);
    const refusal = grant ? roles && this.#refusalOf(request, grant, roles) : UNAUTHORIZED;
    if (refusal || !roles || !grant) {
      refuseUpgrade(stream, refusal ?? NO_SUCH_PATH);
      return;
    }
    const upgrader = roles.publishes && !isOurPublisher ? this.#forGraphs : this.#forPieces;
    upgrader.handleUpgrade(request, stream, head, (socket) => {
      namingLimit(socket, upgrader.options.maxPayload ?? 0);
      socket.on('close', () => this.#clients.delete(socket));
      if (isOurPublisher) this.#options.publishers.accept(socket, handshake.address, grant);
      const connection = isOurPublisher
        ? {}
        : { connection: this.#accept(socket, stream, handshake, roles, grant) };
      this.#clients.set(socket, { handshake, roles, since: now(), grant, ...connection });
    });
  }

  close(): void {
    this.#isClosed = true;
    clearInterval(this.#heartbeat);
    for (const socket of this.#clients.keys()) socket.terminate();
  }

  /** Disconnects the clients whose token has been removed, or now has another grant. */
  review(): void {
    for (const [socket, { grant }] of this.#clients)
      if (JSON.stringify(this.#options.access.admissionFor(grant.loginToken)) !== JSON.stringify(grant))
        socket.terminate();
  }

  #refusalOf(
    request: IncomingMessage,
    grant: Grant,
    { subscribes, publishes }: Roles,
  ): TextReply | undefined {
    const [{ access, whyUnavailable }, needed] = [
      this.#options,
      subscribes && publishes ? 'admin' : subscribes ? 'read' : 'publish',
    ] as const;
    const away = this.#isClosed ? 'the server is stopping' : whyUnavailable();
    if (access.isMisnamed(request)) return MISNAMED;
    if (access.isForeign(request)) return FOREIGN_ORIGIN;
    if (!allows(grant, needed)) return forbidden(needed);
    if (away !== undefined) return textReply(503, away);
    return this.#clients.size < this.#options.maxConnections
      ? undefined
      : textReply(429, `the limit of ${this.#options.maxConnections} connections is reached`);
  }

  #accept(socket: WebSocket, stream: Duplex, handshake: Handshake, roles: Roles, grant: Grant): Connection {
    const connection = new Connection(
      socket,
      stream,
      handshake.protocol === 'protobuf' ? 'protobuf' : 'json',
      roles.publishes ? undefined : new MessageRate(LIMITS.subscriberMessagesPerSecond),
    );
    const objection = objectionTo(handshake);
    if (!roles.publishes) socket.ping();
    if (objection !== undefined) connection.close(CLOSE.normal, objection);
    else if (handshake.clientType === NAMESPACE && !roles.publishes)
      connection.listen(new SubscriberSession(connection, this.#options));
    else this.#options.skydive.accept(connection, handshake, roles, grant);
    return connection;
  }
}
