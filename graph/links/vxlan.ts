import { member, numberOf } from '../json.js';
import { type GraphNode, siteOf } from '../model.js';
import { Multimap } from '../multimap.js';
import { type Grounds, type Matcher, matchKey, onePair, type Verdict } from './matcher.js';
import {
  destinationOf,
  externalAddresses,
  ownAddresses,
  scopedAddress,
  sourceOf,
} from './tunnel-endpoints.js';

const BY_ADDRESSES: Grounds = { matchedBy: 'addresses', rank: 0 };
const BY_NAMESPACE: Grounds = { matchedBy: 'namespace-address', rank: 1 };
const BY_EXTERNAL: Grounds = { matchedBy: 'external-address', rank: 2 };

/** `SourcePort` is the port that a tunnel listens on. */
function endpoint(tunnel: GraphNode, address: string | undefined, port: string): string | undefined {
  const number = numberOf(member(tunnel.Metadata.Tunnel, port));
  return address === undefined || number === undefined
    ? undefined
    : `${scopedAddress(tunnel, address)} ${number}`;
}

function farEndpoint(tunnel: GraphNode): string | undefined {
  return endpoint(tunnel, destinationOf(tunnel), 'DestinationPort');
}

/** How directly `tunnel` holds the address that `peer` sends to. */
function groundsFor(tunnel: GraphNode, peer: GraphNode): Grounds {
  if (!ownAddresses(tunnel).includes(destinationOf(peer) ?? '')) return BY_EXTERNAL;
  return sourceOf(tunnel) === undefined ? BY_NAMESPACE : BY_ADDRESSES;
}

function mostDirect(side: readonly GraphNode[], peer: GraphNode): { nodes: GraphNode[]; grounds: Grounds } {
  const grounds = side.map((tunnel) => groundsFor(tunnel, peer)).reduce((a, b) => (a.rank <= b.rank ? a : b));
  return { nodes: side.filter((tunnel) => groundsFor(tunnel, peer) === grounds), grounds };
}

function judgeTunnels(tunnels: Iterable<GraphNode>): Verdict[] {
  const [here = [], there = []] = [...Multimap.groupBy(tunnels, farEndpoint).groups()].map((side) => [
    ...side,
  ]);
  const [oneHere] = here;
  const [oneThere] = there;
  if (!oneHere || !oneThere) return [];
  const [a, b] = [mostDirect(here, oneThere), mostDirect(there, oneHere)];
  const [parents, children] = (farEndpoint(oneHere) ?? '') > (farEndpoint(oneThere) ?? '') ? [a, b] : [b, a];
  const grounds = a.grounds.rank >= b.grounds.rank ? a.grounds : b.grounds;
  return onePair(parents.nodes, children.nodes, grounds, { VNI: member(oneHere.Metadata.Tunnel, 'VNI') });
}

/** VPP's and the kernel's tunnels. A bucket is one VNI between two endpoints. The direction means nothing. */
export const vxlanMatcher: Matcher = {
  name: 'vxlan',

  keys(node, graph) {
    const far = node.Metadata.Type === 'vxlan' ? farEndpoint(node) : undefined;
    if (far === undefined) return [];
    const isOfItsFamily = (address: string): boolean =>
      address.includes(':') === destinationOf(node)?.includes(':');
    return [...ownAddresses(node), ...externalAddresses(node, graph)]
      .filter(isOfItsFamily)
      .flatMap((address) => {
        const near = endpoint(node, address, 'SourcePort');
        return near === far ? [] : matchKey(member(node.Metadata.Tunnel, 'VNI'), ...[near, far].sort());
      });
  },

  judge(bucket) {
    // Sites that reuse even a public pair of addresses keep to themselves.
    const withinSites = [...Multimap.groupBy(bucket, siteOf).groups()].flatMap(judgeTunnels);
    return withinSites.length > 0 ? withinSites : judgeTunnels(bucket);
  },
};
