import type { Chain, Finding } from './collections.js';
import type { Change, GraphEdge, GraphNode } from './elements.js';
import type { JournalRecord, SourceState } from './journal.js';
import type { StaleMarks } from './staleness.js';

/** A change that has already been applied to the graph and the link resolver. */
export interface GraphChange {
  readonly at: number;
  readonly records: readonly JournalRecord[];
  readonly nodes: readonly Change<GraphNode>[];
  readonly edges: readonly Change<GraphEdge>[];
}

export interface CollectionChanges {
  readonly chains: readonly Change<Chain>[];
  readonly findings: readonly Change<Finding>[];
}

export interface MatcherFailure {
  readonly matcher: string;
  readonly reason: string;
}

/** A source went stale or became fresh. Its nodes show the new marks, with the commit's time and their next revision. */
export interface StalenessChange {
  readonly before: StaleMarks | undefined;
  readonly after: StaleMarks | undefined;
  /** The IDs of the nodes that changed in no other way, and the `UpdatedAt` that each had before. */
  readonly ids: readonly string[];
  readonly updatedAt: readonly number[];
}

/** All that one journal entry changed. An edge that moved is a removal and then an addition. */
export interface Commit extends CollectionChanges {
  readonly sequence: number;
  readonly at: number;
  readonly nodes: readonly Change<GraphNode>[];
  /** The part of `nodes` that is not in `staleness`. */
  readonly revised?: readonly Change<GraphNode>[];
  readonly staleness?: readonly StalenessChange[];
  readonly edges: readonly Change<GraphEdge>[];
  /** The keys of the Skydive publishers whose edits it holds. */
  readonly editors: readonly string[];
  readonly expiredSources: readonly SourceState[];
  readonly failedMatchers: readonly MatcherFailure[];
}
