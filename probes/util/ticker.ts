import { Observable, share } from 'rxjs';

// Waking up and running cold code costs an idle agent more than the work itself. All periodic work is therefore aligned
// to multiples of its period on one clock, so that it runs together.

const shared = new Map<number, Observable<void>>();

/** Returns the time until the first multiple of `periodMs` that is at least `leastMs` away. */
export function untilTick(periodMs: number, leastMs: number, now = performance.now()): number {
  return Math.ceil(Math.ceil((now + leastMs) / periodMs) * periodMs - now);
}

/** Fires for all its subscribers in one turn of the event loop. The first wait may be shorter than the period. */
export function ticker(periodMs: number): Observable<void> {
  const ticks =
    shared.get(periodMs) ??
    new Observable<void>((observer) => {
      // A timer may fire slightly early, and the tick that it was set for must not then be scheduled again.
      const tick = (): void => {
        timer = setTimeout(tick, untilTick(periodMs, periodMs / 10));
        observer.next();
      };
      let timer = setTimeout(tick, untilTick(periodMs, 0));
      return () => clearTimeout(timer);
    }).pipe(share());
  shared.set(periodMs, ticks);
  return ticks;
}
