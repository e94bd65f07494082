import type { Chain, Finding, Mute } from '../model/collections.js';
import type { EdgeFact } from '../model/elements.js';
import type { TrafficVerdict } from '../model/journal.js';
import type { SavedLastSeen } from './last-seen.js';

/** The state of the findings that cannot be derived from the graph. */
export interface SavedDiagnosis {
  /** Each finding's ID, and when it was raised. */
  readonly since: readonly (readonly [string, number])[];
  readonly held: readonly string[];
  readonly mutes: readonly Mute[];
  readonly verdicts: readonly { readonly node: string; readonly verdicts: readonly TrafficVerdict[] }[];
  /** Each finding's ID, and the hosts that its evidence came from. Release 0.1.0 saved neither this nor the keys below. */
  readonly evidence?: readonly (readonly [string, readonly string[]])[] | undefined;
  /** Each mute's ID, and the findings with `LastSeen` that its query matched. Their nodes may have expired since. */
  readonly mutedLastSeen?: readonly (readonly [string, readonly string[]])[] | undefined;
  readonly lastSeen?: SavedLastSeen | undefined;
}

/** Release 0.1.0 saved these in its checkpoints. They are ignored, and derived again. */
export interface Derived {
  readonly links: readonly EdgeFact[];
  readonly chains: readonly Chain[];
  readonly findings: readonly Finding[];
}
