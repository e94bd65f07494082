import type { GraphNode } from '../model/elements.js';
import { ownerOf } from './ports.js';
import type { Stop } from './stack.js';
import type { Walk } from './walk.js';

export function boxAt({ traversal }: Walk, at: GraphNode): string {
  return traversal.title(ownerOf(at, traversal));
}

/** A stack's own packet has no hop until its route is known. This gives it one, to carry a verdict. */
export function ensureHop(walk: Walk, { at }: Stop): void {
  if (!walk.lastHop) walk.add(at);
}

/** Notes a look-up. If the packet has had it before, returns the boxes that it has passed since. */
export function loopOf(walk: Walk, at: GraphNode, lookUp: readonly unknown[]): string | undefined {
  const key = JSON.stringify(lookUp);
  if (!walk.lookUps.has(key)) {
    walk.lookUps.set(key, boxAt(walk, at));
    return undefined;
  }
  const since = [...walk.lookUps.values()].slice([...walk.lookUps.keys()].indexOf(key));
  return since.filter((box, place) => box !== '' && box !== since[place - 1]).join(' and ');
}
