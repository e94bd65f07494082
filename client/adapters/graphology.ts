import type { MultiDirectedGraph } from 'graphology';
import type { GraphEdge, GraphNode } from '../../graph/model/elements.js';
import { graphologyKey } from '../../graph/util/graphology-key.js';
import type { Target } from './target.js';

/** An element's fields, plus any attributes that the user has added. */
type WithOwn<Element> = Element & Record<string, unknown>;

export type MirroredGraph = MultiDirectedGraph<WithOwn<GraphNode>, WithOwn<GraphEdge>>;

export interface GraphologyOptions {
  /** Returns extra attributes for a new node, such as the `x` and `y` that sigma needs. */
  readonly initial?: ((node: GraphNode) => Record<string, unknown>) | undefined;
}

export function graphologyTarget(graph: MirroredGraph, { initial }: GraphologyOptions = {}): Target {
  if (!graph.multi)
    throw new TypeError('two nodes can have several edges, so the graph must be made with { multi: true }');
  return {
    putNode(node) {
      const key = graphologyKey(node.ID);
      if (graph.hasNode(key)) graph.mergeNodeAttributes(key, { ...node });
      else graph.addNode(key, { ...initial?.(node), ...node });
    },
    dropNode({ ID }) {
      if (graph.hasNode(graphologyKey(ID))) graph.dropNode(graphologyKey(ID));
    },
    putEdge(edge) {
      const [from, to] = [graphologyKey(edge.Parent), graphologyKey(edge.Child)];
      if (graph.hasEdge(edge.ID)) graph.mergeEdgeAttributes(edge.ID, { ...edge });
      else if (graph.hasNode(from) && graph.hasNode(to)) graph.addEdgeWithKey(edge.ID, from, to, { ...edge });
    },
    dropEdge({ ID }) {
      if (graph.hasEdge(ID)) graph.dropEdge(ID);
    },
    setRates({ ID }, Rates) {
      if (graph.hasNode(graphologyKey(ID))) graph.setNodeAttribute(graphologyKey(ID), 'Rates', Rates);
    },
    batch: (change) => change(),
  };
}
