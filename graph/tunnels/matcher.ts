import { type MatchBasis, type Matcher, matchKey, onePair, type Verdict } from '../links/matcher.js';
import { type GraphNode, type Metadata, siteOf } from '../model/elements.js';
import { destinationOf, sourceOf } from '../model/tunnel.js';
import type { Json } from '../util/json.js';
import { Multimap } from '../util/multimap.js';
import { ownAddresses, receivingAddresses, scopedAddress, TUNNEL_FIELDS } from './endpoints.js';

const BY_ADDRESSES: MatchBasis = { matchedBy: 'addresses', rank: 0 };
const BY_NAMESPACE: MatchBasis = { matchedBy: 'namespace-address', rank: 1 };
const BY_EXTERNAL: MatchBasis = { matchedBy: 'external-address', rank: 2 };

/** What two ends must agree on, besides their addresses. */
export interface TunnelTerms {
  /** A value that must be equal at both ends, such as a VNI. */
  readonly shared: Json | undefined;
  /** The ports or SPIs that the tunnel accepts, and the one that it sends to. Leave both out if it has none. */
  readonly listensOn?: readonly (number | undefined)[];
  readonly sendsTo?: number | undefined;
  /** More metadata for the edge. */
  readonly details?: Metadata;
}

/** Ranks how directly `tunnel` holds the address that its peer sends to. */
export function matchBasisOf(tunnel: GraphNode, address: string | undefined): MatchBasis {
  if (!ownAddresses(tunnel).includes(address ?? '')) return BY_EXTERNAL;
  return sourceOf(tunnel) === undefined ? BY_NAMESPACE : BY_ADDRESSES;
}

function mostDirect(side: readonly GraphNode[], peer: GraphNode): { nodes: GraphNode[]; basis: MatchBasis } {
  const of = (tunnel: GraphNode): MatchBasis => matchBasisOf(tunnel, destinationOf(peer));
  const basis = side.map(of).reduce((a, b) => (a.rank <= b.rank ? a : b));
  return { nodes: side.filter((tunnel) => of(tunnel) === basis), basis };
}

/**
 * Links point-to-point tunnels, each of which sends to where the other listens. A bucket holds the tunnels
 * between two endpoints. An edge's direction means nothing. `termsOf` returns undefined for a node to leave out.
 * `fields` are those that it reads.
 */
export function mirroredTunnels(
  { name, kinds = [name], fields }: Pick<Matcher, 'name' | 'kinds' | 'fields'>,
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
    const basis = a.basis.rank >= b.basis.rank ? a.basis : b.basis;
    return onePair(parents.nodes, children.nodes, basis, termsOf(oneHere)?.details);
  }

  return {
    name,
    kinds,
    fields: fields && [...TUNNEL_FIELDS, ...fields],

    keys(node, graph) {
      const far = farEndpoint(node);
      if (far === undefined) return [];
      const { shared, listensOn = [0] } = termsOf(node) ?? {};
      return receivingAddresses(node, graph)
        .flatMap((address) => listensOn.map((port) => endpoint(node, address, port)))
        .flatMap((near) => (near === far ? [] : matchKey(shared, ...[near, far].sort())));
    },

    judge(bucket) {
      // Two sites may reuse even a public pair of addresses, so a match within one site comes first.
      const withinSites = [...Multimap.groupBy(bucket, siteOf).groups()].flatMap(judgeTunnels);
      return withinSites.length > 0 ? withinSites : judgeTunnels(bucket);
    },
  };
}
