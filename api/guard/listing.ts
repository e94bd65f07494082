// A listing has one fact on each line. Most lines offer something, as `doctor --json` does. A line of the form
// `SUBJECT requires WHAT` demands something of the user, as `seed requires --socket` does.

const REQUIRES = ' requires ';

export function requirement(subject: string, what: string): string {
  return `${subject}${REQUIRES}${what}`;
}

export function formatListing(lines: readonly string[]): string {
  return `${[...new Set(lines)].sort().join('\n')}\n`;
}

export function parseListing(text: string): string[] {
  return text.split('\n').filter(Boolean);
}

/** Finds each offer that was withdrawn, and each new demand on something that was released. */
export function listingBreaks(released: readonly string[], current: readonly string[]): string[] {
  const [before, now] = [new Set(released), new Set(current)];
  const removed = [...before].filter((line) => !line.includes(REQUIRES) && !now.has(line));
  const demanded = [...now].filter(
    (line) => line.includes(REQUIRES) && !before.has(line) && before.has(line.split(REQUIRES)[0] ?? ''),
  );
  return [...removed.map((line) => `removed: ${line}`), ...demanded.map((line) => `newly so: ${line}`)];
}
