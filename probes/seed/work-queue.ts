import { untilTick } from '../util/ticker.js';

export interface WorkQueueTiming {
  /** The interval between polls is between this and 1.2 times this. */
  readonly pollMs: number;
  /** A burst of events ends after this much quiet. The time doubles for each recent burst. */
  readonly quietMs: number;
  /** A burst ends after this long even if events keep arriving. */
  readonly longestBurstMs: number;
}

export interface WorkBatch {
  readonly touched: ReadonlySet<number>;
  readonly deleted: ReadonlySet<number>;
  readonly isPoll: boolean;
  /** True if a user is waiting for everything to be read, whatever the idle budget. */
  readonly isRefresh: boolean;
  readonly linuxLinksChanged: boolean;
}

export interface PendingEvents {
  readonly touched: ReadonlySet<number>;
  /** Marks these events as handled, unless more work has arrived since. The burst still ends in a full resync. */
  settle(): boolean;
}

interface Burst {
  readonly quiet: NodeJS.Timeout;
  readonly limit: NodeJS.Timeout;
}

const RECENT_MS = 4000;
const MAX_DOUBLINGS = 4;
const POLL_TICK_MS = 500;

/** Coalesces the triggers for a resync, so that a thousand events cause only one. */
export class WorkQueue {
  readonly #timing: WorkQueueTiming;
  #touched = new Set<number>();
  #deleted = new Set<number>();
  #linuxLinksChanged = false;
  #isPoll = true;
  #isRefresh = false;
  #isDue = true;
  #isClosed = false;
  #events = 0;
  #wake: (() => void) | undefined;
  #poll: NodeJS.Timeout | undefined;
  #burst: Burst | undefined;
  #recentBursts: number[] = [];

  constructor(timing: WorkQueueTiming) {
    this.#timing = timing;
  }

  /** Only an event's index is used, because its flags are transitions ORed together, not a state. */
  interfaceEvent(swIfIndex: number, deleted: boolean): void {
    this.#touched.add(swIfIndex);
    if (deleted) this.#deleted.add(swIfIndex);
    this.#events++;
    const isFirst = !this.#burst;
    this.requestResync();
    if (isFirst && this.#recentBursts.length <= MAX_DOUBLINGS) this.#wake?.();
  }

  linuxLinksChanged(): void {
    this.#linuxLinksChanged = true;
    this.requestResync();
  }

  requestResync(): void {
    if (this.#isClosed) return;
    this.#burst ??= this.#beginBurst();
    this.#burst.quiet.refresh();
  }

  requestRefresh(): void {
    this.#isRefresh = true;
    this.#becomeDue();
  }

  /** True if something has happened that the last resync does not cover. */
  get hasPendingWork(): boolean {
    return this.#touched.size > 0 || this.#linuxLinksChanged;
  }

  /** True if the interface was deleted since the last `take`. */
  wasDeleted(swIfIndex: number): boolean {
    return this.#deleted.has(swIfIndex);
  }

  /**
   * Resolves when a resync is due, or at once after `close`. A burst that begins between full resyncs gets one partial
   * resync first, unless there have been many recent bursts.
   */
  async due(): Promise<'full' | 'partial'> {
    if (!this.#isDue && !this.#isClosed) await new Promise<void>((resolve) => (this.#wake = resolve));
    return this.#isDue || this.#isClosed ? 'full' : 'partial';
  }

  /** Returns the pending events, or undefined if an interface was deleted or Linux's taps have changed. */
  peek(): PendingEvents | undefined {
    if (this.#deleted.size > 0 || this.#linuxLinksChanged) return undefined;
    const events = this.#events;
    return {
      touched: new Set(this.#touched),
      settle: () => {
        if (events !== this.#events || this.#linuxLinksChanged) return false;
        this.#touched = new Set();
        this.#burst?.quiet.refresh();
        return true;
      },
    };
  }

  take(): WorkBatch {
    const work = {
      touched: this.#touched,
      deleted: this.#deleted,
      isPoll: this.#isPoll,
      isRefresh: this.#isRefresh,
      linuxLinksChanged: this.#linuxLinksChanged,
    };
    if (this.#isPoll && !this.#isClosed) this.#schedulePoll();
    this.#endBurst();
    this.#touched = new Set();
    this.#deleted = new Set();
    this.#isPoll = this.#isRefresh = this.#isDue = this.#linuxLinksChanged = false;
    return work;
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#poll);
    this.#becomeDue();
  }

  /**
   * Backs off with each recent burst, so that a control plane that configures one thing after another does not cause a
   * resync for each.
   */
  #beginBurst(): Burst {
    const { quietMs, longestBurstMs } = this.#timing;
    const now = performance.now();
    this.#recentBursts = this.#recentBursts.filter((began) => now - began < RECENT_MS);
    const backoff = 2 ** Math.min(this.#recentBursts.length, MAX_DOUBLINGS);
    this.#recentBursts.push(now);
    const due = (): void => this.#becomeDue();
    return { quiet: setTimeout(due, quietMs * backoff), limit: setTimeout(due, longestBurstMs) };
  }

  #schedulePoll(): void {
    const { pollMs } = this.#timing;
    this.#poll = setTimeout(
      () => {
        this.#isPoll = true;
        this.#becomeDue();
      },
      untilTick(Math.min(POLL_TICK_MS, pollMs / 5), pollMs),
    );
  }

  #becomeDue(): void {
    this.#endBurst();
    this.#isDue = true;
    this.#wake?.();
  }

  #endBurst(): void {
    clearTimeout(this.#burst?.quiet);
    clearTimeout(this.#burst?.limit);
    this.#burst = undefined;
  }
}
