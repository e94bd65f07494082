import { lostHostsIn } from '../../graph/findings/host-lost.js';
import { hostId } from '../../graph/model/ids.js';
import { type Coverage, coverageOf } from '../../graph/view/coverage.js';
import type { History } from '../history/history.js';
import { jsonReply, positionHeaders, textReply } from '../http/replies.js';
import type { Route } from '../http/routes.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import type { Publishers } from '../ingest/publishers.js';
import { readingFor } from './history.js';
import { dotReply, Queries, wantsDot } from './queries.js';

type Connected = Pick<Publishers, 'connected' | 'problems'>;

function coverage(live: LiveGraph, publishers: Connected, now: number): Coverage {
  const [heard, { suppressor }] = [new Map<string, number>(), live.diagnosis];
  for (const { publisher, lastHeard } of publishers.connected()) {
    const host = hostId(publisher.site, publisher.host);
    heard.set(host, Math.max(lastHeard, heard.get(host) ?? 0));
  }
  const covered = coverageOf(
    live.graph,
    now,
    [
      ...(live.problem === undefined ? [] : [live.problem]),
      ...publishers.problems,
      ...live.diagnosis.problems,
    ],
    live.diagnosis.lostHosts,
  );
  return {
    ...covered,
    Frozen: live.problem,
    Hosts: covered.Hosts.map((host) => ({
      ...host,
      LastHeard: heard.get(hostId(host.Site, host.Name)),
    })),
    Findings: { Held: suppressor.heldCount, Muted: suppressor.mutedCount },
  };
}

export function apiRoutes(
  live: LiveGraph,
  history: History,
  publishers: Connected,
  now: () => number,
): Route[] {
  const queries = new Queries(live, history, now);
  return [
    {
      method: 'GET',
      path: '/api/topology',
      answer: async (request) => {
        const reading = await readingFor(request, history);
        const [{ Nodes, Edges }, headers] = [reading.graph.snapshot(), positionHeaders(reading.position)];
        const graph = { Nodes: Nodes.map(reading.withCounters), Edges };
        return wantsDot(request) ? dotReply(graph, headers) : jsonReply(graph, headers);
      },
    },
    { method: 'POST', path: '/api/topology', needs: 'read', answer: (request) => queries.answer(request) },
    {
      method: 'GET',
      path: '/api/coverage',
      answer: async (request) => {
        const { graph, collections, at } = await readingFor(request, history);
        if (at === undefined) return jsonReply(coverage(live, publishers, now()));
        return jsonReply(coverageOf(graph, at, [], lostHostsIn(collections.findings())));
      },
    },
    { method: 'GET', path: '/healthz', open: true, answer: () => textReply(200, 'ok') },
    // This route needs no token, so it does not give the cause.
    {
      method: 'GET',
      path: '/readyz',
      open: true,
      answer: () =>
        live.problem === undefined
          ? textReply(200, 'ready')
          : textReply(503, 'not ready: the journal takes no changes; see the log'),
    },
  ];
}
