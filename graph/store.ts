import { MultiDirectedGraph } from 'graphology';
import { INDEX_KEYS, INDEX_NAMES, type IndexName, type NodeLookup } from './indexes.js';
import { compareText, type GraphEdge, type GraphNode, type GraphSnapshot } from './model.js';
import { Multimap } from './multimap.js';

export interface GraphReader extends NodeLookup {
  readonly nodeCount: number;
  readonly edgeCount: number;
  edge(id: string): GraphEdge | undefined;
  /** In both directions. */
  edgesOf(nodeId: string): GraphEdge[];
  /** Sorted by ID. */
  snapshot(): GraphSnapshot;
}

/** graphology keeps neighbours in plain objects, where a key such as `constructor` is already taken. */
function keyOf(id: string): string {
  return id in Object.prototype || id.startsWith('\0') ? `\0${id}` : id;
}

function byId(a: GraphNode, b: GraphNode): number {
  return compareText(a.ID, b.ID);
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

  edgesOf(nodeId: string): GraphEdge[] {
    const key = keyOf(nodeId);
    return this.#graph.hasNode(key) ? this.#graph.mapEdges(key, (_id, edge) => edge) : [];
  }

  find(index: IndexName, key: string): GraphNode[] {
    return Array.from(this.#indexes.get(index)?.get(key) ?? [], (id) =>
      this.#graph.getNodeAttributes(keyOf(id)),
    );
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
