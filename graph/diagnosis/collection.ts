import { type JsonObject, jsonEqual } from '../json.js';
import { type Change, compareText } from '../model.js';

/** Values that subjects derive. Several subjects may derive values with one ID, and these are merged. */
export class Collection<Value extends JsonObject & { readonly ID: string }> {
  readonly #idsBySubject = new Map<string, readonly string[]>();
  readonly #offers = new Map<string, Map<string, Value>>();
  readonly #settled = new Map<string, Value>();
  readonly #dirty = new Set<string>();

  get values(): ReadonlyMap<string, Value> {
    return this.#settled;
  }

  /** Replaces all that the subject derived before. */
  offer(subject: string, values: readonly Value[]): void {
    for (const id of this.#idsBySubject.get(subject) ?? []) {
      this.#offers.get(id)?.delete(subject);
      this.#dirty.add(id);
    }
    if (values.length === 0) this.#idsBySubject.delete(subject);
    else
      this.#idsBySubject.set(
        subject,
        values.map(({ ID }) => ID),
      );
    for (const value of values) {
      this.#offers.set(
        value.ID,
        (this.#offers.get(value.ID) ?? new Map<string, Value>()).set(subject, value),
      );
      this.#dirty.add(value.ID);
    }
  }

  withdraw(isWithdrawn: (subject: string) => boolean): void {
    for (const subject of [...this.#idsBySubject.keys()].filter(isWithdrawn)) this.offer(subject, []);
  }

  /** Returns what differs from the last call. `merge` gets an ID's offers in the order of their subjects. */
  settle(
    merge: (first: Value, others: readonly Value[], before: Value | undefined) => Value,
  ): Change<Value>[] {
    const changes = [...this.#dirty].flatMap((id): Change<Value>[] => {
      const offers = [...(this.#offers.get(id) ?? [])].sort(([a], [b]) => compareText(a, b));
      const [[first, ...others], before] = [offers.map(([, value]) => value), this.#settled.get(id)];
      const after = first && merge(first, others, before);
      if (!after) this.#offers.delete(id);
      if (jsonEqual(before, after)) return [];
      if (after) this.#settled.set(id, after);
      else this.#settled.delete(id);
      return [{ before, after }];
    });
    this.#dirty.clear();
    return changes;
  }
}
