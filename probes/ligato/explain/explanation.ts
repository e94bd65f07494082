import type { State, Touch } from '../../../graph/control-planes/ligato/intent/intent.js';
import type { Difference } from '../../../graph/control-planes/ligato/rules/differences.js';

/** A value in the dependency tree, with the values that it depends on and derives. */
export interface Branch {
  readonly Relation: 'depends-on' | 'derives';
  readonly Label?: string;
  /** The key is undefined if any of several keys would satisfy the dependency and none exists. */
  readonly Key: string | undefined;
  /** The state is `UNKNOWN` if the value's history does not reach back to the transaction. */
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
  /** The reason that the agent cannot be read now, if it cannot. */
  readonly Stale: string | undefined;
  /** True if the value and its derived values are applied, and VPP is not known to differ. */
  readonly Healthy: boolean;
  readonly Reasons: readonly string[];
  readonly Remedies: readonly string[];
  /** The keys, or else the dependency labels, that the pending values ultimately wait for. */
  readonly RootCauses: readonly string[];
  readonly Error: string | undefined;
  readonly InvalidFields: readonly string[] | undefined;
  readonly Differences: readonly Difference[];
  /** The object that the value created, as `owner/name`. */
  readonly Realises: string | undefined;
  /**
   * These two fields are set for a key that the agent does not have. `ModelRegistered` is absent if the agent does not
   * report its models.
   */
  readonly ModelRegistered?: boolean | undefined;
  readonly PrefixWatched?: boolean;
  readonly Graph: readonly Branch[];
  readonly Transactions: readonly Touch[];
}

export type PartialExplanation = Pick<Explanation, 'Reasons' | 'Remedies'> &
  Partial<Pick<Explanation, 'RootCauses' | 'ModelRegistered' | 'PrefixWatched'>>;
