import type { Change, GraphEdge, GraphNode } from './elements.js';
import type { JournalRecord } from './journal.js';

/** The graph and the resolver already hold it. */
export interface GraphChange {
  readonly at: number;
  readonly records: readonly JournalRecord[];
  readonly nodes: readonly Change<GraphNode>[];
  readonly edges: readonly Change<GraphEdge>[];
}
