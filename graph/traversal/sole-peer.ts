import type { GraphNode } from '../model/elements.js';
import { learnedNeighboursOf } from '../model/forwarding.js';
import { canonicalAddress, otherAddressIn, prefixesOf } from '../util/addresses.js';
import { onlyExitOf, switchedFlood } from './exits.js';
import { routableAddressesOf } from './interfaces.js';
import { frameAt } from './l2-flood.js';
import type { Traversal } from './traversal.js';
import { attachedTo, segmentBeneath } from './wires.js';

/** The one interface across a segment that must receive all that a port sends. */
export interface SolePeer {
  readonly peer: GraphNode;
  /** False if the subnet has room for others, to whom the port may send multicast. */
  readonly isCertain: boolean;
}

/** The port itself if it has an address, else the only interface with one that is switched to it. */
function soleSenderAt(port: GraphNode, traversal: Traversal): GraphNode | undefined {
  if (routableAddressesOf(port).length > 0) return port;
  const [sender, another] = (switchedFlood(frameAt(port, 'in'), traversal) ?? []).filter(
    ({ node, isDelivered }) => isDelivered && routableAddressesOf(node).length > 0,
  );
  return another ? undefined : sender?.node;
}

/** Finds who has an address on a segment. If that is behind a bridge or a cross-connect, its port stands for it. */
function receiverFor(address: string, segment: string, traversal: Traversal): GraphNode | undefined {
  for (const holder of traversal.find('Address', address)) {
    if (segmentBeneath(holder, traversal) === segment) return holder;
    const port = onlyExitOf(holder, traversal);
    if (port && traversal.segmentOf(port) === segment) return port;
  }
  return undefined;
}

/** The peer is the other host of a subnet of two, or the only neighbour that the sender knows. */
export function solePeerOf(port: GraphNode, traversal: Traversal): SolePeer | undefined {
  const segment = segmentBeneath(port, traversal);
  // A trunk counts what its VLANs send, and a Linux link what its af_packets do.
  if (segment === undefined || traversal.below(port, 'vlan').length + attachedTo(port, traversal).length > 0)
    return undefined;
  const sender = soleSenderAt(port, traversal);
  if (!sender) return undefined;
  const routable = routableAddressesOf(sender);
  const others = prefixesOf(sender.Metadata)
    .filter((prefix) => routable.includes(canonicalAddress(prefix) ?? ''))
    .map(otherAddressIn);
  const isCertain = !others.includes(undefined);
  const known =
    isCertain || sender.Metadata.StaticNeighbours !== undefined ? [] : learnedNeighboursOf(sender);
  if (new Set(known.map(({ MAC }) => MAC)).size > 1) return undefined;
  const addresses = isCertain ? others : known.slice(0, 1).map(({ Address }) => Address);
  const peers = new Set(addresses.map((address) => receiverFor(address ?? '', segment, traversal)));
  const [peer] = peers;
  return peer && peers.size === 1 ? { peer, isCertain } : undefined;
}
