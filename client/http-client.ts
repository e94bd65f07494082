import { z } from 'zod';
import { type Drops, dropsShape } from '../graph/drops/model.js';
import type { ExportFormat, ExportLevel } from '../graph/exports/names.js';
import { type Diff, diffShape, historyShape, type HistorySpan } from '../graph/history/diff-model.js';
import {
  type Chain,
  chainShape,
  type Finding,
  findingShape,
  type Mute,
  muteShape,
} from '../graph/model/collections.js';
import type { GraphSnapshot } from '../graph/model/elements.js';
import { parseSnapshot } from '../graph/model/snapshot-json.js';
import { type Path, pathShape } from '../graph/paths/model.js';
import { QueryError } from '../graph/query/language/errors.js';
import type { PodFilter } from '../graph/traversal/pod-selection.js';
import type { Json, JsonObject } from '../graph/util/json.js';
import { type Coverage, coverageShape } from '../graph/view/coverage.js';
import { type Details, detailsShape } from '../graph/view/details.js';
import { type Hit, hitShape } from '../graph/view/search.js';
import { ANSWER_READERS, type Answers } from './answers.js';
import { type ClientOptions, type QueryOptions, type QueryRequest, Requests } from './requests.js';
import { describeStatus, type Endpoint, ServerError } from './transport/endpoint.js';

export type { ClientOptions, QueryOptions, QueryRequest };

function withSearch(path: string, fields: Readonly<Record<string, string | undefined>>): string {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(fields)) if (value !== undefined) search.set(name, value);
  return search.size > 0 ? `${path}?${search.toString()}` : path;
}

export interface PathRequest extends Pick<PodFilter, 'namespace'> {
  /** If set, the ACLs on the path are evaluated for this protocol: `tcp`, `udp`, `icmp`, or a number. */
  readonly proto?: string | number | undefined;
  readonly port?: string | number | undefined;
  readonly sourcePort?: string | number | undefined;
  /** The size of the IP packet in bytes, which may not be fragmented. */
  readonly size?: string | number | undefined;
}

/** A mute needs a code, a query, or both. */
export interface MuteRequest extends QueryRequest {
  readonly code?: string | undefined;
  /** A query that returns the findings to mute, or the nodes that those findings are at or inside. */
  readonly query?: string | undefined;
  readonly seconds: number;
  readonly reason?: string | undefined;
}

export interface ExportRequest extends QueryRequest {
  /** The query whose result is exported. The default is the whole graph. */
  readonly query?: string | undefined;
  readonly level?: ExportLevel | undefined;
}

const forgottenShape = z.object({ Name: z.string(), EndedFindings: z.number() });

export type ForgottenHost = z.infer<typeof forgottenShape>;

/** The part of the client that needs no WebSocket. */
export class HttpClient {
  protected readonly endpoint: Endpoint;
  protected readonly timeoutMs: number;
  readonly #requests: Requests;

  constructor(options: ClientOptions) {
    this.#requests = new Requests(options);
    this.endpoint = this.#requests.endpoint;
    this.timeoutMs = this.#requests.timeoutMs;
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

  /** Returns the findings, the most severe first. */
  findings({ namespace, selector }: PodFilter = {}): Promise<Finding[]> {
    return this.#ask(withSearch('/api/findings', { namespace, selector }), (json) =>
      z.array(findingShape).parse(json),
    );
  }

