import {
  canonicalAddress,
  type GraphNode,
  isInPrefixes,
  type Json,
  leavesOf,
  member,
  Multimap,
  numberOf,
  ownAddresses,
  textOf,
  textsOf,
  tunnelNumber,
  typedFacts,
} from '../../plugin/index.js';

export function publicKey(of: Json | undefined): string | undefined {
  return textOf(member(of, 'PublicKey'));
}

export function ownKey({ Metadata }: GraphNode): string | undefined {
  return publicKey(Metadata.Tunnel);
}

export function peersOf({ Metadata: { Tunnel } }: GraphNode): Json[] {
  return leavesOf(member(Tunnel, 'Peers'));
}

export function endpointOf(entry: Json | undefined): string | undefined {
  return canonicalAddress(textOf(member(entry, 'Endpoint')) ?? '');
}

export function portOf(entry: Json | undefined): number | undefined {
  return numberOf(member(entry, 'Port'));
}

export function allows(entry: Json | undefined, address: string): boolean {
  return isInPrefixes(address, textsOf(member(entry, 'AllowedIPs')));
}

/** The ports that an interface may listen on. Of a kernel's link only the tunnel ports of its namespace are known. */
export function listeningPorts(tunnel: GraphNode): number[] {
  const ports = tunnelNumber(tunnel, 'SourcePort') ?? member(tunnel.Metadata.Evidence, 'TunnelPorts');
  return leavesOf(ports).flatMap((port) => numberOf(port) ?? []);
}

const indexOf = typedFacts((tunnel) => ({
  byKey: Multimap.groupBy(peersOf(tunnel), publicKey),
  byEndpoint: Multimap.groupBy(peersOf(tunnel), endpointOf),
}));

/** The entry with the public key of `other` in the list of peers of `node`. */
export function peerEntry(node: GraphNode, other: GraphNode): Json | undefined {
  const [entry] = ownKey(other) === undefined ? [] : indexOf(node).byKey.get(ownKey(other));
  return entry;
}

/** The entries of `node` whose endpoint is where `other` listens, whatever their keys. */
export function entriesAimedAt(node: GraphNode, other: GraphNode): Json[] {
  const ports: readonly unknown[] = listeningPorts(other);
  return ownAddresses(other)
    .flatMap((address) => [...indexOf(node).byEndpoint.get(address)])
    .filter((entry) => ports.includes(portOf(entry)));
}
