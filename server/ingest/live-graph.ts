import { type Observable, Subject, type Subscription } from 'rxjs';
import type { Diagnoser } from '../../graph/findings/diagnoser.js';
import type { FindingRule } from '../../graph/findings/rule.js';
import { undoOf } from '../../graph/history/undo.js';
import type { Checkpoint } from '../../graph/ingest/checkpoint.js';
import type { Contribution } from '../../graph/ingest/merge.js';
import type { Source } from '../../graph/ingest/source.js';
import type { Matcher } from '../../graph/links/matcher.js';
import type { Commit } from '../../graph/model/commit.js';
import type { ElementKind, NodeFact } from '../../graph/model/elements.js';
import type {
  JournalEntry,
  JournalRecord,
  Lease,
  Position,
  PublisherIdentity,
  SourceState,
} from '../../graph/model/journal.js';
import type { GraphReader } from '../../graph/store/store.js';
import { Topology } from '../../graph/topology.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { PAUSE, type Pausing } from '../../graph/util/pausing.js';
import { ClockCorrections } from '../history/undo/clock-corrections.js';
import type { UndoStore } from '../history/undo/undo-store.js';
import type { Journal } from '../journal/journal.js';
import { TrafficJudge } from '../traffic/traffic-judge.js';
import { Traffic } from '../traffic/traffic.js';
import { CLOCK_JUMP_MS } from '../util/clock.js';
import { Scheduler } from '../util/scheduler.js';
import {
  isHeapTooFullForPreview,
  NotDerivedYet,
  parsedOnce,
  type Previewing,
  previewOf,
  type Shown,
} from './previewing.js';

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
export const DEFAULT_HOLD_DOWN_MS = 8000;
const LONGEST_TICK_MS = 250;
/** Past this many nodes and edges, further hosts expire in later commits. */
const EXPIRED_AT_ONCE = 2000;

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
  readonly #scheduler = new Scheduler();
  /** Set while it starts. Entries are then applied beside other work, since one can concern the whole graph. */
  #backlog: JournalEntry[] | undefined;
  #started = Promise.resolve();
  #preview: Shown | undefined;
  #isHalfBuilt = false;
  #hasRecordedLosses = false;
  #onStart: (starting: Promise<void>) => void = () => undefined;
  #reportedProblems = new Set<string>();
  #isAppending = false;
  #sequence = 0;
  #lastEntryAt = 0;
  /** How far the clock of a journal that servers share is ahead of this server's. */
  #journalAheadMs = 0;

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
    this.#following = options.journal.entries.subscribe((entry) => {
      this.#lastEntryAt = entry.at;
      if (this.isShared && !this.#backlog) this.#journalAheadMs = entry.at - options.now();
      if (this.#backlog) this.#backlog.push(entry);
      else this.#publish(this.#topology.apply(entry));
    });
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

  /** Until then its links, chains and findings may be those of before the restart. */
  get started(): Promise<void> {
    return this.#started;
  }

  /** What readers get. While the server starts it may be a preview, or throw NotDerivedYet. */
  get shown(): Shown {
    if (this.#preview) return this.#preview;
    if (this.#isHalfBuilt) throw new NotDerivedYet();
    return { graph: this.graph, collections: this.diagnosis, position: this.position };
  }

  get hasPreview(): boolean {
    return this.#preview !== undefined;
  }

  get isStarting(): boolean {
    return this.#backlog !== undefined;
  }

  /** Its journal outlasts this process. */
  get isStored(): boolean {
    return this.#options.journal.recover !== undefined;
  }

  get isShared(): boolean {
    return this.#options.journal.peers !== undefined;
  }

  get leases(): ReadonlyMap<string, Lease> {
    return this.#topology.seats;
  }

  source(publisher: PublisherIdentity, name: string): Source | undefined {
    return this.#topology.source(publisher, name);
  }

  checkpoint(): Checkpoint {
    return this.#topology.checkpoint(this.#options.journal.epoch);
  }

  /** Catches up with what the journal has stored. From then on `undos` gets every commit. `start` must follow. */
  async recover(undos: UndoStore, previewing: Previewing): Promise<void> {
    const { journal, now } = this.#options;
    const backlog: JournalEntry[] = (this.#backlog = []);
    this.#started = new Promise((resolve) => (this.#onStart = resolve));
    this.#isHalfBuilt = true;
    let checkpoint: Checkpoint | undefined;
    const restore = (stored: Checkpoint | undefined): Promise<void> => {
      const { sequence, at } = stored?.head ?? { sequence: 0, at: journal.began ?? now() };
      checkpoint = stored;
      this.#sequence = sequence;
      this.#lastEntryAt = at;
      const corrections = new ClockCorrections(now());
      this.#commits.subscribe((commit) =>
        undos.add(undoOf(commit), !this.isStarting && corrections.isCorrection(commit.at)),
      );
      return undos.begin({ sequence, at });
    };
    await (journal.recover ? journal.recover(restore) : restore(undefined));
    const storedCount = backlog.length;
    const mustDerive = storedCount > 0 || (checkpoint && checkpoint.head.epoch !== journal.epoch);
    // In a cluster the others are up to date, and a client that is refused goes to them.
    if (mustDerive && !this.isShared) {
      checkpoint &&= await this.#scheduler.finish(parsedOnce(checkpoint));
      this.#preview = await previewOf({ checkpoint, backlog }, this.#options, previewing);
      this.#hasRecordedLosses = backlog.length > storedCount;
      if (this.#preview) previewing.onShown();
    }
    // The losses wait for `start`, so that whoever follows the commits from then on is told of them.
    const losses = backlog.splice(storedCount);
    if (checkpoint) await this.#scheduler.finish(this.#topology.resume(checkpoint, journal.epoch));
    checkpoint = undefined;
    await this.#scheduler.finish(this.#applyBacklog());
    backlog.push(...losses);
  }

  /**
   * Records what the restart has brought about, and derives everything. If that takes an entry,
   * `onShown` is called as soon as the graph's nodes show it.
   */
  start(records: readonly JournalRecord[], onShown: () => void): Promise<void> {
    const { journal, logger } = this.#options;
    const takesEntry = !this.#hasRecordedLosses && (records.length > 0 || this.#topology.hasAssumed);
    this.#onStart(
      (takesEntry ? journal.append(records) : Promise.resolve())
        .catch((error: unknown) => logger.warn(`cannot mark lost publishers as stale: ${messageOf(error)}`))
        .then(() => this.#scheduler.finish(this.#starting(onShown))),
    );
    return this.#started;
  }

  sources(): SourceState[] {
    return this.#topology.sources();
  }

  contributionsTo(kind: ElementKind, id: string): readonly Contribution<NodeFact>[] {
    return this.#topology.contributionsTo(kind, id);
  }

  /** Removes what a silent host left in the graph, and ends the findings that were last seen there. */
  async forget(host: string): Promise<void> {
    await this.#options.journal.append([{ kind: 'expiry', staleSinceAtMost: 0, forget: host }]);
  }

  /** Resolves once the journal has delivered all that was appended. The clock appends nothing more. */
  async halt(): Promise<void> {
    clearInterval(this.#timer);
    await this.#options.journal.drained?.();
  }

  close(): void {
    clearInterval(this.#timer);
    this.#following.unsubscribe();
    this.#commits.complete();
  }

  *#applyBacklog(onLastNodes?: () => void): Pausing<void> {
    while (this.#backlog?.length) {
      const entries = this.#backlog.splice(0);
      for (const entry of entries) {
        const onNodes = (): void => {
          this.#sequence = entry.sequence;
          if (entry === entries.at(-1)) onLastNodes?.();
        };
        this.#publish(yield* this.#topology.applying(entry, onNodes));
        yield PAUSE;
      }
    }
  }

  *#starting(onShown: () => void): Pausing<void> {
    const showOwnGraph = (): void => {
      this.#preview = undefined;
      this.#isHalfBuilt = false;
    };
    yield* this.#applyBacklog(() => {
      showOwnGraph();
      onShown();
    });
    showOwnGraph();
    this.#backlog = undefined;
  }

  #publish(commit: Commit): void {
    this.#sequence = commit.sequence;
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
    const { alarms, holdDownStarts } = this.diagnosis;
    const journalNow = now + this.#journalAheadMs;
    // It ends within a tick, and so never later than the hold-down says.
    const [staleSinceAtMost, raisedAtMost] = [
      journalNow - this.#options.staleExpiryMs,
      journalNow - this.#holdDownMs + LONGEST_TICK_MS,
    ];
    const hosts = this.#topology.hostsToExpire(staleSinceAtMost, EXPIRED_AT_ONCE);
    // Only an entry can take the journal's time back from that of a clock which was ahead.
    const isAhead = (time: number): boolean => time > journalNow + CLOCK_JUMP_MS;
    const isReleaseDue =
      isAhead(this.#lastEntryAt) || holdDownStarts.some((time) => time <= raisedAtMost || isAhead(time));
    const verdicts = this.#judge.takeRecord(now, this.diagnosis.judged);
    return [
      ...(hosts.length > 0 ? [{ kind: 'expiry' as const, staleSinceAtMost, hosts }] : []),
      ...(isReleaseDue ? [{ kind: 'release' as const, raisedAtMost }] : []),
      ...alarms.mutes
        .filter(({ Until }) => Until <= now)
        .map(({ ID }) => ({ kind: 'unmute' as const, id: ID })),
      ...(verdicts ? [verdicts] : []),
    ];
  }

  #tick(): void {
    const { journal, logger, now } = this.#options;
    if (this.#preview && isHeapTooFullForPreview()) {
      this.#preview = undefined;
      logger.warn('the heap has no room to show the graph while it is derived; readers wait until it is');
    }
    const records = this.#isAppending || this.isStarting ? [] : this.#due(now());
    if (records.length === 0) return;
    this.#isAppending = true;
    journal
      .append(records)
      .catch((error: unknown) => logger.warn(`cannot record what is due: ${messageOf(error)}`))
      .finally(() => (this.#isAppending = false));
  }
}
