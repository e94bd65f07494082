import { byId, type GraphEdge, type GraphNode, type GraphSnapshot, joinsHosts } from '../model/elements.js';
import { lazily } from '../util/lists.js';
import type { IndexName, NodeLookup } from './indexes.js';
import { type Direction, RecordStore } from './record-store.js';

export type { Direction };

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

/** These lists let a large graph be summarised without reading all of it. */
export interface Landmarks {
  unowned(): Iterable<GraphNode>;
  /** The `layer2` edges whose ends are of different hosts. */
  betweenHosts(): Iterable<GraphEdge>;
}

export function leavesHost(edge: GraphEdge, graph: Pick<GraphView, 'node'>): boolean {
  return joinsHosts(edge, graph.node(edge.Parent), graph.node(edge.Child));
}

export function isUnowned(id: string, graph: Pick<GraphView, 'edgesOf'>): boolean {
  return !graph.edgesOf(id, 'in').some(({ Metadata }) => Metadata.RelationType === 'ownership');
}

export interface GraphReader extends GraphView, NodeLookup {
  /** Returns all nodes and edges, sorted by ID. */
  snapshot(): GraphSnapshot;
}

/** Reads a record store as a graph of plain elements. */
export class StoreReader implements GraphReader {
  readonly #records: RecordStore;
  readonly landmarks: Landmarks = {
    unowned: () => [...this.#records.unowned].flatMap(({ node }) => node ?? []),
    betweenHosts: () => lazily(this.#records.betweenHosts, ({ edge }) => edge),
  };

  constructor(records: RecordStore) {
    this.#records = records;
  }

  get nodeCount(): number {
    return this.#records.graph.order;
  }

  get edgeCount(): number {
    return this.#records.graph.size;
  }

  node(id: string): GraphNode | undefined {
    return this.#records.nodes.get(id)?.node;
  }

  edge(id: string): GraphEdge | undefined {
    return this.#records.edges.get(id)?.shown?.edge;
  }

  edgesOf(nodeId: string, direction: Direction = 'both'): GraphEdge[] {
    return this.#records.adjacent(nodeId, direction).map(({ edge }) => edge);
  }

  *nodes(): Iterable<GraphNode> {
    for (const { attributes } of this.#records.graph.nodeEntries())
      if (attributes.node) yield attributes.node;
  }

  *edges(): Iterable<GraphEdge> {
    for (const { attributes } of this.#records.graph.edgeEntries()) yield attributes.edge;
  }

  *indexed(index: IndexName, key: string): Iterable<GraphNode> {
    // A paused reader can reach a record whose node has gone since.
    for (const { node } of this.#records.index(index).members.get(key)) if (node) yield node;
  }

  countOf(index: IndexName, key: string): number {
    return this.#records.index(index).members.get(key).size;
  }

  find(index: IndexName, key: string): GraphNode[] {
    return [...this.indexed(index, key)];
  }

  snapshot(): GraphSnapshot {
    return { Nodes: [...this.nodes()].sort(byId), Edges: [...this.edges()].sort(byId) };
  }
}

/** A graph that the caller fills. It derives no links, chains or findings. */
export class Store extends StoreReader {
  readonly #records: RecordStore;

  constructor() {
    const records = new RecordStore();
    super(records);
    this.#records = records;
  }

  static from(snapshot: GraphSnapshot): Store {
    const store = new Store();
    for (const node of snapshot.Nodes) store.putNode(node);
    for (const edge of snapshot.Edges) store.putEdge(edge);
    return store;
  }

  putNode(node: GraphNode): void {
    this.#records.setNode(this.#records.nodeRecord(node.ID), node);
  }

  /** Removes a node and its edges. */
  dropNode(id: string): void {
    this.#records.setNode(this.#records.nodeRecord(id), undefined);
  }

  /** Throws if one of its ends is not in the graph. */
  putEdge(edge: GraphEdge): void {
    const shown = this.#records.adjacencyOf(edge);
    this.#records.setEdge(this.#records.edgeRecord(edge.ID), shown);
  }

  dropEdge(id: string): void {
    this.#records.setEdge(this.#records.edgeRecord(id), undefined);
  }
}
