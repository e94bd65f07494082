import { evidenceOf } from '../links/matcher.js';
import { type GraphNode, isStale, isVppInterface, siteOf } from '../model/elements.js';
import { clusterNodeId, hostId, ownerOfInterface } from '../model/ids.js';
import { destinationOf, sourceOf } from '../model/tunnel.js';
import type { NodeLookup } from '../store/indexes.js';
import { canonicalAddress, reachOf } from '../util/addresses.js';
import { type Json, member, textsOf } from '../util/json.js';

/** The metadata keys that hold a tunnel's settings and the addresses at which it can be reached. */
export const TUNNEL_FIELDS: readonly string[] = ['Tunnel', 'Evidence', 'Addresses'];

function canonicalAddresses(list: Json | undefined): string[] {
  return textsOf(list).flatMap((text) => canonicalAddress(text) ?? []);
}

/** A kernel tunnel with no source answers on every address of the namespace that holds its socket. */
export function ownAddresses(tunnel: GraphNode): string[] {
  const source = sourceOf(tunnel);
  return source === undefined
    ? canonicalAddresses(member(tunnel.Metadata.Evidence, 'LocalAddresses'))
    : [source];
}

/**
 * The addresses behind NAT: those that are on no interface, but that `--address` or Kubernetes gives the tunnel's
 * host, or that a control plane gives its VPP.
 */
export function externalAddresses(tunnel: GraphNode, graph: NodeLookup): string[] {
  const site = siteOf(tunnel);
  const isOnAnInterface = (address: string): boolean =>
    graph.find('Address', address).some((holder) => reachOf(address) === 'world' || siteOf(holder) === site);
  const vpp = isVppInterface(tunnel) ? ownerOfInterface(tunnel.ID) : undefined;
  const given = [hostId(site, tunnel.Host), clusterNodeId(site, tunnel.Host), vpp].map((id) =>
    id === undefined ? undefined : graph.node(id)?.Metadata.Addresses,
  );
  if (given.every((addresses) => addresses === undefined)) return [];
  return [...new Set(given.flatMap(canonicalAddresses))].filter((address) => !isOnAnInterface(address));
}

/** Every address, in the family of the tunnel's destination, that a peer could send to. */
export function nearAddresses(tunnel: GraphNode, graph: NodeLookup): string[] {
  const isIpv6 = destinationOf(tunnel)?.includes(':');
  return ownAddresses(tunnel)
    .concat(externalAddresses(tunnel, graph))
    .filter((address) => address.includes(':') === isIpv6);
}

/** If a tunnel's own VPP lacks its source address, returns the interface that has it. The peer's packets go there. */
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

/** The members of `nearAddresses` at which packets actually reach the tunnel. */
export function receivingAddresses(tunnel: GraphNode, graph: NodeLookup): string[] {
  const foreign = foreignSourceHolder(tunnel, graph) && sourceOf(tunnel);
  return nearAddresses(tunnel, graph).filter((address) => address !== foreign);
}

/** Qualifies an address with the site or namespace in which it is unique, as seen from `tunnel`. */
export function scopedAddress(tunnel: GraphNode, address: string): string {
  const reach = reachOf(address);
  if (reach === 'world') return address;
  const scope = reach === 'site' ? siteOf(tunnel) : (evidenceOf(tunnel, 'Netns') ?? tunnel.ID);
  return `${address} in ${scope}`;
}
