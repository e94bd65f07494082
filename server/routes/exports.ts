import type { IncomingMessage } from 'node:http';
import { EXPORT_FORMATS, EXPORT_LEVELS } from '../../graph/exports/names.js';
import { byId, type GraphSnapshot } from '../../graph/model/elements.js';
import { BusyError } from '../../graph/query/language/errors.js';
import { messageOf } from '../../graph/util/errors.js';
import { type JsonObject, parseJsonObject } from '../../graph/util/json.js';
import type { History, Reading } from '../history/history.js';
import { positionHeaders, type Reply } from '../http/replies.js';
import { HttpError, queryOf } from '../http/request.js';
import type { Route } from '../http/routes.js';
import type { FeedOptions, Feeds } from '../subscriptions/feeds.js';
import { viewSpecFor, WRITERS } from './export-writers.js';

const MAX_RUNNING_EXPORTS = 4;

function oneOf<Name extends string>(
  what: string,
  given: string,
  names: readonly Name[],
  status: number,
): Name {
  const name = names.find((each) => each === given);
  if (name !== undefined) return name;
  throw new HttpError(status, `there is no ${what} ${JSON.stringify(given)}; there are ${names.join(', ')}`);
}

function paramsIn(search: URLSearchParams): JsonObject {
  try {
    return parseJsonObject(search.get('params') || '{}');
  } catch (error) {
    throw new HttpError(400, `params must be a JSON object: ${messageOf(error)}`);
  }
}

export function exportRoute(history: History, feeds: Feeds): Route {
  let running = 0;

  async function live(query: string, options: FeedOptions): Promise<GraphSnapshot & Reading> {
    const lease = feeds.lease(query, options);
    try {
      await lease.feed.caughtUp();
      return { ...history.present, ...lease.feed.result(), position: lease.feed.position };
    } finally {
      lease.release();
    }
  }

  async function past(at: string, query: string, options: FeedOptions): Promise<GraphSnapshot & Reading> {
    const reading = await history.at(at);
    return { ...reading, ...(await feeds.once(query, options, reading)) };
  }

  async function answer(request: IncomingMessage, name: string): Promise<Reply> {
    const [search, format] = [queryOf(request), oneOf('format', name, EXPORT_FORMATS, 404)];
    const [level, at] = [
      oneOf('level', search.get('level') || 'interface', EXPORT_LEVELS, 400),
      search.get('at'),
    ];
    const asked = [
      search.get('query') ?? '',
      { params: paramsIn(search), view: viewSpecFor(format, level), isExport: true },
    ] as const;
    if (running >= MAX_RUNNING_EXPORTS)
      throw new BusyError(`the limit of ${MAX_RUNNING_EXPORTS} exports at once is reached`);
    running++;
    const {
      Nodes,
      Edges,
      position,
      collections,
      at: taken = Date.now(),
    } = await (at ? past(at, ...asked) : live(...asked)).finally(() => running--);
    const [writer, view] = [WRITERS[format], { Nodes: Nodes.toSorted(byId), Edges: Edges.toSorted(byId) }];
    const saving = format === 'html' && { 'Content-Disposition': 'attachment; filename="vppscope.html"' };
    return {
      status: 200,
      headers: { ...positionHeaders(position), ...saving, 'Content-Type': writer.contentType },
      body: writer.write({ view, query: asked[0], level, collections, at: taken }),
    };
  }

  return { method: 'GET', path: '/api/export/{format}', answer };
}
