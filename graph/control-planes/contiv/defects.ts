import type { GraphNode } from '../../plugin/index.js';

/** One of the defects that a finding lists for a node's vswitch. */
export interface Defect {
  readonly node: GraphNode;
  readonly words: string;
}

const MAX_LISTED = 4;

export function defectsText(defects: readonly Defect[]): string {
  const told = defects.slice(0, MAX_LISTED).map(({ words }) => words);
  const more = defects.length > MAX_LISTED ? [`and ${defects.length - MAX_LISTED} more`] : [];
  return [...told, ...more].join('; ');
}
