import type { IncomingMessage } from 'node:http';
import { type Flow, parseFlow } from '../../graph/acls/verdict.js';
import { chainsThrough } from '../../graph/chains/through.js';
import type { Inquire } from '../../graph/paths/agent-rpc.js';
import { parseSize } from '../../graph/paths/packet.js';
import { tracePath } from '../../graph/paths/path.js';
import type { GraphReader } from '../../graph/store/store.js';
import { PodSelection } from '../../graph/traversal/pod-selection.js';
import type { History } from '../history/history.js';
import { jsonReply, positionHeaders, type Reply, textReply } from '../http/replies.js';
import { HttpError, queryOf } from '../http/request.js';
import type { Route } from '../http/routes.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import { readingFor } from './history.js';

/** Each look-up stops a VPP's workers for a moment. */
const MAX_RUNNING_PATHS = 2;
/** After this time a path makes no more route look-ups, and its remaining routed hops are unknown. */
const ASKING_MS = 15_000;

function namespaceIn(request: IncomingMessage): string | undefined {
  return queryOf(request).get('namespace') ?? undefined;
}

function endIn(request: IncomingMessage, name: string): string {
  const end = queryOf(request).get(name);
  if (end) return end;
  throw new HttpError(400, 'name both ends, as in ?from=client&to=10.0.0.2');
}

function flowIn(request: IncomingMessage): Flow | undefined {
  const [proto, port, sourcePort] = ['proto', 'port', 'sourcePort'].map(
    (name) => queryOf(request).get(name) ?? undefined,
  );
  const flow = parseFlow({ proto, port, sourcePort });
  if (typeof flow === 'string') throw new HttpError(400, flow);
  return flow;
}

function sizeIn(request: IncomingMessage): number | undefined {
  const size = parseSize(queryOf(request).get('size') ?? undefined);
  if (typeof size === 'string') throw new HttpError(400, size);
  return size;
}

export function diagnosisRoutes(live: LiveGraph, history: History, inquire: Inquire): Route[] {
  let runningPaths = 0;

  function selectionIn(request: IncomingMessage, graph: GraphReader): PodSelection | undefined {
    return PodSelection.of(
      { namespace: namespaceIn(request), selector: queryOf(request).get('selector') ?? undefined },
      graph,
    );
  }

  async function chains(request: IncomingMessage): Promise<Reply> {
    const { graph, collections, position } = await readingFor(request, history);
    const [name, all] = [queryOf(request).get('through'), collections.chains()];
    const through = name === null ? all : chainsThrough(name, all, graph, namespaceIn(request));
    return jsonReply(selectionIn(request, graph)?.chains(through) ?? through, positionHeaders(position));
  }

  async function findings(request: IncomingMessage): Promise<Reply> {
    const { graph, collections, position } = await readingFor(request, history);
    const all = collections.findings();
    return jsonReply(selectionIn(request, graph)?.findings(all) ?? all, positionHeaders(position));
  }

  async function path(request: IncomingMessage): Promise<Reply> {
    const [from, to, flow, size, deadline] = [
      endIn(request, 'from'),
      endIn(request, 'to'),
      flowIn(request),
      sizeIn(request),
      performance.now() + ASKING_MS,
    ];
    if (runningPaths >= MAX_RUNNING_PATHS)
      return textReply(429, `the limit of ${MAX_RUNNING_PATHS} paths at once is reached`, {
        'Retry-After': '1',
      });
    const inTime: Inquire = (question) =>
      performance.now() < deadline
        ? inquire(question)
        : Promise.resolve({ kind: 'unknown', reason: 'the time for look-ups ran out' });
    runningPaths++;
    try {
      const { graph, collections, withCounters, at } = await readingFor(request, history);
      return jsonReply(
        await tracePath(from, to, graph, {
          ...(at === undefined
            ? {
                findings: live.diagnosis.allFindings(),
                latestFindings: () => live.diagnosis.allFindings(),
                inquire: inTime,
              }
            : { findings: collections.findings() }),
          namespace: namespaceIn(request),
          flow,
          size,
          withCounters,
          kinds: live.extensions.kinds,
        }),
      );
    } finally {
      runningPaths--;
    }
  }

  return [
    { method: 'GET', path: '/api/chains', answer: chains },
    { method: 'GET', path: '/api/findings', answer: findings },
    { method: 'GET', path: '/api/path', answer: path },
  ];
}
