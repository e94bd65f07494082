const NONE: ReadonlySet<never> = new Set();

/** A map from keys to sets, which keeps no empty set. */
export class Multimap<Key, Value> {
  readonly #sets = new Map<Key, Set<Value>>();

  get size(): number {
    return this.#sets.size;
  }

  get(key: Key): ReadonlySet<Value> {
    return this.#sets.get(key) ?? NONE;
  }

  add(key: Key, value: Value): void {
    const values = this.#sets.get(key);
    if (values) values.add(value);
    else this.#sets.set(key, new Set([value]));
  }

  delete(key: Key, value: Value): void {
    const values = this.#sets.get(key);
    if (values?.delete(value) && values.size === 0) this.#sets.delete(key);
  }

  groups(): Iterable<ReadonlySet<Value>> {
    return this.#sets.values();
  }

  static groupBy<Key, Value>(values: Iterable<Value>, keyOf: (value: Value) => Key): Multimap<Key, Value> {
    const groups = new Multimap<Key, Value>();
    for (const value of values) groups.add(keyOf(value), value);
    return groups;
  }
}
