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

/** Holds up to four values in an array, which is smaller than a Set. */
class Few<Value> implements Values<Value> {
  readonly values: readonly Value[];

  constructor(values: readonly Value[]) {
    this.values = values;
  }

  get size(): number {
    return this.values.length;
  }

  has(value: Value): boolean {
    return this.values.includes(value);
  }

  [Symbol.iterator](): Iterator<Value> {
    return this.values.values();
  }
}

const MOST_FEW = 4;
const NONE: Values<never> = new Set();

/** A map from keys to sets, which keeps no empty set. The result of `get` is valid only until the next change. */
export class Multimap<Key, Value> {
  readonly #sets = new Map<Key, One<Value> | Few<Value> | Set<Value>>();

  get size(): number {
    return this.#sets.size;
  }

  get(key: Key): Values<Value> {
    return this.#sets.get(key) ?? NONE;
  }

  /** Returns the number of values that the key has afterwards. */
  add(key: Key, value: Value): number {
    return this.addNew(key, value) || this.get(key).size;
  }

  /** This is `add`, but it returns 0 if the key had the value already. */
  addNew(key: Key, value: Value): number {
    const values = this.#sets.get(key);
    if (values?.has(value) === true) return 0;
    if (values instanceof Set) return values.add(value).size;
    if (!values) this.#sets.set(key, new One(value));
    else if (values instanceof One) this.#sets.set(key, new Few([values.value, value]));
    else if (values.size < MOST_FEW) this.#sets.set(key, new Few(values.values.concat([value])));
    else this.#sets.set(key, new Set(values).add(value));
    return (values?.size ?? 0) + 1;
  }

  /** Returns whether the key had the value. */
  delete(key: Key, value: Value): boolean {
    const values = this.#sets.get(key);
    if (values?.has(value) !== true) return false;
    if (values instanceof One || values.size === 1) this.#sets.delete(key);
    else if (values instanceof Set) values.delete(value);
    else this.#sets.set(key, new Few(values.values.toSpliced(values.values.indexOf(value), 1)));
    return true;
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
