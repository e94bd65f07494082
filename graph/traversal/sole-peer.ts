import { type GraphNode, siteOf } from '../model/elements.js';
import { learnedNeighboursOf, type Neighbour, staticNeighboursOf } from '../model/forwarding.js';
import { canonicalAddress, otherAddressIn, prefixesOf } from '../util/addresses.js';
import { onlyExitOf, switchedFlood } from './exits.js';
import { routableAddressesOf } from './interfaces.js';
import { frameAt } from './l2-flood.js';
import { interfacesNamedBy } from './neighbour-entries.js';
import type { Traversal } from './traversal.js';
import { attachedTo, segmentBeneath } from './wires.js';

/** The one interface across an unwatched switch that must receive all that a port sends. */
export interface SolePeer {
  readonly peer: GraphNode;
  /** False if the subnet has room for others, to whom the port may send multicast. */
  readonly isCertain: boolean;
}

/** A switch keeps some frames for itself: those of LLDP, at most one a second, and those of the spanning tree. */
const FRAMES_FOR_A_SWITCH = { withLldp: 3, without: 1 };

/** True if all that a port has sent in one reading may have been meant for the switch. */
export function mayBeForSwitch(port: GraphNode, packets: number): boolean {
  return packets <= FRAMES_FOR_A_SWITCH[port.Metadata.LLDP === undefined ? 'without' : 'withLldp'];
}

function isSender(node: GraphNode): boolean {
  return routableAddressesOf(node).length > 0 || node.Metadata.Unnumbered !== undefined;
}

/** The port itself if it routes, else the only interface that does and is switched to it. */
function soleSenderAt(port: GraphNode, traversal: Traversal): GraphNode | undefined {
  if (isSender(port)) return port;
  const [sender, another] = (switchedFlood(frameAt(port, 'in'), traversal) ?? []).filter(
    ({ node, isDelivered }) => isDelivered && isSender(node),
  );
  return another ? undefined : sender?.node;
}

/** Finds the first of these that is on a segment. If it is behind a bridge or a cross-connect, its port stands for it. */
function receiverAmong(
  holders: readonly GraphNode[],
  segment: string,
  traversal: Traversal,
): GraphNode | undefined {
  for (const holder of holders) {
    if (segmentBeneath(holder, traversal) === segment) return holder;
    const port = onlyExitOf(holder, traversal);
    if (port && traversal.segmentOf(port) === segment) return port;
  }
  return undefined;
}

/** Returns one of a sender's neighbour entries, if they all have one MAC. */
export function soleEntryOf(sender: GraphNode): Neighbour | undefined {
  const entries = [...learnedNeighboursOf(sender), ...staticNeighboursOf(sender)];
  return new Set(entries.map(({ MAC }) => MAC)).size === 1 ? entries[0] : undefined;
}

function peerOnSegment(sender: GraphNode, segment: string, traversal: Traversal): SolePeer | undefined {
  const routable = routableAddressesOf(sender);
  const others = prefixesOf(sender.Metadata)
    .filter((prefix) => routable.includes(canonicalAddress(prefix) ?? ''))
    .map(otherAddressIn);
  const receiverOf = (address: string | undefined): GraphNode | undefined =>
    address === undefined ? undefined : receiverAmong(traversal.find('Address', address), segment, traversal);
  const [inSubnet, ...rivals] = new Set(others.map(receiverOf));
  if (inSubnet && rivals.length === 0) return { peer: inSubnet, isCertain: true };
  const entry = soleEntryOf(sender);
  const named = entry ? interfacesNamedBy(entry, siteOf(sender), traversal) : [];
  // An entry for a virtual address has no interface's MAC.
  const peer = receiverAmong(named, segment, traversal) ?? receiverOf(entry?.Address);
  return peer && { peer, isCertain: false };
}

/** Two ports that have static entries for each other learn nothing, and so hang on no segment. */
function peerByStaticEntry(sender: GraphNode, traversal: Traversal): SolePeer | undefined {
  const entry = soleEntryOf(sender);
  const exit = entry && onlyExitOf(sender, traversal);
  if (!entry || !exit || traversal.segmentOf(exit) !== undefined) return undefined;
  const [peer, rival] = interfacesNamedBy(entry, siteOf(sender), traversal);
  return peer && !rival && onlyExitOf(peer, traversal) ? { peer, isCertain: false } : undefined;
}

/** The peer is the other host of a subnet of two, or the only neighbour that the sender knows. */
export function solePeerOf(port: GraphNode, traversal: Traversal): SolePeer | undefined {
  const segment = segmentBeneath(port, traversal);
  if (segment === undefined && port.Metadata.StaticNeighbours === undefined) return undefined;
  // A trunk counts what its VLANs send, and a Linux link what its af_packets do.
  if (traversal.below(port, 'vlan').length + attachedTo(port, traversal).length > 0) return undefined;
  if (segment === undefined) return peerByStaticEntry(port, traversal);
  const sender = soleSenderAt(port, traversal);
  return sender && peerOnSegment(sender, segment, traversal);
}
