/** The clock counts as unchanged while it is within this of the start time plus the elapsed time. */
const SAME_CLOCK_MS = 60_000;

/**
 * Detects that a clock that jumped ahead has been put back. A time that runs back in any other way may come from a
 * clock that is slow, as before NTP has set it, and must not change the dates of what history already holds.
 */
export class ClockCorrections {
  readonly #startedAt: number;
  readonly #started = performance.now();
  #lastAt = -Infinity;

  constructor(startedAt: number) {
    this.#startedAt = startedAt;
  }

  /** Call it with the time of each commit that is made while this server runs. */
  isCorrection(at: number): boolean {
    const hasRunBack = at < this.#lastAt;
    this.#lastAt = at;
    return (
      hasRunBack && Math.abs(at - this.#startedAt - (performance.now() - this.#started)) <= SAME_CLOCK_MS
    );
  }
}
