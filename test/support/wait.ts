import { setTimeout as nextTry } from 'node:timers/promises';

const GIVE_UP_MS = 25_000;

/** Repeats `attempt` until it stops throwing, and fails with its last error. */
export async function eventually<T>(attempt: () => T | Promise<T>, giveUpMs = GIVE_UP_MS): Promise<T> {
  const deadline = Date.now() + giveUpMs;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await nextTry(10);
    }
  }
}
