import { detailsOf } from '../../graph/view/details.js';
import { search } from '../../graph/view/search.js';
import type { History } from '../history/history.js';
import { jsonReply, textReply } from '../http/replies.js';
import { queryOf } from '../http/request.js';
import type { Route } from '../http/routes.js';
import { scheduler } from '../util/scheduler.js';
import { readingFor } from './history.js';

/** The routes that the page uses besides its subscriptions. */
export function lookUpRoutes(history: History): Route[] {
  return [
    {
      method: 'GET',
      path: '/api/search',
      answer: async (request) =>
        jsonReply(
          await scheduler.run(
            search(queryOf(request).get('text') ?? '', (await readingFor(request, history)).graph),
            () => request.socket.destroyed,
          ),
        ),
    },
    {
      method: 'GET',
      path: '/api/details',
      async answer(request) {
        const { graph, collections, withCounters } = await readingFor(request, history);
        const id = queryOf(request).get('id') ?? '';
        const details = detailsOf(id, graph, collections, withCounters);
        return details
          ? jsonReply(details)
          : textReply(404, `no node or edge has the ID ${JSON.stringify(id)}`);
      },
    },
  ];
}
