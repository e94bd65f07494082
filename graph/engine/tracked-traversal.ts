import { byId, type GraphEdge, type GraphNode } from '../model/elements.js';
import type { IndexName } from '../store/indexes.js';
import type { RecordStore } from '../store/record-store.js';
import { type Adjacency, NodeRecord } from '../store/records.js';
import { joinsPeers } from '../store/relations.js';
import type { Signal } from '../store/signal.js';
import { byEdge, type Hop, isToSegment, Traversal } from '../traversal/traversal.js';
import { pushed } from '../util/lists.js';
import { NOTHING, type ReadSet } from './derivation.js';
import type { Engine } from './engine.js';

const RECENT_RECORDS = 4;
const NO_RECORD = new NodeRecord('');

/** A traversal that follows the records' direct references, and reports each read to the computation in progress. */
export class TrackedTraversal extends Traversal {
  /** The nodes that the computation in progress has asked for by ID or reached by an edge, if they are collected. */
  readonly visited: NodeRecord[] | undefined;
  readonly #store: RecordStore;
  #reads: ReadSet | undefined = undefined;
  /** The computation in progress has read these already. They save most look-ups by ID. */
  readonly #recent = new Array<NodeRecord>(RECENT_RECORDS).fill(NO_RECORD);
  #visits = 0;

  constructor({ graph, store, kinds }: Engine, collectsVisits = false) {
    super(graph, undefined, undefined, kinds);
    this.#store = store;
    this.visited = collectsVisits ? [] : undefined;
  }

  /** Starts a computation. */
  reportTo(reads: ReadSet): this {
    this.#reads = reads;
    while (this.#visits > 0)
      this.#recent[(this.#visits = Math.min(this.#visits, RECENT_RECORDS) - 1)] = NO_RECORD;
    if (this.visited && this.visited.length > 0) this.visited.length = 0;
    return this;
  }

  read(signal: Signal): void {
    if (signal !== this.#reads?.subject) this.#reads?.read(signal);
  }

  /** The nodes of these records, sorted by ID. */
  nodesOf(records: Iterable<NodeRecord>): GraphNode[] {
    let nodes: GraphNode[] | undefined;
    for (const record of records) {
      this.read(record);
      if (record.node) nodes = pushed(nodes, record.node);
    }
    return nodes && nodes.length > 1 ? nodes.sort(byId) : (nodes ?? []);
  }

  /** Reads a node with its edges. */
  recordAt(node: GraphNode): NodeRecord | undefined {
    const subject = this.#reads?.subject;
    if (subject instanceof NodeRecord && subject.node === node) return subject;
    for (const record of this.#recent) if (record.node === node) return record;
    return this.#recordOf(node.ID);
  }

  override node(id: string): GraphNode | undefined {
    return this.#recordOf(id)?.node;
  }

  override find(index: IndexName, key: string): GraphNode[] {
    const { members, signals } = this.#store.index(index);
    this.read(signals.of(key));
    return this.nodesOf(members.get(key));
  }

  /** VLANs share a MAC and tenants an address, so it searches the smaller set, and depends only on what it finds. */
  override hasMacWithAddress(mac: string, address: string): boolean {
    const [byMac, byAddress] = [this.#store.index('MAC'), this.#store.index('Address')];
    const [withMac, withAddress] = [byMac.members.get(mac), byAddress.members.get(address)];
    const [fewer, more] = withMac.size <= withAddress.size ? [withMac, withAddress] : [withAddress, withMac];
    for (const record of fewer) {
      if (!more.has(record)) continue;
      this.read(record);
      return true;
    }
    this.read(byMac.signals.of(mac));
    this.read(byAddress.signals.of(address));
    return false;
  }

  override owner(node: GraphNode): GraphNode | undefined {
    const owner = this.recordAt(node)?.owner?.parent;
    return owner && this.#visit(owner).node;
  }

  override hops(node: GraphNode, relation: string, direction: 'in' | 'out'): Hop[] {
    const record = this.recordAt(node);
    if (relation !== 'ownership')
      return this.#hops(direction === 'in' ? record?.incoming : record?.outgoing, direction, relation);
    if (direction === 'out') this.read(this.#store.childLists.of(node.ID));
    return this.#hops(this.#store.adjacent(node.ID, direction), direction, relation).sort(byEdge);
  }

  /** While a node has more edges than the limit, a change to its children reruns nothing. */
  override hasEdgesUpTo(node: GraphNode, limit: number): boolean {
    const hasFew = this.#store.outDegree(node.ID) <= limit;
    this.recordAt(node);
    this.read(hasFew ? this.#store.childLists.of(node.ID) : this.#store.shrinkingTo(node.ID, limit));
    return hasFew;
  }

  override above(node: GraphNode, type: 'bridge' | 'bond' | 'vlan'): Hop | undefined {
    return this.#hops(this.recordAt(node)?.incoming, 'in', undefined, type)[0];
  }

  override below(node: GraphNode, type: 'bridge' | 'bond' | 'vlan'): Hop[] {
    return this.#hops(this.recordAt(node)?.outgoing, 'out', undefined, type);
  }

  override segmentOf(port: GraphNode): string | undefined {
    return this.recordAt(port)?.incoming.find(isToSegment)?.edge.Parent;
  }

  override links(node: GraphNode): Hop[] {
    const record = this.recordAt(node);
    if (!record) return [];
    let links: Hop[] | undefined;
    for (const { edge, parent } of record.incoming) links = this.#withLink(links, record, edge, parent);
    for (const { edge, child } of record.outgoing) links = this.#withLink(links, record, edge, child);
    return links && links.length > 1 ? links.sort(byEdge) : (links ?? []);
  }

  #recordOf(id: string): NodeRecord | undefined {
    const record = this.#store.nodes.get(id);
    if (record?.node) return this.#visit(record);
    this.read(this.#store.absences.of(id));
    return undefined;
  }

  #withLink(
    links: Hop[] | undefined,
    near: NodeRecord,
    edge: GraphEdge,
    record: NodeRecord,
  ): Hop[] | undefined {
    if (record === near || !joinsPeers(edge.Metadata, NOTHING)) return links;
    const far = this.#visit(record).node;
    // The ends matter only for an edge that has no type.
    const isLink =
      far && near.node && (edge.Metadata.Type !== undefined || joinsPeers(edge.Metadata, [near.node, far]));
    return isLink ? pushed(links, { edge, far }) : links;
  }

  /** Lists the edges of one relation, or else of one type. */
  #hops(
    all: readonly Adjacency[] = NOTHING,
    direction: 'in' | 'out',
    relation?: string,
    type?: string,
  ): Hop[] {
    let hops: Hop[] | undefined;
    for (const { edge, parent, child } of all) {
      if (relation === undefined ? edge.Metadata.Type !== type : edge.Metadata.RelationType !== relation)
        continue;
      const far = this.#visit(direction === 'in' ? parent : child).node;
      if (far) hops = pushed(hops, { edge, far });
    }
    return hops ?? [];
  }

  #visit(record: NodeRecord): NodeRecord {
    this.#recent[this.#visits++ % RECENT_RECORDS] = record;
    if (record === this.#reads?.subject) return record;
    this.#reads?.read(record);
    this.visited?.push(record);
    return record;
  }
}
