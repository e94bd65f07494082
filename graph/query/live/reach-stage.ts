import type { GraphEdge } from '../../model/elements.js';
import { Multimap } from '../../util/multimap.js';
import { PAUSE, type Pausing } from '../../util/pausing.js';
import { asEdge } from '../language/flow.js';
import type { Reach } from '../language/step.js';
import { Members } from './members.js';
import type { Round, Stage } from './stage.js';

/** The last hop of a shortest path to a node. A start node has no `via`. */
interface Visit {
  readonly node: string;
  readonly hops: number;
  readonly via?: { readonly edge: string; readonly from: string };
}

const VISIT_BYTES = 150;

const REVERSE = { out: 'in', in: 'out', both: 'both' } as const;

function farEnd({ Parent, Child }: GraphEdge, near: string): string {
  return Parent === near ? Child : Parent;
}

/**
 * Serves `Descendants`, `Ascendants` and `Neighbors`. It keeps a shortest-path tree, so a changed edge costs only its
 * subtree, which is removed and then searched again from the rest of the tree.
 */
export class ReachStage implements Stage {
  readonly nodes = new Members();
  readonly edges = new Members();
  readonly #starts: Members;
  readonly #reach: Reach;
  readonly #visits = new Map<string, Visit>();

  constructor(starts: Members, reach: Reach) {
    this.#starts = starts;
    this.#reach = reach;
  }

  heldBytes(): number {
    return this.#visits.size * VISIT_BYTES;
  }

  *update(round: Round): Pausing<void> {
    const { graph, work } = round;
    const { direction } = this.#reach;
    const frontier = new Multimap<number, Visit>();
    const cut = yield* this.#prune(round);
    for (const node of [...cut, ...this.#starts.moved])
      if (this.#starts.has(node)) frontier.add(0, { node, hops: 0 });
    for (const node of cut) {
      const around = graph.edgesOf(node, REVERSE[direction]);
      if (work.spend(around.length)) yield PAUSE;
      for (const edge of around) this.#relax(frontier, edge, farEnd(edge, node));
    }
    for (const { after } of round.edges.values()) {
      if (work.spend()) yield PAUSE;
      if (after && direction !== 'in') this.#relax(frontier, after, after.Parent);
      if (after && direction !== 'out') this.#relax(frontier, after, after.Child);
    }
    for (let hops = 0; frontier.size > 0; hops++) {
      for (const visit of frontier.get(hops)) {
        frontier.delete(hops, visit);
        if (!this.#isShorter(visit)) continue;
        this.#visits.set(visit.node, visit);
        this.nodes.set(visit.node, true);
        const around = hops < this.#reach.depth ? graph.edgesOf(visit.node, direction) : [];
        if (work.spend(1 + around.length)) yield PAUSE;
        for (const edge of around) this.#relax(frontier, edge, visit.node);
      }
    }
  }

  /** Removes every path that used a changed edge, or that began at a node which is no longer a start. */
  *#prune({ graph, work, edges }: Round): Pausing<Set<string>> {
    const cut = new Set([...this.#starts.moved].filter((id) => !this.#starts.has(id)));
    for (const [id, { before }] of edges) {
      for (const end of before ? [before.Parent, before.Child] : [])
        if (this.#visits.get(end)?.via?.edge === id) cut.add(end);
    }
    for (const node of cut) {
      this.#visits.delete(node);
      this.nodes.set(node, false);
      const around = graph.edgesOf(node, this.#reach.direction);
      if (work.spend(1 + around.length)) yield PAUSE;
      for (const far of around.map((edge) => farEnd(edge, node)))
        if (this.#visits.get(far)?.via?.from === node) cut.add(far);
    }
    return cut;
  }

  #relax(frontier: Multimap<number, Visit>, edge: GraphEdge, from: string): void {
    const hops = (this.#visits.get(from)?.hops ?? Infinity) + 1;
    const visit = { node: farEnd(edge, from), hops, via: { edge: edge.ID, from } };
    if (hops <= this.#reach.depth && this.#isShorter(visit) && this.#reach.follows(asEdge(edge)))
      frontier.add(hops, visit);
  }

  #isShorter({ node, hops }: Visit): boolean {
    return hops < (this.#visits.get(node)?.hops ?? Infinity);
  }
}
