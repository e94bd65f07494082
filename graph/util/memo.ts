const MOST_REMEMBERED = 20_000;
const LONGEST_REMEMBERED = 64;

/** Caches the results of a pure function that is often called with the same strings. */
export function memoized<Result>(compute: (text: string) => Result): (text: string) => Result {
  const known = new Map<string, { readonly result: Result }>();
  return (text) => {
    let entry = known.get(text);
    if (!entry) {
      if (known.size >= MOST_REMEMBERED) known.clear();
      entry = { result: compute(text) };
      if (text.length <= LONGEST_REMEMBERED) known.set(text, entry);
    }
    return entry.result;
  };
}
