/** A smaller difference between two readings of a clock is drift or skew, and a larger one is a jump. */
export const CLOCK_JUMP_MS = 5000;
/** The wall clock is believed again once it has kept to a jump for this long. */
const JUMP_CONFIRMED_MS = 15_000;

/** Reads the wall clock, but counts on by the monotonic one through a jump that is soon taken back. */
export function steadyClock(wall: () => number, monotonic: () => number): () => number {
  let offset = wall() - monotonic();
  let jumpedAt: number | undefined;
  return () => {
    const [time, elapsed] = [wall(), monotonic()];
    if (Math.abs(time - elapsed - offset) > CLOCK_JUMP_MS) {
      jumpedAt ??= elapsed;
      if (elapsed - jumpedAt < JUMP_CONFIRMED_MS) return Math.round(elapsed + offset);
    }
    [offset, jumpedAt] = [time - elapsed, undefined];
    return time;
  };
}

/** The server's clock. */
export const steadyNow = steadyClock(
  () => Date.now(),
  () => performance.now(),
);
