import { type GraphNode, isVppInterface, type Kind, nameOf, textOf } from '../../plugin/index.js';
import { wireguardMatcher } from './matcher.js';
import { allows, endpointOf, entriesAimedAt, ownKey, peerEntry, peersOf, publicKey } from './peers.js';
import { wireguardRule } from './rule.js';

const HEADER_BYTES = { udp: 8, wireguard: 32 };

/** VPP's WireGuard counts what it receives from 22.10 on, and in this earlier maintenance release. */
const FIRST_TO_COUNT = '22.06.1';

const hasUnreadPeers = (tunnel: GraphNode): boolean =>
  !isVppInterface(tunnel) && peersOf(tunnel).length === 0;

/** A peer whose key is not listed, or not read, goes by its endpoint. */
function isAllowed(tunnel: GraphNode, peer: GraphNode, address: string): boolean {
  if (hasUnreadPeers(tunnel)) return true;
  const listed = peerEntry(tunnel, peer);
  return (listed === undefined ? entriesAimedAt(tunnel, peer) : [listed]).some((entry) =>
    allows(entry, address),
  );
}

function assumes(tunnel: GraphNode, peer: GraphNode, label: (end: GraphNode) => string): string | undefined {
  const [link, other] = hasUnreadPeers(tunnel) ? [tunnel, peer] : [peer, tunnel];
  return hasUnreadPeers(link)
    ? `${label(link)}, whose keys and peers are not read, has the public key that ${label(other)} lists, and lists that interface's key with allowed IPs that cover this flow`
    : undefined;
}

function explainUnlinked(
  tunnel: GraphNode,
  candidates: readonly GraphNode[] | undefined,
): string | undefined {
  const [own, [peer]] = [ownKey(tunnel), peersOf(tunnel)];
  if (own === undefined) return undefined;
  if (peer === undefined) return 'it has no WireGuard peer';
  const keys = candidates?.map(ownKey);
  if (!keys || keys.includes(undefined)) return undefined;
  const meant = candidates?.[keys.indexOf(publicKey(peer))];
  if (!meant)
    return `it lists its peer under the public key ${publicKey(peer) ?? ''}, which no WireGuard interface at that endpoint has`;
  return peerEntry(meant, tunnel) === undefined
    ? `${nameOf(meant)} at its endpoint lists no peer with this interface's public key ${own}`
    : `it sends to another port than the one that its peer ${nameOf(meant)} listens on`;
}

export const wireguard: Kind = {
  name: 'wireguard',
  fields: ['Tunnel'],
  matchers: [wireguardMatcher],
  rules: [wireguardRule],
  tunnel: {
    overheadBytes: () => HEADER_BYTES.udp + HEADER_BYTES.wireguard,
    fragmentsIpv6: true,
    sendsTo: isAllowed,
    explainUnlinked,
    assumes,
    hasUnreadPeers,
    judgeArrival: (tunnel, { peer, source }) =>
      source === undefined || isAllowed(tunnel, peer, source)
        ? undefined
        : { verdict: 'DROP', note: `${source} is not among the allowed IPs of the peer that sends it` },
  },
  countsReceived(node, graph) {
    if (!isVppInterface(node)) return true;
    // VPP's releases sort as text.
    const release = /\d\d\.\d\d(\.\d+)?/.exec(textOf(graph.owner(node)?.Metadata.Version) ?? '')?.[0];
    return release !== undefined && release >= FIRST_TO_COUNT;
  },
  caption(tunnel) {
    const [only, another] = peersOf(tunnel);
    const endpoint = another === undefined ? endpointOf(only) : undefined;
    return endpoint && `peer at ${endpoint}`;
  },
  style: 'tunnel',
};
