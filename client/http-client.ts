import { z } from 'zod';
import { type Coverage, coverageShape } from '../graph/coverage.js';
import {
  type Chain,
  chainShape,
  type Finding,
  findingShape,
  type Mute,
  muteShape,
} from '../graph/diagnosis/model.js';
import { codeOf } from '../graph/errors.js';
import type { ExportFormat, ExportLevel } from '../graph/exports/names.js';
import { type Diff, diffShape, type HistorySpan, historyShape } from '../graph/history/diff-model.js';
import type { Json, JsonObject } from '../graph/json.js';
import type { GraphSnapshot } from '../graph/model.js';
import { type Path, pathShape } from '../graph/paths/model.js';
import type { PodFilter } from '../graph/pod-selection.js';
import { BusyError, QueryError } from '../graph/query/errors.js';
import { parseSnapshot } from '../graph/snapshot-json.js';
import { type Details, detailsShape } from '../graph/view/details.js';
import { type Hit, hitShape } from '../graph/view/search.js';
import { ANSWER_READERS, type Answers } from './answers.js';
import {
  authorization,
  describeFailure,
  describeStatus,
  type Endpoint,
  ServerError,
  serversOf,
  urlOf,
} from './endpoint.js';

const DEFAULT_TIMEOUT_MS = 30_000;

const QUERY_REFUSALS = [204, 400, 413];

export interface QueryRequest {
  /** The values of `$name` in the query. */
  readonly params?: JsonObject | undefined;
}

function whyUnreachable(error: unknown): string {
  const cause = typeof error === 'object' && error !== null && 'cause' in error ? error.cause : error;
  return codeOf(cause) === 'ECONNREFUSED'
    ? 'nothing listens there; start one with `vppscope up` or `vppscope server`, or name another with --server'
    : describeFailure(cause);
}

function withSearch(path: string, fields: Readonly<Record<string, string | undefined>>): string {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(fields)) if (value !== undefined) search.set(name, value);
  return search.size > 0 ? `${path}?${search.toString()}` : path;
}

export interface QueryOptions extends QueryRequest, PodFilter {
  /** `V(id)` and `E(id)` of an unknown ID give nothing, as in a subscription, and are no error. */
  readonly ignoreUnknownIds?: boolean | undefined;
}

export interface PathRequest extends Pick<PodFilter, 'namespace'> {
  /** With it the ACLs on the way are judged: `tcp`, `udp`, `icmp`, or a number. */
  readonly proto?: string | number | undefined;
  readonly port?: string | number | undefined;
  readonly sourcePort?: string | number | undefined;
}

/** It needs a code, a query, or both. */
export interface MuteRequest extends QueryRequest {
  readonly code?: string | undefined;
  /** It gives findings, or the nodes that they lie at or in. */
  readonly query?: string | undefined;
  readonly seconds: number;
  readonly reason?: string | undefined;
}

export interface ExportRequest extends QueryRequest {
  /** By default the whole graph. */
  readonly query?: string | undefined;
  readonly level?: ExportLevel | undefined;
}

export interface ClientOptions extends Endpoint {
  /** For each request, and for an acknowledgement. */
  readonly timeoutMs?: number;
}

/** The part of the client that needs no WebSocket, and so loads quickly. */
export class HttpClient {
  protected readonly endpoint: Endpoint;
  protected readonly timeoutMs: number;
  /** Of several servers, the one that last answered. */
  #answering = 0;

  constructor({ server, token, at, timeoutMs = DEFAULT_TIMEOUT_MS }: ClientOptions) {
    if (!/^https?:\/\//i.test(server) || !serversOf({ server }).every((each) => URL.canParse(each)))
      throw new TypeError(
        `the server must be a URL such as http://10.0.0.1:8082, and not ${JSON.stringify(server)}`,
      );
    this.endpoint = { server, token, at };
    this.timeoutMs = timeoutMs;
  }

  topology(): Promise<GraphSnapshot> {
    return this.#ask('/api/topology', parseSnapshot);
  }

  coverage(): Promise<Coverage> {
    return this.#ask('/api/coverage', (json) => coverageShape.parse(json));
  }

  /** `through` names a VPP, host, namespace or interface. Rejects with a QueryError if nothing has that name. */
  chains({
    through,
    namespace,
    selector,
  }: PodFilter & { readonly through?: string | undefined } = {}): Promise<Chain[]> {
    return this.#ask(withSearch('/api/chains', { through, namespace, selector }), (json) =>
      z.array(chainShape).parse(json),
    );
  }

