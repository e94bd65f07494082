import type { EdgeFact, NodeFact } from '../../graph/model/elements.js';
import { sameFact } from '../../graph/model/facts.js';
import { messageOf } from '../../graph/util/errors.js';
import { parseJsonObject } from '../../graph/util/json.js';

function isId(value: unknown): boolean {
  return typeof value === 'string' && value !== '';
}

/**
 * Validates and copies a fact, which may come from a plugin. A fact that the server would refuse must fail here, where
 * it affects no other source.
 */
function checkedCopy<Fact extends NodeFact | EdgeFact>(
  fact: Fact,
  idFields: readonly (keyof Fact & string)[],
): Fact {
  const missing = idFields.find((field) => !isId(fact[field]));
  if (missing !== undefined) throw new TypeError(`a fact needs a non-empty string as its "${missing}"`);
  try {
    return { ...fact, metadata: parseJsonObject(JSON.stringify(fact.metadata)) };
  } catch (error) {
    throw new TypeError(`the metadata of ${fact.id} is unusable: ${messageOf(error)}`, { cause: error });
  }
}

/** Holds a source's nodes or its edges, and tracks which of them have not been sent to the server. */
export class FactTable<Fact extends NodeFact | EdgeFact> {
  readonly #idFields: readonly (keyof Fact & string)[];
  readonly #facts = new Map<string, Fact>();
  /**
   * The IDs that changed since the last transaction. It is undefined when the next transaction must contain everything.
   */
  #unsent: Set<string> | undefined;

  constructor(idFields: readonly (keyof Fact & string)[]) {
    this.#idFields = idFields;
  }

  get hasUnsent(): boolean {
    return this.#unsent === undefined || this.#unsent.size > 0;
  }

  /** Returns copies of the facts that are new or changed, without storing them. Throws if a fact is malformed. */
  changedFacts(facts: readonly Fact[]): Fact[] {
    const latest = new Map(facts.map((fact) => [fact.id, fact]));
    return [...latest.values()].flatMap((fact) => {
      const held = this.#facts.get(fact.id);
      return held && sameFact(held, fact) ? [] : checkedCopy(fact, this.#idFields);
    });
  }

  /** Returns the `ids` that are not among `facts`. By default `ids` are those of all stored facts. */
  idsOtherThan(facts: readonly Fact[], ids: Iterable<string> = this.#facts.keys()): string[] {
    const kept = new Set(facts.map((fact) => fact.id));
    return [...ids].filter((id) => !kept.has(id));
  }

  update(changedFacts: readonly Fact[], removed: readonly string[]): void {
    for (const id of removed) if (this.#facts.delete(id)) this.#unsent?.add(id);
    for (const fact of changedFacts) {
      this.#facts.set(fact.id, fact);
      this.#unsent?.add(fact.id);
    }
  }

  resendAll(): void {
    this.#unsent = undefined;
  }

  takeUnsent(): { readonly facts: Fact[]; readonly removed: string[] } {
    const ids = [...(this.#unsent ?? this.#facts.keys())];
    this.#unsent = new Set();
    return {
      facts: ids.flatMap((id) => this.#facts.get(id) ?? []),
      removed: ids.filter((id) => !this.#facts.has(id)),
    };
  }
}
