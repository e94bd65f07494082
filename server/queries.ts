import type { IncomingMessage } from 'node:http';
import { setImmediate as otherWork } from 'node:timers/promises';
import { z } from 'zod';
import { messageOf } from '../graph/errors.js';
import { isBoundedJsonObject, type JsonObject } from '../graph/json.js';
import { PinnedGraph } from '../graph/pinned-graph.js';
import { describeQueryError, QueryError } from '../graph/query/errors.js';
import { evaluate, explain } from '../graph/query/query.js';
import type { LiveGraph } from './live-graph.js';
import { jsonReply, positionHeaders, type Reply, textReply } from './routes.js';

const MAX_BODY_BYTES = 1024 * 1024;
const MAX_RUNNING_QUERIES = 8;
/** A query lets ingest and other requests run after this long. */
const SLICE_MS = 5;
const NO_CONTENT: Reply = { status: 204, headers: {}, body: '' };

const bodyShape = z.object({
  GremlinQuery: z.string().nullish(),
  Params: z.custom<JsonObject>(isBoundedJsonObject, 'expected an object').nullish(),
  Explain: z.boolean().nullish(),
});

/** Undefined if it is too large. */
function readBody(request: IncomingMessage): Promise<string | undefined> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > MAX_BODY_BYTES) resolve(undefined);
      else chunks.push(chunk);
    });
    request.on('end', () => resolve(new TextDecoder().decode(Buffer.concat(chunks)))).on('error', reject);
  });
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
  #running = 0;

  constructor(live: LiveGraph) {
    this.#live = live;
  }

  async answer(request: IncomingMessage): Promise<Reply> {
    const text = await readBody(request);
    if (text === undefined)
      return textReply(413, `the body is larger than the limit of ${MAX_BODY_BYTES} bytes`);
    const body = text.trim() === '' ? {} : parseBody(text);
    if (typeof body === 'string')
      return textReply(400, `the body must be JSON such as {"GremlinQuery": "G.V()"}: ${body}`);
    const [gremlin, params] = [body.GremlinQuery ?? '', body.Params ?? {}];
    if (gremlin.trim() === '') return NO_CONTENT;
    if (this.#running >= MAX_RUNNING_QUERIES) {
      return textReply(429, `the limit of ${MAX_RUNNING_QUERIES} queries at once is reached`, {
        'Retry-After': '1',
      });
    }
    try {
      return body.Explain === true
        ? jsonReply(explain(gremlin, this.#live.graph, { params }))
        : await this.#run(gremlin, params, request);
    } catch (error) {
      if (error instanceof QueryError) return textReply(400, describeQueryError(error, gremlin));
      throw error;
    }
  }

  async #run(gremlin: string, params: JsonObject, { socket }: IncomingMessage): Promise<Reply> {
    const [graph, headers] = [new PinnedGraph(this.#live.graph), positionHeaders(this.#live.position)];
    const pinning = this.#live.commits.subscribe((commit) => graph.undo(commit));
    const evaluation = evaluate(gremlin, graph, { params });
    this.#running++;
    try {
      for (let sliceBegan = performance.now(); !socket.destroyed;) {
        const next = evaluation.next();
        if (next.done === true) return jsonReply(next.value, headers);
        if (performance.now() - sliceBegan < SLICE_MS) continue;
        await otherWork();
        sliceBegan = performance.now();
      }
      return NO_CONTENT;
    } finally {
      this.#running--;
      pinning.unsubscribe();
    }
  }
}
