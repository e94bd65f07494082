import { createServer, type IncomingMessage, type RequestListener, type Server } from 'node:http';
import { createServer as createTlsServer, type Server as TlsServer } from 'node:https';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { listen } from './listen.js';
import { refuseUpgrade } from './refusals.js';
import { send, textReply } from './replies.js';
import { pathOf } from './request.js';

export interface Certificate {
  readonly cert: string;
  readonly key: string;
}

interface Handlers {
  readonly request: RequestListener;
  upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void;
}

const NOT_READY = textReply(503, 'the server is starting: it is loading its journal; try again shortly', {
  'Retry-After': '1',
});

/** Until the journal is loaded, the server passes its liveness check and refuses everything else. */
const STARTING: Handlers = {
  request: (request, response) =>
    void send(response, pathOf(request) === '/healthz' ? textReply(200, 'starting') : NOT_READY).catch(() =>
      response.destroy(),
    ),
  upgrade: (_request, stream) => refuseUpgrade(stream, NOT_READY),
};

/** This many connections past the limit get a 429, if they send a request within this time. Any more are closed. */
const SURPLUS = { count: 1000, ms: 2000 };

/** Returns a key that is the same for a TCP connection and for the TLS socket over it. */
function endsOf({ remoteAddress, remotePort, localPort }: Socket): string {
  return [remoteAddress, remotePort, localPort].join();
}

/** A server's listening sockets. With TLS there is a plain one on loopback too, since a certificate seldom names that. */
export class Listeners {
  handlers = STARTING;
  url = '';
  plainUrl = '';
  readonly #plain = createServer();
  readonly #secure: TlsServer | undefined;
  readonly #surplus = new Set<string>();
  readonly #limit: number;
  #admitted = 0;

  constructor(certificate: Certificate | undefined, maxConnections: number) {
    this.#secure = certificate && createTlsServer({ ...certificate, handshakeTimeout: 20_000 });
    this.#limit = 2 * maxConnections;
    const refusal = textReply(429, `the limit of ${this.#limit} connections of any kind is reached`, {
      Connection: 'close',
    });
    const isRefused = ({ socket, url }: IncomingMessage): boolean =>
      this.#surplus.size > 0 && this.#surplus.has(endsOf(socket)) && url !== '/healthz';
    for (const server of this.#all) {
      server.on('connection', (socket: Socket) => this.#count(socket));
      server.on('request', (request, response) => {
        if (isRefused(request)) send(response, refusal).catch(() => response.destroy());
        else this.handlers.request(request, response);
      });
      server.on('upgrade', (request, stream, head) => {
        if (isRefused(request)) refuseUpgrade(stream, refusal);
        else this.handlers.upgrade(request, stream, head);
      });
    }
  }

  async open(host: string, port: number): Promise<void> {
    if (this.#secure) this.url = (await listen(this.#secure, host, port)).replace('http', 'https');
    this.plainUrl = await (this.#secure
      ? listen(this.#plain, '127.0.0.1', 0)
      : listen(this.#plain, host, port));
    this.url ||= this.plainUrl;
  }

  setCertificate(certificate: Certificate): void {
    this.#secure?.setSecureContext(certificate);
  }

  /** Closes all connections but the WebSockets, and does not wait for a handshake that hangs. */
  close(): void {
    for (const server of this.#all) server.close().closeAllConnections();
  }

  #count(socket: Socket): void {
    if (this.#admitted < this.#limit) {
      this.#admitted++;
      socket.once('close', () => this.#admitted--);
    } else if (this.#surplus.size < SURPLUS.count) {
      const [ends, timer] = [endsOf(socket), setTimeout(() => socket.destroy(), SURPLUS.ms).unref()];
      this.#surplus.add(ends);
      socket.once('close', () => {
        clearTimeout(timer);
        this.#surplus.delete(ends);
      });
    } else {
      socket.destroy();
    }
  }

  get #all(): Server[] {
    return this.#secure ? [this.#secure, this.#plain] : [this.#plain];
  }
}
