/** The values that may distinguish an item from its duplicates, the most stable first. The last one is unique. */
export type Traits = readonly (string | undefined)[];

/**
 * Returns a qualifier from the first trait that no duplicate shares. The first of `duplicates` gets none, so that a
 * newcomer never changes an existing ID.
 */
export function tiebreak(own: Traits, duplicates: readonly Traits[]): string | undefined {
  if (own === duplicates[0]) return undefined;
  const trait = own.findIndex(
    (value, index) =>
      value !== undefined && duplicates.every((other) => other === own || other[index] !== value),
  );
  return `${trait} ${own.at(trait) ?? ''}`;
}
