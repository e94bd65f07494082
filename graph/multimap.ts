export interface Values<Value> extends Iterable<Value> {
  readonly size: number;
  has(value: Value): boolean;
}

/** Most keys have one value, and a Set of one takes some 200 bytes. */
class One<Value> implements Values<Value> {
  readonly value: Value;

  constructor(value: Value) {
    this.value = value;
  }

  get size(): number {
    return 1;
  }

  has(value: Value): boolean {
    return value === this.value;
  }

  [Symbol.iterator](): Iterator<Value> {
    return [this.value].values();
  }
}

const NONE: Values<never> = new Set();

/** A map from keys to sets, which keeps no empty set. What `get` returns holds only until the next change. */
export class Multimap<Key, Value> {
  readonly #sets = new Map<Key, One<Value> | Set<Value>>();

  get size(): number {
    return this.#sets.size;
  }

  get(key: Key): Values<Value> {
    return this.#sets.get(key) ?? NONE;
  }

  add(key: Key, value: Value): void {
    const values = this.#sets.get(key);
    if (values instanceof Set) values.add(value);
    else if (!values) this.#sets.set(key, new One(value));
    else if (!values.has(value)) this.#sets.set(key, new Set([values.value, value]));
  }

  delete(key: Key, value: Value): void {
    const values = this.#sets.get(key);
    const isEmptied = values instanceof Set ? values.delete(value) && values.size === 0 : values?.has(value);
    if (isEmptied) this.#sets.delete(key);
  }

  groups(): Iterable<Values<Value>> {
    return this.#sets.values();
  }

  static groupBy<Key, Value>(values: Iterable<Value>, keyOf: (value: Value) => Key): Multimap<Key, Value> {
    const groups = new Multimap<Key, Value>();
    for (const value of values) groups.add(keyOf(value), value);
    return groups;
  }
}
