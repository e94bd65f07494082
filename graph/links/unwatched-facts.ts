import { compareText, type EdgeFact, type Facts, type NodeFact } from '../model/elements.js';

/** Several watched ports may describe one element. The description under the lowest name counts. */
class Descriptions<Fact extends NodeFact> {
  readonly #byId = new Map<string, Map<string, Fact>>();
  readonly #changed = new Set<string>();

  get(id: string): Fact | undefined {
    const all = this.#byId.size > 0 ? this.#byId.get(id) : undefined;
    return all?.get([...all.keys()].reduce((a, b) => (compareText(a, b) <= 0 ? a : b)));
  }

  replace(author: string, before: readonly Fact[], after: readonly Fact[]): void {
    for (const { id } of before) {
      const all = this.#byId.get(id);
      if (all?.delete(author) === true && all.size === 0) this.#byId.delete(id);
      this.#changed.add(id);
    }
    for (const fact of after) {
      this.#byId.set(fact.id, (this.#byId.get(fact.id) ?? new Map<string, Fact>()).set(author, fact));
      this.#changed.add(fact.id);
    }
  }

  takeChanged(): string[] {
    const ids = [...this.#changed];
    if (ids.length > 0) this.#changed.clear();
    return ids;
  }
}

/** The nodes that no source reports, such as a switch that LLDP names, and their edges. */
export class UnwatchedFacts {
  readonly nodes = new Descriptions<NodeFact>();
  readonly edges = new Descriptions<EdgeFact>();
  readonly #byAuthor = new Map<string, Facts>();

  set(author: string, facts: Facts | undefined): void {
    const before = this.#byAuthor.get(author);
    if (facts) this.#byAuthor.set(author, facts);
    else this.#byAuthor.delete(author);
    this.nodes.replace(author, before?.nodes ?? [], facts?.nodes ?? []);
    this.edges.replace(author, before?.edges ?? [], facts?.edges ?? []);
  }
}
