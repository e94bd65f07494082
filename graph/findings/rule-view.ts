import type { Engine } from '../engine/engine.js';
import type { Groups } from '../engine/groups.js';
import { TrackedTraversal } from '../engine/tracked-traversal.js';
import type { Candidates } from '../links/candidate-links.js';
import type { LinkResolver } from '../links/resolver.js';
import type { GraphNode } from '../model/elements.js';
import type { TrafficVerdict } from '../model/journal.js';
import type { RuleView } from './rule.js';

/** What findings are derived from. */
export interface RuleContext {
  readonly engine: Engine;
  readonly resolver: LinkResolver;
  /** By node ID. */
  readonly verdicts: ReadonlyMap<string, readonly TrafficVerdict[]>;
}

/** One rule's view of the graph, which records its reads. `groups` is undefined for a rule that gives no keys. */
export class TrackedRuleView extends TrackedTraversal implements RuleView {
  readonly #context: RuleContext;
  readonly #groups: Groups | undefined;

  constructor(context: RuleContext, groups: Groups | undefined) {
    super(context.engine, true);
    this.#context = context;
    this.#groups = groups;
  }

  group(key: string): GraphNode[] {
    if (!this.#groups) return [];
    this.#groups.prepare(key);
    this.read(this.#groups.signals.members.of(key));
    return this.nodesOf(this.#groups.members.get(key));
  }

  keysOf(node: GraphNode): readonly string[] {
    const record = this.recordAt(node);
    if (!this.#groups || !record) return [];
    this.read(this.#groups.signals.keys.of(node.ID));
    return this.#groups.keys.outputOf(record).filter((key) => !this.#groups?.lazyKindOf(key));
  }

  isShared(key: string): boolean {
    if (!this.#groups) return false;
    this.#groups.prepare(key);
    this.read(this.#groups.signals.sharing.of(key));
    return this.#groups.members.get(key).size > 1;
  }

  branches(trunk: string): string[] {
    if (!this.#groups) return [];
    this.#groups.prepare(trunk);
    this.read(this.#groups.signals.branches.of(trunk));
    return this.#groups.branchesOf(trunk);
  }

  head(key: string): GraphNode[] {
    if (!this.#groups) return [];
    this.#groups.prepare(key);
    this.read(this.#groups.signals.heads.of(key));
    return this.#groups.headOf(key).flatMap(({ id }) => this.node(id) ?? []);
  }

  candidates(node: GraphNode): Candidates[] {
    const record = this.recordAt(node);
    return record ? this.#context.resolver.candidatesAt(record) : [];
  }

  trafficVerdicts(node: GraphNode): TrafficVerdict[] {
    this.recordAt(node);
    return this.#context.verdicts.get(node.ID)?.slice() ?? [];
  }
}
