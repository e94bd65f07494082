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
  /** It stays for as long as its publisher is there to report it unreachable. */
  readonly neverExpires?: boolean | undefined;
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

/** No value deletes the key. */
export interface KeyChange {
  readonly path: readonly string[];
  readonly value?: Json | undefined;
}

/** What a Skydive publisher asks for. What comes of it depends on what the graph holds then. */
export type Edit =
  /** A `sync` is all that the publisher has. */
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

/** What the counters have shown of one interface. Rates are per second, as they were when it was reached. */
export type TrafficVerdict =
  /** It sends, and its peer receives nothing. */
  | {
      readonly code: 'traffic-one-way';
      readonly peer: string;
      readonly packets: number;
      readonly seconds: number;
    }
  | {
      readonly code: 'drops-rising';
      readonly drops: number;
      readonly errors: number;
      readonly packets: number;
    };

/** The one connection that speaks for a publisher, and the run of the server that holds it. */
export interface Lease {
  readonly publisher: PublisherIdentity;
  readonly session: string;
  readonly server: string;
}

export type JournalRecord =
  /** It replaces the verdicts on these nodes. */
  | {
      readonly kind: 'traffic';
      readonly nodes: readonly { readonly node: string; readonly verdicts: readonly TrafficVerdict[] }[];
    }
  /** It ends the hold-down of the findings that are at least this old. */
  | { readonly kind: 'release'; readonly raisedAtMost: number }
  | { readonly kind: 'mute'; readonly mute: Mute }
  | { readonly kind: 'unmute'; readonly id: string }
  | { readonly kind: 'edits'; readonly publisher: PublisherIdentity; readonly edits: readonly Edit[] }
  /** One that names a session counts only while that session has the publisher's seat. So does `lost`. */
  | {
      readonly kind: 'batch';
      readonly publisher: PublisherIdentity;
      readonly batch: Batch;
      readonly session?: string | undefined;
    }
  /** It empties the seat, or hands it to `successor`. */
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
  /** The only clock that the graph knows. */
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
  /** The probe said that it could not look, as against the publisher falling silent. */
  readonly reported: boolean;
  /** If a source that never expires was unreachable before its publisher was lost, this is since when. */
  readonly unreachableSince?: number | undefined;
}

export interface SourceState {
  readonly key: string;
  readonly publisher: PublisherIdentity;
  readonly origin: string;
  readonly descriptor: SourceDescriptor;
  readonly stale: Staleness | undefined;
  /** It is stale, and another source that watches the same thing is fresh. */
  readonly isSuperseded: boolean;
}

/** What one source says of one element. */
export interface Contribution<Fact> {
  readonly source: SourceState;
  readonly fact: Fact;
}