  /** Worst first. */
  findings({ namespace, selector }: PodFilter = {}): Promise<Finding[]> {
    return this.#ask(withSearch('/api/findings', { namespace, selector }), (json) =>
      z.array(findingShape).parse(json),
    );
  }

  /** Rejects with a QueryError if a name fits nothing, or several things. */
  path(from: string, to: string, { namespace, ...packet }: PathRequest = {}): Promise<Path> {
    const [proto, port, sourcePort] = [packet.proto, packet.port, packet.sourcePort].map((each) =>
      each?.toString(),
    );
    const search = { from, to, namespace, proto, port, sourcePort };
    return this.#ask(withSearch('/api/path', search), (json) => pathShape.parse(json));
  }

  /** The best twenty nodes that have the text in a name, tag, address or MAC, or as their index or VNI. */
  search(text: string): Promise<Hit[]> {
    return this.#ask(withSearch('/api/search', { text }), (json) => z.array(hitShape).parse(json));
  }

  /** Undefined if no node or edge has the ID. */
  details(id: string): Promise<Details | undefined> {
    return this.#ask(withSearch('/api/details', { id }), (json) => detailsShape.parse(json)).catch(
      (error: unknown) => {
        if (error instanceof ServerError && error.status === 404) return undefined;
        throw error;
      },
    );
  }

  export(format: ExportFormat, { query, params, level }: ExportRequest = {}): Promise<string> {
    const search = { query, level, params: params && JSON.stringify(params) };
    return this.#read(withSearch(`/api/export/${encodeURIComponent(format)}`, search));
  }

  /** What came, went and changed between two times. */
  diff(from: string | number, to: string | number = 'now'): Promise<Diff> {
    return this.#ask(withSearch('/api/diff', { from: String(from), to: String(to) }), (json) =>
      diffShape.parse(json),
    );
  }

  /** How far back the server's history goes, and when findings changed. */
  history(): Promise<HistorySpan> {
    return this.#ask('/api/history', (json) => historyShape.parse(json));
  }

  mutes(): Promise<Mute[]> {
    return this.#ask('/api/mutes', (json) => z.array(muteShape).parse(json));
  }

  mute({ code, query, params, seconds, reason }: MuteRequest): Promise<Mute> {
    const posted = { Code: code, Query: query, Params: params, Seconds: seconds, Reason: reason };
    return this.#ask('/api/mutes', (json) => muteShape.parse(json), posted);
  }

  /** Resolves to whether there was such a mute. */
  async unmute(id: string): Promise<boolean> {
    const { status } = await this.#send(`/api/mutes/${encodeURIComponent(id)}`, 'DELETE');
    if (status !== 204 && status !== 404)
      throw new ServerError(this.endpoint.server, describeStatus(this.endpoint, status));
    return status === 204;
  }

  /** Rejects with a QueryError if the server refuses the query, or if the answer is not of the kind that `as` names. */
  query<Kind extends keyof Answers>(
    gremlin: string,
    request: QueryOptions & { readonly as: Kind },
  ): Promise<Answers[Kind]>;
  query(gremlin: string, request?: QueryOptions): Promise<Json>;
  async query(
    gremlin: string,
    {
      params,
      as,
      ignoreUnknownIds,
      namespace,
      selector,
    }: QueryOptions & { readonly as?: keyof Answers } = {},
  ): Promise<unknown> {
    if (as !== undefined && !Object.hasOwn(ANSWER_READERS, as))
      throw new TypeError(`"as" must be one of ${Object.keys(ANSWER_READERS).join(', ')}`);
    const answer = await this.#ask('/api/topology', (json) => json, {
      GremlinQuery: gremlin,
      Params: params,
      IgnoreUnknownIds: ignoreUnknownIds,
      Namespace: namespace,
      Selector: selector,
    });
    try {
      return as === undefined ? answer : ANSWER_READERS[as](answer);
    } catch {
      throw new QueryError(
        `the answer cannot be read as "${as ?? ''}": ${JSON.stringify(answer).slice(0, 80)}`,
      );
    }
  }

  /** The query's plan, a line for each step. */
  explain(gremlin: string, { params }: QueryRequest = {}): Promise<string[]> {
    return this.#ask('/api/topology', (json) => z.array(z.string()).parse(json), {
      GremlinQuery: gremlin,
      Params: params,
      Explain: true,
    });
  }

  /** Tries each server until one is ready. All that it sends can be repeated. */
  async #send(path: string, method: string, posted?: JsonObject): Promise<{ status: number; body: string }> {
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

  async #sendTo(
    server: string,
    path: string,
    method: string,
    posted?: JsonObject,
  ): Promise<{ status: number; body: string }> {
    const url = urlOf({ server }, path);
    if (this.endpoint.at !== undefined) url.searchParams.set('at', String(this.endpoint.at));
    const unreachable = (error: unknown): never => {
      throw new ServerError(this.endpoint.server, whyUnreachable(error), error);
    };
    const request = {
      method,
      ...(posted && { body: JSON.stringify(posted) }),
      headers: { ...authorization(this.endpoint), ...(posted && { 'Content-Type': 'application/json' }) },
      signal: AbortSignal.timeout(this.timeoutMs),
    };
    const response = await fetch(url, request).catch(unreachable);
    return { status: response.status, body: await response.text().catch(unreachable) };
  }

  async #read(path: string, posted?: JsonObject): Promise<string> {
    const { status, body } = await this.#send(path, posted ? 'POST' : 'GET', posted);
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

  async #ask<Value>(path: string, parse: (json: unknown) => Value, posted?: JsonObject): Promise<Value> {
    const [{ server }, body] = [this.endpoint, await this.#read(path, posted)];
    try {
      return parse(JSON.parse(body));
    } catch (error) {
      throw new ServerError(server, `its answer to ${path} is not a vppscope server's`, error);
    }
  }
}
