import { MultiDirectedGraph } from 'graphology';
import {
  byId,
  type GraphEdge,
  type GraphNode,
  type GraphSnapshot,
  siteOf,
} from '../../../../graph/model/elements.js';
import { INDEX_KEYS, INDEX_NAMES, type IndexName, type NodeLookup } from '../../../../graph/store/indexes.js';
import { graphologyKey } from '../../../../graph/util/graphology-key.js';
import { isSameList } from '../../../../graph/util/lists.js';
import { Multimap } from '../../../../graph/util/multimap.js';

/** `out` is from parent to child. */
export type Direction = 'out' | 'in' | 'both';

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
  readonly landmarks?: Landmarks | undefined;
}

/** What lets a large graph be sketched without reading it. */
export interface Landmarks {
  unowned(): Iterable<GraphNode>;
  /** The `layer2` edges whose ends are of different hosts. */
  betweenHosts(): Iterable<GraphEdge>;
}

export function leavesHost(edge: GraphEdge, graph: Pick<GraphView, 'node'>): boolean {
  if (edge.Metadata.RelationType !== 'layer2') return false;
  const [parent, child] = [graph.node(edge.Parent), graph.node(edge.Child)];
  return parent?.Host !== child?.Host || (parent && siteOf(parent)) !== (child && siteOf(child));
}

export function isUnowned(id: string, graph: Pick<GraphView, 'edgesOf'>): boolean {
  return !graph.edgesOf(id, 'in').some(({ Metadata }) => Metadata.RelationType === 'ownership');
}

export interface GraphReader extends GraphView, NodeLookup {
  /** Sorted by ID. */
  snapshot(): GraphSnapshot;
}

/** The graph as it stands. Elements are immutable: a change puts a new one. */
export class Store implements GraphReader {
  readonly #graph = new MultiDirectedGraph<GraphNode, GraphEdge>();
  readonly #indexes = new Map(INDEX_NAMES.map((name) => [name, new Multimap<string, string>()]));
  readonly #unowned = new Set<string>();
  readonly #betweenHosts = new Map<string, GraphEdge>();
  readonly landmarks: Landmarks = {
    unowned: () => [...this.#unowned].flatMap((id) => this.node(id) ?? []),
    betweenHosts: () => this.#betweenHosts.values(),
  };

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
    const key = graphologyKey(id);
    return this.#graph.hasNode(key) ? this.#graph.getNodeAttributes(key) : undefined;
  }

  edge(id: string): GraphEdge | undefined {
    return this.#graph.hasEdge(id) ? this.#graph.getEdgeAttributes(id) : undefined;
  }

  edgesOf(nodeId: string, direction: Direction = 'both'): GraphEdge[] {
    const key = graphologyKey(nodeId);
    const edges: GraphEdge[] = [];
    const list = (_id: string, edge: GraphEdge): void => void edges.push(edge);
    if (!this.#graph.hasNode(key)) return edges;
    if (direction === 'both') this.#graph.forEachEdge(key, list);
    else if (direction === 'in') this.#graph.forEachInEdge(key, list);
    else if (this.#graph.outDegree(key) > 0) this.#graph.forEachOutEdge(key, list);
    return edges;
  }

  *nodes(): Iterable<GraphNode> {
    for (const { attributes } of this.#graph.nodeEntries()) yield attributes;
  }

  *edges(): Iterable<GraphEdge> {
    for (const { attributes } of this.#graph.edgeEntries()) yield attributes;
  }

  *indexed(index: IndexName, key: string): Iterable<GraphNode> {
    for (const id of this.#indexes.get(index)?.get(key) ?? []) {
      // It may have gone since the list was begun.
      const node = this.node(id);
      if (node) yield node;
    }
  }

  countOf(index: IndexName, key: string): number {
    return this.#indexes.get(index)?.get(key).size ?? 0;
  }

  find(index: IndexName, key: string): GraphNode[] {
    const nodes: GraphNode[] = [];
    for (const id of this.#indexes.get(index)?.get(key) ?? [])
      nodes.push(this.#graph.getNodeAttributes(graphologyKey(id)));
    return nodes;
  }

  snapshot(): GraphSnapshot {
    return {
      Nodes: this.#graph.mapNodes((_id, node) => node).sort(byId),
      Edges: this.#graph.mapEdges((_id, edge) => edge).sort(byId),
    };
  }

  putNode(node: GraphNode): void {
    const before = this.node(node.ID);
    if (before) this.#graph.replaceNodeAttributes(graphologyKey(node.ID), node);
    else this.#graph.addNode(graphologyKey(node.ID), node);
    if (!before) this.#unowned.add(node.ID);
    this.#reindex(node.ID, before, node);
  }

  /** Drops its edges too. */
  dropNode(id: string): void {
    for (const edge of this.edgesOf(id)) this.dropEdge(edge.ID);
    this.#unowned.delete(id);
    this.#reindex(id, this.node(id), undefined);
    this.#graph.dropNode(graphologyKey(id));
  }

  putEdge(edge: GraphEdge): void {
    this.dropEdge(edge.ID);
    this.#graph.addEdgeWithKey(edge.ID, graphologyKey(edge.Parent), graphologyKey(edge.Child), edge);
    if (edge.Metadata.RelationType === 'ownership') this.#unowned.delete(edge.Child);
    if (leavesHost(edge, this)) this.#betweenHosts.set(edge.ID, edge);
  }

  dropEdge(id: string): void {
    const edge = this.edge(id);
    if (!edge) return;
    this.#graph.dropEdge(id);
    this.#betweenHosts.delete(id);
    if (edge.Metadata.RelationType === 'ownership' && isUnowned(edge.Child, this))
      this.#unowned.add(edge.Child);
  }

  #reindex(id: string, before: GraphNode | undefined, after: GraphNode | undefined): void {
    for (const [name, index] of this.#indexes) {
      const former = before ? INDEX_KEYS[name](before) : [];
      const keys = after ? INDEX_KEYS[name](after) : [];
      if (isSameList(former, keys)) continue;
      for (const key of former) index.delete(key, id);
      for (const key of keys) index.add(key, id);
    }
  }
}
