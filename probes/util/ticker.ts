import { Observable, share } from 'rxjs';

// To wake, and to run code that has gone cold, costs an idle agent more than the work does. So whatever recurs falls
// on multiples of its period, by one clock, and is done together.

const shared = new Map<number, Observable<void>>();

/** The wait until the first multiple of `periodMs` that is at least `leastMs` away. */
export function untilTick(periodMs: number, leastMs: number, now = performance.now()): number {
  return Math.ceil(Math.ceil((now + leastMs) / periodMs) * periodMs - now);
}

/** Fires for all its subscribers in one turn of the event loop. The first wait may be shorter than the period. */
export function ticker(periodMs: number): Observable<void> {
  const ticks =
    shared.get(periodMs) ??
    new Observable<void>((observer) => {
      // A timer may fire just before its beat, which must not then count as the next.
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
