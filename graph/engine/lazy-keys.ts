import type { GraphNode } from '../model/elements.js';
import type { Traversal } from '../traversal/traversal.js';

export type KeyFunction = (node: GraphNode, graph: Traversal) => readonly string[];

export interface KeyParts {
  readonly eager: KeyFunction;
  readonly lazy: readonly LazyKeys[];
}

export interface LazyKeys {
  /** Each of its keys starts with this. */
  readonly prefix: string;
  readonly keys: KeyFunction;
}

// A plugin may call `withLazyKeys` in its own copy of this package, so the symbol is a registered one.
const PARTS = Symbol.for('vppscope.keyParts');

/**
 * Makes a `keys` function whose rarely needed keys cost nothing until they are needed. Each entry of `lazy` gives the
 * keys that `hostKey` makes for the node, with the entry's name as their kind. The engine computes them for a host only
 * once `eager` has given, or the rule has looked up, a key of that kind and host. So a matcher must find nothing in a
 * bucket that only lazy keys fill, and a rule's `judge` and `keysOf` never get a lazy key.
 */
export function withLazyKeys(eager: KeyFunction, lazy: Readonly<Record<string, KeyFunction>>): KeyFunction {
  const parts = {
    eager,
    lazy: Object.entries(lazy).map(([kind, keys]) => ({ prefix: `[${JSON.stringify(kind)},`, keys })),
  };
  const all: KeyFunction = (node, graph) => [eager, ...Object.values(lazy)].flatMap((of) => of(node, graph));
  return Object.assign(all, { [PARTS]: parts });
}

/** Returns the parts of a matcher's or rule's `keys`. Unless `withLazyKeys` made it, it is all eager. */
export function keyPartsOf(owner: {
  readonly keys?: KeyFunction & { readonly [PARTS]?: KeyParts };
}): KeyParts {
  return owner.keys?.[PARTS] ?? { eager: owner.keys?.bind(owner) ?? (() => []), lazy: [] };
}
