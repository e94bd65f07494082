import type { IncomingMessage } from 'node:http';
import { EXPORT_LEVELS } from '../../graph/exports/names.js';
import type { Extensions } from '../../graph/plugin/plugin.js';
import { BusyError, withPlace } from '../../graph/query/language/errors.js';
import { exportedView } from '../../graph/query/live/exported-view.js';
import { messageOf } from '../../graph/util/errors.js';
import { type JsonObject, parseJsonObject } from '../../graph/util/json.js';
import type { History } from '../history/history.js';
import { positionHeaders, type Reply } from '../http/replies.js';
import { HttpError, queryOf } from '../http/request.js';
import type { Route } from '../http/routes.js';
import { scheduler } from '../util/scheduler.js';
import { viewSpecFor, writersWith } from './export-writers.js';

const MAX_RUNNING_EXPORTS = 4;

function refuse(what: string, given: string, names: readonly string[], status: number): never {
  throw new HttpError(status, `there is no ${what} ${JSON.stringify(given)}; there are ${names.join(', ')}`);
}

function paramsIn(search: URLSearchParams): JsonObject {
  try {
    return parseJsonObject(search.get('params') || '{}');
  } catch (error) {
    throw new HttpError(400, `params must be a JSON object: ${messageOf(error)}`);
  }
}

export function exportRoute(history: History, { kinds, steps, formats }: Extensions): Route {
  const writers = writersWith(formats);
  let running = 0;

  async function answer(request: IncomingMessage, format: string): Promise<Reply> {
    const [search, writer] = [
      queryOf(request),
      writers.get(format) ?? refuse('format', format, [...writers.keys()], 404),
    ];
    const [given, at] = [search.get('level') || 'interface', search.get('at')];
    const level = EXPORT_LEVELS.find((each) => each === given) ?? refuse('level', given, EXPORT_LEVELS, 400);
    const [query, params] = [search.get('query') ?? '', paramsIn(search)];
    if (running >= MAX_RUNNING_EXPORTS)
      throw new BusyError(`the limit of ${MAX_RUNNING_EXPORTS} exports at once is reached`);
    running++;
    try {
      const { graph, collections, position, at: taken } = await (at ? history.at(at) : history.heldStill());
      const view = await scheduler.finish(
        exportedView(graph, query, viewSpecFor(format, level), { params, collections, kinds, steps }),
      );
      const saving = format === 'html' && { 'Content-Disposition': 'attachment; filename="vppscope.html"' };
      return {
        status: 200,
        headers: { ...positionHeaders(position), ...saving, 'Content-Type': writer.contentType },
        body: writer.write({ view, query, level, collections, at: taken ?? Date.now() }),
      };
    } catch (error) {
      throw withPlace(error, query);
    } finally {
      running--;
    }
  }

  return { method: 'GET', path: '/api/export/{format}', answer };
}
