import { closest, distance } from 'fastest-levenshtein';

export function suggestion(given: string, names: readonly string[]): string {
  const byLowerCase = new Map(names.map((name) => [name.toLowerCase(), name]));
  // The first of equally close names wins, and a typo is seldom in the first letter.
  const startsAlike = (name: string): number => Number(name[0] === given[0]?.toLowerCase());
  const nearest = closest(
    given.toLowerCase(),
    [...byLowerCase.keys()].sort((a, b) => startsAlike(b) - startsAlike(a)),
  );
  return distance(given.toLowerCase(), nearest) <= Math.max(2, given.length / 2)
    ? `; did you mean ${byLowerCase.get(nearest) ?? nearest}?`
    : '';
}
