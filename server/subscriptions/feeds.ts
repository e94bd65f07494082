import type { Subscription } from 'rxjs';
import type { Snapshot } from '../../graph/history/overlay.js';
import { BusyError, QUERY_LIMITS, withPlace } from '../../graph/query/language/errors.js';
import { normalForm } from '../../graph/query/language/syntax.js';
import { firstChanges, liveQuery, type LiveQueryOptions } from '../../graph/query/live/live-query.js';
import { NetChanges } from '../../graph/query/live/net-changes.js';
import type { LiveQuery, LiveResult } from '../../graph/query/live/result.js';
import { ViewQuery } from '../../graph/query/live/view-query.js';
import { PAUSE, type Pausing } from '../../graph/util/pausing.js';
import type { ViewSpec } from '../../graph/view/model.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import { heapShare } from '../util/heap.js';
import { scheduler } from '../util/scheduler.js';
import { Feed, type FeedContext } from './feed.js';
import { QueryBudget } from './query-budget.js';
import { LogBudget } from './update-log.js';

const MAX_FEEDS = 1000;
/** If a commit's changes times the number of feeds exceed this, the feeds are updated after the commit, in slices. */
const MAX_TESTS_WITHIN_COMMIT = 50_000;
/** A feed that has lost its subscribers stays up to date for them to resume. Past the count, the oldest is dropped. */
const IDLE = { ms: 120_000, count: 32 };

/** Views have a lower limit, since each update recomputes one from scratch. */
const MAX_VIEWS = 64;

export interface FeedBudgets {
  /** What all queries may hold together, for their results and what these depend on. */
  readonly queryBytes: number;
  /** What all logs may hold together, for subscribers to resume from. */
  readonly logBytes: number;
}

const DEFAULT_BUDGETS: FeedBudgets = { queryBytes: heapShare(0.25), logBytes: heapShare(0.05) };

export interface FeedOptions extends LiveQueryOptions {
  readonly view?: ViewSpec | undefined;
}

/** A subscriber's use of a feed. */
export interface Lease {
  readonly feed: Feed;
  /** Call it once. */
  release(): void;
}

interface Entry {
  readonly key: string;
  readonly feed: Feed;
  leases: number;
}

/** One feed for each distinct query, however it is spelled. */
export class Feeds {
  readonly #live: LiveGraph;
  readonly #context: FeedContext;
  readonly #entries = new Map<string, Entry>();
  readonly #idle = new Map<Entry, NodeJS.Timeout>();
  readonly #following: Subscription;

  constructor(live: LiveGraph, { queryBytes, logBytes }: FeedBudgets = DEFAULT_BUDGETS) {
    this.#live = live;
    this.#context = {
      live,
      queryBudget: new QueryBudget(queryBytes, () => this.#dropIdle(({ feed }) => feed.holdsMemory)),
      logBudget: new LogBudget(logBytes),
    };
    this.#following = live.commits.subscribe((commit) => {
      if (this.#entries.size === 0) return;
      const changes = new NetChanges().add(commit);
      const mayRunNow = changes.size * this.#entries.size <= MAX_TESTS_WITHIN_COMMIT;
      for (const { feed } of this.#entries.values()) feed.take(changes, mayRunNow);
    });
  }

  /** An empty query is the whole graph. Throws a QueryError that shows its place. */
  lease(query: string, options: FeedOptions = {}): Lease {
    const text = query.trim() === '' ? 'G' : query;
    try {
      const key = JSON.stringify([
        normalForm(text, QUERY_LIMITS),
        options.params ?? {},
        options.withEnds === true,
        options.view,
      ]);
      const known = this.#entries.get(key);
      if (known?.feed.isOver === true) this.#drop(known);
      return this.#leaseOf(this.#entries.get(key) ?? this.#start(key, text, options));
    } catch (error) {
      throw withPlace(error, text);
    }
  }

  /** Resolves to the result on a graph that does not change. Rejects with a QueryError that shows its place. */
  async once(
    text: string,
    { view, ...options }: FeedOptions,
    { graph, collections }: Snapshot,
  ): Promise<LiveResult & Pick<LiveQuery, 'kind' | 'isOrderBound'>> {
    try {
      const query = view
        ? new ViewQuery(text, view, { ...options, ...this.#live.extensions, collections })
        : liveQuery(text.trim() || 'G', { ...options, ...this.#live.extensions });
      const updating = query.update(graph, firstChanges(query.kind, collections));
      await scheduler.finish(this.#charged(query, updating));
      return { ...query.result(), kind: query.kind, isOrderBound: query.isOrderBound };
    } catch (error) {
      throw withPlace(error, text);
    }
  }

  close(): void {
    this.#following.unsubscribe();
    for (const entry of this.#entries.values()) this.#drop(entry);
  }

  *#charged(query: LiveQuery, updating: Pausing<unknown>): Pausing<void> {
    const { queryBudget } = this.#context;
    try {
      while (updating.next().done !== true) {
        queryBudget.charge(query, 'new');
        yield PAUSE;
      }
    } finally {
      queryBudget.refund(query);
    }
  }

  #checkRoom(isView: boolean): void {
    const subscribed = [...this.#entries.values()].filter((entry) => !this.#idle.has(entry));
    if (subscribed.length >= MAX_FEEDS)
      throw new BusyError(`the limit of ${MAX_FEEDS} different subscriptions at once is reached`);
    if (isView && subscribed.filter(({ feed }) => feed.isCostly).length >= MAX_VIEWS)
      throw new BusyError(`the limit of ${MAX_VIEWS} different views at once is reached`);
  }

  #start(key: string, text: string, { view, ...options }: FeedOptions): Entry {
    this.#checkRoom(view !== undefined);
    const query = view
      ? new ViewQuery(text, view, { ...options, ...this.#live.extensions, collections: this.#live.diagnosis })
      : liveQuery(text, { ...options, ...this.#live.extensions });
    const feed = new Feed(text, query, this.#context);
    const entry = { key, feed, leases: 0 };
    this.#entries.set(key, entry);
    return entry;
  }

  #leaseOf(entry: Entry): Lease {
    entry.leases++;
    this.#wake(entry);
    return { feed: entry.feed, release: () => this.#release(entry) };
  }

  #release(entry: Entry): void {
    if (--entry.leases > 0) return;
    if (entry.feed.isOver || entry.feed.isCostly) this.#drop(entry);
    else
      this.#idle.set(
        entry,
        setTimeout(() => this.#drop(entry), IDLE.ms),
      );
    if (this.#idle.size > IDLE.count) this.#dropIdle(() => true);
  }

  /** Drops the oldest idle feed that passes the test, and returns whether there was one. */
  #dropIdle(test: (entry: Entry) => boolean): boolean {
    const oldest = [...this.#idle.keys()].find(test);
    if (oldest) this.#drop(oldest);
    return oldest !== undefined;
  }

  #wake(entry: Entry): void {
    clearTimeout(this.#idle.get(entry));
    this.#idle.delete(entry);
  }

  #drop(entry: Entry): void {
    this.#wake(entry);
    if (this.#entries.get(entry.key) === entry) this.#entries.delete(entry.key);
    entry.feed.close();
  }
}
