import { filter, firstValueFrom, takeUntil, timer } from 'rxjs';
import { notComparedIn } from '../../graph/history/diff-coverage.js';
import type { Diff, HistorySpan } from '../../graph/history/diff-model.js';
import { differencesOf, Meanwhile } from '../../graph/history/diff.js';
import type { Snapshot } from '../../graph/history/overlay.js';
import { withRevisions } from '../../graph/history/revisions.js';
import { bytesOfUndo, sizeOfUndo, type Undo } from '../../graph/history/undo.js';
import type { Position } from '../../graph/model/journal.js';
import { BusyError, QUERY_LIMITS, QueryError } from '../../graph/query/language/errors.js';
import { parseTime } from '../../graph/query/language/times.js';
import type { WithCounters } from '../../graph/store/counters.js';
import type { GraphView } from '../../graph/store/store.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import { heapShare } from '../util/heap.js';
import { scheduler } from '../util/scheduler.js';
import type { Horizon, UndoStore } from '../undo/undo-store.js';

/** The graph to answer from: the live one, or one of the past, which holds still and has only the VPPs' drop rates. */
export interface Reading extends Snapshot {
  readonly position: Position;
  readonly withCounters: WithCounters;
  /** The time is undefined for the live graph. */
  readonly at: number | undefined;
}

/**
 * Past graphs are kept for further requests. Those for one time get the same graph meanwhile, even if it is about
 * now.
 */
const KEPT = { count: 2, ms: 20_000 };
const LONGEST_LAG_MS = 5000;
const MOST_WAITING = 8;
const MOST_WINDOW_BYTES = heapShare(0.1);
const LONGEST_REWIND_MS = 25_000;
/** A client's clock may be this far ahead. */
const NEAR_MS = 60_000;

const iso = (time: number): string => new Date(time).toISOString();

