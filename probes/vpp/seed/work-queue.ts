import { untilTick } from '../../util/ticker.js';

export interface WorkQueueTiming {
  /** Polls are between this and a fifth more apart. */
  readonly pollMs: number;
  /** A burst of events is taken as over after this much quiet, doubled for each recent burst, */
  readonly quietMs: number;
  /** or after this long. */
  readonly longestBurstMs: number;
}

export interface WorkBatch {
  readonly touched: ReadonlySet<number>;
  readonly deleted: ReadonlySet<number>;
  readonly isPoll: boolean;
  readonly linuxLinksChanged: boolean;
}

export interface PendingEvents {
  readonly touched: ReadonlySet<number>;
  /** Takes these events as dealt with, unless there has been further news. The burst still ends in a look. */
  settle(): boolean;
}

interface Burst {
  readonly quiet: NodeJS.Timeout;
  readonly limit: NodeJS.Timeout;
}

const RECENT_MS = 4000;
const MAX_DOUBLINGS = 4;
const POLL_TICK_MS = 500;

/** Gathers the reasons to look at a VPP, so that a thousand events make one look. */
export class WorkQueue {
  readonly #timing: WorkQueueTiming;
  #touched = new Set<number>();
  #deleted = new Set<number>();
  #linuxLinksChanged = false;
  #isPoll = true;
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

  /** An event's flags are transitions ORed together and not a state, so only its index is of use. */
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

  /** Whether something has happened that the last look does not cover. */
  get hasPendingWork(): boolean {
    return this.#touched.size > 0 || this.#linuxLinksChanged;
  }

  /** Since the last `take`. */
  wasDeleted(swIfIndex: number): boolean {
    return this.#deleted.has(swIfIndex);
  }

  /**
   * Resolves when it is time to look, or at once after `close`. A burst that begins between looks allows one glance
   * first, unless there have been many of late.
   */
  async due(): Promise<'full' | 'partial'> {
    if (!this.#isDue && !this.#isClosed) await new Promise<void>((resolve) => (this.#wake = resolve));
    return this.#isDue || this.#isClosed ? 'full' : 'partial';
  }

  /** Undefined if there is more to the news than events of interfaces that still exist. */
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
      linuxLinksChanged: this.#linuxLinksChanged,
    };
    if (this.#isPoll && !this.#isClosed) this.#schedulePoll();
    this.#endBurst();
    this.#touched = new Set();
    this.#deleted = new Set();
    this.#isPoll = this.#isDue = this.#linuxLinksChanged = false;
    return work;
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#poll);
    this.#becomeDue();
  }

  /** A control plane that configures one thing after another must not cost a look for each. */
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
