import { once } from 'node:events';
import { createServer } from 'node:http';
import { messageOf } from '../../graph/util/errors.js';
import type { Json } from '../../graph/util/json.js';

/** A text is sent as it is, and any other value as JSON. */
export type RestRoute = (query: URLSearchParams) => Json | Promise<Json>;

/** A REST API on a loopback port. */
export class SimulatedRestApi {
  /** By path. */
  readonly routes = new Map<string, RestRoute>();
  readonly #server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost');
    const route = request.method === 'GET' ? this.routes.get(pathname) : undefined;
    Promise.resolve(searchParams)
      .then(route ?? (() => undefined))
      .then(
        (body) => {
          if (body === undefined) response.writeHead(404).end('404 page not found\n');
          else response.end(typeof body === 'string' ? body : JSON.stringify(body));
        },
        (error: unknown) => response.writeHead(500).end(JSON.stringify({ Error: messageOf(error) })),
      );
  });

  get url(): string {
    const address = this.#server.address();
    return `http://127.0.0.1:${typeof address === 'object' && address ? address.port : 0}`;
  }

  async start(): Promise<this> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return this;
  }

  async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#server.closeAllConnections();
    await closed;
  }
}
