import { canonicalAddress, reachOf } from '../util/addresses.js';
import { clusterNodeId, hostId, ownerOfInterface } from '../model/ids.js';
import type { NodeLookup } from '../store/indexes.js';
import { type Json, member, numberOf, textOf, textsOf } from '../util/json.js';
import { type GraphNode, isStale, isVppInterface, siteOf } from '../model/elements.js';
import { evidenceOf } from '../links/matcher.js';

function tunnelAddress(tunnel: GraphNode, field: 'Source' | 'Destination'): string | undefined {
  const text = textOf(member(tunnel.Metadata.Tunnel, field));
  const address = text === undefined ? undefined : canonicalAddress(text);
  return address !== undefined && reachOf(address) !== 'none' ? address : undefined;
}

function canonicalAddresses(list: Json | undefined): string[] {
  return textsOf(list).flatMap((text) => canonicalAddress(text) ?? []);
}

export function sourceOf(tunnel: GraphNode): string | undefined {
  return tunnelAddress(tunnel, 'Source');
}

/** Undefined for a multicast tunnel, and for one that learns its peers. */
export function destinationOf(tunnel: GraphNode): string | undefined {
  return tunnelAddress(tunnel, 'Destination');
}

/** A kernel tunnel with no source answers on every address of the namespace that holds its socket. */
export function ownAddresses(tunnel: GraphNode): string[] {
  const source = sourceOf(tunnel);
  return source === undefined
    ? canonicalAddresses(member(tunnel.Metadata.Evidence, 'LocalAddresses'))
    : [source];
}

/**
 * The addresses that `--address` or Kubernetes gives the tunnel's host, or a control plane its VPP, and that are on
 * no interface, so that only NAT can deliver them.
 */
export function externalAddresses(tunnel: GraphNode, graph: NodeLookup): string[] {
  const site = siteOf(tunnel);
  const isOnAnInterface = (address: string): boolean =>
    graph.find('Address', address).some((holder) => reachOf(address) === 'world' || siteOf(holder) === site);
  const vpp = isVppInterface(tunnel) ? (ownerOfInterface(tunnel.ID) ?? []) : [];
  const holders = [hostId(site, tunnel.Host), clusterNodeId(site, tunnel.Host), vpp].flat();
  const given = holders.flatMap((id) => canonicalAddresses(graph.node(id)?.Metadata.Addresses));
  return [...new Set(given)].filter((address) => !isOnAnInterface(address));
}

/** Every address of its destination's family that a peer could send to. */
export function nearAddresses(tunnel: GraphNode, graph: NodeLookup): string[] {
  const isIpv6 = destinationOf(tunnel)?.includes(':');
  return [...ownAddresses(tunnel), ...externalAddresses(tunnel, graph)].filter(
    (address) => address.includes(':') === isIpv6,
  );
}

/** The interface elsewhere that has a VPP tunnel's source address, if its own VPP lacks it. What is sent back goes there. */
export function foreignSourceHolder(tunnel: GraphNode, graph: NodeLookup): GraphNode | undefined {
  const [source, vpp] = [sourceOf(tunnel), ownerOfInterface(tunnel.ID)];
  if (source === undefined || vpp === undefined || !isVppInterface(tunnel)) return undefined;
  const holders = graph.find('Address', source);
  if (holders.some(({ ID }) => ownerOfInterface(ID) === vpp)) return undefined;
  return holders.find(
    (holder) =>
      !isStale(holder) &&
      scopedAddress(holder, source) === scopedAddress(tunnel, source) &&
      (isVppInterface(holder) || holder.Host !== tunnel.Host),
  );
}

/** Those of its near addresses at which it gets what is sent. */
export function receivingAddresses(tunnel: GraphNode, graph: NodeLookup): string[] {
  const foreign = foreignSourceHolder(tunnel, graph) && sourceOf(tunnel);
  return nearAddresses(tunnel, graph).filter((address) => address !== foreign);
}

export function tunnelNumber(tunnel: GraphNode, field: string): number | undefined {
  return numberOf(member(tunnel.Metadata.Tunnel, field));
}

/** An address as `tunnel` sees it, in a form that is equal only where the endpoint is the same. */
export function scopedAddress(tunnel: GraphNode, address: string): string {
  const reach = reachOf(address);
  if (reach === 'world') return address;
  const scope = reach === 'site' ? siteOf(tunnel) : (evidenceOf(tunnel, 'Netns') ?? tunnel.ID);
  return `${address} in ${scope}`;
}
