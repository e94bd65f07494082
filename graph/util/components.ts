interface Component {
  readonly members: Set<string>;
  lowest: string;
}

/**
 * The connected components of an undirected multigraph, kept up to date as edges come and go. A vertex exists while it
 * has an edge. Graphology's own function starts over for each change.
 */
export class Components {
  /** The number of edges between each two vertices, under both. */
  readonly #edges = new Map<string, Map<string, number>>();
  readonly #componentOf = new Map<string, Component>();
  readonly #maySplit = new Set<Component>();
  readonly #changed = new Set<string>();

  /** The lowest vertex of this one's component. Call `settle` first. */
  lowestWith(vertex: string): string | undefined {
    return this.#componentOf.get(vertex)?.lowest;
  }

  connect(a: string, b: string): void {
    this.#count(a, b, 1);
    this.#count(b, a, 1);
    const [one, other] = [this.#ensure(a), this.#ensure(b)];
    if (one === other) return;
    const [large, small] = one.members.size >= other.members.size ? [one, other] : [other, one];
    for (const vertex of (small.lowest < large.lowest ? large : small).members) this.#changed.add(vertex);
    for (const vertex of small.members) {
      large.members.add(vertex);
      this.#componentOf.set(vertex, large);
    }
    if (small.lowest < large.lowest) large.lowest = small.lowest;
    if (this.#maySplit.delete(small)) this.#maySplit.add(large);
  }

  disconnect(a: string, b: string): void {
    this.#count(a, b, -1);
    const component = this.#count(b, a, -1) === 0 ? this.#componentOf.get(a) : undefined;
    if (component) this.#maySplit.add(component);
  }

  /** Returns the vertices for which `lowestWith` may have changed since the last call. */
  settle(): string[] {
    for (const component of this.#maySplit) this.#split(component);
    const changed = [...this.#changed];
    this.#maySplit.clear();
    this.#changed.clear();
    return changed;
  }

  #count(from: string, to: string, step: number): number {
    const counts = this.#edges.get(from) ?? new Map<string, number>();
    const count = (counts.get(to) ?? 0) + step;
    if (count > 0) counts.set(to, count);
    else counts.delete(to);
    if (counts.size > 0) this.#edges.set(from, counts);
    else this.#edges.delete(from);
    return count;
  }

  #ensure(vertex: string): Component {
    const known = this.#componentOf.get(vertex);
    if (known) return known;
    const component = { members: new Set([vertex]), lowest: vertex };
    this.#componentOf.set(vertex, component);
    this.#changed.add(vertex);
    return component;
  }

  /** A search stops once no vertex is left to find, so a dense component costs its vertices and not its edges. */
  #split({ members: left, lowest }: Component): void {
    for (const vertex of left) {
      if (this.#edges.has(vertex)) continue;
      left.delete(vertex);
      this.#componentOf.delete(vertex);
      this.#changed.add(vertex);
    }
    for (const start of left) {
      const part = { members: new Set([start]), lowest: start };
      left.delete(start);
      for (const vertex of part.members) {
        this.#componentOf.set(vertex, part);
        if (vertex < part.lowest) part.lowest = vertex;
        if (left.size === 0) continue;
        for (const next of this.#edges.get(vertex)?.keys() ?? [])
          if (left.delete(next)) part.members.add(next);
      }
      if (part.lowest !== lowest) for (const vertex of part.members) this.#changed.add(vertex);
    }
  }
}
