import { z } from 'zod';
import { type Coverage, coverageShape } from '../graph/coverage.js';
import { codeOf, messageOf } from '../graph/errors.js';
import type { JsonObject } from '../graph/json.js';
import type { GraphSnapshot } from '../graph/model.js';
import { QueryError } from '../graph/query/errors.js';
import { parseSnapshot } from '../graph/snapshot-json.js';
import { authorization, describeStatus, type Endpoint, urlOf } from './endpoint.js';

const DEFAULT_TIMEOUT_MS = 30_000;

const QUERY_REFUSALS = [204, 400, 413, 429];

export interface QueryRequest {
  /** The values of `$name` in the query. */
  readonly params?: JsonObject | undefined;
}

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
    return this.#ask('/api/topology', parseSnapshot);
  }

  coverage(): Promise<Coverage> {
    return this.#ask('/api/coverage', (json) => coverageShape.parse(json));
  }

  /** Rejects with a QueryError if the server refuses the query. */
  query(gremlin: string, { params }: QueryRequest = {}): Promise<unknown> {
    return this.#ask('/api/topology', (json) => json, { GremlinQuery: gremlin, Params: params });
  }

  /** The query's plan, a line for each step. */
  explain(gremlin: string, { params }: QueryRequest = {}): Promise<string[]> {
    return this.#ask('/api/topology', (json) => z.array(z.string()).parse(json), {
      GremlinQuery: gremlin,
      Params: params,
      Explain: true,
    });
  }

  async #ask<Value>(path: string, parse: (json: unknown) => Value, posted?: JsonObject): Promise<Value> {
    const { server } = this.#endpoint;
    const unreachable = (error: unknown): never => {
      throw new ServerError(server, whyUnreachable(error), error);
    };
    const request = {
      ...(posted && { method: 'POST', body: JSON.stringify(posted) }),
      headers: { ...authorization(this.#endpoint), ...(posted && { 'Content-Type': 'application/json' }) },
      signal: AbortSignal.timeout(this.#timeoutMs),
    };
    const response = await fetch(urlOf(this.#endpoint, path), request).catch(unreachable);
    const body = await response.text().catch(unreachable);
    if (posted && QUERY_REFUSALS.includes(response.status))
      throw new QueryError(body.trimEnd() || 'the query is empty');
    if (!response.ok) throw new ServerError(server, describeStatus(this.#endpoint, response.status));
    try {
      return parse(JSON.parse(body));
    } catch (error) {
      throw new ServerError(server, `its answer to ${path} is not a vppscope server's`, error);
    }
  }
}
