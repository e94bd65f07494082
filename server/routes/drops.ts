import { dropsIn } from '../../graph/drops/listing.js';
import type { History } from '../history/history.js';
import { jsonReply } from '../http/replies.js';
import type { Route } from '../http/routes.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import { readingFor } from './history.js';

const UNSENT =
  'its agent sends no error counters: it has `--disable counters`, lacks a privilege, or is of an older release';
const ELSEWHERE = 'its agent uses another server, or sends no error counters';
const UNKEPT = 'this server has no rates of that time; it keeps them for an hour, and not across a restart';

export function dropsRoute(live: LiveGraph, history: History, now: () => number): Route {
  return {
    method: 'GET',
    path: '/api/drops',
    async answer(request) {
      const { graph, withCounters, at } = await readingFor(request, history);
      const otherwiseUnread = at !== undefined ? UNKEPT : live.isShared ? ELSEWHERE : UNSENT;
      return jsonReply(dropsIn(graph, { at: at ?? now(), withCounters, otherwiseUnread }));
    },
  };
}
