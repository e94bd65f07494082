export const NO_KEYS: readonly string[] = [];

export function isSameList<Item>(a: readonly Item[], b: readonly Item[]): boolean {
  return a.length === b.length && (a.length === 0 || a.every((item, index) => item === b[index]));
}

/** Adds an item to a list that may not exist yet. A first `push` would reserve room for 17 items. */
export function pushed<Item>(list: Item[] | undefined, item: Item): Item[] {
  if (!list) return [item];
  list.push(item);
  return list;
}

/** As `map`, but each result is made only when it is read. */
export function* lazily<Item, Result>(
  items: Iterable<Item>,
  make: (item: Item, index: number) => Result,
): Iterable<Result> {
  let index = 0;
  for (const item of items) yield make(item, index++);
}
