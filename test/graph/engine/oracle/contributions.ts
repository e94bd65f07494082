import type { EdgeFact, NodeFact } from '../../../../graph/model/elements.js';
import type { SourceState } from '../../../../graph/model/journal.js';
import { jsonEqual } from '../../../../graph/util/json.js';
import type { Contribution } from './merge.js';

export function sameFact(a: NodeFact | EdgeFact, b: NodeFact | EdgeFact): boolean {
  const sameEnds = !('parent' in a && 'parent' in b) || (a.parent === b.parent && a.child === b.child);
  const sameFields = a.stated === b.stated || jsonEqual({ ...a.stated }, { ...b.stated });
  return sameEnds && sameFields && jsonEqual(a.metadata, b.metadata);
}

/** Who says what of each element of one kind, and which elements need merging again. */
export class Ledger<Fact extends NodeFact> {
  /** Most elements have one source, and a list of one would double what that takes. */
  readonly #byElement = new Map<string, Contribution<Fact> | Contribution<Fact>[]>();
  #dirty = new Set<string>();

  of(id: string): readonly Contribution<Fact>[] {
    const held = this.#byElement.get(id);
    return held === undefined ? [] : Array.isArray(held) ? held : [held];
  }

  put(source: SourceState, fact: Fact): void {
    const all = this.of(fact.id);
    const own = all.find((contribution) => contribution.source === source);
    if (own && sameFact(own.fact, fact)) return;
    const isOnly = all.length === (own ? 1 : 0);
    const others = isOnly ? undefined : all.filter((contribution) => contribution !== own);
    // Unlike a spread, `concat` reserves no room to grow.
    this.#byElement.set(fact.id, others?.concat({ source, fact }) ?? { source, fact });
    this.touch(fact.id);
  }

  retract(source: SourceState, id: string): void {
    const rest = this.of(id).filter((contribution) => contribution.source !== source);
    if (rest.length > 0) this.#byElement.set(id, rest);
    else this.#byElement.delete(id);
    this.touch(id);
  }

  touch(id: string): void {
    this.#dirty.add(id);
  }

  takeDirty(): Set<string> {
    const dirty = this.#dirty;
    this.#dirty = new Set();
    return dirty;
  }
}
