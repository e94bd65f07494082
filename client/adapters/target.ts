import type { GraphEdge, GraphNode } from '../../graph/model/elements.js';
import type { Counters } from '../../graph/store/counters.js';

/** Somebody's graph. It is told only of differences, and never has an edge without its ends. */
export interface Target {
  putNode(node: GraphNode): void;
  dropNode(node: GraphNode): void;
  putEdge(edge: GraphEdge): void;
  dropEdge(edge: GraphEdge): void;
  /** Undefined once it counts nothing. */
  setRates(node: GraphNode, rates: Counters | undefined): void;
  /** Makes the changes of one event. */
  batch(change: () => void): void;
}
