import { type Change, compareText } from '../../../../graph/model/elements.js';
import { jsonEqual, type JsonObject } from '../../../../graph/util/json.js';
import { Multimap } from '../../../../graph/util/multimap.js';

interface Offer<Value> {
  readonly subject: string;
  readonly value: Value;
}

/** Values that subjects derive. Several subjects may derive values with one ID, and these are merged. */
export class Collection<Value extends JsonObject & { readonly ID: string }> {
  readonly #bySubject = new Map<string, readonly Offer<Value>[]>();
  readonly #offers = new Multimap<string, Offer<Value>>();
  readonly #settled = new Map<string, Value>();
  readonly #dirty = new Set<string>();

  get values(): ReadonlyMap<string, Value> {
    return this.#settled;
  }

  /** They stand until the next `settle`, and past it only if they have been offered. */
  assume(values: readonly Value[]): void {
    for (const value of values) {
      this.#settled.set(value.ID, value);
      this.#dirty.add(value.ID);
    }
  }

  /** Replaces all that the subject derived before. */
  offer(subject: string, values: readonly Value[]): void {
    const former = this.#bySubject.get(subject);
    if (!former && values.length === 0) return;
    for (const offer of former ?? []) {
      this.#offers.delete(offer.value.ID, offer);
      this.#dirty.add(offer.value.ID);
    }
    // Of two with one ID, the later counts.
    const distinct =
      values.length > 1 ? [...new Map(values.map((value) => [value.ID, value])).values()] : values;
    const offers = distinct.map((value) => {
      const settled = this.#settled.get(value.ID);
      return { subject, value: settled && jsonEqual(settled, value) ? settled : value };
    });
    if (offers.length === 0) this.#bySubject.delete(subject);
    else this.#bySubject.set(subject, offers);
    for (const offer of offers) {
      this.#offers.add(offer.value.ID, offer);
      this.#dirty.add(offer.value.ID);
    }
  }

  withdraw(isWithdrawn: (subject: string) => boolean): void {
    for (const subject of [...this.#bySubject.keys()].filter(isWithdrawn)) this.offer(subject, []);
  }

  /** Returns what differs from the last call. `merge` gets an ID's offers in the order of their subjects. */
  settle(
    merge: (first: Value, others: readonly Value[], before: Value | undefined) => Value,
  ): Change<Value>[] {
    const changes: Change<Value>[] = [];
    if (this.#dirty.size === 0) return changes;
    for (const id of this.#dirty) {
      const offers = [...this.#offers.get(id)].sort((a, b) => compareText(a.subject, b.subject));
      const [first, ...others] = offers.map(({ value }) => value);
      const before = this.#settled.get(id);
      const after = first && merge(first, others, before);
      if (jsonEqual(before, after)) continue;
      if (after) this.#settled.set(id, after);
      else this.#settled.delete(id);
      changes.push({ before, after });
    }
    this.#dirty.clear();
    return changes;
  }
}
