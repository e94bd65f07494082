import type { IncomingMessage } from 'node:http';
import type { History, Reading } from '../history/history.js';
import { jsonReply } from '../http/replies.js';
import { HttpError, queryOf } from '../http/request.js';
import type { Route } from '../http/routes.js';

/** Resolves to the graph at the request's `?at=`, or else to the live graph. */
export function readingFor(request: IncomingMessage, history: History): Promise<Reading> {
  return history.at(queryOf(request).get('at'));
}

export function historyRoutes(history: History): Route[] {
  return [
    { method: 'GET', path: '/api/history', answer: async () => jsonReply(await history.span()) },
    {
      method: 'GET',
      path: '/api/diff',
      async answer(request) {
        const [from, to] = [queryOf(request).get('from'), queryOf(request).get('to')];
        if (!from) throw new HttpError(400, 'name a time to compare with, as in ?from=15m');
        return jsonReply(await history.diff(from, to || 'now'));
      },
    },
  ];
}
