import type { GraphNode } from '../model/elements.js';
import { withStaleness } from '../model/staleness.js';
import { INDEX_KEYS } from '../store/indexes.js';
import type { GraphView } from '../store/store.js';
import { Multimap } from '../util/multimap.js';
import { elementsIn, isStaleness, type Undo } from './undo.js';

/** Oldest first. A change of staleness is undone on the node's next revision, so the records are read from the end. */
function formerNodes(graph: GraphView, undos: readonly Undo[]): GraphNode[] {
  const [formers, oldest] = [new Array<GraphNode>(), new Map<string, GraphNode>()];
  const add = (node: GraphNode): void => {
    formers.push(node);
    oldest.set(node.ID, node);
  };
  for (const former of undos.flatMap(({ nodes }) => nodes).reverse()) {
    if (typeof former === 'string') continue;
    if (!isStaleness(former)) add(former);
    else
      former.ids.forEach((id, index) => {
        const next = oldest.get(id) ?? graph.node(id);
        if (!next) return;
        const earlier = withStaleness(next, former.marks, former.updatedAt[index] ?? 0, next.Revision - 1);
        add({ ...earlier, DeletedAt: null });
      });
  }
  return formers.reverse();
}

/** The graph after these undo records, which also lists the revisions that they name. A walk arrives at an element's latest one. */
export function withRevisions(graph: GraphView, undos: readonly Undo[]): GraphView {
  const [nodes, edges] = [formerNodes(graph, undos), undos.flatMap((undo) => elementsIn(undo.edges))];
  const latestNodes = new Map(nodes.map((node) => [node.ID, node]));
  const goneEdges = new Map(edges.filter(({ ID }) => !graph.edge(ID)).map((edge) => [edge.ID, edge]));
  const goneAt = {
    out: Multimap.groupBy(goneEdges.values(), ({ Parent }) => Parent),
    in: Multimap.groupBy(goneEdges.values(), ({ Child }) => Child),
  };
  return {
    nodeCount: graph.nodeCount + nodes.length,
    edgeCount: graph.edgeCount + edges.length,
    node: (id) => graph.node(id) ?? latestNodes.get(id),
    edge: (id) => graph.edge(id) ?? goneEdges.get(id),
    edgesOf: (id, direction = 'both') => [
      ...graph.edgesOf(id, direction),
      ...(direction === 'in' ? [] : goneAt.out.get(id)),
      ...(direction === 'out' ? [] : goneAt.in.get(id)),
    ],
    nodes: () => [...nodes, ...graph.nodes()],
    edges: () => [...edges, ...graph.edges()],
    indexed: (index, key) => [
      ...nodes.filter((node) => INDEX_KEYS[index](node).includes(key)),
      ...graph.indexed(index, key),
    ],
    countOf: (index, key) =>
      graph.countOf(index, key) + nodes.filter((node) => INDEX_KEYS[index](node).includes(key)).length,
  };
}
