import { type Checkpoint, type Derived, partsOf, type Stamp, stampsOf } from './checkpoint.js';
import { type CollectionChanges, Diagnoser, type DiagnoserOptions } from './diagnosis/diagnoser.js';
import { JoinedPairs } from './joined-pairs.js';
import { jsonEqual } from './json.js';
import type { Matcher } from './links/matcher.js';
import { LinkResolver, type MatcherFailure } from './links/resolver.js';
import {
  type Contribution,
  type Merged,
  mergeEdge,
  mergeNode,
  namesNode,
  type SourceState,
} from './merge.js';
import type { Change, EdgeFact, ElementKind, GraphEdge, GraphNode, NodeFact, StatedFields } from './model.js';
import { Multimap } from './multimap.js';
import { isTimeToPause } from './pace.js';
import { finish, PAUSE, type Pausing } from './query/flow.js';
import { type JournalEntry, type PublisherIdentity, publisherKey, type Seat } from './records.js';
import { joinsPeers } from './relations.js';
import type { Source } from './source.js';
import { Sources } from './sources.js';
import { type GraphReader, Store } from './store.js';

/** All that one journal entry changed. An edge that moved is a removal and then an addition. */
export interface Commit extends CollectionChanges {
  readonly sequence: number;
  readonly at: number;
  readonly nodes: readonly Change<GraphNode>[];
  readonly edges: readonly Change<GraphEdge>[];
  /** The keys of the Skydive publishers whose edits it holds. */
  readonly editors: readonly string[];
  readonly expiredSources: readonly SourceState[];
  readonly failedMatchers: readonly MatcherFailure[];
}

interface SettledNodes {
  readonly nodes: Change<GraphNode>[];
  readonly dirtyEdges: Set<string>;
  /** The edges that went with a node. */
  readonly severed: ReadonlyMap<string, GraphEdge>;
}

const RESOLVER_ORIGIN = 'vppscope.resolver';

const UNSTATED: Partial<StatedFields> = {};

