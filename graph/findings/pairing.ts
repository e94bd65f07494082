import type { GraphNode } from '../model/elements.js';
import type { RuleView } from './rule.js';

/** With more combinations than this, the nearest number is no evidence, and nothing is paired. */
const MAX_COMBINATIONS = 10_000;

/** Pairs the ends whose numbers are nearest, each end at most once. */
export function pairByNearness(
  ones: readonly GraphNode[],
  others: readonly GraphNode[],
  numberOf: (end: GraphNode) => number,
): [GraphNode, GraphNode][] {
  if (ones.length * others.length > MAX_COMBINATIONS) return [];
  const distance = ([a, b]: [GraphNode, GraphNode]): number => Math.abs(numberOf(a) - numberOf(b));
  const taken = new Set<GraphNode>();
  return ones
    .flatMap((one) => others.map((other): [GraphNode, GraphNode] => [one, other]))
    .sort((a, b) => distance(a) - distance(b))
    .filter((pair) => {
      if (pair.some((end) => taken.has(end))) return false;
      for (const end of pair) taken.add(end);
      return true;
    });
}

/**
 * Returns the union of the groups of this key's kind that share nodes with its group. Only the lowest of their keys
 * gets the union, and the others get an empty list.
 */
export function joinedGroup(key: string, graph: RuleView): GraphNode[] {
  const kind = key.slice(0, key.indexOf(',') + 1);
  const [keys, members] = [new Set([key]), new Map<string, GraphNode>()];
  for (const each of keys) {
    if (each < key) return [];
    for (const node of graph.group(each)) {
      if (!members.has(node.ID))
        for (const other of graph.keysOf(node)) if (other.startsWith(kind)) keys.add(other);
      members.set(node.ID, node);
    }
  }
  return [...members.keys()].sort().flatMap((id) => members.get(id) ?? []);
}
