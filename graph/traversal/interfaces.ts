import type { Severity } from '../model/collections.js';
import { hasCollectors } from '../model/collectors.js';
import {
  type GraphEdge,
  type GraphNode,
  isAdminDown,
  isStale,
  isVppInterface,
  nameOf,
} from '../model/elements.js';
import { interfaceId } from '../model/ids.js';
import { destinationOf, protectionOf, sourceOf } from '../model/tunnel.js';
import { addressesOf, canonicalAddress, prefixesOf, subnetOf } from '../util/addresses.js';
import { isJsonObject, member, textOf, textsOf } from '../util/json.js';
import type { Traversal } from './traversal.js';

// Questions about an interface that several rules ask.

const HOLDER_TYPES: ReadonlySet<unknown> = new Set([
  'host',
  'netns',
  'vpp',
  'process',
  'cluster',
  'node',
  'pod',
  'bridgedomain',
  'acl',
  'controlplane',
  'intent',
  'segment',
  'switch',
]);

/** The ESP figure is the least that any cipher needs. */
const HEADER_BYTES = { ip4: 20, ip6: 40, esp: 22 };

/** A new VPP interface has this MTU or more, so such a value says nothing of what is sent. */
export const VPP_DEFAULT_MTU = 9000;

export function isInterface(node: GraphNode): boolean {
  return !HOLDER_TYPES.has(node.Metadata.Type);
}

/** True for the link by which VPP sends and receives on a Linux link. */
export function attaches({ Metadata: { Type } }: GraphEdge): boolean {
  return Type === 'af_packet' || Type === 'af_xdp';
}

/** The end of a port's wire. For an af_packet or af_xdp that is its Linux link, if the graph has it. */
export function wireEndOf(port: GraphNode, traversal: Traversal): GraphNode {
  return (isVppInterface(port) && traversal.links(port).find(({ edge }) => attaches(edge))?.far) || port;
}

export function isTunnel(node: GraphNode, { kinds }: Traversal): boolean {
  return kinds.of(node)?.tunnel !== undefined;
}

export function isRouted({ Metadata }: GraphNode): boolean {
  return addressesOf(Metadata).length > 0 || Metadata.Unnumbered !== undefined;
}

/** An interface's addresses, without those that every link or host may have. */
export function routableAddressesOf({ Metadata }: GraphNode): string[] {
  return addressesOf(Metadata).filter((address) => !/^(fe80:|169\.254\.|127\.|::1$)/.test(address));
}

/** The subnets in which an interface has a routable address and room for a neighbour. */
export function subnetsOf(node: GraphNode): string[] {
  const routable = routableAddressesOf(node);
  return prefixesOf(node.Metadata)
    .filter((prefix) => routable.includes(canonicalAddress(prefix) ?? ''))
    .flatMap((prefix) => subnetOf(prefix) ?? [])
    .filter((subnet) => !subnet.endsWith(subnet.includes(':') ? '/128' : '/32'));
}

/** A sub-interface of VPP's has its parent's MAC. */
export function macOf(node: GraphNode, traversal: Traversal): string | undefined {
  return textOf(node.Metadata.MAC ?? traversal.above(node, 'vlan')?.far.Metadata.MAC);
}

/** True if an interface passes frames to a bridge or an L2 cross-connect. */
export function isSwitched(node: GraphNode, traversal: Traversal): boolean {
  return (
    traversal.above(node, 'bridge') !== undefined ||
    traversal.hops(node, 'xconnect', 'out').some(({ edge }) => edge.Metadata.Type === 'l2')
  );
}

/** Counts the cross-connects, memberships, VLANs and addresses of an interface. Its peer does not count. */
export function usesOf(node: GraphNode, traversal: Traversal): number {
  return (
    traversal.hops(node, 'xconnect', 'out').length +
    traversal.hops(node, 'xconnect', 'in').length +
    Number(traversal.above(node, 'bridge') !== undefined) +
    Number(traversal.above(node, 'bond') !== undefined) +
    traversal.below(node, 'vlan').length +
    traversal.links(node).filter(({ edge }) => edge.Metadata.Type === 'linux-cp').length +
    Number(isRouted(node))
  );
}

const COLLECTORS_OF_USES = [
  'addresses',
  'xconnect',
  'l3xc',
  'bridge-domain',
  'bond',
  'subinterface',
  'linux-cp',
];

/** False if a collector is off, so that an interface of VPP's may have a use that `usesOf` does not count. */
export function areUsesRead(port: GraphNode, traversal: Traversal): boolean {
  return hasCollectors(traversal.owner(port), ...COLLECTORS_OF_USES);
}

/** True for a VPP tunnel that nothing uses. A kernel's tunnel may be used by routes and filters that are not read. */
export function isLeftOver(node: GraphNode, traversal: Traversal): boolean {
  return (
    isVppInterface(node) &&
    isTunnel(node, traversal) &&
    traversal.hops(node, 'xconnect', 'out').length === 0 &&
    usesOf(node, traversal) === 0
  );
}

/** The tunnels that send from an address of this interface. */
export function tunnelsOver(node: GraphNode, traversal: Traversal): GraphNode[] {
  const addresses = addressesOf(node.Metadata);
  const owner = addresses.length > 0 ? traversal.owner(node) : undefined;
  return owner ? traversal.children(owner).filter((each) => addresses.includes(sourceOf(each) ?? '')) : [];
}

/** The interface that has a tunnel's source address, and the Linux link under an af_packet. Loopbacks do not count. */
export function underlayOf(tunnel: GraphNode, traversal: Traversal): GraphNode[] {
  const source = isTunnel(tunnel, traversal) ? sourceOf(tunnel) : undefined;
  if (source === undefined) return [];
  const holders = traversal
    .find('Address', source)
    .filter(
      (node) =>
        node.Metadata.Type !== 'loopback' &&
        nameOf(node) !== 'lo' &&
        traversal.owner(node) === traversal.owner(tunnel),
    );
  const underlay = holders.slice();
  for (const holder of holders)
    for (const { edge, far } of isVppInterface(holder) ? traversal.links(holder) : [])
      if (attaches(edge)) underlay.push(far);
  return underlay;
}

/** The bytes that a tunnel adds to a packet, without the VLAN tags of a frame that it carries. */
export function overheadOf(tunnel: GraphNode, { kinds }: Traversal): number {
  const { ip4, ip6, esp } = HEADER_BYTES;
  const isIpv6 = (sourceOf(tunnel) ?? destinationOf(tunnel))?.includes(':') === true;
  const own = kinds.of(tunnel)?.tunnel?.overheadBytes(tunnel) ?? 0;
  return (isIpv6 ? ip6 : ip4) + own + (protectionOf(tunnel) ? esp : 0);
}

/** A fault at an end that is admin-down is only a warning, since somebody set it down on purpose. */
export function errorUnlessAdminDown(ends: readonly GraphNode[]): Severity {
  return ends.some(isAdminDown) ? 'warning' : 'error';
}

/** True if an agent sees all of this host, so that a link or tunnel which the graph lacks does not exist. */
export function isWhollyWatched(host: GraphNode | undefined, traversal: Traversal): boolean {
  const { Agent, StaleProbes } = host?.Metadata ?? {};
  if (!host || !isJsonObject(Agent) || isStale(host) || member(StaleProbes, 'host') !== undefined)
    return false;
  const loopback = traversal.node(interfaceId(host.ID, 'lo'));
  const isUnhindered = Agent.Blind === undefined && textsOf(Agent.MissingPrivileges).length === 0;
  return isUnhindered && loopback !== undefined && !isStale(loopback);
}
