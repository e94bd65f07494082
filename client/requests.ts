import { BusyError, QueryError } from '../graph/query/language/errors.js';
import type { PodFilter } from '../graph/traversal/pod-selection.js';
import { codeOf } from '../graph/util/errors.js';
import type { JsonObject } from '../graph/util/json.js';
import {
  authorization,
  describeFailure,
  describeStatus,
  type Endpoint,
  ServerError,
  serversOf,
  urlOf,
} from './transport/endpoint.js';

const DEFAULT_TIMEOUT_MS = 30_000;

const QUERY_REFUSALS = [204, 400, 413];

export interface QueryRequest {
  /** The values of `$name` in the query. */
  readonly params?: JsonObject | undefined;
}

export interface QueryOptions extends QueryRequest, PodFilter {
  /** If true, `V(id)` and `E(id)` return nothing for an unknown ID, as in a subscription, instead of failing. */
  readonly ignoreUnknownIds?: boolean | undefined;
}

export interface ClientOptions extends Endpoint {
  /** The timeout for each request, and for a publication's acknowledgement. */
  readonly timeoutMs?: number;
}

export interface HttpRequest {
  readonly method: string;
  readonly headers: Record<string, string>;
  readonly body?: string;
  readonly signal: AbortSignal;
}

export interface HttpAnswer {
  readonly status: number;
  readonly body: string;
}

export type Exchange = (url: URL, request: HttpRequest) => Promise<HttpAnswer>;

export async function byFetch(url: URL, request: HttpRequest): Promise<HttpAnswer> {
  const response = await fetch(url, request);
  return { status: response.status, body: await response.text() };
}

function whyUnreachable(error: unknown): string {
  const cause = typeof error === 'object' && error !== null && 'cause' in error ? error.cause : error;
  return codeOf(cause) === 'ECONNREFUSED'
    ? 'nothing listens there; start one with `vppscope up` or `vppscope server`, or name another with --server'
    : describeFailure(cause);
}

/**
 * Sends HTTP requests to a server or a cluster. It imports no schemas, because zod takes longer to load than Node takes
 * to start.
 */
export class Requests {
  readonly endpoint: Endpoint;
  readonly timeoutMs: number;
  readonly #exchange: Exchange;
  /** The index of the server that last answered. */
  #answering = 0;

  constructor(
    { server, token, at, timeoutMs = DEFAULT_TIMEOUT_MS }: ClientOptions,
    exchange: Exchange = byFetch,
  ) {
    if (!/^https?:\/\//i.test(server) || !serversOf({ server }).every((each) => URL.canParse(each)))
      throw new TypeError(
        `the server must be a URL such as http://10.0.0.1:8082, and not ${JSON.stringify(server)}`,
      );
    this.endpoint = { server, token, at };
    this.timeoutMs = timeoutMs;
    this.#exchange = exchange;
  }

  query(gremlin: string, { params, ignoreUnknownIds, namespace, selector }: QueryOptions): Promise<unknown> {
    return this.ask('/api/topology', (json) => json, {
      GremlinQuery: gremlin,
      Params: params,
      IgnoreUnknownIds: ignoreUnknownIds,
      Namespace: namespace,
      Selector: selector,
    });
  }

  /** Tries each server until one is ready. Every request that goes through here is safe to repeat. */
  async send(path: string, method: string, posted?: JsonObject): Promise<HttpAnswer> {
    const servers = serversOf(this.endpoint);
    for (let tries = 1, index = this.#answering; ; tries++, index = (index + 1) % servers.length) {
      try {
        const answer = await this.#sendTo(servers[index] ?? '', path, method, posted);
        this.#answering = index;
        if (tries === servers.length || ![502, 503].includes(answer.status)) return answer;
      } catch (error) {
        if (tries === servers.length) throw error;
      }
    }
  }

  async read(path: string, posted?: JsonObject): Promise<string> {
    const { status, body } = await this.send(path, posted ? 'POST' : 'GET', posted);
    const hasInput = posted !== undefined || path.includes('?') || this.endpoint.at !== undefined;
    if (hasInput && status === 429) throw new BusyError(body.trimEnd());
    if (hasInput && QUERY_REFUSALS.includes(status))
      throw new QueryError(body.trimEnd() || 'the query is empty');
    if (status === 403 || (status === 503 && posted))
      throw new ServerError(this.endpoint.server, body.trimEnd().slice(0, 300), undefined, status);
    if (status >= 300)
      throw new ServerError(this.endpoint.server, describeStatus(this.endpoint, status), undefined, status);
    return body;
  }

  async ask<Value>(path: string, parse: (json: unknown) => Value, posted?: JsonObject): Promise<Value> {
    const [{ server }, body] = [this.endpoint, await this.read(path, posted)];
    try {
      return parse(JSON.parse(body));
    } catch (error) {
      throw new ServerError(server, `its answer to ${path} is not a vppscope server's`, error);
    }
  }

  #sendTo(server: string, path: string, method: string, posted?: JsonObject): Promise<HttpAnswer> {
    const url = urlOf({ server }, path);
    if (this.endpoint.at !== undefined) url.searchParams.set('at', String(this.endpoint.at));
    const request = {
      method,
      ...(posted && { body: JSON.stringify(posted) }),
      headers: { ...authorization(this.endpoint), ...(posted && { 'Content-Type': 'application/json' }) },
      signal: AbortSignal.timeout(this.timeoutMs),
    };
    return this.#exchange(url, request).catch((error: unknown) => {
      throw new ServerError(this.endpoint.server, whyUnreachable(error), error);
    });
  }
}
