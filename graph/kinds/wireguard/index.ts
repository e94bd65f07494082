import {
  type GraphNode,
  isInPrefixes,
  isVppInterface,
  type Kind,
  member,
  nameOf,
  textOf,
  textsOf,
} from '../../plugin/index.js';
import { peerEntry, peersOf, publicKey, wireguardMatcher } from './matcher.js';

const HEADER_BYTES = { udp: 8, wireguard: 32 };

/** VPP's WireGuard counts what it receives from 22.10 on, and in this earlier maintenance release. */
const FIRST_TO_COUNT = '22.06.1';

function isAllowed(tunnel: GraphNode, peer: GraphNode, address: string): boolean {
  return isInPrefixes(address, textsOf(member(peerEntry(tunnel, peer), 'AllowedIPs')));
}

function explainUnlinked(
  tunnel: GraphNode,
  candidates: readonly GraphNode[] | undefined,
): string | undefined {
  const [own, [peer]] = [publicKey(tunnel.Metadata.Tunnel), peersOf(tunnel)];
  if (own === undefined) return undefined;
  if (peer === undefined) return 'it has no WireGuard peer';
  const keys = candidates?.map(({ Metadata }) => publicKey(Metadata.Tunnel));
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
  tunnel: {
    overheadBytes: () => HEADER_BYTES.udp + HEADER_BYTES.wireguard,
    fragmentsIpv6: true,
    sendsTo: isAllowed,
    explainUnlinked,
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
  style: 'tunnel',
};
