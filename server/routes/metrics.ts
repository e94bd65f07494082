import { Counter, Gauge, Registry } from 'prom-client';
import { SEVERITIES } from '../../graph/model/collections.js';
import { isStale, nameOf, siteOf } from '../../graph/model/elements.js';
import { COUNTER_NAMES, type CounterName, type Counters } from '../../graph/store/counters.js';
import { Traversal } from '../../graph/traversal/traversal.js';
import { textOf } from '../../graph/util/json.js';
import type { Route } from '../http/routes.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import type { Publishers } from '../ingest/publishers.js';
import { scheduler } from '../util/scheduler.js';

type Labels = Record<string, string>;
type Series = readonly [Labels, number];

interface Family {
  /** A counter's name ends in `_total`. */
  readonly name: string;
  readonly help: string;
  readonly series: readonly Series[];
}

/** Ingest runs between pieces of this many series. */
const SERIES_PER_PIECE = 1000;

async function* textOfFamily({ name, help, series }: Family): AsyncIterable<string> {
  for (let first = 0; first < series.length; first += SERIES_PER_PIECE) {
    const [registry, piece] = [new Registry(), series.slice(first, first + SERIES_PER_PIECE)];
    const options = { name, help, labelNames: Object.keys(piece[0]?.[0] ?? {}), registers: [registry] };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of piece) metric.inc(labels, value);
    const text = await registry.metrics();
    yield first === 0 ? text : text.replace(/^#.*\n#.*\n/, '');
    await scheduler.nextSlice();
  }
}

function tally(labelled: Iterable<Labels>, atZero: readonly Labels[] = []): Series[] {
  const counts = new Map<string, Series>(atZero.map((labels) => [JSON.stringify(labels), [labels, 0]]));
  for (const labels of labelled)
    counts.set(JSON.stringify(labels), [labels, (counts.get(JSON.stringify(labels))?.[1] ?? 0) + 1]);
  return [...counts.values()];
}

function single(name: string, help: string, value: number): Family {
  return { name, help, series: [[{}, value]] };
}

function diagnosisFamilies({ diagnosis }: LiveGraph): Family[] {
  const findings = diagnosis.findings();
  return [
    {
      name: 'vppscope_findings',
      help: 'Findings that show now.',
      series: tally(
        findings.map(({ Severity }) => ({ severity: Severity })),
        SEVERITIES.map((severity) => ({ severity })),
      ),
    },
    {
      name: 'vppscope_finding',
      help: 'One for each finding that shows now.',
      series: findings.map(({ ID, Code, Severity, Names }) => [
        { code: Code, severity: Severity, at: Names[0] ?? '', id: ID },
        1,
      ]),
    },
    single('vppscope_findings_muted', 'Findings that a mute silences.', diagnosis.suppressor.mutedCount),
    {
      name: 'vppscope_chains',
      help: 'Chains in each state.',
      series: tally(
        diagnosis.chains().map(({ State }) => ({ state: State })),
        ['UP', 'DOWN', 'DANGLING'].map((state) => ({ state })),
      ),
    },
  ];
}

function healthFamilies(live: LiveGraph, publishers: Publishers): Family[] {
  const { user, system } = process.cpuUsage();
  const sources = live.sources().map(({ stale }) => ({ state: stale ? 'stale' : 'fresh' }));
  return [
    single('vppscope_nodes', 'Nodes in the graph.', live.graph.nodeCount),
    single('vppscope_edges', 'Edges in the graph.', live.graph.edgeCount),
    single('vppscope_commits_total', 'Commits in this epoch.', live.position.sequence),
    single('vppscope_publishers', 'Connected agents, sidecars and probes.', publishers.connected().length),
    {
      name: 'vppscope_sources',
      help: 'Sources of facts.',
      series: tally(sources, [{ state: 'fresh' }, { state: 'stale' }]),
    },
    single(
      'vppscope_problems',
      "The server's own problems, as `status` lists them.",
      publishers.problems.length + live.diagnosis.problems.length,
    ),
    single('process_cpu_seconds_total', 'User and system CPU time.', (user + system) / 1e6),
    single('process_resident_memory_bytes', 'Resident memory.', process.memoryUsage.rss()),
    single(
      'process_start_time_seconds',
      'When the server started.',
      Math.round(performance.timeOrigin / 1000),
    ),
  ];
}

