import { type Change, compareText } from '../model/elements.js';
import { jsonEqual, type JsonObject } from '../util/json.js';
import { Multimap } from '../util/multimap.js';

/** A value, and the name of the subject that derived it. */
export interface Offer<Value> {
  readonly subject: string;
  readonly value: Value;
}

/** Gathers derived values by their IDs. Several subjects may derive values with one ID, and these are merged. */
export class Collection<
  Value extends JsonObject & { readonly ID: string },
  Each extends Offer<Value> = Offer<Value>,
> {
  readonly values = new Map<string, Value>();
  readonly #offers = new Multimap<string, Each>();
  readonly #dirty = new Set<string>();

  replace(before: readonly Each[], after: readonly Each[]): void {
    for (const offer of before) {
      this.#offers.delete(offer.value.ID, offer);
      this.#dirty.add(offer.value.ID);
    }
    for (const offer of after) {
      this.#offers.add(offer.value.ID, offer);
      this.#dirty.add(offer.value.ID);
    }
  }

  /** Returns what differs from the last call. `merge` gets an ID's offers in the order of their subjects. */
  settle(merge: (first: Each, others: readonly Each[], before: Value | undefined) => Value): Change<Value>[] {
    const changes: Change<Value>[] = [];
    if (this.#dirty.size === 0) return changes;
    for (const id of this.#dirty) {
      const [first, ...others] = [...this.#offers.get(id)].sort((a, b) => compareText(a.subject, b.subject));
      const before = this.values.get(id);
      const after = first && merge(first, others, before);
      if (jsonEqual(before, after)) continue;
      if (after) this.values.set(id, after);
      else this.values.delete(id);
      changes.push({ before, after });
    }
    this.#dirty.clear();
    return changes;
  }
}
