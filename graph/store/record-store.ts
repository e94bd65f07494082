import { MultiDirectedGraph } from 'graphology';
import { byId, type GraphEdge, type GraphNode, isOwnership, joinsHosts } from '../model/elements.js';
import { graphologyKey } from '../util/graphology-key.js';
import { isSameList, NO_KEYS } from '../util/lists.js';
import { Multimap } from '../util/multimap.js';
import { INDEX_KEYS, type IndexName } from './indexes.js';
import { type Adjacency, EdgeRecord, NodeRecord, withEdge, withoutEdge } from './records.js';
import { KeyedSignals, type Signal } from './signal.js';

/** `out` is from parent to child. */
export type Direction = 'out' | 'in' | 'both';

interface Index {
  readonly members: Multimap<string, NodeRecord>;
  readonly signals: KeyedSignals;
}

function isListed({ Metadata }: GraphEdge): boolean {
  return Metadata.RelationType !== 'ownership' || Metadata.Type !== undefined;
}

/** The records of all elements, and the graphology graph of those that exist. Elements are immutable. */
export class RecordStore {
  readonly graph = new MultiDirectedGraph<NodeRecord, Adjacency>();
  readonly nodes = new Map<string, NodeRecord>();
  readonly edges = new Map<string, EdgeRecord>();
  readonly unowned = new Set<NodeRecord>();
  readonly betweenHosts = new Set<Adjacency>();
  /** These signals, keyed by node ID, fire when an absent node appears and when a node's children change. */
  readonly absences = new KeyedSignals();
  readonly childLists = new KeyedSignals();
  readonly #shrinking = new KeyedSignals();
  readonly #indexes = new Map<IndexName, Index>();

  /** Creates the record if there is none. */
  nodeRecord(id: string): NodeRecord {
    let record = this.nodes.get(id);
    if (!record) this.nodes.set(id, (record = new NodeRecord(id)));
    return record;
  }

  /** Creates the record if there is none. */
  edgeRecord(id: string): EdgeRecord {
    let record = this.edges.get(id);
    if (!record) this.edges.set(id, (record = new EdgeRecord(id)));
    return record;
  }

  /** An index is built when it is first used, and kept up to date from then on. */
  index(name: IndexName): Index {
    const known = this.#indexes.get(name);
    if (known) return known;
    const index = { members: new Multimap<string, NodeRecord>(), signals: new KeyedSignals() };
    for (const record of this.nodes.values())
      if (record.node) for (const key of INDEX_KEYS[name](record.node)) index.members.add(key, record);
    this.#indexes.set(name, index);
    return index;
  }

  /** Throws if one of the edge's ends is not in the graph. */
  adjacencyOf(edge: GraphEdge): Adjacency {
    const [parent, child] = [this.nodes.get(edge.Parent), this.nodes.get(edge.Child)];
    if (parent?.node && child?.node) return { edge, parent, child };
    throw new Error(
      `edge ${edge.ID} ends at ${parent?.node ? edge.Child : edge.Parent}, which is not in the graph`,
    );
  }

  outDegree(id: string): number {
    const key = graphologyKey(id);
    return this.graph.hasNode(key) ? this.graph.outDegree(key) : 0;
  }

  /** The signal fires when the number of edges that leave a node falls to this one. */
  shrinkingTo(id: string, degree: number): Signal {
    return this.#shrinking.of(`${degree} ${id}`);
  }

  adjacent(id: string, direction: Direction): Adjacency[] {
    const key = graphologyKey(id);
    const all: Adjacency[] = [];
    const list = (_id: string, each: Adjacency): void => void all.push(each);
    if (!this.graph.hasNode(key)) return all;
    if (direction === 'both') this.graph.forEachEdge(key, list);
    else if (direction === 'in') this.graph.forEachInEdge(key, list);
    else if (this.graph.outDegree(key) > 0) this.graph.forEachOutEdge(key, list);
    return all;
  }

  /** Removing a node removes its edges too. A record that holds nothing any more is dropped. */
  setNode(record: NodeRecord, node: GraphNode | undefined): void {
    const { id, node: before } = record;
    if (node && !before) {
      this.graph.addNode(graphologyKey(id), record);
      this.unowned.add(record);
      this.absences.notify(id);
    } else if (before && !node) {
      for (const { edge } of this.adjacent(id, 'both')) this.setEdge(this.edgeRecord(edge.ID), undefined);
      this.unowned.delete(record);
      this.graph.dropNode(graphologyKey(id));
    }
    record.node = node;
    if (this.#indexes.size > 0) this.#reindex(record, before, node);
    if (!node && !record.source) this.nodes.delete(id);
  }

  setEdge(record: EdgeRecord, shown: Adjacency | undefined): void {
    if (record.shown) this.#detach(record.shown);
    record.shown = shown;
    if (shown) this.#attach(shown);
    else if (!record.source && !record.isDirty) this.edges.delete(record.id);
  }

  #attach(shown: Adjacency): void {
    const { edge, parent, child } = shown;
    this.graph.addEdgeWithKey(edge.ID, graphologyKey(parent.id), graphologyKey(child.id), shown);
    if (isOwnership(edge)) {
      if (!child.owner || edge.ID < child.owner.edge.ID) child.owner = shown;
      this.unowned.delete(child);
      this.childLists.notify(parent.id);
    }
    if (!isListed(edge)) return;
    parent.outgoing = withEdge(parent.outgoing, shown);
    child.incoming = withEdge(child.incoming, shown);
    if (joinsHosts(edge, parent.node, child.node)) this.betweenHosts.add(shown);
  }

  #detach(shown: Adjacency): void {
    const { edge, parent, child } = shown;
    this.graph.dropEdge(edge.ID);
    if (!this.#shrinking.isEmpty) this.#shrinking.notify(`${this.outDegree(parent.id)} ${parent.id}`);
    if (isOwnership(edge)) {
      const owners = this.adjacent(child.id, 'in').filter((each) => isOwnership(each.edge));
      child.owner = owners.sort((a, b) => byId(a.edge, b.edge))[0];
      if (!child.owner) this.unowned.add(child);
      this.childLists.notify(parent.id);
    }
    if (!isListed(edge)) return;
    parent.outgoing = withoutEdge(parent.outgoing, shown);
    child.incoming = withoutEdge(child.incoming, shown);
    this.betweenHosts.delete(shown);
  }

  #reindex(record: NodeRecord, before: GraphNode | undefined, after: GraphNode | undefined): void {
    this.#indexes.forEach(({ members, signals }, name) => {
      const former = before ? INDEX_KEYS[name](before) : NO_KEYS;
      const keys = after ? INDEX_KEYS[name](after) : NO_KEYS;
      if (isSameList(former, keys)) return;
      for (const key of former) {
        members.delete(key, record);
        signals.notify(key);
      }
      for (const key of keys) {
        members.add(key, record);
        signals.notify(key);
      }
    });
  }
}
