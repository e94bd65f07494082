import type { GraphEdge, GraphNode } from '../../model/elements.js';
import { PAUSE, type Pausing } from '../../util/pausing.js';
import { allHold, costOf } from '../language/filters.js';
import { asNode, type Item, type Work } from '../language/flow.js';
import { conditionsAtStartOf, type PlannedStep } from '../planner.js';
import type { NetChange, NetChanges } from './net-changes.js';

export interface ElementChanges {
  readonly nodes: ReadonlyMap<string, NetChange<GraphNode>>;
  readonly edges: ReadonlyMap<string, NetChange<GraphEdge>>;
}

/** A query's result before the changes. */
interface Held {
  readonly nodes: ReadonlyMap<string, unknown>;
  readonly edges: ReadonlyMap<string, unknown>;
}

/** Drops the changes that cannot concern a plain filter on nodes. Among many subscribers, that is most of them. */
export class Prefilter {
  readonly #passes: (node: Item) => boolean;
  readonly #cost: number;
  readonly #hasEdges: boolean;

  private constructor(filters: readonly PlannedStep[], hasEdges: boolean) {
    const conditions = conditionsAtStartOf(filters);
    this.#passes = allHold(conditions);
    this.#cost = costOf(conditions);
    this.#hasEdges = hasEdges;
  }

  /** Returns a prefilter if the steps are `V()`, then only filters such as `Has`, and then perhaps `SubGraph()`. */
  static of([first, ...rest]: readonly PlannedStep[]): Prefilter | undefined {
    const hasEdges = rest.at(-1)?.role?.is === 'subgraph';
    const filters = hasEdges ? rest.slice(0, -1) : rest;
    const isPlain = filters.every(({ role }) => role?.is === 'filter' && role.conditions !== undefined);
    return first?.role?.is === 'scan' && first.gives === 'nodes' && isPlain
      ? new Prefilter(filters, hasEdges)
      : undefined;
  }

  /** The edges of a node that enters or leaves are found from that node. */
  *filter(changes: NetChanges, held: Held, work: Work): Pausing<ElementChanges> {
    const [nodes, edges] = [new Map<string, NetChange<GraphNode>>(), new Map<string, NetChange<GraphEdge>>()];
    for (const change of changes.nodes.values()) {
      if (work.spend(this.#cost)) yield PAUSE;
      const { before, after } = change;
      if (before && held.nodes.has(before.ID)) nodes.set(before.ID, change);
      else if (after && this.#passes(asNode(after))) nodes.set(after.ID, change);
    }
    if (!this.#hasEdges || held.nodes.size === 0) return { nodes, edges };
    for (const change of changes.edges.values()) {
      const { before, after } = change;
      if (before && held.edges.has(before.ID)) edges.set(before.ID, change);
      else if (after && held.nodes.has(after.Child) && held.nodes.has(after.Parent))
        edges.set(after.ID, change);
    }
    return { nodes, edges };
  }
}
