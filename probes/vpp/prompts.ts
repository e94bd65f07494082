export interface PromptTiming {
  /** Polls are between this and a fifth more apart, so that many seeds do not fall into step. */
  readonly pollMs: number;
  /** A burst of events is taken as over after this much quiet, doubled for each recent burst, */
  readonly quietMs: number;
  /** or after this long. */
  readonly longestBurstMs: number;
}

export interface Reasons {
  readonly touched: ReadonlySet<number>;
  readonly deleted: ReadonlySet<number>;
  readonly isPoll: boolean;
  readonly linuxLinksChanged: boolean;
}

interface Burst {
  readonly quiet: NodeJS.Timeout;
  readonly limit: NodeJS.Timeout;
}

const RECENT_MS = 4000;
const MAX_DOUBLINGS = 4;

/** Gathers the reasons to look at a VPP, so that a thousand events make one look. */
export class Prompts {
  readonly #timing: PromptTiming;
  #touched = new Set<number>();
  #deleted = new Set<number>();
  #linuxLinksChanged = false;
  #isPoll = true;
  #isDue = true;
  #isClosed = false;
  #wake: (() => void) | undefined;
  #poll: NodeJS.Timeout | undefined;
  #burst: Burst | undefined;
  #recentBursts: number[] = [];

  constructor(timing: PromptTiming) {
    this.#timing = timing;
  }

  /** An event's flags are transitions ORed together and not a state, so only its index is of use. */
  interfaceEvent(swIfIndex: number, deleted: boolean): void {
    this.#touched.add(swIfIndex);
    if (deleted) this.#deleted.add(swIfIndex);
    this.lookAgain();
  }

  linuxLinksChanged(): void {
    this.#linuxLinksChanged = true;
    this.lookAgain();
  }

  lookAgain(): void {
    if (this.#isClosed) return;
    this.#burst ??= this.#beginBurst();
    this.#burst.quiet.refresh();
  }

  /** Whether something has happened that the last look does not cover. */
  get hasNews(): boolean {
    return this.#touched.size > 0 || this.#linuxLinksChanged;
  }

  /** Since the last `take`. */
  wasDeleted(swIfIndex: number): boolean {
    return this.#deleted.has(swIfIndex);
  }

  /** Resolves when it is time to look, or at once after `close`. */
  async due(): Promise<void> {
    if (!this.#isDue && !this.#isClosed) await new Promise<void>((resolve) => (this.#wake = resolve));
  }

  take(): Reasons {
    const reasons = {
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
    return reasons;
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
    const patience = 2 ** Math.min(this.#recentBursts.length, MAX_DOUBLINGS);
    this.#recentBursts.push(now);
    const due = (): void => this.#becomeDue();
    return { quiet: setTimeout(due, quietMs * patience), limit: setTimeout(due, longestBurstMs) };
  }

  #schedulePoll(): void {
    this.#poll = setTimeout(
      () => {
        this.#isPoll = true;
        this.#becomeDue();
      },
      this.#timing.pollMs * (1 + Math.random() / 5),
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