/** Returns `before` itself when nothing differs. */
function revise(
  before: GraphNode | undefined,
  { fact, host, origin }: Merged<NodeFact>,
  at: number,
  restored: ReadonlyMap<string, Stamp>,
): GraphNode {
  const { createdAt = at, updatedAt = at, revision = 0 } = fact.stated ?? UNSTATED;
  const isAlike =
    before?.Host === host && before.Origin === origin && jsonEqual(before.Metadata, fact.metadata);
  if (isAlike && revision <= before.Revision) return before;
  const stamp = restored.size > 0 ? restored.get(fact.id) : undefined;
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

/** The graph as a pure function of the journal: it reads no clock and does no I/O. */
export class Topology {
  readonly diagnosis: Diagnoser;
  readonly #store = new Store();
  readonly #sources = new Sources();
  readonly #resolver: LinkResolver;
  /** Edges that a source has reported, and that wait for a missing end. */
  readonly #awaitedNode = new Map<string, string>();
  readonly #edgesAwaiting = new Multimap<string, string>();
  readonly #joinedPairs = new JoinedPairs();
  readonly #restoredStamps = { nodes: new Map<string, Stamp>(), edges: new Map<string, Stamp>() };
  #hasAssumed = false;
  #last = { sequence: 0, at: 0 };

  constructor(matchers: readonly Matcher[], options: DiagnoserOptions = {}) {
    this.#resolver = new LinkResolver(matchers, this.#store);
    this.diagnosis = new Diagnoser(this.#store, this.#resolver, options);
  }

  get graph(): GraphReader {
    return this.#store;
  }

  get failedMatchers(): readonly MatcherFailure[] {
    return this.#resolver.failures;
  }

  /** It shows what a checkpoint says was derived, and will derive everything with the next entry. */
  get hasAssumed(): boolean {
    return this.#hasAssumed;
  }

  sources(): SourceState[] {
    return this.#sources.all();
  }

  hasExpiredSource(staleSinceAtMost: number): boolean {
    return this.#sources.hasAnyExpired(staleSinceAtMost);
  }

  /** What each source says of an element. */
  contributionsTo(kind: ElementKind, id: string): readonly Contribution<NodeFact>[] {
    return this.#sources.ledgers[kind].of(id);
  }

  /** By the publishers' keys. */
  get seats(): ReadonlyMap<string, Seat> {
    return this.#sources.seats;
  }

  source(publisher: PublisherIdentity, name: string): Source | undefined {
    return this.#sources.named(publisher, name);
  }

  /** It holds still, and its parts can be read while further entries are applied. With an epoch it holds what is derived too. */
  checkpoint(epoch?: string): Checkpoint {
    const [sources, nodes, edges] = [
      this.#sources.save(),
      [...this.#store.nodes()],
      [...this.#store.edges()],
    ];
    const derived =
      epoch === undefined ? undefined : { links: this.#resolver.links(), ...this.diagnosis.derived() };
    return {
      head: { kind: 'head', ...this.#last, epoch, seats: [...this.seats.values()], ...this.diagnosis.save() },
      parts: {
        *[Symbol.iterator]() {
          yield* sources;
          yield* stampsOf('nodes', nodes);
          yield* stampsOf('edges', edges);
          if (derived) yield* partsOf(derived);
        },
      },
    };
  }

  /** In place of all entries up to the checkpoint's, so only before any other. */
  restore(checkpoint: Checkpoint): Commit {
    return finish(this.#restoring(checkpoint));
  }

  /** As `restore`, with pauses. From a checkpoint of this epoch it derives nothing yet. */
  *resume(checkpoint: Checkpoint, epoch: string): Pausing<void> {
    const { head } = checkpoint;
    if (head.epoch !== epoch) {
      yield* this.#restoring(checkpoint);
      return;
    }
    const derived = yield* this.#read(checkpoint);
    this.#last = { sequence: head.sequence, at: head.at };
    const { dirtyEdges, severed } = yield* this.#settleNodes(head.at);
    this.#resolver.assume(derived.links);
    for (const { id } of derived.links) dirtyEdges.add(id);
    yield* this.#settleEdges(dirtyEdges, severed, head.at);
    this.#forgetStamps();
    this.diagnosis.assume(head, derived);
    this.#hasAssumed = true;
  }

  apply(entry: JournalEntry): Commit {
    return finish(this.applying(entry));
  }

  /**
   * The same, with pauses, in which no other entry may be applied. From the call of `onNodes` the graph has the
   * entry's nodes, while its edges, chains and findings may still be those from before.
   */
  *applying({ sequence, at, records }: JournalEntry, onNodes?: () => void): Pausing<Commit> {
    this.#last = { sequence, at };
    const expiredSources = records.flatMap((record) => this.#sources.apply(record, at, this.#exists));
    const { nodes, dirtyEdges, severed } = yield* this.#settleNodes(at);
    onNodes?.();
    const knownFailures = this.failedMatchers.length;
    const toMatch = this.#hasAssumed
      ? Array.from(this.#store.nodes(), (after) => ({ before: undefined, after }))
      : nodes;
    this.#hasAssumed = false;
    for (const id of yield* this.#resolver.updating(toMatch)) dirtyEdges.add(id);
    const edges = yield* this.#settleEdges(dirtyEdges, severed, at);
    const { chains, findings } = yield* this.diagnosis.updating({ at, records, nodes, edges });
    return {
      sequence,
      at,
      nodes,
      edges,
      chains,
      findings,
      editors: records.flatMap((record) => (record.kind === 'edits' ? publisherKey(record.publisher) : [])),
      expiredSources,
      failedMatchers: this.failedMatchers.slice(knownFailures),
    };
  }

  *#read({ head, parts }: Checkpoint): Pausing<Derived> {
    const pieces: Derived[] = [];
    for (const seat of head.seats) this.#sources.seats.set(publisherKey(seat.publisher), seat);
    for (const part of parts) {
      if (part.kind === 'source') this.#sources.restore(part);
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

  *#restoring(checkpoint: Checkpoint): Pausing<Commit> {
    const { head } = checkpoint;
    yield* this.#read(checkpoint);
    const commit = yield* this.applying({
      sequence: head.sequence,
      at: head.at,
      records: this.diagnosis.restore(head),
    });
    this.#forgetStamps();
    return commit;
  }

  #forgetStamps(): void {
    for (const stamps of Object.values(this.#restoredStamps)) stamps.clear();
  }

  *#settleNodes(at: number): Pausing<SettledNodes> {
    const dirtyEdges = this.#sources.ledgers.edges.takeDirty();
    const severed = new Map<string, GraphEdge>();
    const nodes: Change<GraphNode>[] = [];
    for (const id of this.#sources.ledgers.nodes.takeDirty()) {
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

  *#settleEdges(
    ids: Iterable<string>,
    severed: SettledNodes['severed'],
    at: number,
  ): Pausing<Change<GraphEdge>[]> {
    const edges: Change<GraphEdge>[] = [];
    for (const id of ids) {
      this.#settleEdge(id, severed.get(id) ?? this.#store.edge(id), at, edges);
      if (isTimeToPause()) yield PAUSE;
    }
    return edges;
  }

  readonly #exists = (kind: ElementKind, id: string): boolean =>
    kind === 'nodes'
      ? this.contributionsTo(kind, id).some(namesNode)
      : this.contributionsTo(kind, id).length > 0 || this.#resolver.link(id) !== undefined;

  /** A Skydive publisher's edge goes for good with either of its ends. While it joins peers, no link does. */
  #reviewStatedEdge(id: string, dirtyEdges: Set<string>): void {
    const stated = this.#sources.ledgers.edges.of(id).find(({ fact }) => fact.stated);
    const ends = stated ? this.#endsOf(stated.fact) : undefined;
    if (stated && !ends)
      this.#sources.edit(stated.source.publisher, [{ kind: 'delete', of: 'edges', id }], this.#exists);
    const joining = stated && ends && joinsPeers(stated.fact.metadata, ends) ? stated.fact : undefined;
    for (const { parent, child } of this.#joinedPairs.replace(id, joining))
      for (const link of this.#resolver.linksAround(parent, child)) dirtyEdges.add(link);
  }

  #endsOf(edge: EdgeFact): [GraphNode, GraphNode] | undefined {
    const [parent, child] = [this.#store.node(edge.parent), this.#store.node(edge.child)];
    return parent && child && [parent, child];
  }

  #settleNode(id: string, at: number, severed: Map<string, GraphEdge>, changes: Change<GraphNode>[]): void {
    const before = this.#store.node(id);
    const merged = mergeNode(this.#sources.ledgers.nodes.of(id));
    const after = merged && revise(before, merged, at, this.#restoredStamps.nodes);
    if (after === before) return;
    if (after) {
      this.#store.putNode(after);
    } else {
      for (const edge of this.#store.edgesOf(id)) severed.set(edge.ID, edge);
      this.#store.dropNode(id);
    }
    changes.push({ before, after });
  }

  #settleEdge(id: string, before: GraphEdge | undefined, at: number, changes: Change<GraphEdge>[]): void {
    const merged = mergeEdge(this.#sources.ledgers.edges.of(id)) ?? this.#link(id);
    const parent = merged && this.#store.node(merged.fact.parent);
    const child = merged && this.#store.node(merged.fact.child);
    this.#await(id, parent ? (child ? undefined : merged.fact.child) : merged?.fact.parent);
    if (!merged || !parent || !child) {
      this.#store.dropEdge(id);
      if (before) changes.push({ before, after: undefined });
      return;
    }
    const kept = before?.Parent === parent.ID && before.Child === child.ID ? before : undefined;
    const revised = revise(kept, merged, at, this.#restoredStamps.edges);
    if (revised === kept) return;
    const after = edgeOf(revised, parent.ID, child.ID);
    this.#store.putEdge(after);
    if (before !== kept) changes.push({ before, after: undefined });
    changes.push({ before: kept, after });
  }

  #link(id: string): Merged<EdgeFact> | undefined {
    const fact = this.#resolver.link(id);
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
