import type { Mute } from './diagnosis/model.js';
import type { Staleness } from './merge.js';
import type { ElementKind, Facts, GraphNode } from './model.js';
import type { PublisherIdentity, Seat, SourceDescriptor, TrafficVerdict } from './records.js';

// All that the journal has come to at one entry, but for what can be derived again.

export interface SavedSource extends Facts {
  readonly kind: 'source';
  readonly publisher: PublisherIdentity;
  readonly descriptor: SourceDescriptor;
  readonly stale?: Staleness | undefined;
  readonly isUnclaimed: boolean;
}

export interface SavedDiagnosis {
  /** Each finding's ID, and when it was raised. */
  readonly since: readonly (readonly [string, number])[];
  readonly held: readonly string[];
  readonly mutes: readonly Mute[];
  readonly verdicts: readonly { readonly node: string; readonly verdicts: readonly TrafficVerdict[] }[];
}

export interface CheckpointHead extends SavedDiagnosis {
  readonly kind: 'head';
  readonly sequence: number;
  readonly at: number;
  readonly seats: readonly Seat[];
}

export type Stamp = readonly [id: string, createdAt: number, updatedAt: number, revision: number];

export interface SavedStamps {
  readonly kind: 'stamps';
  readonly of: ElementKind;
  readonly stamps: readonly Stamp[];
}

export interface Checkpoint {
  readonly head: CheckpointHead;
  /** Each is small enough to be written at once. */
  readonly parts: Iterable<SavedSource | SavedStamps>;
}

const STAMPS_IN_A_PART = 2000;

export function* stampsOf(of: ElementKind, elements: readonly GraphNode[]): Iterable<SavedStamps> {
  for (let start = 0; start < elements.length; start += STAMPS_IN_A_PART) {
    const some = elements.slice(start, start + STAMPS_IN_A_PART);
    yield {
      kind: 'stamps',
      of,
      stamps: some.map(({ ID, CreatedAt, UpdatedAt, Revision }) => [ID, CreatedAt, UpdatedAt, Revision]),
    };
  }
}
