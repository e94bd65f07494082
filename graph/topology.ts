import { Engine } from './engine/engine.js';
import { Diagnoser, type DiagnoserOptions } from './diagnosis/diagnoser.js';
import {
  type Checkpoint,
  type CheckpointHead,
  type Progress,
  type Stamp,
  stampOf,
  stampsOf,
} from './ingest/checkpoint.js';
import { contributionsOf } from './ingest/contributions.js';
import { Materializer, RESOLVER_ORIGIN } from './ingest/materializer.js';
import type { Source } from './ingest/source.js';
import { BUILT_IN_KINDS } from './kinds/table.js';
import type { Matcher } from './links/matcher.js';
import { LinkResolver } from './links/resolver.js';
import { Unwatched } from './links/unwatched.js';
import type { Commit, MatcherFailure } from './model/commit.js';
import {
  type Change,
  type ElementKind,
  type GraphEdge,
  type GraphNode,
  type NodeFact,
} from './model/elements.js';
import {
  type Contribution,
  type JournalEntry,
  type Lease,
  type PublisherIdentity,
  publisherKey,
  type SourceState,
} from './model/journal.js';
import type { GraphReader } from './store/store.js';
import { finish, PAUSE, type Pausing } from './util/pausing.js';

/** The entries that follow a checkpoint, up to and including that of the last `progress`. */
export interface Tail {
  readonly entries: Iterable<JournalEntry>;
  /** Every one that was taken since the checkpoint, oldest first. */
  readonly progress: readonly Progress[];
}

function withMore<Item>(some: Item[], more: readonly Item[]): Item[] {
  return more.length > 0 ? some.concat(more) : some;
}

/** The graph as a pure function of the journal. It reads no clock and does no I/O. */
export class Topology {
  readonly diagnosis: Diagnoser;
  readonly #engine: Engine;
  readonly #resolver: LinkResolver;
  readonly #unwatched: Unwatched;
  readonly #materializer: Materializer;
  #last = { sequence: 0, at: 0 };
  /** Since the last `progress`: the links and unwatched nodes that changed, and the edits that were refused because a link had their ID. */
  readonly #changedLinks = new Map<string, GraphNode>();
  #takenIds: [sequence: number, id: string][] = [];
  /** It is set while a tail is folded, when there are no links to ask. */
  #takenInTail: ReadonlySet<string> | undefined;

  constructor(matchers: readonly Matcher[], options: DiagnoserOptions = {}) {
    this.#engine = new Engine(options.kinds ?? BUILT_IN_KINDS);
    this.#resolver = new LinkResolver(matchers, this.#engine);
    this.#unwatched = new Unwatched(matchers, this.#engine);
    this.#materializer = new Materializer(this.#engine, this.#resolver, this.#unwatched.facts, (id) =>
      this.#isLink(id),
    );
    this.diagnosis = new Diagnoser(this.#engine, this.#resolver, options);
  }

  get graph(): GraphReader {
    return this.#engine.graph;
  }

  get failedMatchers(): readonly MatcherFailure[] {
    return this.#resolver.failures;
  }

  /** By the publishers' keys. */
  get leases(): ReadonlyMap<string, Lease> {
    return this.#materializer.sources.leases;
  }

  /** @deprecated Use `leases`. */
  get seats(): ReadonlyMap<string, Lease> {
    return this.leases;
  }

  /** @deprecated A restored topology has always derived everything, so this is false. */
  readonly hasAssumed: boolean = false;

  sources(): SourceState[] {
    return this.#materializer.sources.all();
  }

  source(publisher: PublisherIdentity, name: string): Source | undefined {
    return this.#materializer.sources.named(publisher, name);
  }

  /** @deprecated Use `hostsToExpire`. */
  hasExpiredSource(staleSinceAtMost: number): boolean {
    return this.hostsToExpire(staleSinceAtMost, 0).length > 0;
  }

