import type { GraphEdge, GraphNode } from '../../graph/model/elements.js';
import type { Counters } from '../../graph/store/counters.js';

/**
 * A user's graph that a replica keeps up to date. It receives only differences, and never holds an edge without both
 * ends.
 */
export interface Target {
  putNode(node: GraphNode): void;
  dropNode(node: GraphNode): void;
  putEdge(edge: GraphEdge): void;
  dropEdge(edge: GraphEdge): void;
  /** `rates` is undefined when the node no longer has traffic. */
  setRates(node: GraphNode, rates: Counters | undefined): void;
  /** Runs `change`, which applies all the changes of one event. */
  batch(change: () => void): void;
}
