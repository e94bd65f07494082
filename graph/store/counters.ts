import type { GraphNode } from '../model/elements.js';
import type { VppReading } from '../model/vpp-reading.js';
import type { GraphView } from './store.js';

/** The counters have Skydive's names. */
export const COUNTER_NAMES = [
  'RxPackets',
  'RxBytes',
  'RxDropped',
  'RxErrors',
  'TxPackets',
  'TxBytes',
  'TxDropped',
  'TxErrors',
] as const;

export type CounterName = (typeof COUNTER_NAMES)[number];
export type Counters = Readonly<Record<CounterName, number>>;

export interface CounterReading {
  /** The ID of the interface's node. */
  readonly id: string;
  /** The series changes whenever the totals do not continue those of the last reading, as after a restart. */
  readonly series: string;
  readonly totals: Counters;
}

/** One source's readings at one moment. It leaves out the readings that have not changed. */
export interface CounterReport {
  readonly source: string;
  /** The time in milliseconds, by the publisher's monotonic clock. */
  readonly at: number;
  readonly readings: readonly CounterReading[];
  readonly vpp?: VppReading | undefined;
}

export interface Rate {
  readonly ID: string;
  readonly PerSecond: Counters;
}

/** Gives a node its `Metric` and the other keys that hold counters, or returns it as it is. */
export type WithCounters = (node: GraphNode) => GraphNode;

export function countersBy(valueOf: (name: CounterName, index: number) => number): Counters {
  const [
    RxPackets = 0,
    RxBytes = 0,
    RxDropped = 0,
    RxErrors = 0,
    TxPackets = 0,
    TxBytes = 0,
    TxDropped = 0,
    TxErrors = 0,
  ] = COUNTER_NAMES.map(valueOf);
  return { RxPackets, RxBytes, RxDropped, RxErrors, TxPackets, TxBytes, TxDropped, TxErrors };
}

export function readsCounters(keys: Iterable<string>): boolean {
  return [...keys].some((key) => /^(?:Metadata\.)?(?:LastUpdate|Drop|Memory)?Metric(?:\.|$)/.test(key));
}

export function viewWithCounters(graph: GraphView, withCounters: WithCounters): GraphView {
  function* each(nodes: Iterable<GraphNode>): Iterable<GraphNode> {
    for (const node of nodes) yield withCounters(node);
  }
  return {
    nodeCount: graph.nodeCount,
    edgeCount: graph.edgeCount,
    node: (id) => {
      const node = graph.node(id);
      return node && withCounters(node);
    },
    edge: (id) => graph.edge(id),
    edgesOf: (id, direction) => graph.edgesOf(id, direction),
    nodes: () => each(graph.nodes()),
    edges: () => graph.edges(),
    indexed: (index, key) => each(graph.indexed(index, key)),
    countOf: (index, key) => graph.countOf(index, key),
  };
}
