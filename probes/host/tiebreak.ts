/** What might tell a thing from its namesakes, the most lasting first. The last is unique. */
export type Traits = readonly (string | undefined)[];

/** Nothing for the first of `namesakes`, so that a newcomer changes no ID. For the others, a trait of theirs alone. */
export function tiebreak(own: Traits, duplicates: readonly Traits[]): string | undefined {
  if (own === duplicates[0]) return undefined;
  const trait = own.findIndex(
    (value, index) =>
      value !== undefined && duplicates.every((other) => other === own || other[index] !== value),
  );
  return `${trait} ${own.at(trait) ?? ''}`;
}
