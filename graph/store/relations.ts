import { type GraphEdge, type GraphNode, isOwnership, type Metadata } from '../model/elements.js';
import type { GraphReader } from './store.js';

export { isOwnership };

/** True if the edge's parent owns its child, or is the pod that runs it. */
export function isHolding(edge: GraphEdge): boolean {
  return isOwnership(edge) || edge.Metadata.RelationType === 'runs';
}

export function ownerOf(graph: GraphReader, node: GraphNode): GraphNode | undefined {
  const edge = graph.edgesOf(node.ID, 'in').find(isOwnership);
  return edge && graph.node(edge.Parent);
}

export function childrenOf(graph: GraphReader, node: GraphNode): GraphNode[] {
  return graph
    .edgesOf(node.ID, 'out')
    .filter(isOwnership)
    .flatMap((edge) => graph.node(edge.Child) ?? []);
}

/** Whether a matcher found this edge, as against membership, ownership and cross-connects. */
export function isLink(edge: GraphEdge): boolean {
  return edge.Metadata.RelationType === 'layer2' && edge.Metadata.MatchedBy !== undefined;
}

const MEMBERSHIPS: readonly unknown[] = ['bridge', 'bond', 'vlan'];

const GROUP_TYPES: readonly unknown[] = ['bridge', 'bond', 'bridgedomain', 'ovsbridge', 'ovsport'];

/**
 * True for a link, whether matched or published. Skydive's VPP seeds give their links the relation `memif`, and its
 * agents give membership edges no `Type`. Frames cannot be followed along an edge to a node that nobody watches.
 */
export function joinsPeers({ RelationType, Type, Unwatched }: Metadata, ends: readonly GraphNode[]): boolean {
  if (RelationType !== 'layer2') return RelationType === 'memif';
  if (Unwatched === true) return false;
  return Type === undefined
    ? !ends.some((end) => GROUP_TYPES.includes(end.Metadata.Type))
    : !MEMBERSHIPS.includes(Type);
}
