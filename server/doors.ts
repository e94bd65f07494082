import { createServer, type IncomingMessage, type RequestListener, type Server } from 'node:http';
import { createServer as createTlsServer, type Server as TlsServer } from 'node:https';
import type { Duplex } from 'node:stream';
import { listen } from './listen.js';
import type { Certificate } from './options.js';

export interface Handlers {
  readonly request: RequestListener;
  upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void;
}

/** While it loads its journal it lives, and is not ready. */
const STARTING: Handlers = {
  request: ({ url }, response) =>
    void response
      .writeHead(url === '/healthz' ? 200 : 503, { 'Content-Type': 'text/plain' })
      .end('starting\n'),
  upgrade: (_request, stream) => stream.destroy(),
};

/** Where a server listens. With TLS it has a plain port on loopback too, since a certificate seldom names that. */
export class Doors {
  handlers = STARTING;
  url = '';
  plainUrl = '';
  readonly #plain = createServer();
  readonly #secure: TlsServer | undefined;

  constructor(certificate: Certificate | undefined, maxConnections: number) {
    this.#secure = certificate && createTlsServer({ ...certificate, handshakeTimeout: 20_000 });
    for (const server of this.#all) {
      server.maxConnections = 2 * maxConnections;
      server.on('request', (request, response) => this.handlers.request(request, response));
      server.on('upgrade', (request, stream, head) => this.handlers.upgrade(request, stream, head));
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

  /** It ends all but the WebSockets, and does not wait for a handshake that hangs. */
  close(): void {
    for (const server of this.#all) server.close().closeAllConnections();
  }

  get #all(): Server[] {
    return this.#secure ? [this.#secure, this.#plain] : [this.#plain];
  }
}
