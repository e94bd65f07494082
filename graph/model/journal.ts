import type { Json } from '../util/json.js';
import type { Mute } from './collections.js';
import type { ElementKind, Facts, Metadata } from './elements.js';

/** An agent or a sidecar. A process that restarts is the same publisher. */
export interface PublisherIdentity {
  readonly kind: string;
  readonly site: string;
  readonly host: string;
  /** Tells apart several publishers of one kind on one host. */
  readonly name: string;
}

const publisherKeys = new WeakMap<PublisherIdentity, string>();

export function publisherKey(publisher: PublisherIdentity): string {
  const { kind, site, host, name } = publisher;
  let key = publisherKeys.get(publisher);
  if (key === undefined) publisherKeys.set(publisher, (key = JSON.stringify([kind, site, host, name])));
  return key;
}

/** Identifies what a source watches, since two publishers may watch one thing and derive different IDs for it. */
export interface Subject {
  /** The ID of the subject's node. The IDs of its descendants contain this ID. */
  readonly root: string;
  /**
   * The fingerprints run from the most durable to the most specific. Two publishers on one host watch the same thing if
   * they share the last one. If either is stale, and so may have missed a restart, any shared fingerprint is enough.
   */
  readonly fingerprints: readonly string[];
}

export interface SourceDescriptor {
  /** The name is unique within the source's publisher. */
  readonly name: string;
  readonly probe: string;
  /** The higher precedence wins a conflict between sources that are both fresh, or both stale. */
  readonly precedence: number;
  readonly subject?: Subject | undefined;
  /** If true, the source does not expire while its publisher is connected and reports it as unreachable. */
  readonly neverExpires?: boolean | undefined;
}

export interface Transaction extends Facts {
  readonly source: SourceDescriptor;
  /** If true, these facts replace all of the source's earlier ones. Otherwise they are a delta. */
  readonly replace: boolean;
  readonly removedNodes: readonly string[];
  readonly removedEdges: readonly string[];
  /** Why the source cannot be read at present. Its facts are then stale. */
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

/** A change with no `value` deletes the key. */
export interface KeyChange {
  readonly path: readonly string[];
  readonly value?: Json | undefined;
}

/** A Skydive publisher's request. Its effect depends on the state of the graph when it is applied. */
export type Edit =
  /** A `sync` holds the publisher's whole graph. */
  | ({ readonly kind: 'add' | 'sync' } & Facts)
  | {
      readonly kind: 'update';
      readonly of: ElementKind;
      readonly id: string;
      readonly revision: number;
      readonly updatedAt?: number | undefined;
      readonly metadata?: Metadata | undefined;
      readonly changes?: readonly KeyChange[] | undefined;
    }
  | { readonly kind: 'delete'; readonly of: ElementKind; readonly id: string };

/** A fault that an interface's counters show. Rates are per second, as of the time of the verdict. */
export type TrafficVerdict =
  /** The interface sends, and its peer receives nothing. */
  | {
      readonly code: 'traffic-one-way';
      readonly peer: string;
      readonly packets: number;
      readonly seconds: number;
      /** True while the sender is quiet, so that the verdict rests on earlier packets. */
      readonly isQuiet?: boolean | undefined;
    }
  | {
      readonly code: 'drops-rising';
      readonly drops: number;
      readonly errors: number;
      readonly packets: number;
      /** VPP's error counters that explain the drops, the highest first. */
      readonly counters?: readonly string[] | undefined;
      /** True if no packet gets through, for a reason that shows a loss. */
      readonly isTotal?: boolean | undefined;
      readonly isQuiet?: boolean | undefined;
    };

/** Names the one session that may publish for a publisher, and the server process that holds the session. */
export interface Lease {
  readonly publisher: PublisherIdentity;
  readonly session: string;
  readonly server: string;
}

export type JournalRecord =
  /** This record replaces the traffic verdicts on these nodes. */
  | {
      readonly kind: 'traffic';
      readonly nodes: readonly { readonly node: string; readonly verdicts: readonly TrafficVerdict[] }[];
    }
  /** This record ends the hold-down of the findings that were raised at or before the given time. */
  | { readonly kind: 'release'; readonly raisedAtMost: number }
  | { readonly kind: 'mute'; readonly mute: Mute }
  | { readonly kind: 'unmute'; readonly id: string }
  | { readonly kind: 'edits'; readonly publisher: PublisherIdentity; readonly edits: readonly Edit[] }
  /** A `batch` or `lost` record that names a session applies only while that session holds the publisher's lease. */
  | {
      readonly kind: 'batch';
      readonly publisher: PublisherIdentity;
      readonly batch: Batch;
      readonly session?: string | undefined;
    }
  /** This record releases the lease, or transfers it to `successor`. */
  | {
      readonly kind: 'lost';
      readonly publisher: PublisherIdentity;
      readonly reason: string;
      readonly session?: string | undefined;
      readonly successor?: Lease | undefined;
    }
  | {
      readonly kind: 'expiry';
      readonly staleSinceAtMost: number;
      /** If it is set, only the sources on the hosts with these IDs expire. */
      readonly hosts?: readonly string[] | undefined;
      /**
       * If it is set, the record instead removes what this host's lost publishers left, and the findings that were last
       * seen there. Release 0.1.0 ignores the key, so such a record has a `staleSinceAtMost` that expires nothing.
       */
      readonly forget?: string | undefined;
    };

export interface JournalEntry {
  readonly sequence: number;
  /** The entry's time. The graph reads no other clock. */
  readonly at: number;
  readonly records: readonly JournalRecord[];
}

/** Sequence numbers can be compared only within one epoch. */
export interface Position {
  readonly epoch: string;
  readonly sequence: number;
}

export interface Staleness {
  readonly since: number;
  readonly reason: string;
  /** True if the probe reported that it cannot read the source, and false if the publisher went silent. */
  readonly reported: boolean;
  /** When a source that never expires became unreachable, if that was before its publisher was lost. */
  readonly unreachableSince?: number | undefined;
}

export interface SourceState {
  readonly key: string;
  readonly publisher: PublisherIdentity;
  readonly origin: string;
  readonly descriptor: SourceDescriptor;
  readonly stale: Staleness | undefined;
  /** True if this source is stale, and another source that watches the same thing is fresh. */
  readonly isSuperseded: boolean;
}

/** What one source says of one element. */
export interface Contribution<Fact> {
  readonly source: SourceState;
  readonly fact: Fact;
}
