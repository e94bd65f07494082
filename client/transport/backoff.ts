export interface BackoffTiming {
  readonly firstRetryMs: number;
  readonly longestRetryMs: number;
}

export const DEFAULT_BACKOFF: BackoffTiming = { firstRetryMs: 250, longestRetryMs: 5000 };

/** Returns an exponential delay with jitter, so that clients that lost a peer together do not reconnect together. */
export function retryDelayMs(failures: number, { firstRetryMs, longestRetryMs }: BackoffTiming): number {
  return Math.min(longestRetryMs, firstRetryMs * 2 ** failures) * (0.5 + Math.random() / 2);
}
