import type { Chain, Finding, Mute } from '../../../../graph/model/collections.js';
import type { EdgeFact, ElementKind, Facts, GraphNode } from '../../../../graph/model/elements.js';
import type {
  Lease,
  PublisherIdentity,
  SourceDescriptor,
  Staleness,
  TrafficVerdict,
} from '../../../../graph/model/journal.js';
import type { SavedLastSeen } from './last-seen.js';

// All that the journal has come to at one entry.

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
  /** Each finding's ID, and the hosts that its evidence came from. Release 0.1.0 saved no key from here on. */
  readonly evidence?: readonly (readonly [string, readonly string[]])[] | undefined;
  /** Each mute's ID, and the findings as last seen that its query matched. Their nodes may have expired since. */
  readonly mutedLastSeen?: readonly (readonly [string, readonly string[]])[] | undefined;
  readonly lastSeen?: SavedLastSeen | undefined;
}

export interface CheckpointHead extends SavedDiagnosis {
  readonly kind: 'head';
  readonly sequence: number;
  readonly at: number;
  readonly seats: readonly Lease[];
  /** Set if its parts hold what was derived. That is good only in the same epoch. */
  readonly epoch?: string | undefined;
}

/** It can be derived again, and is saved so that a restart need not wait for that. */
export interface Derived {
  readonly links: readonly EdgeFact[];
  readonly chains: readonly Chain[];
  readonly findings: readonly Finding[];
}

export type Stamp = readonly [id: string, createdAt: number, updatedAt: number, revision: number];

export interface SavedStamps {
  readonly kind: 'stamps';
  readonly of: ElementKind;
  readonly stamps: readonly Stamp[];
  /** It rides here, since format 1 has no other kind of part. */
  readonly derived?: Derived | undefined;
}

export interface Checkpoint {
  readonly head: CheckpointHead;
  /** Each is small enough to be written at once. */
  readonly parts: Iterable<SavedSource | SavedStamps>;
}

const STAMPS_IN_A_PART = 2000;
const DERIVED_IN_A_PART = 200;

export function* partsOf({ links, chains, findings }: Derived): Iterable<SavedStamps> {
  for (
    let start = 0;
    start < Math.max(links.length, chains.length, findings.length);
    start += DERIVED_IN_A_PART
  ) {
    const some = <Item>(all: readonly Item[]): Item[] => all.slice(start, start + DERIVED_IN_A_PART);
    const derived = { links: some(links), chains: some(chains), findings: some(findings) };
    yield { kind: 'stamps', of: 'edges', stamps: [], derived };
  }
}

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
