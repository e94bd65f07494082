import type { FindingRule } from '../findings/rule.js';
import type { Matcher } from '../links/matcher.js';
import type { Collections } from '../model/collections.js';
import type { GraphEdge, GraphNode, GraphSnapshot } from '../model/elements.js';
import type { KindTable } from '../model/kinds.js';
import type { GraphView } from '../store/store.js';
import type { Json } from '../util/json.js';
import type { Kind } from './kind.js';

/** What a query step may read. A subscription runs the step again when one of these answers changes. */
export type StepGraph = Pick<GraphView, 'node' | 'edge' | 'edgesOf'>;

/** A step of the query language, which turns each node or edge into any number of results. */
export interface QueryStep {
  readonly name: string;
  readonly takes: 'nodes' | 'edges';
  readonly gives: 'nodes' | 'edges' | 'values';
  /** Gets the step's arguments once for each query, and throws if they are wrong. Its result must be pure. */
  compile(
    args: readonly Json[],
  ): (element: GraphNode | GraphEdge, graph: StepGraph) => Iterable<GraphNode | GraphEdge | Json>;
}

export interface Exported {
  /** The nodes and edges to write, sorted by ID. */
  readonly view: GraphSnapshot;
  readonly query: string;
  readonly level: 'interface' | 'vpp' | 'host';
  /** The time that the graph is from. */
  readonly at: number;
  readonly collections: Collections;
}

/** A format for `vppscope export` and `/api/export`. */
export interface ExportWriter {
  readonly name: string;
  readonly contentType: string;
  /** The pieces are sent as they come. */
  write(exported: Exported): Iterable<string> | AsyncIterable<string>;
}

/** The parts of a plugin that do no I/O. */
export interface GraphPlugin {
  readonly name: string;
  readonly kinds?: readonly Kind[];
  readonly matchers?: readonly Matcher[];
  readonly rules?: readonly FindingRule[];
  readonly steps?: readonly QueryStep[];
  readonly formats?: readonly ExportWriter[];
}

/** What plugins add for those who read a graph. */
export interface Extensions {
  /** All kinds, the built-in ones included. By default there are only those. */
  readonly kinds?: KindTable | undefined;
  readonly steps?: readonly QueryStep[] | undefined;
  readonly formats?: readonly ExportWriter[] | undefined;
}
