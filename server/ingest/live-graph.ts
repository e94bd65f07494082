import type { ProgressStore } from '../journal/progress-store.js';
import { type Observable, Subject, type Subscription } from 'rxjs';
import type { Diagnoser } from '../../graph/diagnosis/diagnoser.js';
import type { FindingRule } from '../../graph/findings/rule.js';
import { undoOf } from '../../graph/history/undo.js';
import { VersionedStore } from '../../graph/history/versioned-store.js';
import type { Checkpoint } from '../../graph/ingest/checkpoint.js';
import type { Source } from '../../graph/ingest/source.js';
import { BUILT_IN_KINDS } from '../../graph/kinds/table.js';
import type { Matcher } from '../../graph/links/matcher.js';
import type { Commit } from '../../graph/model/commit.js';
import type { ElementKind, NodeFact } from '../../graph/model/elements.js';
import type {
  Contribution,
  JournalEntry,
  JournalRecord,
  Lease,
  Position,
  PublisherIdentity,
  SourceState,
} from '../../graph/model/journal.js';
import type { Extensions } from '../../graph/plugin/plugin.js';
import type { GraphReader } from '../../graph/store/store.js';
import { Topology } from '../../graph/topology.js';
import { Traversal } from '../../graph/traversal/traversal.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { PAUSE, type Pausing } from '../../graph/util/pausing.js';
import { ClockCorrections } from '../undo/clock-corrections.js';
import type { UndoStore } from '../undo/undo-store.js';
import type { Journal } from '../journal/journal.js';
import { DropRates } from '../traffic/drop-rates.js';
import { TrafficJudge } from '../traffic/traffic-judge.js';
import { Traffic } from '../traffic/traffic.js';
import { CLOCK_JUMP_MS } from '../util/clock.js';
import { heapShare } from '../util/heap.js';
import { scheduler } from '../util/scheduler.js';

export interface LiveGraphOptions extends Extensions {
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
/** This is longer than both ends of a link take to report one change, even if a poll is missed. */
export const DEFAULT_HOLD_DOWN_MS = 8000;
const LONGEST_TICK_MS = 250;
/** Progress is saved this often. A restart must derive each entry after the last progress. */
const PROGRESS_MS = 1000;
/** Past this many nodes and edges, further hosts expire in later commits. */
const EXPIRED_AT_ONCE = 2000;

/** Takes each entry out of the list as it gives it, so that its records can be freed. */
function* consumed(entries: JournalEntry[]): Iterable<JournalEntry> {
  entries.reverse();
  for (let entry = entries.pop(); entry; entry = entries.pop()) yield entry;
}

/** Applies the journal's entries to the graph, and appends the records that timers and counters cause. */
export class LiveGraph {
  readonly traffic: Traffic;
  readonly drops: DropRates;
  readonly versions: VersionedStore;
  readonly #judge: TrafficJudge;
  readonly #options: LiveGraphOptions;
  readonly #topology: Topology;
  readonly #commits = new Subject<Commit>();
  readonly #entries = new Subject<JournalEntry>();
  readonly #following: Subscription;
  readonly #timer: NodeJS.Timeout;
  readonly #holdDownMs: number;
  /** Holds the entries that the journal delivers while the graph is being restored. */
  #backlog: JournalEntry[] | undefined;
  #isStarting = false;
  #progressStore: ProgressStore | undefined;
  #lastProgress = { sequence: 0, at: 0 };
  #reportedProblems = new Set<string>();
  #isTicking = false;
  #isHalted = false;
  #sequence = 0;
  #lastEntryAt = 0;
  /** How far the clock of a journal that servers share is ahead of this server's. */
  #journalAheadMs = 0;

