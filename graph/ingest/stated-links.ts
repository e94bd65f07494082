import { type EdgeFact, type GraphNode, isVppInterface } from '../model/elements.js';
import { Multimap } from '../util/multimap.js';

/** The peers that Skydive publishers have joined by edges of their own. */
export class StatedLinks {
  readonly #edges = new Map<string, EdgeFact>();
  readonly #byEnd = new Multimap<string, EdgeFact>();

  /** True if a link between the two would repeat such an edge, or give a VPP interface a second peer. */
  rulesOut(a: GraphNode, b: GraphNode): boolean {
    if (this.#edges.size === 0) return false;
    return (
      [a, b].some((end) => isVppInterface(end) && this.#byEnd.get(end.ID).size > 0) ||
      [...this.#byEnd.get(a.ID)].some(({ parent, child }) => parent === b.ID || child === b.ID)
    );
  }

  /** Returns the former edge and the new one, where they exist. */
  replace(id: string, edge: EdgeFact | undefined): EdgeFact[] {
    if (!edge && this.#edges.size === 0) return [];
    const former = this.#edges.get(id);
    if (former) for (const end of [former.parent, former.child]) this.#byEnd.delete(end, former);
    this.#edges.delete(id);
    if (edge) {
      this.#edges.set(id, edge);
      for (const end of [edge.parent, edge.child]) this.#byEnd.add(end, edge);
    }
    return [former, edge].filter((each) => each !== undefined);
  }
}
