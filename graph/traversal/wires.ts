import { type GraphNode, isDown, isVppInterface } from '../model/elements.js';
import { learnedNeighboursOf } from '../model/forwarding.js';
import { otherAddressIn, prefixesOf } from '../util/addresses.js';
import { attaches, routableAddressesOf, wireEndOf } from './interfaces.js';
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

/** The port or bond that carries an interface's frames, if no bridge or cross-connect is between them. */
export function portBeneath(node: GraphNode, traversal: Traversal): GraphNode {
  return wireEndOf(withParents(node, traversal).at(-1) ?? node, traversal);
}

export function tagsOnWire(node: GraphNode, traversal: Traversal): Tag[] {
  return withParents(node, traversal).reverse().flatMap(ownTags);
}

/** Lists the interfaces that are up and have an address, and whose frames this port carries without switching. */
export function addressedAbove(port: GraphNode, traversal: Traversal): GraphNode[] {
  const all = new Set([port]);
  for (const node of all) {
    const attached = isVppInterface(node) ? [] : traversal.links(node).filter(({ edge }) => attaches(edge));
    for (const hop of [...attached, traversal.above(node, 'bond'), ...traversal.below(node, 'vlan')])
      if (hop) all.add(hop.far);
  }
  return [...all].filter((node) => !isDown(node) && routableAddressesOf(node).length > 0);
}

/**
 * The one interface that this one sends to across its segment, if the two have different tags. That works only if the
 * switch changes the tags, which nothing but counters can tell.
 */
export function peerWithOtherTags(node: GraphNode, traversal: Traversal): GraphNode | undefined {
  const prefixes = prefixesOf(node.Metadata);
  const segment = prefixes.length > 0 ? traversal.segmentOf(portBeneath(node, traversal)) : undefined;
  if (segment === undefined) return undefined;
  const [address, another] = new Set([
    ...prefixes.flatMap((prefix) => otherAddressIn(prefix) ?? []),
    ...learnedNeighboursOf(node).map(({ Address }) => Address),
  ]);
  if (address === undefined || another !== undefined) return undefined;
  const [peer, rival] = traversal
    .find('Address', address)
    .filter((holder) => traversal.segmentOf(portBeneath(holder, traversal)) === segment);
  const [own, theirs] = [node, peer ?? node].map((end) => tagsText(tagsOnWire(end, traversal)));
  return rival || own === theirs ? undefined : peer;
}