/** Serves past graphs from the versioned store and the stored undo records. */
export class History {
  readonly #live: LiveGraph;
  readonly #store: UndoStore;
  readonly #now: () => number;
  readonly #kept = new Map<string, Promise<Reading>>();
  #turn: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  constructor(live: LiveGraph, store: UndoStore, now: () => number) {
    this.#live = live;
    this.#store = store;
    this.#now = now;
  }

  get present(): Reading {
    const { graph, diagnosis: collections, position, traffic, drops } = this.#live;
    const withCounters: WithCounters = (node) => drops.withDrops(traffic.withCounters(node));
    return { graph, collections, position, withCounters, at: undefined };
  }

  /** The present, for a reader that cannot say when it has finished. Any other reader pins it, which costs less. */
  async heldStill(): Promise<Reading> {
    return { ...(await this.#atSequence(this.#live.position.sequence)), at: undefined };
  }

  /** Resolves to the present if no time is given. Rejects with a QueryError. */
  async at(time: string | number | null | undefined): Promise<Reading> {
    return time === undefined || time === null || time === '' ? this.present : this.atMs(this.timeOf(time));
  }

  timeOf(given: string | number): number {
    return parseTime(given, this.#now());
  }

  async atMs(at: number): Promise<Reading> {
    if (at > this.#now() + NEAR_MS)
      throw new QueryError(`${iso(at)} is in the future; the server's clock says ${iso(this.#now())}`);
    return this.#past({ sequence: -1, at });
  }

  /**
   * Waits until this server has reached a position that a subscriber saw on another. Rejects with a BusyError if it
   * does not.
   */
  async reach({ epoch, sequence }: Position): Promise<void> {
    const { position, commits, isShared } = this.#live;
    if (!isShared || epoch !== position.epoch || sequence <= position.sequence) return;
    const reached = commits.pipe(
      filter((commit) => commit.sequence >= sequence),
      takeUntil(timer(LONGEST_LAG_MS)),
    );
    if (!(await firstValueFrom(reached, { defaultValue: undefined })))
      throw new BusyError('this server is behind the one before');
  }

  /**
   * Resolves to the graph at a position that a subscriber saw on another server or before a restart, if history
   * still has it.
   */
  async resumable({ epoch, sequence }: Position): Promise<Reading | undefined> {
    const { position, isStored } = this.#live;
    if (!isStored || epoch !== position.epoch || sequence > position.sequence) return undefined;
    return this.#past({ sequence, at: -1 }).catch(() => undefined);
  }

  /** Resolves to a graph that also lists every revision that existed in the window. */
  async window(from: number, { graph, position }: Reading): Promise<GraphView> {
    const undos: Undo[] = [];
    let [size, bytes] = [0, 0];
    await this.#each(
      { sequence: -1, at: Math.max(from, (await this.#store.span()).horizon.at) },
      position.sequence,
      (undo) => {
        undos.push(undo);
        if ((size += sizeOfUndo(undo)) > QUERY_LIMITS.results)
          throw new QueryError(
            `the window holds more than the limit of ${QUERY_LIMITS.results} changes; make it shorter`,
          );
        if ((bytes += bytesOfUndo(undo, true)) > MOST_WINDOW_BYTES)
          throw new QueryError(
            `the window holds more than the limit of ${Math.round(MOST_WINDOW_BYTES / 2 ** 20)} MiB of revisions; make it shorter`,
          );
      },
    );
    return withRevisions(graph, undos);
  }

  async diff(from: string, to: string): Promise<Diff> {
    const [asked, To] = [this.timeOf(from), this.timeOf(to)];
    if (asked > To)
      throw new QueryError(`${iso(asked)} is later than ${iso(To)}; name the earlier time first`);
    const From = Math.min(To, Math.max(asked, (await this.#store.span()).horizon.at));
    const [before, after, meanwhile] = [await this.atMs(From), await this.atMs(To), new Meanwhile()];
    await this.#each({ sequence: -1, at: From }, after.position.sequence, (undo) => meanwhile.note(undo));
    const Differences = await scheduler.finish(differencesOf(before, after, meanwhile));
    const NotCompared = await scheduler.finish(notComparedIn(before, after));
    return { From, To, IsCut: From > asked, Differences, NotCompared };
  }

  async span(): Promise<HistorySpan> {
    const { horizon, marks } = await this.#store.span();
    return { Since: horizon.at, Until: this.#now(), Marks: [...marks], Frozen: this.#live.problem };
  }

  #past(after: Horizon): Promise<Reading> {
    const key = JSON.stringify(after);
    const known = this.#kept.get(key);
    if (known) return known;
    if (this.#waiting >= MOST_WAITING)
      return Promise.reject(new BusyError(`the limit of ${MOST_WAITING} past graphs at once is reached`));
    this.#waiting++;
    const past = this.#turn.then(() => this.#rewind(after)).finally(() => this.#waiting--);
    const forget = (): boolean => this.#kept.get(key) === past && this.#kept.delete(key);
    this.#turn = past.then(() => void setTimeout(() => this.#kept.delete(key), KEPT.ms).unref(), forget);
    for (const oldest of [...this.#kept.keys()].slice(0, 1 - KEPT.count)) this.#kept.delete(oldest);
    this.#kept.set(key, past);
    return past;
  }

  async #rewind(after: Horizon): Promise<Reading> {
    await scheduler.whole();
    const present = this.#live.position.sequence;
    const next = after.sequence < 0 ? (await this.#page(after)).at(0)?.sequence : after.sequence + 1;
    const past = await this.#atSequence(Math.min(present, (next ?? Infinity) - 1));
    return { ...past, withCounters: this.#live.drops.withDropsAt(after.at), at: after.at };
  }

  async #atSequence(sequence: number): Promise<Omit<Reading, 'at'>> {
    const { versions, position } = this.#live;
    const past = await versions.at(sequence, position.sequence, {
      read: async (after, through, take) => {
        if (after < through) await this.#each({ sequence: after, at: -1 }, through, take);
      },
      run: (task) => scheduler.finish(task),
    });
    return { ...past, position: { ...position, sequence }, withCounters: (node) => node };
  }

  /** Resolves when the graph is whole, since a past graph is read through the live one. */
  async #page(after: Horizon): Promise<readonly Undo[]> {
    const { horizon, undos } = await this.#store.read(after);
    await scheduler.whole();
    if (after.sequence < 0 ? after.at < horizon.at : after.sequence < horizon.sequence)
      throw new QueryError(`the server's history begins at ${iso(horizon.at)}`);
    return undos;
  }

  /** `start` has a sequence number or a time, and -1 for the other. */
  async #each(start: Horizon, last: number, take: (undo: Undo) => void): Promise<void> {
    const deadline = performance.now() + LONGEST_REWIND_MS;
    for (let after = start; ;) {
      const undos = await this.#page(after);
      for (const undo of undos) if (undo.sequence <= last) take(undo);
      const sequence = undos.at(-1)?.sequence ?? last;
      if (sequence >= last) return;
      if (performance.now() > deadline)
        throw new QueryError(
          `more has changed since then than can be read in the limit of ${LONGEST_REWIND_MS / 1000} s`,
        );
      after = { sequence, at: -1 };
      await scheduler.nextSlice();
    }
  }
}
