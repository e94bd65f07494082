import type { EdgeFact, GraphEdge, GraphNode, NodeFact } from '../model/elements.js';
import type { Contribution, SourceState } from '../model/journal.js';
import { Signal } from './signal.js';

/** What the sources say of one element. Most elements have one source, so the first is held without a list. */
export interface Contributed<Fact> {
  readonly id: string;
  source: SourceState | undefined;
  fact: Fact | undefined;
  others: readonly Contribution<Fact>[] | undefined;
  /** True while the element is waiting to be merged again. */
  isDirty: boolean;
}

/** An edge that is in the graph, with the records of its ends. */
export interface Adjacency {
  readonly edge: GraphEdge;
  readonly parent: NodeRecord;
  readonly child: NodeRecord;
}

const NO_EDGES: Adjacency[] = [];

/** Everything that is kept for one node ID. `node` is undefined while the node is not in the graph. */
export class NodeRecord extends Signal implements Contributed<NodeFact> {
  readonly id: string;
  node: GraphNode | undefined = undefined;
  /** The ownership edge to this node. If there are several, this is the one with the lowest ID. */
  owner: Adjacency | undefined = undefined;
  /** These are sorted by ID, and leave out ownership edges that have no `Type`. */
  incoming = NO_EDGES;
  outgoing = NO_EDGES;
  source: SourceState | undefined = undefined;
  fact: NodeFact | undefined = undefined;
  others: readonly Contribution<NodeFact>[] | undefined = undefined;
  isDirty = false;
  /** The name of its kind, and the fields that the commit in progress has changed. The engine sets both. */
  kind = '';
  changed = 0;

  constructor(id: string) {
    super();
    this.id = id;
  }
}

/** Everything that is kept for one edge ID. `shown` is undefined while the edge is not in the graph. */
export class EdgeRecord implements Contributed<EdgeFact> {
  readonly id: string;
  shown: Adjacency | undefined = undefined;
  source: SourceState | undefined = undefined;
  fact: EdgeFact | undefined = undefined;
  others: readonly Contribution<EdgeFact>[] | undefined = undefined;
  isDirty = false;

  constructor(id: string) {
    this.id = id;
  }
}

/** A list that grows in place reserves spare room, so short lists are copied. */
const MAX_COPIED_EDGES = 16;

function positionOf(id: string, sorted: readonly Adjacency[]): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle]?.edge.ID ?? id) < id) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function withEdge(sorted: Adjacency[], added: Adjacency): Adjacency[] {
  if (sorted.length === 0) return [added];
  const position = positionOf(added.edge.ID, sorted);
  if (sorted.length < MAX_COPIED_EDGES) return sorted.toSpliced(position, 0, added);
  sorted.splice(position, 0, added);
  return sorted;
}

export function withoutEdge(sorted: Adjacency[], removed: Adjacency): Adjacency[] {
  if (sorted.length === 1) return NO_EDGES;
  sorted.splice(positionOf(removed.edge.ID, sorted), 1);
  return sorted;
}
