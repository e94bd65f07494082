import {
  type GraphNode,
  isTunnel,
  isVppInterface,
  numberOf,
  overheadOf,
  type Traversal,
  underlayOf,
  VPP_DEFAULT_MTU,
} from '../plugin/index.js';

/** The largest packet that one interface lets through. `overhead` is that of the tunnel which runs over it. */
export interface Limit {
  readonly node: GraphNode;
  readonly bytes: number;
  readonly overhead: number;
}

export type Family = 4 | 6;

/** An MTU that VPP has for one address family takes the place of the general one. */
export function mtuOf({ Metadata: { MTU, MTUv4, MTUv6 } }: GraphNode, family?: Family): number | undefined {
  return numberOf((family && (family === 6 ? MTUv6 : MTUv4)) ?? MTU);
}

function limitOf(node: GraphNode, overhead: number, family?: Family): Limit[] {
  const mtu = mtuOf(node, family);
  return mtu ? [{ node, bytes: mtu - overhead, overhead }] : [];
}

/** VPP enforces the MTU only on packets that it routes. */
function ownLimit(node: GraphNode, traversal: Traversal, family?: Family): Limit[] {
  const limit = limitOf(node, 0, family);
  if (limit.length === 0 || !isVppInterface(node)) return limit;
  const bridge = traversal.above(node, 'bridge');
  const isSwitched =
    (bridge !== undefined && bridge.edge.Metadata.BVI !== true) ||
    traversal.hops(node, 'xconnect', 'out').some(({ edge }) => edge.Metadata.Type === 'l2');
  return isSwitched ? [] : limit;
}

function underlayLimits(tunnel: GraphNode, traversal: Traversal): Limit[] {
  if (!isTunnel(tunnel, traversal)) return [];
  return underlayOf(tunnel, traversal).flatMap((node) => limitOf(node, overheadOf(tunnel, traversal)));
}

/** A tunnel that is itself an end fits its packets to its own underlay. */
export function largestSentBy(end: GraphNode, traversal: Traversal): Limit[] {
  if (isVppInterface(end) && (numberOf(end.Metadata.MTU) ?? 0) >= VPP_DEFAULT_MTU) return [];
  const [own] = ownLimit(end, traversal);
  if (!own) return [];
  if (isTunnel(end, traversal) && traversal.hops(end, 'xconnect', 'out').length > 0) return [];
  return [
    { ...own, bytes: Math.min(own.bytes, ...underlayLimits(end, traversal).map(({ bytes }) => bytes)) },
  ];
}

export function limitsAlong(nodes: readonly GraphNode[], traversal: Traversal, family?: Family): Limit[] {
  const limits: Limit[] = [];
  for (const node of nodes)
    limits.push(...ownLimit(node, traversal, family), ...underlayLimits(node, traversal));
  return limits;
}
