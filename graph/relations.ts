import type { GraphEdge, GraphNode } from './model.js';
import type { GraphReader } from './store.js';

function isOwnership(edge: GraphEdge): boolean {
  return edge.Metadata.RelationType === 'ownership';
}

export function ownerOf(graph: GraphReader, node: GraphNode): GraphNode | undefined {
  const edge = graph
    .edgesOf(node.ID)
    .find((candidate) => isOwnership(candidate) && candidate.Child === node.ID);
  return edge && graph.node(edge.Parent);
}

export function childrenOf(graph: GraphReader, node: GraphNode): GraphNode[] {
  return graph
    .edgesOf(node.ID)
    .flatMap((edge) => (isOwnership(edge) && edge.Parent === node.ID ? (graph.node(edge.Child) ?? []) : []));
}

/** Whether a matcher found this edge, as against membership, ownership and cross-connects. */
export function isLink(edge: GraphEdge): boolean {
  return edge.Metadata.RelationType === 'layer2' && edge.Metadata.MatchedBy !== undefined;
}
