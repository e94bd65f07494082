import { type GraphNode, isDown, isVppInterface } from '../model/elements.js';
import { attaches, routableAddressesOf, wireEndOf } from './interfaces.js';
import { type Frame, tagsSent } from './l2-step.js';
import { ownTags, type Tag, tagsText } from './l2-tags.js';
import type { Traversal } from './traversal.js';

// Relates the interfaces that have addresses to the port, on a cable or a segment, that carries their frames.

/** A kernel's VLANs may be stacked, and Skydive's publishers can make them cyclic. */
const MAX_STACKED_VLANS = 4;

function withParents(node: GraphNode, traversal: Traversal): GraphNode[] {
  const all = [node];
  for (const each of all) {
    const parent = all.length > MAX_STACKED_VLANS ? undefined : traversal.above(each, 'vlan')?.far;
    if (parent) all.push(parent);
  }
  return all;
}

/** The end of the wire, or the bond, that carries an interface's frames, if no bridge or cross-connect is between them. */
export function portBeneath(node: GraphNode, traversal: Traversal): GraphNode {
  return wireEndOf(withParents(node, traversal).at(-1) ?? node, traversal);
}

/** The ID of the segment that an interface, or the end of its wire, hangs on. */
export function segmentBeneath(node: GraphNode, traversal: Traversal): string | undefined {
  return traversal.segmentOf(wireEndOf(node, traversal));
}

/**
 * What hangs on a segment for frames that leave the graph at `exit`. Each VLAN is a segment of its own, so that is the
 * VLAN interface which has tagged them, else the bond, else the wire's end. Frames that were tagged further off have none.
 */
export function segmentPortAt(exit: Frame): GraphNode | undefined {
  let [port, hasVlan] = [exit.node, false];
  for (let { came } = exit; came?.from.way === 'out'; { came } = came.from) {
    const { Type } = came.by.Metadata;
    if (Type === 'vlan' || Type === 'bond') [port, hasVlan] = [came.from.node, hasVlan || Type === 'vlan'];
    else if (!attaches(came.by)) break;
  }
  return hasVlan || tagsSent(exit)?.length === 0 ? port : undefined;
}

export function tagsOnWire(node: GraphNode, traversal: Traversal): Tag[] {
  return withParents(node, traversal).reverse().flatMap(ownTags);
}

/** The interfaces of VPP's that send and receive on a Linux link. */
export function attachedTo(link: GraphNode, traversal: Traversal): GraphNode[] {
  return isVppInterface(link)
    ? []
    : traversal.links(link).flatMap(({ edge, far }) => (attaches(edge) ? far : []));
}

/** Lists the interfaces that are up and have an address, and whose frames this port carries without switching. */
export function addressedAbove(port: GraphNode, traversal: Traversal): GraphNode[] {
  const all = new Set([port]);
  for (const node of all) {
    const above = [traversal.above(node, 'bond') ?? [], traversal.below(node, 'vlan')].flat();
    for (const each of [...attachedTo(node, traversal), ...above.map(({ far }) => far)]) all.add(each);
  }
  return [...all].filter((node) => !isDown(node) && routableAddressesOf(node).length > 0);
}

export function haveSameTags(a: GraphNode, b: GraphNode, traversal: Traversal): boolean {
  return tagsText(tagsOnWire(a, traversal)) === tagsText(tagsOnWire(b, traversal));
}
