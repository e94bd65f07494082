import type { Engine } from '../engine/engine.js';
import type { LinkResolver } from '../links/resolver.js';
import type { UnwatchedFacts } from '../links/unwatched-facts.js';
import type { StalenessChange } from '../model/commit.js';
import {
  type Change,
  type EdgeFact,
  type ElementKind,
  type GraphEdge,
  type GraphNode,
  isUnwatched,
  isVppInterface,
  type Metadata,
  type NodeFact,
} from '../model/elements.js';
import type { SourceState } from '../model/journal.js';
import { withStaleness } from '../model/staleness.js';
import type { RecordStore } from '../store/record-store.js';
import type { EdgeRecord, NodeRecord } from '../store/records.js';
import { joinsPeers } from '../store/relations.js';
import { jsonEqual } from '../util/json.js';
import { Multimap } from '../util/multimap.js';
import { isTimeToPause, PAUSE, type Pausing } from '../util/pausing.js';
import { ContributionIndex, contributionsOf } from './contributions.js';
import { mergeEdge, mergeNode, metadataOfOnly, namesNode } from './merge.js';
import type { Contributions } from './source.js';
import { Sources } from './sources.js';
import { StatedLinks } from './stated-links.js';

export interface NodeChanges {
  readonly nodes: Change<GraphNode>[];
  readonly revised: Change<GraphNode>[];
  readonly staleness: StalenessChange[];
}

export const RESOLVER_ORIGIN = 'vppscope.resolver';
const NO_HOST = '';

/** Returns `before` itself when nothing differs. */
function revise(
  before: GraphNode | undefined,
  { id, stated }: NodeFact,
  Metadata: Metadata,
  host: string,
  origin: string,
  at: number,
): GraphNode {
  const Host = stated?.host ?? host;
  const Origin = stated?.origin ?? origin;
  const revision = stated?.revision ?? 0;
  const updatedAt = stated?.updatedAt ?? at;
  const isAlike = before?.Host === Host && before.Origin === Origin && jsonEqual(before.Metadata, Metadata);
  if (isAlike && revision <= before.Revision) return before;
  return {
    ID: before?.ID ?? id,
    Metadata,
    Host,
    Origin,
    CreatedAt: before?.CreatedAt ?? stated?.createdAt ?? at,
    UpdatedAt: before && updatedAt <= before.UpdatedAt ? at : updatedAt,
    DeletedAt: null,
    Revision: Math.max(revision, (before?.Revision ?? 0) + 1),
  };
}

/** The fields are copied one by one, since a spread would give each edge a hidden class of its own. */
function edgeOf(element: GraphNode, Parent: string, Child: string): GraphEdge {
  const { ID, Metadata, Host, Origin, CreatedAt, UpdatedAt, DeletedAt, Revision } = element;
  return { ID, Metadata, Host, Origin, CreatedAt, UpdatedAt, DeletedAt, Revision, Parent, Child };
}

/** True if the node's stale marks come from this source alone, so that they can change without a merge. */
function hasOnlyMarksOf(source: SourceState, { fact, others, isDirty, node }: NodeRecord): boolean {
  if (!fact || !node || others || isDirty) return false;
  const { Stale, StaleSince, StaleReason } = fact.metadata;
  const isDated = (fact.stated?.updatedAt ?? 0) > node.UpdatedAt;
  return !source.isSuperseded && !isDated && (Stale ?? StaleSince ?? StaleReason) === undefined;
}

/** Makes nodes and edges out of what the sources say and what the matchers find, and tells the engine of each change. */
export class Materializer {
  readonly sources: Sources;
  readonly #store: RecordStore;
  readonly #engine: Engine;
  readonly #resolver: LinkResolver;
  readonly #unwatched: UnwatchedFacts;
  readonly #contributions: Contributions;
  /** These hold the edges that a source has reported, and that wait for a missing end. */
  readonly #awaitedNode = new Map<string, string>();
  readonly #edgesAwaiting = new Multimap<string, string>();
  readonly #statedLinks = new StatedLinks();
  /** The edges that this commit removed along with a node. */
  readonly #severed = new Map<EdgeRecord, GraphEdge>();

