import type { EdgeFact, NodeFact } from '../../graph/model/elements.js';
import type { Subject } from '../../graph/model/journal.js';
import type { VppReading } from '../../graph/model/vpp-reading.js';
import type { CounterReading } from '../../graph/store/counters.js';

interface ObservedFacts {
  readonly nodes?: readonly NodeFact[];
  readonly edges?: readonly EdgeFact[];
  readonly subject?: Subject | undefined;
}

/**
 * What a probe saw of one source.
 *
 * - `complete` replaces everything that the source reported before.
 * - `change` amends the previous facts.
 * - `unreachable` means that the source could not be read. It removes nothing, and marks the source stale. It may amend facts.
 * - `pending` announces a source that has not been read yet, so that a first snapshot waits for it.
 * - `gone` removes the source.
 * - `counters` gives the totals of all the source's interfaces, and a VPP's drops by reason. Counters are sent separately
 *   from the graph.
 */
export type Observation = {
  /**
   * Names the source, for a probe that has several. A probe must announce its named sources before its own unnamed
   * source answers.
   */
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
  | {
      readonly kind: 'counters';
      readonly readings: readonly CounterReading[];
      readonly vpp?: VppReading | undefined;
    }
);
