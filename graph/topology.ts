import { type Checkpoint, type Stamp, stampsOf } from './checkpoint.js';
import { type CollectionChanges, Diagnoser, type DiagnoserOptions } from './diagnosis/diagnoser.js';
import { JoinedPairs } from './joined-pairs.js';
import { jsonEqual } from './json.js';
import type { Matcher } from './links/matcher.js';
import { LinkResolver, type MatcherFailure } from './links/resolver.js';
import { questionsTouchedBy } from './links/tracked-reads.js';
import {
  type Contribution,
  type Merged,
  mergeEdge,
  mergeNode,
  namesNode,
  type SourceState,
} from './merge.js';
import type { Change, EdgeFact, ElementKind, GraphEdge, GraphNode, NodeFact } from './model.js';
import { Multimap } from './multimap.js';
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

const RESOLVER_ORIGIN = 'vppscope.resolver';

/** Returns `before` itself when nothing differs. */
function revise(
  before: GraphNode | undefined,
  { fact, host, origin }: Merged<NodeFact>,
  at: number,
): GraphNode {
  const { createdAt = at, updatedAt = at, revision = 0 } = fact.stated ?? {};
  const isAlike =
    before?.Host === host && before.Origin === origin && jsonEqual(before.Metadata, fact.metadata);
  if (isAlike && revision <= before.Revision) return before;
  return {
    ID: fact.id,
    Metadata: fact.metadata,
    Host: host,
    Origin: origin,
    CreatedAt: before?.CreatedAt ?? createdAt,
    UpdatedAt: before && updatedAt <= before.UpdatedAt ? at : updatedAt,
    DeletedAt: null,
    Revision: Math.max(revision, (before?.Revision ?? 0) + 1),
  };
}

function stamped(element: GraphNode, stamps: ReadonlyMap<string, Stamp>): GraphNode {
  const stamp = stamps.get(element.ID);
  return stamp ? { ...element, CreatedAt: stamp[1], UpdatedAt: stamp[2], Revision: stamp[3] } : element;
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

  sources(): SourceState[] {
    return this.#sources.all();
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

  /** It holds still, and its parts can be read while further entries are applied. */
  checkpoint(): Checkpoint {
    const [sources, nodes, edges] = [
      this.#sources.save(),
      [...this.#store.nodes()],
      [...this.#store.edges()],
    ];
    return {
      head: { kind: 'head', ...this.#last, seats: [...this.seats.values()], ...this.diagnosis.save() },
      parts: {
        *[Symbol.iterator]() {
          yield* sources;
          yield* stampsOf('nodes', nodes);
          yield* stampsOf('edges', edges);
        },
      },
    };
  }

  /** In place of all entries up to the checkpoint's, so only before any other. */
  restore({ head, parts }: Checkpoint): Commit {
    for (const seat of head.seats) this.#sources.seats.set(publisherKey(seat.publisher), seat);
    for (const part of parts) {
      if (part.kind === 'source') this.#sources.restore(part);
      else for (const stamp of part.stamps) this.#restoredStamps[part.of].set(stamp[0], stamp);
    }
    const commit = this.apply({
      sequence: head.sequence,
      at: head.at,
      records: this.diagnosis.restore(head),
    });
    for (const stamps of Object.values(this.#restoredStamps)) stamps.clear();
    return commit;
  }

  apply({ sequence, at, records }: JournalEntry): Commit {
    this.#last = { sequence, at };
    const expiredSources = records.flatMap((record) => this.#sources.apply(record, at, this.#exists));
    const dirtyEdges = this.#sources.ledgers.edges.takeDirty();
    const severed = new Map<string, GraphEdge>();
    const nodes = [...this.#sources.ledgers.nodes.takeDirty()].flatMap((id) =>
      this.#settleNode(id, at, severed),
    );
    for (const id of severed.keys()) dirtyEdges.add(id);
    for (const { before, after } of nodes) {
      if (after && !before) for (const id of this.#edgesAwaiting.get(after.ID)) dirtyEdges.add(id);
    }
    for (const id of [...dirtyEdges]) this.#reviewStatedEdge(id, dirtyEdges);
    const knownFailures = this.failedMatchers.length;
    const questions = questionsTouchedBy(nodes);
    for (const id of this.#resolver.update(nodes, questions)) dirtyEdges.add(id);
    const edges = [...dirtyEdges].flatMap((id) =>
      this.#settleEdge(id, severed.get(id) ?? this.#store.edge(id), at),
    );
    return {
      sequence,
      at,
      nodes,
      edges,
      ...this.diagnosis.update({ at, records, nodes, edges, questions }),
      editors: records.flatMap((record) => (record.kind === 'edits' ? publisherKey(record.publisher) : [])),
      expiredSources,
      failedMatchers: this.failedMatchers.slice(knownFailures),
    };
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

  #settleNode(id: string, at: number, severed: Map<string, GraphEdge>): Change<GraphNode>[] {
    const before = this.#store.node(id);
    const merged = mergeNode(this.#sources.ledgers.nodes.of(id));
    const after = merged && stamped(revise(before, merged, at), this.#restoredStamps.nodes);
    if (after === before) return [];
    if (after) {
      this.#store.putNode(after);
    } else {
      for (const edge of this.#store.edgesOf(id)) severed.set(edge.ID, edge);
      this.#store.dropNode(id);
    }
    return [{ before, after }];
  }

  #settleEdge(id: string, before: GraphEdge | undefined, at: number): Change<GraphEdge>[] {
    const merged = mergeEdge(this.#sources.ledgers.edges.of(id)) ?? this.#link(id);
    const missingEnd =
      merged && [merged.fact.parent, merged.fact.child].find((end) => !this.#store.node(end));
    this.#await(id, missingEnd);
    if (!merged || missingEnd !== undefined) {
      this.#store.dropEdge(id);
      return before ? [{ before, after: undefined }] : [];
    }
    const { parent, child } = merged.fact;
    const kept = before?.Parent === parent && before.Child === child ? before : undefined;
    const revised = stamped(revise(kept, merged, at), this.#restoredStamps.edges);
    if (revised === kept) return [];
    const after = { ...revised, Parent: parent, Child: child };
    this.#store.putEdge(after);
    return [...(before === kept ? [] : [{ before, after: undefined }]), { before: kept, after }];
  }

  #link(id: string): Merged<EdgeFact> | undefined {
    const fact = this.#resolver.link(id);
    const ends = fact && this.#endsOf(fact);
    if (!ends || this.#joinedPairs.rulesOut(...ends)) return undefined;
    return { fact, host: ends[0].Host, origin: RESOLVER_ORIGIN };
  }

  #await(edge: string, node: string | undefined): void {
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
