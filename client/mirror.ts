import { filter, firstValueFrom, type Observable, Subject, type Subscription, tap } from 'rxjs';
import type { MirroredGraph } from './adapters/graphology.js';
import type { Target } from './adapters/target.js';
import { Replica } from './replica.js';
import type { WatchEvent } from './watch.js';

/** A graph that stays in step with a subscription. Edges run from `Parent` to `Child`. */
export class Mirror<Graph = MirroredGraph> {
  readonly graph: Graph;
  /** Resolves when the first snapshot is in the graph. Rejects if the server refuses, or the mirror is closed first. */
  readonly ready: Promise<void>;
  readonly #events = new Subject<WatchEvent>();
  readonly #following: Subscription;

  constructor(events: Observable<WatchEvent>, graph: Graph, target: Target) {
    const replica = new Replica(target);
    this.graph = graph;
    const snapshots = this.#events.pipe(filter(({ Type }) => Type === 'Snapshot'));
    this.ready = firstValueFrom(snapshots, { defaultValue: undefined }).then((snapshot) => {
      if (!snapshot) throw new Error('the mirror was closed before its first snapshot');
    });
    // This avoids an unhandled rejection for a caller who uses only `events`, which reports the same failure.
    this.ready.catch(() => undefined);
    this.#following = events.pipe(tap((event) => replica.apply(event))).subscribe(this.#events);
  }

  /** Emits each event after it has been applied to the graph. */
  get events(): Observable<WatchEvent> {
    return this.#events;
  }

  close(): void {
    this.#following.unsubscribe();
    this.#events.complete();
  }
}
