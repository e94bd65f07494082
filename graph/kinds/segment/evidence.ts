import {
  canonicalAddress,
  type GraphNode,
  isOneVrrpGroup,
  isVirtualMac,
  learnedNeighboursOf,
  macOf,
  member,
  nameOf,
  ownerOfInterface,
  prefixesOf,
  routableAddressesOf,
  type SegmentEvidence,
  type SegmentPort,
  siteOf,
  subnetOf,
  type Traversal,
  virtualRouterFor,
  virtualRoutersOf,
} from '../../plugin/index.js';
import { onlyExitOf } from './exit.js';

// A learned neighbour entry proves that a frame came from the port with that MAC and address. A VRRP router stays a
// backup only while the master's advertisements come. A static entry and a shared subnet prove nothing.

const NOTHING_HEARD: readonly string[] = [];

/** The site comes last, since it alone may hold a space. */
function keyOf(node: GraphNode, matchedBy: 'neighbour' | 'vrrp', mac: string, address: string): string {
  return `${matchedBy} ${mac} ${address} ${siteOf(node)}`;
}

function portOf(node: GraphNode, traversal: Traversal): SegmentPort | undefined {
  const port = onlyExitOf(node, traversal);
  if (!port) return undefined;
  const [address] = routableAddressesOf(node);
  const prefix = prefixesOf(node.Metadata).find((each) => canonicalAddress(each) === address);
  return { port, name: subnetOf(prefix ?? '') ?? 'segment' };
}

function mastersWith(mac: string, address: string, site: string, traversal: Traversal): GraphNode[] {
  const group = traversal
    .find('MAC', mac)
    .filter((port) => siteOf(port) === site && virtualRouterFor(port, address));
  const masters = group.filter((port) => virtualRouterFor(port, address)?.State === 'master');
  return masters.length === 1 && isOneVrrpGroup(group) ? masters : [];
}

function sendersWith(mac: string, address: string, site: string, traversal: Traversal): GraphNode[] {
  if (isVirtualMac(mac)) return mastersWith(mac, address, site, traversal);
  const holders = traversal.find('Address', address).filter((holder) => siteOf(holder) === site);
  const own = holders.filter((holder) => macOf(holder, traversal) === mac);
  if (own.length > 0 || holders.length === 0) return own;
  const lends = (holder: GraphNode, port: GraphNode): boolean =>
    port.Metadata.Unnumbered === nameOf(holder) && ownerOfInterface(port.ID) === ownerOfInterface(holder.ID);
  return traversal.find('MAC', mac).filter((port) => holders.some((holder) => lends(holder, port)));
}

export const segmentEvidence: SegmentEvidence = {
  heardFields: ['Evidence', 'VRRP'],
  portFields: ['MAC', 'IPV4', 'IPV6', 'Unnumbered', 'VRRP', 'VPP', 'Vlan', 'VlanFiltering'],

  heardBy(node) {
    const { Evidence, VRRP } = node.Metadata;
    if (VRRP === undefined && member(Evidence, 'LearnedNeighbours') === undefined) return NOTHING_HEARD;
    return [
      ...learnedNeighboursOf(node).map(({ MAC, Address }) => keyOf(node, 'neighbour', MAC, Address)),
      ...virtualRoutersOf(node).flatMap(({ State, MAC, Addresses }) =>
        State === 'backup' ? Addresses.slice(0, 1).map((address) => keyOf(node, 'vrrp', MAC, address)) : [],
      ),
    ];
  },

  portOf,

  speakerOf(key, traversal) {
    const [matchedBy = '', mac = '', address = '', ...site] = key.split(' ');
    const [first, ...others] = sendersWith(mac, address, site.join(' '), traversal).map((sender) =>
      portOf(sender, traversal),
    );
    return first && others.every((other) => other?.port === first.port) ? { ...first, matchedBy } : undefined;
  },
};
