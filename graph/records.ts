import type { Facts } from './model.js';

/** An agent or a sidecar. A process that restarts is the same publisher. */
export interface PublisherIdentity {
  readonly kind: string;
  readonly site: string;
  readonly host: string;
  /** Tells apart several publishers of one kind on one host. */
  readonly name: string;
}

export function publisherKey({ kind, site, host, name }: PublisherIdentity): string {
  return JSON.stringify([kind, site, host, name]);
}

/** The thing that a source watches, for when two publishers watch it and derive different IDs for it. */
export interface Subject {
  /** Its node. The IDs of its parts contain this ID. */
  readonly root: string;
  /**
   * From the most lasting to the most exact. Two publishers on one host watch the same thing if they share the
   * last; and if one of them is stale, and so may have missed a restart, if they share any.
   */
  readonly fingerprints: readonly string[];
}

export interface SourceDescriptor {
  /** Unique within its publisher. */
  readonly name: string;
  readonly probe: string;
  /** The higher one wins a clash between sources that are both fresh, or both stale. */
  readonly precedence: number;
  readonly subject?: Subject | undefined;
}

export interface Transaction extends Facts {
  readonly source: SourceDescriptor;
  /** Whether these facts are all that the source says, or a change to what it said. */
  readonly replace: boolean;
  readonly removedNodes: readonly string[];
  readonly removedEdges: readonly string[];
  /** Why the source cannot look now. Its facts are then stale. */
  readonly unreachable?: string | undefined;
}

/** What a publisher sends at once. It is applied in one commit. */
export interface Batch {
  readonly transactions: readonly Transaction[];
  /** Sources that were seen to be gone. */
  readonly gone: readonly string[];
  /** Every source that the publisher has. Others are gone, unless it had reported them unreachable. */
  readonly roster?: readonly string[] | undefined;
}

export type JournalRecord =
  | { readonly kind: 'batch'; readonly publisher: PublisherIdentity; readonly batch: Batch }
  | { readonly kind: 'lost'; readonly publisher: PublisherIdentity; readonly reason: string }
  | { readonly kind: 'expiry'; readonly staleSinceAtMost: number };

export interface JournalEntry {
  readonly sequence: number;
  /** The only clock that the graph knows. */
  readonly at: number;
  readonly records: readonly JournalRecord[];
}

/** Sequence numbers can be compared only within one epoch. */
export interface Position {
  readonly epoch: string;
  readonly sequence: number;
}
