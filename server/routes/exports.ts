import type { IncomingMessage } from 'node:http';
import { EXPORT_FORMATS, EXPORT_LEVELS } from '../../graph/exports/names.js';
import { BusyError, withPlace } from '../../graph/query/language/errors.js';
import { exportedView } from '../../graph/query/live/exported-view.js';
import { messageOf } from '../../graph/util/errors.js';
import { type JsonObject, parseJsonObject } from '../../graph/util/json.js';
import type { History } from '../history/history.js';
import { positionHeaders, type Reply } from '../http/replies.js';
import { HttpError, queryOf } from '../http/request.js';
import type { Route } from '../http/routes.js';
import { scheduler } from '../util/scheduler.js';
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

export function exportRoute(history: History): Route {
  let running = 0;

  async function answer(request: IncomingMessage, name: string): Promise<Reply> {
    const [search, format] = [queryOf(request), oneOf('format', name, EXPORT_FORMATS, 404)];
    const [level, at] = [
      oneOf('level', search.get('level') || 'interface', EXPORT_LEVELS, 400),
      search.get('at'),
    ];
    const [query, params] = [search.get('query') ?? '', paramsIn(search)];
    if (running >= MAX_RUNNING_EXPORTS)
      throw new BusyError(`the limit of ${MAX_RUNNING_EXPORTS} exports at once is reached`);
    running++;
    try {
      const { graph, collections, position, at: taken } = await (at ? history.at(at) : history.heldStill());
      const view = await scheduler.finish(
        exportedView(graph, query, viewSpecFor(format, level), { params, collections }),
      );
      const writer = WRITERS[format];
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
