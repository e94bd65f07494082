export interface BackoffTiming {
  readonly firstRetryMs: number;
  readonly longestRetryMs: number;
}

export const DEFAULT_BACKOFF: BackoffTiming = { firstRetryMs: 250, longestRetryMs: 5000 };

/** Jittered, so that those who lost one peer together do not return together. */
export function retryDelayMs(failures: number, { firstRetryMs, longestRetryMs }: BackoffTiming): number {
  return Math.min(longestRetryMs, firstRetryMs * 2 ** failures) * (0.5 + Math.random() / 2);
}
