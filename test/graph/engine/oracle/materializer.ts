import type { Matcher } from '../../../../graph/links/matcher.js';
import type {
  Change,
  EdgeFact,
  ElementKind,
  GraphEdge,
  GraphNode,
  NodeFact,
  StatedFields,
} from '../../../../graph/model/elements.js';
import { type JournalEntry, publisherKey, type SourceState } from '../../../../graph/model/journal.js';
import { joinsPeers } from '../../../../graph/store/relations.js';
import { jsonEqual } from '../../../../graph/util/json.js';
import { Multimap } from '../../../../graph/util/multimap.js';
import { isTimeToPause, PAUSE, type Pausing } from '../../../../graph/util/pausing.js';
import type { Checkpoint, Derived, Stamp } from './checkpoint.js';
import { type Merged, mergeEdge, mergeNode, namesNode } from './merge.js';
import { LinkResolver } from './resolver.js';
import { Sources } from './sources.js';
import { JoinedPairs } from './stated-links.js';
import { Store } from './store.js';

export interface SettledNodes {
  readonly nodes: Change<GraphNode>[];
  readonly dirtyEdges: Set<string>;
  /** The edges that went with a node. */
  readonly severed: ReadonlyMap<string, GraphEdge>;
}

const RESOLVER_ORIGIN = 'vppscope.resolver';

const UNSTATED: Partial<StatedFields> = {};

/** Returns `before` itself when nothing differs. A restored stamp is used once. */
function revise(
  before: GraphNode | undefined,
  { fact, host, origin }: Merged<NodeFact>,
  at: number,
  restored: Map<string, Stamp>,
): GraphNode {
  const { createdAt = at, updatedAt = at, revision = 0 } = fact.stated ?? UNSTATED;
  const isAlike =
    before?.Host === host && before.Origin === origin && jsonEqual(before.Metadata, fact.metadata);
  if (isAlike && revision <= before.Revision) return before;
  const stamp = restored.size > 0 ? restored.get(fact.id) : undefined;
  if (stamp) restored.delete(fact.id);
  return {
    ID: before?.ID ?? fact.id,
    Metadata: fact.metadata,
    Host: host,
    Origin: origin,
    CreatedAt: stamp?.[1] ?? before?.CreatedAt ?? createdAt,
    UpdatedAt: stamp?.[2] ?? (before && updatedAt <= before.UpdatedAt ? at : updatedAt),
    DeletedAt: null,
    Revision: stamp?.[3] ?? Math.max(revision, (before?.Revision ?? 0) + 1),
  };
}

/** Field by field: a spread would give each edge a hidden class of its own. */
function edgeOf(element: GraphNode, Parent: string, Child: string): GraphEdge {
  const { ID, Metadata, Host, Origin, CreatedAt, UpdatedAt, DeletedAt, Revision } = element;
  return { ID, Metadata, Host, Origin, CreatedAt, UpdatedAt, DeletedAt, Revision, Parent, Child };
}

/** Makes nodes and edges of what the sources say, and of the resolver's links. */
export class Assembly {
  readonly store = new Store();
  readonly sources = new Sources();
  readonly resolver: LinkResolver;
  /** Edges that a source has reported, and that wait for a missing end. */
  readonly #awaitedNode = new Map<string, string>();
  readonly #edgesAwaiting = new Multimap<string, string>();
  readonly #joinedPairs = new JoinedPairs();
  readonly #restoredStamps = { nodes: new Map<string, Stamp>(), edges: new Map<string, Stamp>() };

  constructor(matchers: readonly Matcher[]) {
    this.resolver = new LinkResolver(matchers, this.store);
  }