  /** Returns the drops that are rising in all VPPs, worst first, and the VPPs whose drops are unknown. */
  drops(): Promise<Drops> {
    return this.#ask('/api/drops', (json) => dropsShape.parse(json)).catch((error: unknown) => {
      if (!(error instanceof ServerError && error.status === 404)) throw error;
      throw new ServerError(
        this.endpoint.server,
        'it has no list of drops; if it is a vppscope server, upgrade it',
        error,
        404,
      );
    });
  }

  /** Rejects with a QueryError if a name matches nothing, or more than one thing. */
  path(from: string, to: string, { namespace, ...packet }: PathRequest = {}): Promise<Path> {
    const [proto, port, sourcePort, size] = [packet.proto, packet.port, packet.sourcePort, packet.size].map(
      (each) => each?.toString(),
    );
    const search = { from, to, namespace, proto, port, sourcePort, size };
    return this.#ask(withSearch('/api/path', search), (json) => pathShape.parse(json));
  }

  /** Returns the twenty best nodes that have the text in a name, tag, address or MAC, or as their index or VNI. */
  search(text: string): Promise<Hit[]> {
    return this.#ask(withSearch('/api/search', { text }), (json) => z.array(hitShape).parse(json));
  }

  /** Resolves to undefined if no node or edge has the ID. */
  details(id: string): Promise<Details | undefined> {
    return this.#ask(withSearch('/api/details', { id }), (json) => detailsShape.parse(json)).catch(
      (error: unknown) => {
        if (error instanceof ServerError && error.status === 404) return undefined;
        throw error;
      },
    );
  }

  export(
    format: ExportFormat | (string & {}),
    { query, params, level }: ExportRequest = {},
  ): Promise<string> {
    const search = { query, level, params: params && JSON.stringify(params) };
    return this.#requests.read(withSearch(`/api/export/${encodeURIComponent(format)}`, search));
  }

  /** Returns what was added, removed and changed between two times. */
  diff(from: string | number, to: string | number = 'now'): Promise<Diff> {
    return this.#ask(withSearch('/api/diff', { from: String(from), to: String(to) }), (json) =>
      diffShape.parse(json),
    );
  }

  /** Returns how far back the server's history goes, and when findings changed. */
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
    const { status } = await this.#requests.send(`/api/mutes/${encodeURIComponent(id)}`, 'DELETE');
    if (status !== 204 && status !== 404)
      throw new ServerError(this.endpoint.server, describeStatus(this.endpoint, status));
    return status === 204;
  }

  /**
   * Removes a silent host for good, with the findings that were last seen there. Its name may start with `SITE/`.
   * Rejects with a QueryError if no host or several have that name, or if it still reports.
   */
  async forget(host: string): Promise<ForgottenHost> {
    const { status, body } = await this.#requests.send(`/api/hosts/${encodeURIComponent(host)}`, 'DELETE');
    if (status === 200) return forgottenShape.parse(JSON.parse(body));
    if (status === 404 && body.startsWith('no such route'))
      throw new ServerError(
        this.endpoint.server,
        'its release cannot forget a host; upgrade it',
        undefined,
        status,
      );
    if (status === 404 || status === 409) throw new QueryError(body.trimEnd());
    const cause = status === 403 ? body.trimEnd() : describeStatus(this.endpoint, status);
    throw new ServerError(this.endpoint.server, cause, undefined, status);
  }

  /** Rejects with a QueryError if the server refuses the query, or if the answer is not of the kind that `as` names. */
  query<Kind extends keyof Answers>(
    gremlin: string,
    request: QueryOptions & { readonly as: Kind },
  ): Promise<Answers[Kind]>;
  query(gremlin: string, request?: QueryOptions): Promise<Json>;
  async query(
    gremlin: string,
    { as, ...options }: QueryOptions & { readonly as?: keyof Answers } = {},
  ): Promise<unknown> {
    if (as !== undefined && !Object.hasOwn(ANSWER_READERS, as))
      throw new TypeError(`"as" must be one of ${Object.keys(ANSWER_READERS).join(', ')}`);
    const answer = await this.#requests.query(gremlin, options);
    try {
      return as === undefined ? answer : ANSWER_READERS[as](answer);
    } catch {
      throw new QueryError(
        `the answer cannot be read as "${as ?? ''}": ${JSON.stringify(answer).slice(0, 80)}`,
      );
    }
  }

  /** Returns the query's plan, with one line for each step. */
  explain(gremlin: string, { params }: QueryRequest = {}): Promise<string[]> {
    return this.#ask('/api/topology', (json) => z.array(z.string()).parse(json), {
      GremlinQuery: gremlin,
      Params: params,
      Explain: true,
    });
  }

  #ask<Value>(path: string, parse: (json: unknown) => Value, posted?: JsonObject): Promise<Value> {
    return this.#requests.ask(path, parse, posted);
  }
}
