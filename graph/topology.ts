import { jsonEqual } from './json.js';
import type { Matcher } from './links/matcher.js';
import { LinkResolver, type MatcherFailure } from './links/resolver.js';
import { type Merged, mergeEdge, mergeNode, type SourceState } from './merge.js';
import type { Change, EdgeFact, GraphEdge, GraphNode, NodeFact } from './model.js';
import { Multimap } from './multimap.js';
import type { JournalEntry } from './records.js';
import { Sources } from './sources.js';
import { type GraphReader, Store } from './store.js';

/** All that one journal entry changed. An edge that moved is a removal and then an addition. */
export interface Commit {
  readonly sequence: number;
  readonly at: number;
  readonly nodes: readonly Change<GraphNode>[];
  readonly edges: readonly Change<GraphEdge>[];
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
  if (before?.Host === host && before.Origin === origin && jsonEqual(before.Metadata, fact.metadata))
    return before;
  return {
    ID: fact.id,
    Metadata: fact.metadata,
    Host: host,
    Origin: origin,
    CreatedAt: before?.CreatedAt ?? at,
    UpdatedAt: at,
    DeletedAt: null,
    Revision: (before?.Revision ?? 0) + 1,
  };
}

/** The graph as a pure function of the journal: it reads no clock and does no I/O. */
export class Topology {
  readonly #store = new Store();
  readonly #sources = new Sources();
  readonly #resolver: LinkResolver;
  /** Edges that a source has reported, and that wait for a missing end. */
  readonly #awaitedNode = new Map<string, string>();
  readonly #edgesAwaiting = new Multimap<string, string>();

  constructor(matchers: readonly Matcher[]) {
    this.#resolver = new LinkResolver(matchers, this.#store);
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

  apply({ sequence, at, records }: JournalEntry): Commit {
    const expiredSources = records.flatMap((record) => this.#sources.apply(record, at));
    const dirtyEdges = this.#sources.ledgers.edges.takeDirty();
    const severed = new Map<string, GraphEdge>();
    const nodes = [...this.#sources.ledgers.nodes.takeDirty()].flatMap((id) =>
      this.#settleNode(id, at, severed),
    );
    for (const id of severed.keys()) dirtyEdges.add(id);
    for (const { before, after } of nodes) {
      if (after && !before) for (const id of this.#edgesAwaiting.get(after.ID)) dirtyEdges.add(id);
    }
    const knownFailures = this.failedMatchers.length;
    for (const id of this.#resolver.update(nodes)) dirtyEdges.add(id);
    const edges = [...dirtyEdges].flatMap((id) =>
      this.#settleEdge(id, severed.get(id) ?? this.#store.edge(id), at),
    );
    return {
      sequence,
      at,
      nodes,
      edges,
      expiredSources,
      failedMatchers: this.failedMatchers.slice(knownFailures),
    };
  }

  #settleNode(id: string, at: number, severed: Map<string, GraphEdge>): Change<GraphNode>[] {
    const before = this.#store.node(id);
    const merged = mergeNode(this.#sources.ledgers.nodes.of(id));
    const after = merged && revise(before, merged, at);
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
    const revised = revise(kept, merged, at);
    if (revised === kept) return [];
    const after = { ...revised, Parent: parent, Child: child };
    this.#store.putEdge(after);
    return [...(before === kept ? [] : [{ before, after: undefined }]), { before: kept, after }];
  }

  #link(id: string): Merged<EdgeFact> | undefined {
    const fact = this.#resolver.link(id);
    return fact && { fact, host: this.#store.node(fact.parent)?.Host ?? '', origin: RESOLVER_ORIGIN };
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
