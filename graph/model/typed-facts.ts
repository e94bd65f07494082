import type { GraphNode } from './elements.js';

/** Wraps a parser of a node's metadata, so that it runs once for each revision of a node. `parse` must be pure. */
export function typedFacts<Facts>(parse: (node: GraphNode) => Facts): (node: GraphNode) => Facts {
  const parsed = new WeakMap<GraphNode, { readonly facts: Facts }>();
  return (node) => {
    let entry = parsed.get(node);
    if (!entry) parsed.set(node, (entry = { facts: parse(node) }));
    return entry.facts;
  };
}
