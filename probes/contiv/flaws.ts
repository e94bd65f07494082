import type { GraphNode } from '../../graph/index.js';

/** One of several things that a finding says of a node's vswitch. */
export interface Flaw {
  readonly node: GraphNode;
  readonly words: string;
}

const MAX_TOLD = 4;

export function flawsText(flaws: readonly Flaw[]): string {
  const told = flaws.slice(0, MAX_TOLD).map(({ words }) => words);
  const more = flaws.length > MAX_TOLD ? [`and ${flaws.length - MAX_TOLD} more`] : [];
  return [...told, ...more].join('; ');
}
