import type { VppInterface } from './interfaces.js';

export const SUMMARY_COMMAND = 'show interface address';

const HEADING = /^(.*) \((?:up|dn)\): ?\r?$/;

/**
 * Splits the output of `show interface address` by interface. If an interface's name cannot be found, because it was
 * truncated or contains a line break, that interface gets all the unassigned text, so that no change is missed.
 */
export function splitSummary(text: string, interfaces: Iterable<VppInterface>): Map<number, string> {
  const listed = [...interfaces];
  const names = new Set(listed.map(({ name }) => name));
  const blocks = new Map<string | undefined, string>();
  let current: string | undefined;
  for (const line of text.split('\n')) {
    const heading = HEADING.exec(line)?.[1];
    if (heading !== undefined) current = names.has(heading) ? heading : undefined;
    const content = heading !== undefined && current !== undefined ? '' : line.trim();
    blocks.set(current, (blocks.get(current) ?? '') + (content === '' ? '' : `${content}\n`));
  }
  return new Map(
    listed.map(({ swIfIndex, name }) => [swIfIndex, blocks.get(name) ?? blocks.get(undefined) ?? '']),
  );
}

/** Returns true if `summary` is undefined, because a missing summary rules nothing out. */
export function mayHaveAddresses(summary: string | undefined, family: 4 | 6): boolean {
  if (summary === undefined) return true;
  return summary
    .split('\n')
    .some((line) => line !== '' && !line.startsWith('L2 ') && line.includes(family === 4 ? '.' : ':'));
}
