import type { Derived, SavedDiagnosis } from '../findings/saved-diagnosis.js';
import type { ElementKind, Facts, GraphNode } from '../model/elements.js';
import type { Lease, PublisherIdentity, SourceDescriptor, Staleness } from '../model/journal.js';

// A checkpoint is the state that the journal has reached at one entry.

export interface SavedSource extends Facts {
  readonly kind: 'source';
  readonly publisher: PublisherIdentity;
  readonly descriptor: SourceDescriptor;
  readonly stale?: Staleness | undefined;
  readonly isUnclaimed: boolean;
}

export interface CheckpointHead extends SavedDiagnosis {
  readonly kind: 'head';
  readonly sequence: number;
  readonly at: number;
  /** The publishers' leases. */
  readonly seats: readonly Lease[];
  readonly epoch?: string | undefined;
}

export type Stamp = readonly [id: string, createdAt: number, updatedAt: number, revision: number];

export interface SavedStamps {
  readonly kind: 'stamps';
  readonly of: ElementKind;
  readonly stamps: readonly Stamp[];
  /** @deprecated It is neither written nor read. */
  readonly derived?: Derived | undefined;
}

export interface Checkpoint {
  readonly head: CheckpointHead;
  /** Each is small enough to be written at once. */
  readonly parts: Iterable<SavedSource | SavedStamps>;
}

/** What depends on deriving each entry in turn. With it, a restart can fold entries and derive only once. */
export interface Progress {
  readonly head: CheckpointHead;
  /** The links and unwatched nodes that have changed since the previous one was taken. */
  readonly links: readonly Stamp[];
  /** The edges that Skydive publishers could not add since then, because a link had the ID. */
  readonly taken?: readonly (readonly [sequence: number, id: string])[] | undefined;
}

const STAMPS_IN_A_PART = 2000;

export function stampOf({ ID, CreatedAt, UpdatedAt, Revision }: GraphNode): Stamp {
  return [ID, CreatedAt, UpdatedAt, Revision];
}

export function* stampsOf(of: ElementKind, elements: readonly GraphNode[]): Iterable<SavedStamps> {
  for (let start = 0; start < elements.length; start += STAMPS_IN_A_PART) {
    const some = elements.slice(start, start + STAMPS_IN_A_PART);
    yield {
      kind: 'stamps',
      of,
      stamps: some.map(stampOf),
    };
  }
}
