import {
  type GraphNode,
  isInPrefixes,
  isVppInterface,
  type Kind,
  member,
  textOf,
  textsOf,
} from '../../plugin/index.js';
import { peerEntry, wireguardMatcher } from './matcher.js';

const HEADER_BYTES = { udp: 8, wireguard: 32 };

/** VPP's WireGuard counts what it receives from 22.10 on, and in this earlier maintenance release. */
const FIRST_TO_COUNT = '22.06.1';

function isAllowed(tunnel: GraphNode, peer: GraphNode, address: string): boolean {
  return isInPrefixes(address, textsOf(member(peerEntry(tunnel, peer), 'AllowedIPs')));
}

export const wireguard: Kind = {
  name: 'wireguard',
  fields: ['Tunnel'],
  matchers: [wireguardMatcher],
  tunnel: {
    overheadBytes: () => HEADER_BYTES.udp + HEADER_BYTES.wireguard,
    sendsTo: isAllowed,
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
