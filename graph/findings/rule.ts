import type { Candidates } from '../links/candidate-links.js';
import type { Severity } from '../model/collections.js';
import type { GraphNode } from '../model/elements.js';
import type { TrafficVerdict } from '../model/journal.js';
import type { Interest } from '../model/kinds.js';
import type { Traversal } from '../traversal/traversal.js';

/** A command for a shell in the VPP's container or the namespace that holds `at`. */
export interface RemedyCommand {
  readonly at: GraphNode;
  /** If any word would need quoting, the finding gives none of its commands. */
  readonly words: readonly (string | number)[];
}

/** What a rule says of one fault. */
export interface Diagnosis {
  readonly code: string;
  readonly severity: Severity;
  readonly nodes: readonly GraphNode[];
  readonly message: string;
  readonly remedy: string;
  readonly commands?: readonly RemedyCommand[] | undefined;
  /** Diagnoses with one code and one cause are one finding. By default the cause is the set of `nodes`. */
  readonly cause?: string | undefined;
  /** The members of `nodes` that traffic cannot pass. A chain through one of them is down. */
  readonly breaks?: readonly GraphNode[] | undefined;
  /** The workloads at the ends of these nodes' chains are affected. By default they are `nodes`. */
  readonly affects?: readonly GraphNode[] | undefined;
}

/** All that a rule may read. Each read is recorded, so that the rule runs again when the answer changes. */
export interface RuleView extends Traversal {
  /** The nodes that this rule gave a key, sorted by ID. */
  group(key: string): GraphNode[];
  keysOf(node: GraphNode): readonly string[];
  /** Whether several nodes have the key. Unlike `group`, this reruns the rule only when the answer changes. */
  isShared(key: string): boolean;
  /** The names, sorted, of the keys that `branchKey` made from this trunk and that some node has. */
  branches(trunk: string): string[];
  /** The nine nodes of a group whose IDs are shortest, and then lowest. The rule reruns only when these change. */
  head(key: string): GraphNode[];
  candidates(node: GraphNode): Candidates[];
  trafficVerdicts(node: GraphNode): TrafficVerdict[];
}

/** Finds one kind of fault. Its functions must be pure. It needs `examine`, or `keys` and `judge`. */
export interface FindingRule extends Interest {
  readonly name: string;
  /** The codes that the rule gives. An undeclared code can be muted only while a finding has it. */
  readonly codes?: readonly string[];
  /** The rule explains the ends that these matchers leave unlinked, and is turned off if any of them is. */
  readonly matchers?: readonly string[];
  /** Unless this is true, a diagnosis that names a stale node is dropped. */
  readonly judgesStale?: boolean;
  examine?(node: GraphNode, graph: RuleView): readonly Diagnosis[];
  keys?(node: GraphNode, graph: Traversal): readonly string[];
  /** Selects the groups that `judge` gets, by default all. The other groups are only for look-up. */
  judges?(key: string): boolean;
  /** `group` is sorted by ID, and not empty. */
  judge?(group: readonly GraphNode[], key: string, graph: RuleView): readonly Diagnosis[];
}
