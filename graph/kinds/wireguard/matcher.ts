import {
  canonicalAddress,
  externalAddresses,
  type GraphNode,
  type Json,
  leavesOf,
  type MatchBasis,
  matchBasisOf,
  type Matcher,
  matchKey,
  member,
  type NodeLookup,
  ownAddresses,
  preferFresh,
  scopedAddress,
  textOf,
  TUNNEL_FIELDS,
  tunnelNumber,
} from '../../plugin/index.js';

export function publicKey(of: Json | undefined): string | undefined {
  return textOf(member(of, 'PublicKey'));
}

export function peersOf({ Metadata: { Tunnel } }: GraphNode): Json[] {
  return leavesOf(member(Tunnel, 'Peers'));
}

/** The entry for `other` in the list of peers of `node`. */
export function peerEntry(node: GraphNode, other: GraphNode): Json | undefined {
  return peersOf(node).find((peer) => publicKey(peer) === publicKey(other.Metadata.Tunnel));
}

/** Undefined unless `from` sends to where `to` listens. */
function reach(from: GraphNode, to: GraphNode, graph: NodeLookup): MatchBasis | undefined {
  const entry = peerEntry(from, to);
  const endpoint = canonicalAddress(textOf(member(entry, 'Endpoint')) ?? '');
  if (endpoint === undefined || member(entry, 'Port') !== tunnelNumber(to, 'SourcePort')) return undefined;
  const isHeld = [...ownAddresses(to), ...externalAddresses(to, graph)].some(
    (address) => scopedAddress(to, address) === scopedAddress(from, endpoint),
  );
  return isHeld ? matchBasisOf(to, endpoint) : undefined;
}

/**
 * Each end must list the other's public key. One must have the other's endpoint; the other learns it from the
 * handshake. A bucket holds the interfaces of one pair of public keys.
 */
export const wireguardMatcher: Matcher = {
  name: 'wireguard',
  kinds: ['wireguard'],
  fields: TUNNEL_FIELDS,

  keys(node) {
    const own = node.Metadata.Type === 'wireguard' ? publicKey(node.Metadata.Tunnel) : undefined;
    return own === undefined
      ? []
      : peersOf(node).flatMap((peer) => matchKey(...[own, publicKey(peer)].sort()));
  },

  judge(bucket, _key, graph) {
    const [lowest] = bucket.map((node) => publicKey(node.Metadata.Tunnel)).sort();
    const side = (isParent: boolean): readonly GraphNode[] =>
      preferFresh(bucket.filter((node) => (publicKey(node.Metadata.Tunnel) === lowest) === isParent));
    const pairs = side(true).flatMap((parent) =>
      side(false).flatMap((child) => {
        const bases = [reach(parent, child, graph), reach(child, parent, graph)].filter(
          (basis) => basis !== undefined,
        );
        const [grounds] = bases.sort((a, b) => b.rank - a.rank);
        return grounds ? [{ kind: 'pair' as const, parent, child, grounds }] : [];
      }),
    );
    return pairs.filter(
      (pair) =>
        pairs.filter(({ parent, child }) => parent === pair.parent || child === pair.child).length === 1,
    );
  },

  allowsManyPeers: () => true,
};
