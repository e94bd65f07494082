import { byId, type GraphNode } from '../model/elements.js';
import type { IndexName } from '../store/indexes.js';
import type { RecordStore } from '../store/record-store.js';
import type { Adjacency, NodeRecord } from '../store/records.js';
import { joinsPeers } from '../store/relations.js';
import type { Signal } from '../store/signal.js';
import { type Hop, Traversal } from '../traversal/traversal.js';
import { NOTHING, type ReadSet } from './derivation.js';
import type { Engine } from './engine.js';

function byEdge(a: Hop, b: Hop): number {
  return byId(a.edge, b.edge);
}

/** A traversal that follows the records' direct references, and reports each read to the computation in progress. */
export class TrackedTraversal extends Traversal {
  /** The nodes that the computation in progress has asked for by ID or reached by an edge, if they are collected. */
  readonly visited: NodeRecord[] | undefined;
  readonly #store: RecordStore;
  #reads: ReadSet | undefined = undefined;
  #last: NodeRecord | undefined = undefined;

  constructor({ graph, store, kinds }: Engine, collectsVisits = false) {
    super(graph, undefined, undefined, kinds);
    this.#store = store;
    this.visited = collectsVisits ? [] : undefined;
  }

  /** Starts a computation. */
  reportTo(reads: ReadSet): this {
    this.#reads = reads;
    if (this.visited && this.visited.length > 0) this.visited.length = 0;
    return this;
  }

  read(signal: Signal): void {
    if (signal !== this.#reads?.subject) this.#reads?.read(signal);
  }

  /** The nodes of these records, sorted by ID. */
  nodesOf(records: Iterable<NodeRecord>): GraphNode[] {
    const nodes: GraphNode[] = [];
    for (const record of records) {
      this.read(record);
      if (record.node) nodes.push(record.node);
    }
    return nodes.length > 1 ? nodes.sort(byId) : nodes;
  }

  /** Reads a node with its edges. */
  recordOf(id: string): NodeRecord | undefined {
    const record = this.#last?.id === id && this.#last.node ? this.#last : this.#store.nodes.get(id);
    if (record?.node) return (this.#last = this.#visit(record));
    this.read(this.#store.absences.of(id));
    return undefined;
  }

  override node(id: string): GraphNode | undefined {
    return this.recordOf(id)?.node;
  }

  override find(index: IndexName, key: string): GraphNode[] {
    const { members, signals } = this.#store.index(index);
    this.read(signals.of(key));
    return this.nodesOf(members.get(key));
  }

  override owner(node: GraphNode): GraphNode | undefined {
    const owner = this.recordOf(node.ID)?.owner?.parent;
    return owner && (this.#last = this.#visit(owner)).node;
  }

  override hops(node: GraphNode, relation: string, direction: 'in' | 'out'): Hop[] {
    const record = this.recordOf(node.ID);
    if (relation !== 'ownership')
      return this.#hops(
        direction === 'in' ? record?.incoming : record?.outgoing,
        direction,
        'RelationType',
        relation,
      );
    if (direction === 'out') this.read(this.#store.childLists.of(node.ID));
    return this.#hops(this.#store.adjacent(node.ID, direction), direction, 'RelationType', relation).sort(
      byEdge,
    );
  }

  override above(node: GraphNode, type: 'bridge' | 'bond' | 'vlan'): Hop | undefined {
    return this.#hops(this.recordOf(node.ID)?.incoming, 'in', 'Type', type)[0];
  }

  override below(node: GraphNode, type: 'bridge' | 'bond' | 'vlan'): Hop[] {
    return this.#hops(this.recordOf(node.ID)?.outgoing, 'out', 'Type', type);
  }

  override links(node: GraphNode): Hop[] {
    const record = this.recordOf(node.ID);
    const links: Hop[] = [];
    if (!record) return links;
    for (const { edge, parent } of record.incoming) this.#addLink(links, node, edge, parent);
    for (const { edge, child } of record.outgoing) this.#addLink(links, node, edge, child);
    return links.length > 1 ? links.sort(byEdge) : links;
  }

  #addLink(links: Hop[], near: GraphNode, edge: Adjacency['edge'], record: NodeRecord): void {
    if (record.id === near.ID || !joinsPeers(edge.Metadata, NOTHING)) return;
    const far = this.#visit(record).node;
    // The ends matter only for an edge that has no type.
    if (far && (edge.Metadata.Type !== undefined || joinsPeers(edge.Metadata, [near, far])))
      links.push({ edge, far });
  }

  #hops(
    all: readonly Adjacency[] | undefined,
    direction: 'in' | 'out',
    key: 'RelationType' | 'Type',
    value: string,
  ): Hop[] {
    const hops: Hop[] = [];
    for (const { edge, parent, child } of all ?? NOTHING) {
      if ((key === 'Type' ? edge.Metadata.Type : edge.Metadata.RelationType) !== value) continue;
      const far = this.#visit(direction === 'in' ? parent : child).node;
      if (far) hops.push({ edge, far });
    }
    return hops;
  }

  #visit(record: NodeRecord): NodeRecord {
    if (record === this.#reads?.subject) return record;
    this.#reads?.read(record);
    this.visited?.push(record);
    return record;
  }
}
