import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { skydiveDot } from '../../graph/exports/skydive-dot.js';
import type { GraphSnapshot } from '../../graph/model/elements.js';
import { parseSnapshot } from '../../graph/model/snapshot-json.js';
import type { Answer } from '../../graph/query/answer.js';
import { BusyError, describeQueryError, QueryError } from '../../graph/query/language/errors.js';
import { momentAsked } from '../../graph/query/language/time-context.js';
import { evaluate, explain, type QueryOptions } from '../../graph/query/query.js';
import { type PodFilter, PodSelection } from '../../graph/traversal/pod-selection.js';
import { messageOf } from '../../graph/util/errors.js';
import { isBoundedJsonObject, type JsonObject } from '../../graph/util/json.js';
import { caseless } from '../../graph/wire/envelope.js';
import { joinedPieces } from '../../graph/wire/json-pieces.js';
import type { History } from '../history/history.js';
import { emptyReply, jsonReply, positionHeaders, type Reply, textReply } from '../http/replies.js';
import { queryOf, readBody } from '../http/request.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import { scheduler } from '../util/scheduler.js';

const MAX_RUNNING_QUERIES = 8;
const NO_CONTENT = emptyReply(204);

const bodyShape = caseless({
  GremlinQuery: z.string().nullish(),
  Params: z.custom<JsonObject>(isBoundedJsonObject, 'expected an object').nullish(),
  IgnoreUnknownIds: z.boolean().nullish(),
  Namespace: z.string().nullish(),
  Selector: z.string().nullish(),
  Explain: z.boolean().nullish(),
});

const DOT = 'text/vnd.graphviz';
const PCAP = 'application/vnd.tcpdump.pcap';

export function wantsDot(request: IncomingMessage): boolean {
  return request.headers.accept === DOT;
}

export function dotReply(graph: GraphSnapshot, headers: Reply['headers']): Reply {
  return {
    status: 200,
    headers: { ...headers, 'Content-Type': `${DOT}; charset=utf-8` },
    body: joinedPieces(skydiveDot(graph)),
  };
}

function graphIn(answer: Answer): GraphSnapshot | undefined {
  try {
    return parseSnapshot(answer);
  } catch {
    return undefined;
  }
}

function replyWith(answer: Answer, request: IncomingMessage, headers: Reply['headers']): Reply {
  if (request.headers.accept === PCAP) return textReply(406, 'no packets are captured');
  if (!wantsDot(request)) return jsonReply(answer, headers);
  const graph = graphIn(answer);
  return graph
    ? dotReply(graph, headers)
    : textReply(406, 'dot needs a query that gives a graph; add .SubGraph()');
}

function parseBody(text: string): z.infer<typeof bodyShape> | string {
  try {
    const { data, error } = bodyShape.safeParse(JSON.parse(text));
    return (
      data ??
      error.issues.map(({ path, message }) => `${path.join('.') || 'top level'}: ${message}`).join('; ')
    );
  } catch (error) {
    return messageOf(error);
  }
}

/** Answers `POST /api/topology`. Each query sees the graph as it stood when the query began. */
export class Queries {
  readonly #live: LiveGraph;
  readonly #history: History;
  readonly #now: () => number;
  #running = 0;

  constructor(live: LiveGraph, history: History, now: () => number) {
    this.#history = history;
    this.#now = now;
    this.#live = live;
  }

  async answer(request: IncomingMessage): Promise<Reply> {
    const text = await readBody(request);
    const body = text.trim() === '' ? {} : parseBody(text);
    if (typeof body === 'string')
      return textReply(400, `the body must be JSON such as {"GremlinQuery": "G.V()"}: ${body}`);
    const [gremlin, params] = [body.GremlinQuery ?? '', body.Params ?? {}];
    const pods = { namespace: body.Namespace ?? undefined, selector: body.Selector ?? undefined };
    if (gremlin.trim() === '') return NO_CONTENT;
    if (this.#running >= MAX_RUNNING_QUERIES) {
      return textReply(429, `the limit of ${MAX_RUNNING_QUERIES} queries at once is reached`, {
        'Retry-After': '1',
      });
    }
    this.#running++;
    try {
      const moment = momentAsked(gremlin, params, this.#now());
      const options = {
        ...this.#live.extensions,
        params,
        moment,
        ignoreUnknownIds: body.IgnoreUnknownIds === true,
      };
      if (body.Explain !== true) return await this.#run(gremlin, options, pods, request);
      const { graph, position } = this.#live;
      return jsonReply(explain(gremlin, graph, options), positionHeaders(position));
    } catch (error) {
      if (error instanceof QueryError && !(error instanceof BusyError))
        return textReply(400, describeQueryError(error, gremlin));
      throw error;
    } finally {
      this.#running--;
    }
  }

  async #run(
    gremlin: string,
    options: QueryOptions,
    pods: PodFilter,
    request: IncomingMessage,
  ): Promise<Reply> {
    const [{ moment }, at] = [options, queryOf(request).get('at')];
    const past = moment ? await this.#history.atMs(moment.at) : at ? await this.#history.at(at) : undefined;
    const window =
      past && moment?.from !== undefined ? await this.#history.window(moment.from, past) : undefined;
    const { graph: read, collections, withCounters, position } = past ?? this.#history.present;
    const [headers, selection] = [positionHeaders(position), PodSelection.of(pods, read)];
    const pin = past ? undefined : this.#live.versions.pin();
    const graph = pin?.graph ?? window ?? read;
    try {
      const evaluation = evaluate(gremlin, selection?.view(graph) ?? graph, {
        ...options,
        collections: selection?.collections(collections) ?? collections,
        withCounters,
      });
      const answer = await scheduler.run(evaluation, () => request.socket.destroyed);
      return answer === undefined ? NO_CONTENT : replyWith(answer, request, headers);
    } finally {
      pin?.release();
    }
  }
}
