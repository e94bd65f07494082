import type { GraphEdge, GraphNode } from './model.js';
import type { GraphReader } from './store.js';

function isOwnership(edge: GraphEdge): boolean {
  return edge.Metadata.RelationType === 'ownership';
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

/** A link, whether a matcher found it or a publisher stated it. Skydive's VPP seeds call theirs `memif`. */
export function joinsPeers({ Metadata: { RelationType, Type } }: GraphEdge): boolean {
  return RelationType === 'memif' || (RelationType === 'layer2' && !MEMBERSHIPS.includes(Type));
}