  /** The IDs of hosts that have expired sources, until those hold `mostElements` between them. */
  hostsToExpire(staleSinceAtMost: number, mostElements: number): string[] {
    return this.#materializer.sources.hostsToExpire(staleSinceAtMost, mostElements);
  }

  /** What each source says of an element. */
  contributionsTo(kind: ElementKind, id: string): readonly Contribution<NodeFact>[] {
    return contributionsOf<NodeFact>(this.#engine.store[kind].get(id));
  }

  apply(entry: JournalEntry): Commit {
    return finish(this.applying(entry));
  }

  /**
   * This is `apply` with pauses. During a pause the graph is half-built, and no other entry may be applied. `onNodes`
   * is called once the graph has the entry's nodes.
   */
  *applying(entry: JournalEntry, onNodes?: () => void): Pausing<Commit> {
    const { sequence, at, records } = entry;
    const expiredSources = yield* this.#take(entry);
    const reported = yield* this.#materializer.settleNodes(at);
    onNodes?.();
    const knownFailures = this.failedMatchers.length;
    const { unwatched, edges } = yield* this.#resolve(at);
    this.#noteLinks(edges);
    this.#noteLinks(unwatched);
    const [nodes, revised] = [withMore(reported.nodes, unwatched), withMore(reported.revised, unwatched)];
    const { chains, findings } = yield* this.diagnosis.derive({ at, records, nodes, edges });
    const editors = records.flatMap((record) =>
      record.kind === 'edits' ? publisherKey(record.publisher) : [],
    );
    const failedMatchers = this.failedMatchers.slice(knownFailures);
    return {
      sequence,
      at,
      nodes,
      revised,
      staleness: reported.staleness,
      edges,
      chains,
      findings,
      editors,
      expiredSources,
      failedMatchers,
    };
  }

  /** The result does not change, and its parts can be read while further entries are applied. */
  checkpoint(epoch?: string): Checkpoint {
    const [sources, nodes, edges] = [
      this.#materializer.sources.save(),
      [...this.graph.nodes()],
      [...this.graph.edges()],
    ];
    return {
      head: { ...this.#head(), epoch },
      parts: {
        *[Symbol.iterator]() {
          yield* sources;
          yield* stampsOf('nodes', nodes);
          yield* stampsOf('edges', edges);
        },
      },
    };
  }

  /** Returns what `restoring` needs to fold the entries since the previous call, instead of applying each. */
  progress(): Progress {
    const progress = {
      head: this.#head(),
      links: Array.from(this.#changedLinks.values(), stampOf),
      taken: this.#takenIds,
    };
    this.#changedLinks.clear();
    this.#takenIds = [];
    return progress;
  }

  /** It stands for all entries up to the checkpoint's, so it must come before any other. */
  restore(checkpoint: Checkpoint): Commit {
    return finish(this.restoring(checkpoint));
  }

  /** @deprecated Use `restoring`. */
  resume(checkpoint: Checkpoint, epoch: string): Pausing<void>;
  *resume(checkpoint: Checkpoint): Pausing<void> {
    yield* this.restoring(checkpoint);
  }

  /** This is `restore` with pauses. A tail is folded into the sources, so that links and findings are derived once. */
  *restoring(checkpoint: Checkpoint | undefined, tail?: Tail): Pausing<Commit> {
    const { sources } = this.#materializer;
    for (const lease of checkpoint?.head.seats ?? [])
      sources.leases.set(publisherKey(lease.publisher), lease);
    // A checkpoint has all sources before any stamps. Links and unwatched nodes exist only later, so their stamps wait.
    const linkStamps: Stamp[] = [];
    for (const part of checkpoint?.parts ?? []) {
      if (part.kind === 'source') sources.restore(part);
      else {
        yield* this.#merge(checkpoint?.head.at ?? 0);
        for (const stamp of part.stamps) if (!this.#restamp(part.of, stamp)) linkStamps.push(stamp);
      }
      yield PAUSE;
    }
    yield* this.#merge(checkpoint?.head.at ?? 0);
    const progress = tail?.progress ?? [];
    this.#takenInTail = new Set(progress.flatMap(({ taken = [] }) => taken.map(String)));
    for (const entry of tail?.entries ?? []) {
      yield* this.#take(entry);
      yield* this.#merge(entry.at);
      yield PAUSE;
    }
    this.#takenInTail = undefined;
    const head = progress.at(-1)?.head ?? checkpoint?.head ?? this.#head();
    const { sequence, at } = head;
    this.#last = { sequence, at };
    const { unwatched, edges: links } = yield* this.#resolve(at);
    for (const stamp of linkStamps.concat(progress.flatMap((each) => each.links)))
      if (!this.#restamp('edges', stamp)) this.#restamp('nodes', stamp);
    // A link that a new matcher has found has no stamp yet, so the next progress must hold it.
    this.#noteLinks([...links, ...unwatched].filter(({ after }) => after?.UpdatedAt === at));
    const nodes = Array.from(this.graph.nodes(), (after) => ({ before: undefined, after }));
    const edges = Array.from(this.graph.edges(), (after) => ({ before: undefined, after }));
    const derived = yield* this.diagnosis.derive({ at, records: this.diagnosis.restore(head), nodes, edges });
    const failedMatchers = [...this.failedMatchers];
    return { sequence, at, nodes, edges, ...derived, editors: [], expiredSources: [], failedMatchers };
  }

  /** Gives an element its saved times and revision, in place, since nobody has seen it yet. False if there is none. */
  #restamp(kind: ElementKind, [id, CreatedAt, UpdatedAt, Revision]: Stamp): boolean {
    const element = kind === 'nodes' ? this.graph.node(id) : this.graph.edge(id);
    if (element) Object.assign(element, { CreatedAt, UpdatedAt, Revision });
    return element !== undefined;
  }

  #head(): CheckpointHead {
    return { kind: 'head', ...this.#last, seats: [...this.leases.values()], ...this.diagnosis.save() };
  }

  /** Returns the sources that were dropped without their publishers having asked for it. */
  *#take({ sequence, at, records }: JournalEntry): Pausing<SourceState[]> {
    this.#last = { sequence, at };
    let dropped: SourceState[] = [];
    for (const record of records)
      dropped = dropped.concat(yield* this.#materializer.sources.apply(record, at));
    return dropped;
  }

  *#merge(at: number): Pausing<void> {
    yield* this.#materializer.settleNodes(at);
    yield* this.#materializer.settleEdges([], at);
  }

  /** Finds the links, and then the nodes that nobody watches. */
  *#resolve(at: number): Pausing<{ unwatched: Change<GraphNode>[]; edges: Change<GraphEdge>[] }> {
    const materializer = this.#materializer;
    let edges = yield* materializer.settleEdges(yield* this.#resolver.update(), at);
    const late = yield* this.#resolver.update('late-links');
    if (late.length > 0) edges = withMore(edges, yield* materializer.settleEdges(late, at));
    yield* this.#unwatched.update(this.#resolver.failures);
    const [unwatched, ids] = [materializer.settleUnwatched(at), this.#unwatched.facts.edges.takeChanged()];
    if (unwatched.length + ids.length > 0) edges = withMore(edges, yield* materializer.settleEdges(ids, at));
    return { unwatched, edges };
  }

  #noteLinks(changes: readonly Change<GraphNode>[]): void {
    for (const { before, after } of changes) {
      if (!after) this.#changedLinks.delete(before?.ID ?? '');
      else if (after.Origin === RESOLVER_ORIGIN) this.#changedLinks.set(after.ID, after);
    }
  }

  #isLink(id: string): boolean {
    const { sequence } = this.#last;
    if (this.#takenInTail) return this.#takenInTail.size > 0 && this.#takenInTail.has(String([sequence, id]));
    if (!this.#resolver.link(id)) return false;
    this.#takenIds.push([sequence, id]);
    return true;
  }
}
