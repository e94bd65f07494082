import { PAUSE, type Pausing } from '../../util/pausing.js';

/** So many items are sorted, or merged, between pauses. */
const STRETCH = 4096;

function* merged<Item>(
  a: readonly Item[],
  b: readonly Item[],
  compare: (a: Item, b: Item) => number,
): Pausing<Item[]> {
  const all: Item[] = [];
  for (let [i, j] = [0, 0]; ;) {
    const [left, right] = [a[i], b[j]];
    if (left === undefined || right === undefined) return all.concat(a.slice(i), b.slice(j));
    const isLeftFirst = compare(left, right) <= 0;
    if (isLeftFirst) i++;
    else j++;
    if (all.push(isLeftFirst ? left : right) % STRETCH === 0) yield PAUSE;
  }
}

/** A stable sort that pauses, which the built-in one cannot. */
export function* sorted<Item extends object>(
  items: readonly Item[],
  compare: (a: Item, b: Item) => number,
): Pausing<Item[]> {
  if (items.length <= STRETCH) return items.toSorted(compare);
  const half = items.length >> 1;
  const left = yield* sorted(items.slice(0, half), compare);
  yield PAUSE;
  return yield* merged(left, yield* sorted(items.slice(half), compare), compare);
}
