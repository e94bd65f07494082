import { type Observable, Subject, type Subscription } from 'rxjs';
import type { Checkpoint } from '../graph/checkpoint.js';
import type { Diagnoser } from '../graph/diagnosis/diagnoser.js';
import type { FindingRule } from '../graph/diagnosis/rule.js';
import { messageOf } from '../graph/errors.js';
import { undoOf } from '../graph/history/undo.js';
import type { Matcher } from '../graph/links/matcher.js';
import type { Logger } from '../graph/logger.js';
import { type Contribution, hasExpired, type SourceState } from '../graph/merge.js';
import type { ElementKind, NodeFact } from '../graph/model.js';
import type { JournalEntry, JournalRecord, Position, PublisherIdentity, Seat } from '../graph/records.js';
import type { Source } from '../graph/source.js';
import type { GraphReader } from '../graph/store.js';
import { type Commit, Topology } from '../graph/topology.js';
import type { UndoStore } from './history/undo-store.js';
import type { Journal } from './journal.js';
import { Traffic } from './traffic/traffic.js';
import { TrafficJudge } from './traffic/traffic-judge.js';

export interface LiveGraphOptions {
  readonly journal: Journal;
  readonly matchers: readonly Matcher[];
  readonly rules?: readonly FindingRule[] | undefined;
  readonly staleExpiryMs: number;
  /** How long a finding must stand before it shows. */
  readonly holdDownMs?: number | undefined;
  readonly logger: Logger;
  readonly now: () => number;
}

export const DEFAULT_STALE_EXPIRY_MS = 10 * 60_000;
/** Longer than two ends take to show one change, at one poll in two. */
const DEFAULT_HOLD_DOWN_MS = 8000;
const LONGEST_TICK_MS = 250;

/** Follows the journal, and writes to it what the clock and the counters bring about. */
export class LiveGraph {
  readonly traffic: Traffic;
  readonly #judge: TrafficJudge;
  readonly #options: LiveGraphOptions;
  readonly #topology: Topology;
  readonly #commits = new Subject<Commit>();
  readonly #following: Subscription;
  readonly #timer: NodeJS.Timeout;
  readonly #holdDownMs: number;
  #reportedProblems = new Set<string>();
  #isAppending = false;
  #sequence = 0;

  constructor(options: LiveGraphOptions) {
    this.#options = options;
    this.#holdDownMs = options.holdDownMs ?? DEFAULT_HOLD_DOWN_MS;
    this.#topology = new Topology(options.matchers, {
      rules: options.rules,
      holdsDown: this.#holdDownMs > 0,
    });
    this.traffic = new Traffic(options.now);
    this.#judge = new TrafficJudge(this.traffic, this.graph);
    this.traffic.samples.subscribe((samples) => this.#judge.observe(samples));
    this.#following = options.journal.entries.subscribe((entry) => this.#apply(entry));
    this.#timer = setInterval(() => this.#tick(), Math.min(LONGEST_TICK_MS, options.staleExpiryMs / 2));
  }

  get graph(): GraphReader {
    return this.#topology.graph;
  }

  get commits(): Observable<Commit> {
    return this.#commits;
  }

  get position(): Position {
    return { epoch: this.#options.journal.epoch, sequence: this.#sequence };
  }

  get diagnosis(): Diagnoser {
    return this.#topology.diagnosis;
  }

  /** Why the graph takes no changes, if it does not. */
  get problem(): string | undefined {
    return this.#options.journal.problem;
  }

  /** Its journal outlasts this process. */
  get isStored(): boolean {
    return this.#options.journal.recover !== undefined;
  }

  get isShared(): boolean {
    return this.#options.journal.peers !== undefined;
  }

  get seats(): ReadonlyMap<string, Seat> {
    return this.#topology.seats;
  }

  source(publisher: PublisherIdentity, name: string): Source | undefined {
    return this.#topology.source(publisher, name);
  }

  checkpoint(): Checkpoint {
    return this.#topology.checkpoint();
  }

  /** Catches up with what the journal has stored. From then on `undos` gets every commit. */
  async recover(undos: UndoStore): Promise<void> {
    const { journal, now } = this.#options;
    const restore = (checkpoint: Checkpoint | undefined): Promise<void> => {
      const { sequence, at } = checkpoint
        ? this.#topology.restore(checkpoint)
        : { sequence: 0, at: journal.began ?? now() };
      this.#sequence = sequence;
      this.#commits.subscribe((commit) => undos.add(undoOf(commit)));
      return undos.begin({ sequence, at });
    };
    this.#isAppending = true;
    await (journal.recover ? journal.recover(restore) : restore(undefined));
    this.#isAppending = false;
  }

  sources(): SourceState[] {
    return this.#topology.sources();
  }

  contributionsTo(kind: ElementKind, id: string): readonly Contribution<NodeFact>[] {
    return this.#topology.contributionsTo(kind, id);
  }

  close(): void {
    clearInterval(this.#timer);
    this.#following.unsubscribe();
    this.#commits.complete();
  }

  #apply(entry: JournalEntry): void {
    const commit = this.#topology.apply(entry);
    this.#sequence = entry.sequence;
    const { problems } = this.diagnosis;
    for (const problem of problems)
      if (!this.#reportedProblems.has(problem)) this.#options.logger.warn(problem);
    this.#reportedProblems = new Set(problems);
    for (const { before, after } of commit.nodes) {
      if (!before || after) continue;
      this.traffic.forget(before.ID);
      this.#judge.forget(before.ID);
    }
    this.#commits.next(commit);
  }

  #due(now: number): JournalRecord[] {
    const { alarms } = this.diagnosis;
    // It ends within a tick, and so never later than the hold-down says.
    const [staleSinceAtMost, raisedAtMost] = [
      now - this.#options.staleExpiryMs,
      now - this.#holdDownMs + LONGEST_TICK_MS,
    ];
    const isExpiryDue = this.sources().some((source) => hasExpired(source, staleSinceAtMost));
    const verdicts = this.#judge.takeRecord(now, this.diagnosis.judged);
    return [
      ...(isExpiryDue ? [{ kind: 'expiry' as const, staleSinceAtMost }] : []),
      ...((alarms.oldestHeldSince ?? Infinity) <= raisedAtMost
        ? [{ kind: 'release' as const, raisedAtMost }]
        : []),
      ...alarms.mutes
        .filter(({ Until }) => Until <= now)
        .map(({ ID }) => ({ kind: 'unmute' as const, id: ID })),
      ...(verdicts ? [verdicts] : []),
    ];
  }

  #tick(): void {
    const { journal, logger, now } = this.#options;
    const records = this.#isAppending ? [] : this.#due(now());
    if (records.length === 0) return;
    this.#isAppending = true;
    journal
      .append(records)
      .catch((error: unknown) => logger.warn(`cannot record what is due: ${messageOf(error)}`))
      .finally(() => (this.#isAppending = false));
  }
}
