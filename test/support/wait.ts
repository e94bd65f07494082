import { setTimeout as nextTry } from 'node:timers/promises';

const GIVE_UP_MS = 25_000;
const LONGEST_PAUSE_MS = 50;

/** Repeats `attempt` until it stops throwing, and fails with its last error. */
export async function eventually<T>(attempt: () => T | Promise<T>, giveUpMs = GIVE_UP_MS): Promise<T> {
  const deadline = Date.now() + giveUpMs;
  // A failed `expect` formats a difference, so a long wait tries less often.
  for (let pauseMs = 5; ; pauseMs = Math.min(1.3 * pauseMs, LONGEST_PAUSE_MS)) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await nextTry(pauseMs);
    }
  }
}
