import { MultiDirectedGraph } from 'graphology';
import { INDEX_KEYS, INDEX_NAMES, type IndexName, type NodeLookup } from './indexes.js';
import { byId, type GraphEdge, type GraphNode, type GraphSnapshot } from './model.js';
import { Multimap } from './multimap.js';

/** `out` is from parent to child. */
export type Direction = 'out' | 'in' | 'both';

const LIST_EDGES = { out: 'mapOutEdges', in: 'mapInEdges', both: 'mapEdges' } as const;

/** What a query needs of a graph. Lists are lazy, and in no particular order. */
export interface GraphView {
  readonly nodeCount: number;
  readonly edgeCount: number;
  node(id: string): GraphNode | undefined;
  edge(id: string): GraphEdge | undefined;
  edgesOf(nodeId: string, direction?: Direction): GraphEdge[];
  nodes(): Iterable<GraphNode>;
  edges(): Iterable<GraphEdge>;
  indexed(index: IndexName, key: string): Iterable<GraphNode>;
  countOf(index: IndexName, key: string): number;
}

export interface GraphReader extends GraphView, NodeLookup {
  /** Sorted by ID. */
  snapshot(): GraphSnapshot;
}

/** graphology keeps neighbours in plain objects, where a key such as `constructor` is already taken. */
function keyOf(id: string): string {
  return id in Object.prototype || id.startsWith('\0') ? `\0${id}` : id;
}

/** The graph as it stands. Elements are immutable: a change puts a new one. */
export class Store implements GraphReader {
  readonly #graph = new MultiDirectedGraph<GraphNode, GraphEdge>();
  readonly #indexes = new Map(INDEX_NAMES.map((name) => [name, new Multimap<string, string>()]));

  static from(snapshot: GraphSnapshot): Store {
    const store = new Store();
    for (const node of snapshot.Nodes) store.putNode(node);
    for (const edge of snapshot.Edges) store.putEdge(edge);
    return store;
  }

  get nodeCount(): number {
    return this.#graph.order;
  }

  get edgeCount(): number {
    return this.#graph.size;
  }

  node(id: string): GraphNode | undefined {
    const key = keyOf(id);
    return this.#graph.hasNode(key) ? this.#graph.getNodeAttributes(key) : undefined;
  }

  edge(id: string): GraphEdge | undefined {
    return this.#graph.hasEdge(id) ? this.#graph.getEdgeAttributes(id) : undefined;
  }

  edgesOf(nodeId: string, direction: Direction = 'both'): GraphEdge[] {
    const key = keyOf(nodeId);
    return this.#graph.hasNode(key) ? this.#graph[LIST_EDGES[direction]](key, (_id, edge) => edge) : [];
  }

  *nodes(): Iterable<GraphNode> {
    for (const { attributes } of this.#graph.nodeEntries()) yield attributes;
  }

  *edges(): Iterable<GraphEdge> {
    for (const { attributes } of this.#graph.edgeEntries()) yield attributes;
  }

  *indexed(index: IndexName, key: string): Iterable<GraphNode> {
    for (const id of this.#indexes.get(index)?.get(key) ?? []) yield this.#graph.getNodeAttributes(keyOf(id));
  }

  countOf(index: IndexName, key: string): number {
    return this.#indexes.get(index)?.get(key).size ?? 0;
  }

  find(index: IndexName, key: string): GraphNode[] {
    return [...this.indexed(index, key)];
  }

  snapshot(): GraphSnapshot {
    return {
      Nodes: this.#graph.mapNodes((_id, node) => node).sort(byId),
      Edges: this.#graph.mapEdges((_id, edge) => edge).sort(byId),
    };
  }

  putNode(node: GraphNode): void {
    const before = this.node(node.ID);
    if (before) this.#graph.replaceNodeAttributes(keyOf(node.ID), node);
    else this.#graph.addNode(keyOf(node.ID), node);
    this.#reindex(node.ID, before, node);
  }

  /** Drops its edges too. */
  dropNode(id: string): void {
    this.#reindex(id, this.node(id), undefined);
    this.#graph.dropNode(keyOf(id));
  }

  putEdge(edge: GraphEdge): void {
    this.dropEdge(edge.ID);
    this.#graph.addEdgeWithKey(edge.ID, keyOf(edge.Parent), keyOf(edge.Child), edge);
  }

  dropEdge(id: string): void {
    if (this.#graph.hasEdge(id)) this.#graph.dropEdge(id);
  }

  #reindex(id: string, before: GraphNode | undefined, after: GraphNode | undefined): void {
    for (const [name, index] of this.#indexes) {
      if (before) for (const key of INDEX_KEYS[name](before)) index.delete(key, id);
      if (after) for (const key of INDEX_KEYS[name](after)) index.add(key, id);
    }
  }
}
