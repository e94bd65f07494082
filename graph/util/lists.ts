export const NO_KEYS: readonly string[] = [];

export function isSameList<Item>(a: readonly Item[], b: readonly Item[]): boolean {
  return a.length === b.length && (a.length === 0 || a.every((item, index) => item === b[index]));
}

/** As `map`, but each result is made only when it is read. */
export function* lazily<Item, Result>(
  items: Iterable<Item>,
  make: (item: Item, index: number) => Result,
): Iterable<Result> {
  let index = 0;
  for (const item of items) yield make(item, index++);
}
