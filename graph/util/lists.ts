export function isSameList(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && (a.length === 0 || a.every((item, index) => item === b[index]));
}

/** As `map`, but each result is made only when it is read. */
export function* lazily<Item, Result>(
  items: readonly Item[],
  make: (item: Item, index: number) => Result,
): Iterable<Result> {
  for (const [index, item] of items.entries()) yield make(item, index);
}
