import type { GraphNode } from './elements.js';

/** This is more than a commit usually has of one kind. A larger weak map would slow the garbage collector. */
const MAX_NODES_REMEMBERED = 4096;

/** Wraps a parser of a node's metadata, so that it runs once for a node that a commit changes. `parse` must be pure. */
export function typedFacts<Facts extends object>(
  parse: (node: GraphNode) => Facts,
): (node: GraphNode) => Facts {
  let [parsed, count] = [new WeakMap<GraphNode, Facts>(), 0];
  return (node) => {
    let facts = parsed.get(node);
    if (facts) return facts;
    if (++count > MAX_NODES_REMEMBERED) [parsed, count] = [new WeakMap(), 0];
    parsed.set(node, (facts = parse(node)));
    return facts;
  };
}
