import type { EdgeFact, NodeFact } from '../../graph/model/elements.js';
import type { Subject } from '../../graph/model/journal.js';
import type { CounterReading } from '../../graph/store/counters.js';

interface ObservedFacts {
  readonly nodes?: readonly NodeFact[];
  readonly edges?: readonly EdgeFact[];
  readonly subject?: Subject | undefined;
}

/**
 * What a probe saw of one source.
 *
 * - `complete` replaces all that it said before.
 * - `change` amends that.
 * - `unreachable` is "could not look": it removes nothing, and marks the source stale. It may amend facts.
 * - `pending` announces a source that has yet to be looked at, so that a first snapshot waits for it.
 * - `gone` removes the source.
 * - `counters` gives the totals of all of its interfaces. They travel beside the graph.
 */
export type Observation = {
  /** For a probe with several sources. Those are announced before the probe's own, unnamed, one answers. */
  readonly source?: string;
} & (
  | ({ readonly kind: 'complete' } & ObservedFacts)
  | ({
      readonly kind: 'change';
      readonly removedNodes?: readonly string[];
      readonly removedEdges?: readonly string[];
    } & ObservedFacts)
  | ({ readonly kind: 'unreachable'; readonly reason: string } & ObservedFacts)
  | { readonly kind: 'pending' }
  | { readonly kind: 'gone' }
  | { readonly kind: 'counters'; readonly readings: readonly CounterReading[] }
);
