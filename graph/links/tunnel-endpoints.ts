import { canonicalAddress, reachOf } from '../addresses.js';
import { hostId } from '../ids.js';
import type { NodeLookup } from '../indexes.js';
import { type Json, member, textOf, textsOf } from '../json.js';
import { type GraphNode, siteOf } from '../model.js';
import { evidenceOf } from './matcher.js';

function tunnelAddress(tunnel: GraphNode, field: 'Source' | 'Destination'): string | undefined {
  const address = canonicalAddress(textOf(member(tunnel.Metadata.Tunnel, field)) ?? '');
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

/** The addresses given for the tunnel's host that are on no interface, so that only NAT can deliver them. */
export function externalAddresses(tunnel: GraphNode, graph: NodeLookup): string[] {
  const site = siteOf(tunnel);
  const isOnAnInterface = (address: string): boolean =>
    graph.find('Address', address).some((holder) => reachOf(address) === 'world' || siteOf(holder) === site);
  const host = graph.node(hostId(site, tunnel.Host));
  return canonicalAddresses(host?.Metadata.Addresses).filter((address) => !isOnAnInterface(address));
}

/** An address as `tunnel` sees it, in a form that is equal only where the endpoint is the same. */
export function scopedAddress(tunnel: GraphNode, address: string): string {
  const reach = reachOf(address);
  if (reach === 'world') return address;
  const scope = reach === 'site' ? siteOf(tunnel) : (evidenceOf(tunnel, 'Netns') ?? tunnel.ID);
  return `${address} in ${scope}`;
}
