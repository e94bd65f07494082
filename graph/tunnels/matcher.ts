import { type MatchBasis, type Matcher, matchKey, onePair, type Verdict } from '../links/matcher.js';
import { type GraphNode, type Metadata, siteOf } from '../model/elements.js';
import type { Json } from '../util/json.js';
import { Multimap } from '../util/multimap.js';
import { destinationOf, ownAddresses, receivingAddresses, scopedAddress, sourceOf } from './endpoints.js';

const BY_ADDRESSES: MatchBasis = { matchedBy: 'addresses', rank: 0 };
const BY_NAMESPACE: MatchBasis = { matchedBy: 'namespace-address', rank: 1 };
const BY_EXTERNAL: MatchBasis = { matchedBy: 'external-address', rank: 2 };

/** What two ends must agree on, besides their addresses. */
export interface TunnelTerms {
  /** Equal at both ends, such as a VNI. */
  readonly shared: Json | undefined;
  /** The ports or SPIs that it takes packets on, and the one that it sends to. By default there are none to tell apart. */
  readonly listensOn?: readonly (number | undefined)[];
  readonly sendsTo?: number | undefined;
  /** More metadata for the edge. */
  readonly details?: Metadata;
}

/** How directly `tunnel` holds the address that its peer sends to. */
export function groundsFor(tunnel: GraphNode, address: string | undefined): MatchBasis {
  if (!ownAddresses(tunnel).includes(address ?? '')) return BY_EXTERNAL;
  return sourceOf(tunnel) === undefined ? BY_NAMESPACE : BY_ADDRESSES;
}

function mostDirect(
  side: readonly GraphNode[],
  peer: GraphNode,
): { nodes: GraphNode[]; grounds: MatchBasis } {
  const of = (tunnel: GraphNode): MatchBasis => groundsFor(tunnel, destinationOf(peer));
  const grounds = side.map(of).reduce((a, b) => (a.rank <= b.rank ? a : b));
  return { nodes: side.filter((tunnel) => of(tunnel) === grounds), grounds };
}

/**
 * Links point-to-point tunnels, each of which sends to where the other listens. A bucket is two endpoints, and
 * an edge's direction means nothing. `termsOf` gives nothing for a node of another kind.
 */
export function mirroredTunnels(
  name: string,
  termsOf: (node: GraphNode) => TunnelTerms | undefined,
): Matcher {
  const endpoint = (
    tunnel: GraphNode,
    address: string | undefined,
    port: number | undefined,
  ): string | undefined =>
    address === undefined || port === undefined ? undefined : `${scopedAddress(tunnel, address)} ${port}`;

  function farEndpoint(tunnel: GraphNode): string | undefined {
    const terms = termsOf(tunnel);
    return terms && endpoint(tunnel, destinationOf(tunnel), terms.listensOn ? terms.sendsTo : 0);
  }

  function judgeTunnels(tunnels: Iterable<GraphNode>): Verdict[] {
    const [here = [], there = []] = [...Multimap.groupBy(tunnels, farEndpoint).groups()].map((side) => [
      ...side,
    ]);
    const [[oneHere], [oneThere]] = [here, there];
    if (!oneHere || !oneThere) return [];
    const [a, b] = [mostDirect(here, oneThere), mostDirect(there, oneHere)];
    const [parents, children] =
      (farEndpoint(oneHere) ?? '') > (farEndpoint(oneThere) ?? '') ? [a, b] : [b, a];
    const grounds = a.grounds.rank >= b.grounds.rank ? a.grounds : b.grounds;
    return onePair(parents.nodes, children.nodes, grounds, termsOf(oneHere)?.details);
  }

  return {
    name,

    keys(node, graph) {
      const far = farEndpoint(node);
      if (far === undefined) return [];
      const { shared, listensOn = [0] } = termsOf(node) ?? {};
      return receivingAddresses(node, graph)
        .flatMap((address) => listensOn.map((port) => endpoint(node, address, port)))
        .flatMap((near) => (near === far ? [] : matchKey(shared, ...[near, far].sort())));
    },

    judge(bucket) {
      // Sites that reuse even a public pair of addresses keep to themselves.
      const withinSites = [...Multimap.groupBy(bucket, siteOf).groups()].flatMap(judgeTunnels);
      return withinSites.length > 0 ? withinSites : judgeTunnels(bucket);
    },
  };
}
