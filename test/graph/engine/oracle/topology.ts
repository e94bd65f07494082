import type { Matcher } from '../../../../graph/links/matcher.js';
import type { Commit, MatcherFailure } from '../../../../graph/model/commit.js';
import type { ElementKind, NodeFact } from '../../../../graph/model/elements.js';
import {
  type JournalEntry,
  type Lease,
  type PublisherIdentity,
  publisherKey,
  type SourceState,
} from '../../../../graph/model/journal.js';
import { finish, type Pausing } from '../../../../graph/util/pausing.js';
import { type Checkpoint, partsOf, stampsOf } from './checkpoint.js';
import { Diagnoser, type DiagnoserOptions } from './diagnoser.js';
import { Assembly } from './materializer.js';
import type { Contribution } from './merge.js';
import type { Source } from './source.js';
import type { GraphReader } from './store.js';

/** The graph as a pure function of the journal: it reads no clock and does no I/O. */
export class Topology {
  readonly diagnosis: Diagnoser;
  readonly #assembly: Assembly;
  #hasAssumed = false;
  #last = { sequence: 0, at: 0 };

  constructor(matchers: readonly Matcher[], options: DiagnoserOptions = {}) {
    this.#assembly = new Assembly(matchers);
    this.diagnosis = new Diagnoser(this.#assembly.store, this.#assembly.resolver, options);
  }

  get graph(): GraphReader {
    return this.#assembly.store;
  }

  get failedMatchers(): readonly MatcherFailure[] {
    return this.#assembly.resolver.failures;
  }

  /** It shows what a checkpoint says was derived, and will derive everything with the next entry. */
  get hasAssumed(): boolean {
    return this.#hasAssumed;
  }

  sources(): SourceState[] {
    return this.#assembly.sources.all();
  }

  hasExpiredSource(staleSinceAtMost: number): boolean {
    return this.hostsToExpire(staleSinceAtMost, 0).length > 0;
  }

  /** The IDs of hosts that have expired sources, until those hold `mostElements` between them. */
  hostsToExpire(staleSinceAtMost: number, mostElements: number): string[] {
    return this.#assembly.sources.hostsToExpire(staleSinceAtMost, mostElements);
  }

  /** What each source says of an element. */
  contributionsTo(kind: ElementKind, id: string): readonly Contribution<NodeFact>[] {
    return this.#assembly.sources.ledgers[kind].of(id);
  }

  /** By the publishers' keys. */
  get seats(): ReadonlyMap<string, Lease> {
    return this.#assembly.sources.seats;
  }

  source(publisher: PublisherIdentity, name: string): Source | undefined {
    return this.#assembly.sources.named(publisher, name);
  }

  /** It holds still, and its parts can be read while further entries are applied. With an epoch it holds what is derived too. */
  checkpoint(epoch?: string): Checkpoint {
    const [sources, nodes, edges] = [
      this.#assembly.sources.save(),
      [...this.#assembly.store.nodes()],
      [...this.#assembly.store.edges()],
    ];
    const derived =
      epoch === undefined
        ? undefined
        : { links: this.#assembly.resolver.links(), ...this.diagnosis.derived() };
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
    const derived = yield* this.#assembly.read(checkpoint);
    this.#last = { sequence: head.sequence, at: head.at };
    const settled = yield* this.#assembly.settleNodes(head.at);
    this.#assembly.resolver.assume(derived.links);
    yield* this.#assembly.settleEdges(
      settled,
      derived.links.map(({ id }) => id),
      head.at,
    );
    this.#assembly.forgetStamps();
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
  *applying(entry: JournalEntry, onNodes?: () => void): Pausing<Commit> {
    const [assembly, { sequence, at, records }] = [this.#assembly, entry];
    this.#last = { sequence, at };
    const expiredSources = assembly.take(entry);
    const settled = yield* assembly.settleNodes(at);
    const { nodes } = settled;
    onNodes?.();
    const knownFailures = this.failedMatchers.length;
    const toMatch = this.#hasAssumed ? assembly.allNodesAsNew() : nodes;
    this.#hasAssumed = false;
    const edges = yield* assembly.settleEdges(settled, yield* assembly.resolver.updating(toMatch), at);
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

  *#restoring(checkpoint: Checkpoint): Pausing<Commit> {
    const { head } = checkpoint;
    yield* this.#assembly.read(checkpoint);
    const commit = yield* this.applying({
      sequence: head.sequence,
      at: head.at,
      records: this.diagnosis.restore(head),
    });
    this.#assembly.forgetStamps();
    return commit;
  }
}
