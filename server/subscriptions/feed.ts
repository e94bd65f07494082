import { BehaviorSubject, filter, firstValueFrom, type Observable, Subject } from 'rxjs';
import type { Pin } from '../../graph/history/versioned-store.js';
import type { Position } from '../../graph/model/journal.js';
import { BusyError, describeQueryError, QueryError } from '../../graph/query/language/errors.js';
import { firstChanges } from '../../graph/query/live/live-query.js';
import type { NetChanges } from '../../graph/query/live/net-changes.js';
import {
  type LiveQuery,
  type LiveResult,
  type ResultKind,
  sizeOfChanges,
} from '../../graph/query/live/result.js';
import { PAUSE, type Pausing } from '../../graph/util/pausing.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import { scheduler } from '../util/scheduler.js';
import type { QueryBudget, QueryPhase } from './query-budget.js';
import { type LogBudget, type Update, UpdateLog } from './update-log.js';

const NOT_YET = -1;
/** After an update of a costly query, its feed waits for a multiple of the time that this took. */
const COOLDOWN = { factor: 4, leastMs: 100, mostMs: 5000 };

/** What all feeds share. */
export interface FeedContext {
  readonly live: LiveGraph;
  readonly queryBudget: QueryBudget;
  readonly logBudget: LogBudget;
}

/**
 * One query's live result, for all who subscribe to it. A small update is made within its commit. A larger one
 * goes on beside ingest, and the commits that come meanwhile make one update after it.
 */
export class Feed {
  readonly #text: string;
  readonly #query: LiveQuery;
  readonly #live: LiveGraph;
  readonly #budget: QueryBudget;
  readonly #log: UpdateLog;
  readonly #updates = new Subject<Update>();
  readonly #sequence = new BehaviorSubject(NOT_YET);
  /** It is set while an update is under way, or during the cooldown after one. */
  #pin: Pin | undefined;
  #phase: QueryPhase = 'new';
  #isOver = false;
  #cooldown: NodeJS.Timeout | undefined;

  constructor(text: string, query: LiveQuery, context: FeedContext) {
    const { live, queryBudget, logBudget } = context;
    this.#budget = queryBudget;
    this.#text = text;
    this.#query = query;
    this.#live = live;
    const { sequence } = live.position;
    // An earlier feed of this query may have made another choice among the right answers.
    this.#log = new UpdateLog(query.isOrderBound ? sequence + 1 : sequence, logBudget);
    this.#begin(Object.assign(firstChanges(query.kind, live.diagnosis), { sequence }), true);
  }

  get kind(): ResultKind {
    return this.#query.kind;
  }

  /** Fails with a QueryError if the query passes a limit. */
  get updates(): Observable<Update> {
    return this.#updates;
  }

  get isOver(): boolean {
    return this.#isOver;
  }

  get isCostly(): boolean {
    return this.#query.isCostly === true;
  }

  get holdsMemory(): boolean {
    return (this.#query.heldBytes ?? 0) > 0;
  }

  /** The position that `result()` is up to date with. */
  get position(): Position {
    return { ...this.#live.position, sequence: this.#sequence.value };
  }

  result(): LiveResult {
    return this.#query.result();
  }

  /** Resolves once the result holds every commit so far. */
  async caughtUp(): Promise<void> {
    const wanted = this.#live.position.sequence;
    if (this.#cooldown) this.#wake();
    await firstValueFrom(this.#sequence.pipe(filter((sequence) => sequence >= wanted)));
  }

  /** Returns the missed updates, or undefined if a subscriber at this position has to start from a snapshot. */
  missedSince({ epoch, sequence }: Position): Update[] | undefined {
    const now = this.position;
    return epoch === now.epoch && sequence <= now.sequence ? this.#log.after(sequence) : undefined;
  }

  /** `changes` holds one commit, and is shared with other feeds. A feed that is busy gets it from its pin later. */
  take(changes: NetChanges, mayRunNow: boolean): void {
    if (!this.#isOver && !this.#pin) this.#begin(changes, mayRunNow || this.#query.isWholeGraph);
  }

  close(): void {
    this.#end();
    this.#updates.complete();
    this.#sequence.complete();
  }

  #end(): void {
    this.#isOver = true;
    this.#unpin();
    this.#budget.refund(this.#query);
    this.#log.clear();
  }

  #pinPresent(): Pin {
    return (this.#pin = this.#live.versions.pin({ tracksChanges: true }));
  }

  #unpin(): void {
    clearTimeout(this.#cooldown);
    this.#pin?.release();
    this.#pin = this.#cooldown = undefined;
  }

  /** Releases the pin, and returns what has changed since it was taken. */
  #takeChanges(): NetChanges | undefined {
    const changes = this.#pin?.changesSince();
    this.#unpin();
    return changes;
  }

  #begin(changes: NetChanges, isNow: boolean): void {
    const task = this.#catchUp(this.#pinPresent(), changes);
    if (isNow) scheduler.start(task);
    else scheduler.startLater(task);
  }

  *#update({ graph }: Pin, changes: NetChanges): Pausing<void> {
    const updating = this.#query.update(graph, changes);
    while (!this.#isOver) {
      const step = updating.next();
      this.#budget.charge(this.#query, this.#phase);
      if (step.done === true) {
        this.#phase = 'running';
        const { sequence, at, editors } = changes;
        this.#publish({ ...step.value, since: this.#sequence.value, sequence, at, editors });
        return;
      }
      yield PAUSE;
    }
  }

  *#catchUp(pin: Pin, first: NetChanges): Pausing<void> {
    const began = performance.now();
    try {
      yield* this.#update(pin, first);
      if (this.isCostly && !this.#isOver) {
        const ms = Math.min(
          COOLDOWN.mostMs,
          Math.max(COOLDOWN.leastMs, COOLDOWN.factor * (performance.now() - began)),
        );
        this.#cooldown = setTimeout(
          () => scheduler.whenWhole(() => this.#cooldown && this.#wake()),
          this.#sequence.observed ? 0 : ms,
        );
        return;
      }
      for (let changes = this.#takeChanges(); changes; changes = this.#takeChanges())
        yield* this.#update(this.#pinPresent(), changes);
    } catch (error) {
      const failure =
        error instanceof QueryError && !(error instanceof BusyError)
          ? new QueryError(describeQueryError(error, this.#text))
          : error;
      this.#end();
      this.#sequence.error(failure);
      this.#updates.error(failure);
    }
  }

  #wake(): void {
    const changes = this.#takeChanges();
    if (changes) this.#begin(changes, false);
  }

  #publish(update: Update): void {
    this.#sequence.next(update.sequence);
    if (update.since === NOT_YET || sizeOfChanges(update) === 0 || this.#isOver) return;
    this.#log.add(update);
    this.#updates.next(update);
  }
}
