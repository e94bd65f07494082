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
  /** Those of `nodes` that no traffic gets past. A chain through one is down. */
  readonly breaks?: readonly GraphNode[] | undefined;
  /** The workloads at the ends of these nodes' chains are affected. By default they are `nodes`. */
  readonly affects?: readonly GraphNode[] | undefined;
}

/** All that a rule may read. Each read is recorded, so that the rule runs again when the answer changes. */
export interface RuleView extends Traversal {
  /** The nodes that this rule gave a key, sorted by ID. */
  group(key: string): GraphNode[];
  keysOf(node: GraphNode): readonly string[];
  /** Whether several nodes have it. Unlike `group`, it is not asked again for each that comes or goes. */
  isShared(key: string): boolean;
  /** The names, sorted, of the keys that `branchKey` made from this trunk and that some node has. */
  branches(trunk: string): string[];
  /** The nine nodes of a group whose IDs are shortest, and then lowest. It is asked again only when those change. */
  head(key: string): GraphNode[];
  candidates(node: GraphNode): Candidates[];
  trafficVerdicts(node: GraphNode): TrafficVerdict[];
}

/** Finds one kind of fault. Its functions must be pure. It needs `examine`, or `keys` and `judge`. */
export interface FindingRule extends Interest {
  readonly name: string;
  /** Those that it gives. Any other can be muted only while a finding has it. */
  readonly codes?: readonly string[];
  /** It explains the ends that these matchers leave, and is off without any of them. */
  readonly matchers?: readonly string[];
  /** Otherwise a diagnosis that names a stale node is dropped. */
  readonly judgesStale?: boolean;
  examine?(node: GraphNode, graph: RuleView): readonly Diagnosis[];
  keys?(node: GraphNode, graph: Traversal): readonly string[];
  /** Which groups `judge` gets. By default all; others are only for look-up. */
  judges?(key: string): boolean;
  /** `group` is sorted by ID, and not empty. */
  judge?(group: readonly GraphNode[], key: string, graph: RuleView): readonly Diagnosis[];
}