/** Names repeat, so the ID is a label too. A stale interface has no series. */
async function countedInterfaces(live: LiveGraph): Promise<(readonly [Labels, Counters])[]> {
  const [traversal, counted]: [Traversal, (readonly [Labels, Counters])[]] = [new Traversal(live.graph), []];
  for (const [index, id] of [...live.traffic.ids].entries()) {
    if (index % SERIES_PER_PIECE === SERIES_PER_PIECE - 1) await scheduler.nextSlice();
    const [node, totals] = [live.graph.node(id), live.traffic.totalsOf(id)];
    if (!node || !totals || isStale(node)) continue;
    const [owner, type] = [nameOf(traversal.owner(node) ?? node), textOf(node.Metadata.Type) ?? ''];
    counted.push([{ site: siteOf(node), host: node.Host, owner, interface: nameOf(node), type, id }, totals]);
  }
  return counted;
}

function counterFamily(counter: CounterName, counted: readonly (readonly [Labels, Counters])[]): Family {
  const [way, what] = [counter.slice(0, 2).toLowerCase(), counter.slice(2).toLowerCase()];
  return {
    name: `vppscope_interface_${way}_${what}_total`,
    help: `An interface's ${counter}.`,
    series: counted.map(([labels, totals]) => [labels, totals[counter]]),
  };
}

/** The labels are bounded: a reason is one of the table's codes or `other`, and a VPP has few pools and heaps. */
function vppFamilies({ graph, drops }: LiveGraph): Family[] {
  const vpps = graph.find('Type', 'vpp').flatMap((node) => {
    const usage = isStale(node) ? undefined : drops.usageOf(node.ID);
    return usage
      ? { usage, labels: { site: siteOf(node), host: node.Host, vpp: nameOf(node), id: node.ID } }
      : [];
  });
  const gauge = (name: string, help: string, of: 'pools' | 'heaps', value: 'size' | 'free'): Family => ({
    name,
    help,
    series: vpps.flatMap(({ usage, labels }) =>
      usage[of].map((each): Series => [
        { ...labels, [of === 'pools' ? 'pool' : 'heap']: each.name },
        each[value],
      ]),
    ),
  });
  return [
    {
      name: 'vppscope_vpp_drops_total',
      help: 'Packets that a VPP has dropped, by reason.',
      series: vpps.flatMap(({ usage, labels }) =>
        Array.from(usage.totals, ([reason, total]): Series => [{ ...labels, reason }, total]),
      ),
    },
    gauge('vppscope_vpp_buffers', 'Buffers in a pool.', 'pools', 'size'),
    gauge('vppscope_vpp_buffers_free', 'Buffers that a pool can still give out.', 'pools', 'free'),
    gauge('vppscope_vpp_heap_bytes', 'The size of a heap.', 'heaps', 'size'),
    gauge('vppscope_vpp_heap_free_bytes', 'The free part of a heap.', 'heaps', 'free'),
  ];
}

export function metricsRoute(live: LiveGraph, publishers: Publishers): Route {
  async function* body(): AsyncIterable<string> {
    for (const family of [
      ...diagnosisFamilies(live),
      ...healthFamilies(live, publishers),
      ...vppFamilies(live),
    ])
      yield* textOfFamily(family);
    const counted = await countedInterfaces(live);
    for (const counter of COUNTER_NAMES) yield* textOfFamily(counterFamily(counter, counted));
  }
  return {
    method: 'GET',
    path: '/metrics',
    answer: () => ({
      status: 200,
      headers: { 'Content-Type': Registry.PROMETHEUS_CONTENT_TYPE },
      body: body(),
    }),
  };
}
