import type { Change, ElementKind, GraphEdge, GraphNode } from '../../model/elements.js';
import type { GraphView } from '../../store/store.js';
import type { Pausing } from '../../util/pausing.js';
import { asEdge, asNode, type Item, type Work } from '../language/flow.js';
import type { Members } from './members.js';

/** One pass through the stages, in their order. */
export interface Round {
  /** The graph already holds the changes, and does not change during the round. */
  readonly graph: GraphView;
  readonly work: Work;
  readonly isFirst: boolean;
  /** These leave out the changes to keys that the query does not read. */
  readonly nodes: ReadonlyMap<string, Change<GraphNode>>;
  readonly edges: ReadonlyMap<string, Change<GraphEdge>>;
}

/** Keeps a set of elements up to date, from the round's changes and from what entered or left the stages before it. */
export interface Stage {
  readonly nodes: Members;
  readonly edges: Members;
  /** An estimate of the memory that it holds beside its members. */
  heldBytes?(): number;
  update(round: Round): Pausing<void>;
}

export function itemOf(graph: GraphView, kind: ElementKind, id: string): Item | undefined {
  if (kind === 'nodes') {
    const node = graph.node(id);
    return node && asNode(node);
  }
  const edge = graph.edge(id);
  return edge && asEdge(edge);
}
