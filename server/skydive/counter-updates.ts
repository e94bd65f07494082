import { defer, exhaustMap, filter, finalize, interval, map, type Observable, share } from 'rxjs';
import type { WithCounters } from '../../graph/store/counters.js';
import type { Traffic } from '../traffic/traffic.js';
import { scheduler } from '../util/scheduler.js';

const DEFAULT_INTERVAL_MS = 10_000;

/** Skydive's clients find counters in a node's metadata, and receive them as updates of the node. */
export class CounterUpdates {
  readonly withCounters: WithCounters;
  /** At each interval, the IDs of the nodes that have counted anything, and of those that have just stopped. */
  readonly due: Observable<ReadonlySet<string>>;

  constructor(traffic: Traffic, intervalMs = DEFAULT_INTERVAL_MS) {
    this.withCounters = traffic.withCounters;
    this.due = defer(() => {
      let [earlier, busy] = [new Set<string>(), new Set<string>()];
      const noting = traffic.samples.subscribe((samples) => {
        for (const { id } of samples) busy.add(id);
      });
      const take = (): Set<string> => {
        const due = new Set([...earlier, ...busy]);
        [earlier, busy] = [busy, new Set()];
        return due;
      };
      return interval(intervalMs).pipe(
        exhaustMap(() => scheduler.whole()),
        map(take),
        filter((due) => due.size > 0),
        finalize(() => noting.unsubscribe()),
      );
    }).pipe(share());
  }
}
