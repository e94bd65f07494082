import { type Coverage, coverageShape } from '../graph/coverage.js';
import { codeOf, messageOf } from '../graph/errors.js';
import type { GraphSnapshot } from '../graph/model.js';
import { parseSnapshot } from '../graph/snapshot-json.js';
import { authorization, describeStatus, type Endpoint, urlOf } from './endpoint.js';

const DEFAULT_TIMEOUT_MS = 30_000;

export class ServerError extends Error {
  readonly code = 'SERVER_UNAVAILABLE';

  constructor(server: string, reason: string, cause?: unknown) {
    super(`cannot read from the server at ${server}: ${reason}`, { cause });
  }
}

function whyUnreachable(error: unknown): string {
  const cause = typeof error === 'object' && error !== null && 'cause' in error ? error.cause : error;
  return codeOf(cause) === 'ECONNREFUSED'
    ? 'nothing listens there; start one with `vppscope up` or `vppscope server`, or name another with --server'
    : messageOf(cause);
}

export class Client {
  readonly #endpoint: Endpoint;
  readonly #timeoutMs: number;

  constructor(options: Endpoint & { readonly timeoutMs?: number }) {
    this.#endpoint = options;
    this.#timeoutMs = options.timeoutMs ?? DEFAULT_TIMEOUT_MS;
  }

  topology(): Promise<GraphSnapshot> {
    return this.#get('/api/topology', parseSnapshot);
  }

  coverage(): Promise<Coverage> {
    return this.#get('/api/coverage', (json) => coverageShape.parse(json));
  }

  async #get<Value>(path: string, parse: (json: unknown) => Value): Promise<Value> {
    const { server } = this.#endpoint;
    const unreachable = (error: unknown): never => {
      throw new ServerError(server, whyUnreachable(error), error);
    };
    const request = { headers: authorization(this.#endpoint), signal: AbortSignal.timeout(this.#timeoutMs) };
    const response = await fetch(urlOf(this.#endpoint, path), request).catch(unreachable);
    const body = await response.text().catch(unreachable);
    if (!response.ok) throw new ServerError(server, describeStatus(this.#endpoint, response.status));
    try {
      return parse(JSON.parse(body));
    } catch (error) {
      throw new ServerError(server, `its answer to ${path} is not a vppscope server's`, error);
    }
  }
}
