import { type Coverage, hostsCovered } from '../graph/coverage.js';
import { hostId } from '../graph/ids.js';
import type { LiveGraph } from './live-graph.js';
import type { Publishers } from './publishers.js';
import { Queries } from './queries.js';
import { jsonReply, positionHeaders, type Route, textReply } from './routes.js';

function coverage(live: LiveGraph, publishers: Publishers, now: number): Coverage {
  const heard = new Map<string, number>();
  for (const { publisher, lastHeard } of publishers.connected()) {
    const host = hostId(publisher.site, publisher.host);
    heard.set(host, Math.max(lastHeard, heard.get(host) ?? 0));
  }
  return {
    At: now,
    Hosts: hostsCovered(live.graph).map((host) => ({
      ...host,
      LastHeard: heard.get(hostId(host.Site, host.Name)),
    })),
    Problems: [...publishers.problems, ...live.problems],
  };
}

export function apiRoutes(live: LiveGraph, publishers: Publishers, now: () => number): Route[] {
  const queries = new Queries(live);
  return [
    {
      method: 'GET',
      path: '/api/topology',
      answer: () => jsonReply(live.graph.snapshot(), positionHeaders(live.position)),
    },
    { method: 'POST', path: '/api/topology', answer: (request) => queries.answer(request) },
    { method: 'GET', path: '/api/coverage', answer: () => jsonReply(coverage(live, publishers, now())) },
    { method: 'GET', path: '/healthz', open: true, answer: () => textReply(200, 'ok') },
    // The server listens only while it follows the journal and takes publishers.
    { method: 'GET', path: '/readyz', open: true, answer: () => textReply(200, 'ready') },
  ];
}