  /** `isLink` says whether a link has an ID, which a Skydive publisher then cannot take. */
  constructor(
    engine: Engine,
    resolver: LinkResolver,
    unwatched: UnwatchedFacts,
    isLink: (id: string) => boolean,
  ) {
    const { store } = engine;
    this.#store = store;
    this.#engine = engine;
    this.#resolver = resolver;
    this.#unwatched = unwatched;
    this.#contributions = {
      nodes: new ContributionIndex((id) => store.nodeRecord(id)),
      edges: new ContributionIndex((id) => store.edgeRecord(id)),
      staleness: new Map(),
    };
    const exists = (kind: ElementKind, id: string): boolean =>
      kind === 'nodes'
        ? contributionsOf(store.nodes.get(id)).some(({ fact }) => namesNode(fact))
        : store.edges.get(id)?.source !== undefined || isLink(id);
    this.sources = new Sources(
      this.#contributions,
      exists,
      (id) => store.nodes.get(id)?.source !== undefined,
    );
  }

  /** Brings the nodes up to date with their sources. */
  *settleNodes(at: number): Pausing<NodeChanges> {
    const marked: Change<GraphNode>[] = [];
    const staleness = yield* this.#markStaleness(at, marked);
    const revised: Change<GraphNode>[] = [];
    for (const record of this.#contributions.nodes.takeDirty()) {
      this.#settleNode(record, at, revised);
      if (isTimeToPause()) yield PAUSE;
    }
    for (const record of this.#contributions.edges.dirty) this.#reviewStatedEdge(record);
    return { nodes: marked.length > 0 ? revised.concat(marked) : revised, revised, staleness };
  }

  /** Brings the nodes that no source reports up to date. Their edges are left to `settleEdges`. */
  settleUnwatched(at: number): Change<GraphNode>[] {
    const changes: Change<GraphNode>[] = [];
    for (const id of this.#unwatched.nodes.takeChanged())
      this.#settleNode(this.#store.nodeRecord(id), at, changes);
    return changes;
  }

  /** Merges the edges that sources or nodes have invalidated, and those with the given IDs. */
  *settleEdges(ids: Iterable<string>, at: number): Pausing<Change<GraphEdge>[]> {
    const changes: Change<GraphEdge>[] = [];
    for (const id of ids) this.#contributions.edges.touch(id);
    for (const record of this.#contributions.edges.takeDirty()) {
      this.#settleEdge(record, at, changes);
      if (isTimeToPause()) yield PAUSE;
    }
    if (this.#severed.size > 0) this.#severed.clear();
    return changes;
  }

  /** Shows each source's new staleness on its nodes. Only a node that has several sources is merged again. */
  *#markStaleness(at: number, changes: Change<GraphNode>[]): Pausing<StalenessChange[]> {
    const all: StalenessChange[] = [];
    if (this.#contributions.staleness.size === 0) return all;
    for (const [source, before] of this.#contributions.staleness) {
      const after = source.stale;
      const isAlike = before?.since === after?.since && before?.reason === after?.reason;
      const [ids, updatedAt]: [string[], number[]] = [[], []];
      for (const id of source.nodeIds()) {
        const record = this.#store.nodeRecord(id);
        const { node } = record;
        if (!node || !hasOnlyMarksOf(source, record)) this.#contributions.nodes.markDirty(record);
        else if (!isAlike) {
          const marked = withStaleness(node, after, at, node.Revision + 1);
          this.#engine.setStaleness(record, marked);
          changes.push({ before: node, after: marked });
          ids.push(node.ID);
          updatedAt.push(node.UpdatedAt);
        }
      }
      if (ids.length > 0) all.push({ before, after, ids, updatedAt });
      if (isTimeToPause(ids.length)) yield PAUSE;
    }
    this.#contributions.staleness.clear();
    return all;
  }

  #settleNode(record: NodeRecord, at: number, changes: Change<GraphNode>[]): void {
    const before = record.node;
    const merged = record.others && mergeNode(contributionsOf(record));
    const { source, fact } = merged ?? record;
    const metadata = record.others ? merged?.metadata : source && fact && metadataOfOnly(source, fact);
    const unwatched = metadata ? undefined : this.#unwatched.nodes.get(record.id);
    const after = unwatched
      ? revise(before, unwatched, unwatched.metadata, NO_HOST, RESOLVER_ORIGIN, at)
      : source &&
        fact &&
        metadata &&
        revise(before, fact, metadata, source.publisher.host, source.origin, at);
    record.isDirty = false;
    if (after && after === before) return;
    if (before && !after) this.#sever(record);
    // These two keys of its ends decide whether a stated edge rules out a link.
    if (
      before &&
      after &&
      (before.Metadata.Type !== after.Metadata.Type || isVppInterface(before) !== isVppInterface(after))
    )
      for (const { edge } of this.#store.adjacent(record.id, 'both'))
        this.#contributions.edges.touch(edge.ID);
    if (after && !before && this.#edgesAwaiting.size > 0)
      for (const id of this.#edgesAwaiting.get(record.id)) this.#contributions.edges.touch(id);
    this.#engine.setNode(record, after);
    if (before ?? after) changes.push({ before, after });
  }

  #sever({ id }: NodeRecord): void {
    for (const { edge } of this.#store.adjacent(id, 'both')) {
      const record = this.#store.edgeRecord(edge.ID);
      this.#severed.set(record, edge);
      this.#contributions.edges.markDirty(record);
      this.#engine.setEdge(record, undefined);
    }
  }

  /** A Skydive publisher's edge is deleted for good with either of its ends. While it joins peers, no link does. */
  #reviewStatedEdge(record: EdgeRecord): void {
    const mayBeStated = record.fact?.stated ?? record.others;
    const stated = mayBeStated && contributionsOf(record).find(({ fact }) => fact.stated);
    const ends = stated && this.#endsOf(stated.fact);
    if (stated && !ends)
      this.sources.edit(stated.source.publisher, [{ kind: 'delete', of: 'edges', id: record.id }]);
    const joining = ends && joinsPeers(stated.fact.metadata, ends) ? stated.fact : undefined;
    for (const { parent, child } of this.#statedLinks.replace(record.id, joining))
      for (const link of this.#resolver.linksAround(parent, child)) this.#contributions.edges.touch(link);
  }

  #endsOf(edge: EdgeFact): [GraphNode, GraphNode] | undefined {
    const [parent, child] = [
      this.#store.nodes.get(edge.parent)?.node,
      this.#store.nodes.get(edge.child)?.node,
    ];
    return parent && child && [parent, child];
  }

  #settleEdge(record: EdgeRecord, at: number, changes: Change<GraphEdge>[]): void {
    const before = record.shown?.edge ?? (this.#severed.size > 0 ? this.#severed.get(record) : undefined);
    const merged = record.others && mergeEdge(contributionsOf(record));
    const isReported = record.others ? merged !== undefined : record.source?.isSuperseded === false;
    const source = isReported ? (merged ?? record).source : undefined;
    const fact = isReported
      ? (merged ?? record).fact
      : (this.#resolver.link(record.id) ?? this.#unwatched.edges.get(record.id));
    const parent = fact && this.#store.nodes.get(fact.parent);
    const child = fact && this.#store.nodes.get(fact.child);
    record.isDirty = false;
    this.#await(
      record.id,
      !isReported ? undefined : !parent?.node ? fact?.parent : child?.node ? undefined : fact?.child,
    );
    if (
      !fact ||
      !parent?.node ||
      !child?.node ||
      (!source &&
        !isUnwatched(parent.node) &&
        !isUnwatched(child.node) &&
        this.#statedLinks.rulesOut(parent.node, child.node))
    ) {
      this.#engine.setEdge(record, undefined);
      if (before) changes.push({ before, after: undefined });
      return;
    }
    const kept = before && before.Parent === parent.id && before.Child === child.id ? before : undefined;
    const [host, origin] = [source?.publisher.host ?? parent.node.Host, source?.origin ?? RESOLVER_ORIGIN];
    const revised = revise(kept, fact, merged?.metadata ?? fact.metadata, host, origin, at);
    if (revised === kept) return;
    const edge = edgeOf(revised, parent.id, child.id);
    this.#engine.setEdge(record, { edge, parent, child });
    if (before !== kept) changes.push({ before, after: undefined });
    changes.push({ before: kept, after: edge });
  }

  #await(edge: string, node: string | undefined): void {
    if (node === undefined && this.#awaitedNode.size === 0) return;
    const former = this.#awaitedNode.get(edge);
    if (former !== undefined) this.#edgesAwaiting.delete(former, edge);
    if (node === undefined) this.#awaitedNode.delete(edge);
    else {
      this.#awaitedNode.set(edge, node);
      this.#edgesAwaiting.add(node, edge);
    }
  }
}
