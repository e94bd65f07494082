import type { GraphEdge } from '../../model/elements.js';
import { Multimap } from '../../util/multimap.js';
import { asEdge } from '../language/flow.js';
import { PAUSE, type Pausing } from '../../util/pausing.js';
import type { Reach } from '../language/step.js';
import { Members } from './members.js';
import type { Round, Stage } from './stage.js';

/** The last hop of a shortest way to a node. A start has no `via`. */
interface Way {
  readonly node: string;
  readonly hops: number;
  readonly via?: { readonly edge: string; readonly from: string };
}

const WAY_BYTES = 150;

const REVERSE = { out: 'in', in: 'out', both: 'both' } as const;

function farEnd({ Parent, Child }: GraphEdge, near: string): string {
  return Parent === near ? Child : Parent;
}

/**
 * `Descendants` and its kin. It keeps a tree of shortest ways, so a change costs only the branch that hangs on it:
 * that is cut off, and grown again from what remains.
 */
export class ReachStage implements Stage {
  readonly nodes = new Members();
  readonly edges = new Members();
  readonly #starts: Members;
  readonly #reach: Reach;
  readonly #ways = new Map<string, Way>();

  constructor(starts: Members, reach: Reach) {
    this.#starts = starts;
    this.#reach = reach;
  }

  heldBytes(): number {
    return this.#ways.size * WAY_BYTES;
  }

  *update(round: Round): Pausing<void> {
    const { graph, work } = round;
    const { direction } = this.#reach;
    const offers = new Multimap<number, Way>();
    const cut = yield* this.#cutOff(round);
    for (const node of [...cut, ...this.#starts.moved])
      if (this.#starts.has(node)) offers.add(0, { node, hops: 0 });
    for (const node of cut) {
      const around = graph.edgesOf(node, REVERSE[direction]);
      if (work.spend(around.length)) yield PAUSE;
      for (const edge of around) this.#offer(offers, edge, farEnd(edge, node));
    }
    for (const { after } of round.edges.values()) {
      if (work.spend()) yield PAUSE;
      if (after && direction !== 'in') this.#offer(offers, after, after.Parent);
      if (after && direction !== 'out') this.#offer(offers, after, after.Child);
    }
    for (let hops = 0; offers.size > 0; hops++) {
      for (const way of offers.get(hops)) {
        offers.delete(hops, way);
        if (!this.#isShorter(way)) continue;
        this.#ways.set(way.node, way);
        this.nodes.set(way.node, true);
        const around = hops < this.#reach.depth ? graph.edgesOf(way.node, direction) : [];
        if (work.spend(1 + around.length)) yield PAUSE;
        for (const edge of around) this.#offer(offers, edge, way.node);
      }
    }
  }

  /** Forgets every way that used a changed edge, or a start that is one no more. */
  *#cutOff({ graph, work, edges }: Round): Pausing<Set<string>> {
    const cut = new Set([...this.#starts.moved].filter((id) => !this.#starts.has(id)));
    for (const [id, { before }] of edges) {
      for (const end of before ? [before.Parent, before.Child] : [])
        if (this.#ways.get(end)?.via?.edge === id) cut.add(end);
    }
    for (const node of cut) {
      this.#ways.delete(node);
      this.nodes.set(node, false);
      const around = graph.edgesOf(node, this.#reach.direction);
      if (work.spend(1 + around.length)) yield PAUSE;
      for (const far of around.map((edge) => farEnd(edge, node)))
        if (this.#ways.get(far)?.via?.from === node) cut.add(far);
    }
    return cut;
  }

  #offer(offers: Multimap<number, Way>, edge: GraphEdge, from: string): void {
    const hops = (this.#ways.get(from)?.hops ?? Infinity) + 1;
    const way = { node: farEnd(edge, from), hops, via: { edge: edge.ID, from } };
    if (hops <= this.#reach.depth && this.#isShorter(way) && this.#reach.follows(asEdge(edge)))
      offers.add(hops, way);
  }

  #isShorter({ node, hops }: Way): boolean {
    return hops < (this.#ways.get(node)?.hops ?? Infinity);
  }
}
