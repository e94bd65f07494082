import { type GraphNode, nameOf } from '../model/elements.js';
import { isMasterFor, virtualRouterFor } from '../model/vrrp.js';
import { isRouted } from '../traversal/interfaces.js';
import type { Traversal } from '../traversal/traversal.js';
import { addressesOf, isInPrefixes, prefixesOf } from '../util/addresses.js';
import { numberOf } from '../util/json.js';

// What a walk needs to know of one interface.

export { macOf } from '../traversal/interfaces.js';

export function holds(node: GraphNode, address: string): boolean {
  return addressesOf(node.Metadata).includes(address);
}

/** Of the routers that have a virtual address, only the master answers ARP for it. */
export function answersFor(node: GraphNode, address: string): boolean {
  return virtualRouterFor(node, address) ? isMasterFor(node, address) : holds(node, address);
}

export function isOnLink(node: GraphNode, address: string): boolean {
  return isInPrefixes(address, prefixesOf(node.Metadata));
}

export function canSendTo(own: string, address: string): boolean {
  return own.includes(':') === address.includes(':') && !own.startsWith('fe80:');
}

export function ownerOf(node: GraphNode, traversal: Traversal): GraphNode {
  return traversal.owner(node) ?? node;
}

export function siblingsOf(node: GraphNode, traversal: Traversal): GraphNode[] {
  return traversal
    .children(ownerOf(node, traversal))
    .filter(({ Metadata }) => Metadata.IfIndex !== undefined);
}

export function siblingAt(
  node: GraphNode,
  ifIndex: number | undefined,
  traversal: Traversal,
): GraphNode | undefined {
  return siblingsOf(node, traversal).find(({ Metadata }) => Metadata.IfIndex === ifIndex);
}

export function siblingNamed(node: GraphNode, name: unknown, traversal: Traversal): GraphNode | undefined {
  return name === undefined ? undefined : siblingsOf(node, traversal).find((each) => nameOf(each) === name);
}

/** An unnumbered interface uses the addresses of another. */
export function lenderOf(node: GraphNode, traversal: Traversal): GraphNode {
  return siblingNamed(node, node.Metadata.Unnumbered, traversal) ?? node;
}

/** The address that an interface sends from, preferring one in the destination's subnet. */
export function addressFor(node: GraphNode, destination: string, traversal: Traversal): string | undefined {
  const lender = lenderOf(node, traversal);
  const IPV4 = prefixesOf(lender.Metadata).filter((prefix) => isInPrefixes(destination, [prefix]));
  return addressesOf({ IPV4 })[0] ?? addressesOf(lender.Metadata).find((own) => canSendTo(own, destination));
}

/** Says what a VPP does with the frames that an interface receives. */
export function roleOf(node: GraphNode, traversal: Traversal): string {
  const bridge = traversal.above(node, 'bridge');
  const [crossing] = traversal.hops(node, 'xconnect', 'out');
  if (bridge) return `is in the bridge domain ${nameOf(bridge.far)}`;
  if (crossing) return `is cross-connected to ${nameOf(crossing.far)}`;
  return isRouted(node) ? 'is routed' : 'has no bridge, cross-connect or address';
}

/** The fields by which a question names an interface. Undefined if no agent could be asked about it. */
export function subjectOf(
  node: GraphNode,
  traversal: Traversal,
): { owner: string; ifIndex: number } | undefined {
  const [owner, ifIndex] = [traversal.owner(node), numberOf(node.Metadata.IfIndex)];
  return owner && ifIndex !== undefined ? { owner: owner.ID, ifIndex } : undefined;
}
