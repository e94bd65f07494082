import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '../../graph/util/errors.js';

export const REQUEST_MS = 3000;
/** This is long enough for JetStream to elect a leader. */
export const PATIENCE_MS = 30_000;
export const RETRY_MS = 200;
const HEDGE_MS = 250;

/** Tries until `PATIENCE_MS` are over, and then fails with the last error. */
export async function patiently<Result>(
  attempt: () => Promise<Result>,
  isGivenUp: (error: unknown) => boolean,
): Promise<Result> {
  for (const deadline = performance.now() + PATIENCE_MS; ;) {
    try {
      return await attempt();
    } catch (error) {
      if (isGivenUp(error) || performance.now() > deadline) throw error;
      await delay(RETRY_MS);
    }
  }
}

/**
 * Starts further attempts while none has ended, and settles as the first that does. `discard` gets the later results.
 *
 * This is for requests that create a consumer. NATS 2.9 places a consumer on any node of the stream, even a dead one,
 * and the request is then never answered. A short timeout would instead fail every request to a NATS that is slow.
 */
export function hedged<Result>(
  attempt: () => Promise<Result>,
  discard: (result: Result) => Promise<unknown> | undefined = () => undefined,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    let hasEnded = false;
    const tryOnce = (): void =>
      void attempt()
        .finally(() => clearInterval(timer))
        .then(async (result) => {
          if (hasEnded) await discard(result);
          hasEnded = true;
          resolve(result);
        })
        .catch((error: unknown) => {
          hasEnded = true;
          reject(new Error(messageOf(error), { cause: error }));
        });
    const timer = setInterval(tryOnce, HEDGE_MS);
    tryOnce();
  });
}
