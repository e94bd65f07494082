import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Observable } from 'rxjs';
import { WebSocketServer } from 'ws';
import { codeOf, messageOf } from '../graph/errors.js';
import type { Matcher } from '../graph/links/matcher.js';
import type { Logger } from '../graph/logger.js';
import type { GraphReader } from '../graph/store.js';
import type { Commit } from '../graph/topology.js';
import { MAX_PIECE_BYTES, PUBLISHER_PATH } from '../graph/wire/messages.js';
import { isAuthorized, isCrossOrigin, isLoopback } from './access.js';
import { apiRoutes } from './api.js';
import { type Journal, MemoryJournal } from './journal.js';
import { LiveGraph } from './live-graph.js';
import { Publishers } from './publishers.js';
import { dispatch, pathOf, type Reply, send, textReply, UNAUTHORIZED } from './routes.js';

export interface ServerOptions {
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
  readonly matchers: readonly Matcher[];
  readonly logger: Logger;
  readonly token?: string | undefined;
  /** Lets it listen beyond loopback without a token. */
  readonly allowUnauthenticated?: boolean | undefined;
  readonly staleExpiryMs?: number | undefined;
  readonly heartbeatMs?: number | undefined;
  readonly journal?: Journal | undefined;
  readonly now?: (() => number) | undefined;
}

export interface RunningServer {
  /** Where this machine reaches it. */
  readonly url: string;
  readonly graph: GraphReader;
  readonly commits: Observable<Commit>;
  close(): Promise<void>;
}

export class ListenError extends Error {
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

const DEFAULT_STALE_EXPIRY_MS = 10 * 60_000;
const DEFAULT_HEARTBEAT_MS = 2000;

const LISTEN_REMEDIES = new Map([
  ['EADDRINUSE', 'the address is in use; stop what holds it, or choose another with --listen'],
  ['EADDRNOTAVAIL', 'this machine has no such address'],
  ['EACCES', 'permission denied; choose a port above 1023'],
]);

async function listen(http: Server, host: string, port: number): Promise<string> {
  try {
    await once(http.listen(port, host), 'listening');
  } catch (error) {
    const code = codeOf(error) ?? 'CANNOT_LISTEN';
    throw new ListenError(
      code,
      `cannot listen on ${host}:${port}: ${LISTEN_REMEDIES.get(code) ?? messageOf(error)}`,
    );
  }
  const bound = http.address();
  if (bound === null || typeof bound === 'string')
    throw new ListenError('CANNOT_LISTEN', `${host} is no TCP address`);
  const address = bound.address.replace(/^0\.0\.0\.0$|^::$/, '127.0.0.1');
  return `http://${address.includes(':') ? `[${address}]` : address}:${bound.port}`;
}

function objectionToUpgrade(request: IncomingMessage, token: string | undefined): Reply | undefined {
  if (!isAuthorized(request, token)) return UNAUTHORIZED;
  if (isCrossOrigin(request)) return textReply(403, 'a page of another origin may not connect');
  return pathOf(request) === PUBLISHER_PATH
    ? undefined
    : textReply(404, `no such WebSocket; there is ${PUBLISHER_PATH}`);
}

function refuseUpgrade(socket: Duplex, { status, headers, body }: Reply): void {
  const fields = Object.entries({
    ...headers,
    'Content-Length': Buffer.byteLength(body),
    Connection: 'close',
  });
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}`,
    ...fields.map((field) => field.join(': ')),
  ];
  socket.on('error', () => socket.destroy());
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => socket.destroy());
}

export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { host, port, token, matchers, logger, now = Date.now } = options;
  if (token === undefined && !isLoopback(host) && options.allowUnauthenticated !== true) {
    throw new ListenError(
      'NEEDS_TOKEN',
      `refusing to listen on ${host}, which is not loopback, without a token: set VPPSCOPE_TOKEN, or pass --no-auth`,
    );
  }
  const http = createServer();
  const url = await listen(http, host, port);

  const journal = options.journal ?? new MemoryJournal(now);
  const live = new LiveGraph({
    journal,
    matchers,
    logger,
    now,
    staleExpiryMs: options.staleExpiryMs ?? DEFAULT_STALE_EXPIRY_MS,
  });
  const publishers = new Publishers({
    journal,
    logger,
    now,
    heartbeatMs: options.heartbeatMs ?? DEFAULT_HEARTBEAT_MS,
  });
  live.commits.subscribe((commit) => publishers.announceExpiry(commit.expiredSources));

  const routes = apiRoutes(live, publishers, now);
  http.on('request', (request, response) => {
    dispatch(routes, request, token).then(
      (reply) => send(response, reply),
      (error: unknown) => {
        if (!request.socket.destroyed) logger.warn(`cannot answer ${pathOf(request)}: ${messageOf(error)}`);
        send(response, textReply(500, messageOf(error)));
      },
    );
  });
  const webSockets = new WebSocketServer({ noServer: true, maxPayload: 2 * MAX_PIECE_BYTES });
  http.on('upgrade', (request, socket, head) => {
    const objection = objectionToUpgrade(request, token);
    const address = request.socket.remoteAddress ?? 'an unknown address';
    if (objection) refuseUpgrade(socket, objection);
    else
      webSockets.handleUpgrade(request, socket, head, (webSocket) => publishers.accept(webSocket, address));
  });

  return {
    url,
    graph: live.graph,
    commits: live.commits,
    async close() {
      const closed = new Promise((resolve) => http.close(resolve));
      publishers.close();
      for (const lingering of webSockets.clients) lingering.terminate();
      http.closeAllConnections();
      live.close();
      await closed;
    },
  };
}
