import type { State, Touch } from '../intent/intent.js';
import type { Difference } from '../rules/differences.js';

/** A value, and what it depends on and derives. */
export interface Branch {
  readonly Relation: 'depends-on' | 'derives';
  readonly Label?: string;
  /** Undefined where any of several keys would do, and there is none. */
  readonly Key: string | undefined;
  /** `UNKNOWN` if its history does not reach back to the transaction. */
  readonly State: State | 'UNKNOWN';
  readonly Unmet?: boolean;
  readonly Branches: readonly Branch[];
}

export interface Explanation {
  readonly Agent: string;
  readonly AgentID: string;
  readonly Host: string;
  readonly Key: string;
  readonly Model: string | undefined;
  readonly Txn: number | undefined;
  readonly State: State | 'UNKNOWN';
  /** Why the agent cannot be read now. */
  readonly Stale: string | undefined;
  /** It and its parts are applied, and nothing is known to differ in VPP. */
  readonly Healthy: boolean;
  readonly Reasons: readonly string[];
  readonly Remedies: readonly string[];
  /** The keys, or else the labels of dependencies, at the bottom of what is pending. */
  readonly RootCauses: readonly string[];
  readonly Error: string | undefined;
  readonly InvalidFields: readonly string[] | undefined;
  readonly Differences: readonly Difference[];
  /** What it made, as `owner/name`. */
  readonly Realises: string | undefined;
  /** For a key that the agent does not have. `ModelRegistered` is missing if the agent does not tell. */
  readonly ModelRegistered?: boolean | undefined;
  readonly PrefixWatched?: boolean;
  readonly Graph: readonly Branch[];
  readonly Transactions: readonly Touch[];
}

/** A part of an answer. */
export type PartialExplanation = Pick<Explanation, 'Reasons' | 'Remedies'> &
  Partial<Pick<Explanation, 'RootCauses' | 'ModelRegistered' | 'PrefixWatched'>>;