  /** Returns the sources that were dropped without their publishers having asked for it. */
  take({ records, at }: JournalEntry): SourceState[] {
    return records.flatMap((record) => this.sources.apply(record, at, this.#exists));
  }

  /** For a resolver that has seen none of them. */
  allNodesAsNew(): Change<GraphNode>[] {
    return Array.from(this.store.nodes(), (after) => ({ before: undefined, after }));
  }

  /** Takes in its sources. Each element gets its saved times and revision when it is next settled. */
  *read({ head, parts }: Checkpoint): Pausing<Derived> {
    const pieces: Derived[] = [];
    for (const seat of head.seats) this.sources.seats.set(publisherKey(seat.publisher), seat);
    for (const part of parts) {
      if (part.kind === 'source') this.sources.restore(part);
      else for (const stamp of part.stamps) this.#restoredStamps[part.of].set(stamp[0], stamp);
      if (part.kind === 'stamps' && part.derived) pieces.push(part.derived);
      yield PAUSE;
    }
    return {
      links: pieces.flatMap(({ links }) => links),
      chains: pieces.flatMap(({ chains }) => chains),
      findings: pieces.flatMap(({ findings }) => findings),
    };
  }

  forgetStamps(): void {
    for (const stamps of Object.values(this.#restoredStamps)) stamps.clear();
  }

  *settleNodes(at: number): Pausing<SettledNodes> {
    const dirtyEdges = this.sources.ledgers.edges.takeDirty();
    const severed = new Map<string, GraphEdge>();
    const nodes: Change<GraphNode>[] = [];
    for (const id of this.sources.ledgers.nodes.takeDirty()) {
      this.#settleNode(id, at, severed, nodes);
      if (isTimeToPause()) yield PAUSE;
    }
    for (const id of severed.keys()) dirtyEdges.add(id);
    for (const { before, after } of this.#edgesAwaiting.size > 0 ? nodes : []) {
      if (after && !before) for (const id of this.#edgesAwaiting.get(after.ID)) dirtyEdges.add(id);
    }
    for (const id of [...dirtyEdges]) this.#reviewStatedEdge(id, dirtyEdges);
    return { nodes, dirtyEdges, severed };
  }

  /** Those that the nodes left dirty, and these links. */
  *settleEdges(
    { dirtyEdges, severed }: SettledNodes,
    links: Iterable<string>,
    at: number,
  ): Pausing<Change<GraphEdge>[]> {
    const edges: Change<GraphEdge>[] = [];
    for (const id of links) dirtyEdges.add(id);
    for (const id of dirtyEdges) {
      this.#settleEdge(id, severed.get(id) ?? this.store.edge(id), at, edges);
      if (isTimeToPause()) yield PAUSE;
    }
    return edges;
  }

  readonly #exists = (kind: ElementKind, id: string): boolean =>
    kind === 'nodes'
      ? this.sources.ledgers[kind].of(id).some(namesNode)
      : this.sources.ledgers[kind].of(id).length > 0 || this.resolver.link(id) !== undefined;

  /** A Skydive publisher's edge goes for good with either of its ends. While it joins peers, no link does. */
  #reviewStatedEdge(id: string, dirtyEdges: Set<string>): void {
    const stated = this.sources.ledgers.edges.of(id).find(({ fact }) => fact.stated);
    const ends = stated ? this.#endsOf(stated.fact) : undefined;
    if (stated && !ends)
      this.sources.edit(stated.source.publisher, [{ kind: 'delete', of: 'edges', id }], this.#exists);
    const joining = stated && ends && joinsPeers(stated.fact.metadata, ends) ? stated.fact : undefined;
    for (const { parent, child } of this.#joinedPairs.replace(id, joining))
      for (const link of this.resolver.linksAround(parent, child)) dirtyEdges.add(link);
  }

  #endsOf(edge: EdgeFact): [GraphNode, GraphNode] | undefined {
    const [parent, child] = [this.store.node(edge.parent), this.store.node(edge.child)];
    return parent && child && [parent, child];
  }

  #settleNode(id: string, at: number, severed: Map<string, GraphEdge>, changes: Change<GraphNode>[]): void {
    const before = this.store.node(id);
    const merged = mergeNode(this.sources.ledgers.nodes.of(id));
    const after = merged && revise(before, merged, at, this.#restoredStamps.nodes);
    if (after === before) return;
    if (after) {
      this.store.putNode(after);
    } else {
      for (const edge of this.store.edgesOf(id)) severed.set(edge.ID, edge);
      this.store.dropNode(id);
    }
    changes.push({ before, after });
  }

  #settleEdge(id: string, before: GraphEdge | undefined, at: number, changes: Change<GraphEdge>[]): void {
    const merged = mergeEdge(this.sources.ledgers.edges.of(id)) ?? this.#link(id);
    const parent = merged && this.store.node(merged.fact.parent);
    const child = merged && this.store.node(merged.fact.child);
    this.#await(id, parent ? (child ? undefined : merged.fact.child) : merged?.fact.parent);
    if (!merged || !parent || !child) {
      this.store.dropEdge(id);
      if (before) changes.push({ before, after: undefined });
      return;
    }
    const kept = before?.Parent === parent.ID && before.Child === child.ID ? before : undefined;
    const revised = revise(kept, merged, at, this.#restoredStamps.edges);
    if (revised === kept) return;
    const after = edgeOf(revised, parent.ID, child.ID);
    this.store.putEdge(after);
    if (before !== kept) changes.push({ before, after: undefined });
    changes.push({ before: kept, after });
  }

  #link(id: string): Merged<EdgeFact> | undefined {
    const fact = this.resolver.link(id);
    const ends = fact && this.#endsOf(fact);
    if (!ends || this.#joinedPairs.rulesOut(...ends)) return undefined;
    return { fact, host: ends[0].Host, origin: RESOLVER_ORIGIN };
  }

  #await(edge: string, node: string | undefined): void {
    if (node === undefined && this.#awaitedNode.size === 0) return;
    const former = this.#awaitedNode.get(edge);
    if (former !== undefined) this.#edgesAwaiting.delete(former, edge);
    if (node === undefined) {
      this.#awaitedNode.delete(edge);
    } else {
      this.#awaitedNode.set(edge, node);
      this.#edgesAwaiting.add(node, edge);
    }
  }
}