  constructor(options: LiveGraphOptions) {
    this.#options = options;
    this.#holdDownMs = options.holdDownMs ?? DEFAULT_HOLD_DOWN_MS;
    this.#topology = new Topology(options.matchers, {
      kinds: options.kinds,
      rules: options.rules,
      holdsDown: this.#holdDownMs > 0,
    });
    this.versions = new VersionedStore({ graph: this.graph, collections: this.diagnosis }, heapShare(0.05));
    this.traffic = new Traffic(options.now);
    this.drops = new DropRates(
      new Traversal(this.graph, undefined, undefined, options.kinds ?? BUILT_IN_KINDS),
      options.now,
    );
    this.#judge = new TrafficJudge(this.traffic, this.graph, this.drops, options.kinds);
    this.traffic.samples.subscribe((samples) => this.#judge.observe(samples));
    this.#following = options.journal.entries.subscribe((entry) => {
      this.#lastEntryAt = entry.at;
      if (this.isShared && !this.#backlog) this.#journalAheadMs = entry.at - options.now();
      if (this.#backlog) this.#backlog.push(entry);
      else scheduler.apply(this.#applying(entry));
    });
    this.#timer = setInterval(() => void this.#tick(), Math.min(LONGEST_TICK_MS, options.staleExpiryMs / 2));
  }

  get graph(): GraphReader {
    return this.#topology.graph;
  }

  get extensions(): Extensions {
    return { kinds: this.#options.kinds, steps: this.#options.steps };
  }

  get commits(): Observable<Commit> {
    return this.#commits;
  }

  /** Emits each entry before it is applied. The entries that a restart folds make no commit. */
  get entries(): Observable<JournalEntry> {
    return this.#entries;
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

  get isStarting(): boolean {
    return this.#isStarting;
  }

  /** True if the journal outlasts this process. */
  get isStored(): boolean {
    return this.#options.journal.recover !== undefined;
  }

  get isShared(): boolean {
    return this.#options.journal.peers !== undefined;
  }

  get leases(): ReadonlyMap<string, Lease> {
    return this.#topology.leases;
  }

  source(publisher: PublisherIdentity, name: string): Source | undefined {
    return this.#topology.source(publisher, name);
  }

  checkpoint(): Checkpoint {
    this.#saveProgress();
    return this.#topology.checkpoint();
  }

  /** Catches up with what the journal has stored. From then on `undos` gets every commit. `start` must follow. */
  async recover(undos: UndoStore, progressStore?: ProgressStore): Promise<void> {
    const { journal, now } = this.#options;
    const backlog: JournalEntry[] = (this.#backlog = []);
    this.#isStarting = true;
    let checkpoint: Checkpoint | undefined;
    await journal.recover?.((stored) => Promise.resolve(void (checkpoint = stored)));
    const progress =
      (await progressStore?.recoverProgress(journal.epoch, checkpoint?.head.sequence ?? 0)) ?? [];
    const foldedCount = backlog.findIndex(({ sequence }) => sequence === progress.at(-1)?.head.sequence) + 1;
    const tail =
      foldedCount > 0 ? { entries: this.#folding(backlog.splice(0, foldedCount)), progress } : undefined;
    const head = (tail?.progress.at(-1) ?? checkpoint)?.head;
    const { sequence, at } = head ?? { sequence: 0, at: journal.began ?? now() };
    this.#sequence = this.#lastProgress.sequence = sequence;
    this.#progressStore = progressStore;
    if (backlog.length === 0) this.#lastEntryAt = at;
    await undos.begin({ sequence, at });
    const corrections = new ClockCorrections(now());
    this.#commits.subscribe((commit) =>
      undos.add(undoOf(commit), !this.isStarting && corrections.isCorrection(commit.at)),
    );
    if (head) await scheduler.finish(this.#topology.restoring(checkpoint, tail));
    checkpoint = undefined;
    await scheduler.finish(this.#applyingBacklog());
  }

  /** Records the losses that the restart has caused. The graph is then fit to be read. */
  async start(losses: readonly JournalRecord[]): Promise<void> {
    const { journal, logger } = this.#options;
    if (losses.length > 0)
      await journal
        .append(losses)
        .catch((error: unknown) => logger.warn(`cannot mark lost publishers as stale: ${messageOf(error)}`));
    this.#isStarting = false;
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

  /** Resolves once the journal has delivered all that was appended. The timer appends nothing more. */
  async halt(): Promise<void> {
    this.#isHalted = true;
    clearInterval(this.#timer);
    await this.#options.journal.drained?.();
    await scheduler.whole();
  }

  close(): void {
    scheduler.finishCommit();
    this.#isHalted = true;
    clearInterval(this.#timer);
    this.#following.unsubscribe();
    // A start that failed may have left a commit half made.
    if (!this.#isStarting) this.#saveProgress();
    this.#commits.complete();
  }

  #saveProgress(): void {
    const { sequence } = this.#lastProgress;
    if (!this.#progressStore || sequence === this.#sequence) return;
    this.#progressStore.addProgress(this.#options.journal.epoch, sequence, this.#topology.progress());
    this.#lastProgress = { sequence: this.#sequence, at: performance.now() };
  }

  *#folding(entries: JournalEntry[]): Iterable<JournalEntry> {
    for (const entry of consumed(entries)) {
      this.#entries.next(entry);
      yield entry;
    }
  }

  *#applyingBacklog(): Pausing<void> {
    while (this.#backlog?.length)
      for (const entry of consumed(this.#backlog.splice(0))) {
        yield* this.#applying(entry);
        yield PAUSE;
      }
    this.#backlog = undefined;
  }

  *#applying(entry: JournalEntry): Pausing<void> {
    this.#entries.next(entry);
    const commit = yield* this.#topology.applying(entry);
    this.#sequence = commit.sequence;
    this.versions.record(commit);
    const { problems } = this.diagnosis;
    for (const problem of problems)
      if (!this.#reportedProblems.has(problem)) this.#options.logger.warn(problem);
    this.#reportedProblems = new Set(problems);
    for (const { before, after } of commit.revised ?? commit.nodes) {
      if (!before || after) continue;
      this.traffic.forget(before.ID);
      this.#judge.forget(before.ID);
    }
    this.#judge.noteCommit(commit, this.#options.now());
    this.#commits.next(commit);
  }

  #due(now: number): JournalRecord[] {
    const { suppressor, holdDownStarts } = this.diagnosis;
    const journalNow = now + this.#journalAheadMs;
    // A hold-down is released up to one tick early, so that it never ends late.
    const [staleSinceAtMost, raisedAtMost] = [
      journalNow - this.#options.staleExpiryMs,
      journalNow - this.#holdDownMs + LONGEST_TICK_MS,
    ];
    const hosts = this.#topology.hostsToExpire(staleSinceAtMost, EXPIRED_AT_ONCE);
    // After a clock that was ahead is corrected, the journal's time goes back only with a new entry.
    const isAhead = (time: number): boolean => time > journalNow + CLOCK_JUMP_MS;
    const isReleaseDue =
      isAhead(this.#lastEntryAt) || holdDownStarts.some((time) => time <= raisedAtMost || isAhead(time));
    const verdicts = this.#judge.takeRecord(now, this.diagnosis.judged);
    return [
      ...(hosts.length > 0 ? [{ kind: 'expiry' as const, staleSinceAtMost, hosts }] : []),
      ...(isReleaseDue ? [{ kind: 'release' as const, raisedAtMost }] : []),
      ...suppressor.mutes
        .filter(({ Until }) => Until <= now)
        .map(({ ID }) => ({ kind: 'unmute' as const, id: ID })),
      ...(verdicts ? [verdicts] : []),
    ];
  }

  async #tick(): Promise<void> {
    const { journal, logger, now } = this.#options;
    if (this.#isTicking || this.isStarting) return;
    this.#isTicking = true;
    await scheduler.whole();
    if (performance.now() - this.#lastProgress.at >= PROGRESS_MS) this.#saveProgress();
    const records = this.#isHalted ? [] : this.#due(now());
    if (records.length > 0)
      await journal
        .append(records)
        .catch((error: unknown) => logger.warn(`cannot record what is due: ${messageOf(error)}`));
    this.#isTicking = false;
  }
}
