import {
  externalAddresses,
  type GraphNode,
  isKeyOfKind,
  type MatchBasis,
  matchBasisOf,
  type Matcher,
  matchKey,
  type NodeLookup,
  ownAddresses,
  preferFresh,
  scopedAddress,
  TUNNEL_FIELDS,
  tunnelNumber,
} from '../../plugin/index.js';
import { endpointKeys, judgeByEndpoint } from './kernel-peer.js';
import { endpointOf, ownKey, peerEntry, peersOf, portOf, publicKey } from './peers.js';

/** Undefined unless `from` sends to where `to` listens. */
function reach(from: GraphNode, to: GraphNode, graph: NodeLookup): MatchBasis | undefined {
  const entry = peerEntry(from, to);
  const endpoint = endpointOf(entry);
  if (endpoint === undefined || portOf(entry) !== tunnelNumber(to, 'SourcePort')) return undefined;
  const isHeld = [...ownAddresses(to), ...externalAddresses(to, graph)].some(
    (address) => scopedAddress(to, address) === scopedAddress(from, endpoint),
  );
  return isHeld ? matchBasisOf(to, endpoint) : undefined;
}

/**
 * Each end must list the other's public key. One must have the other's endpoint; the other learns it from the
 * handshake. A bucket holds the interfaces of one pair of public keys, or those of one endpoint.
 */
export const wireguardMatcher: Matcher = {
  name: 'wireguard',
  kinds: ['wireguard'],
  fields: [...TUNNEL_FIELDS, 'IPV4', 'IPV6'],

  keys(node) {
    if (node.Metadata.Type !== 'wireguard') return [];
    const pairs = peersOf(node).flatMap((peer) =>
      matchKey('keys', ...[ownKey(node), publicKey(peer)].sort()),
    );
    return [...pairs, ...endpointKeys(node)];
  },

  judge(bucket, key, graph) {
    if (isKeyOfKind(key, 'endpoint')) return judgeByEndpoint(bucket, key, graph);
    const [lowest] = bucket.map(ownKey).sort();
    const side = (isParent: boolean): readonly GraphNode[] =>
      preferFresh(bucket.filter((node) => (ownKey(node) === lowest) === isParent));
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
