import {} from '../../../../graph/links/matcher.js';
import { NO_KEYS } from '../../../../graph/util/lists.js';
const checkKeys = (_: unknown) => _;
import { isSameList } from '../../../../graph/util/lists.js';
import type { GraphNode } from '../../../../graph/model/elements.js';
import type { Pausing } from '../../../../graph/util/pausing.js';
import { Groups } from './groups.js';
import type { Diagnosis, FindingRule } from '../../../../graph/findings/rule.js';
import { type Grounds, type Touched, TrackedView } from './tracked-view.js';

/** Takes all that the rule now says of one node or group. It may go on reading through `view`. */
export type Report = (subject: string, diagnoses: readonly Diagnosis[], view: TrackedView) => void;

const NOTHING: readonly Diagnosis[] = [];

/** One rule at work. Only the nodes and groups that a change touched are judged again. */
export class RunningRule {
  readonly rule: FindingRule;
  readonly #report: Report;
  readonly #groups = new Groups();
  readonly #keying: TrackedView;
  readonly #judging: TrackedView;
  readonly #examining: TrackedView;
  /** The nodes of which `examine` has something to say, and the groups of which `judge` has. */
  readonly #faulty = { node: new Set<string>(), group: new Set<string>() };
  /** For each key that a touched node has or had, whether it was shared. */
  readonly #regrouped = new Map<string, boolean>();

  constructor(rule: FindingRule, grounds: Grounds, report: Report) {
    this.rule = rule;
    this.#report = report;
    this.#keying = new TrackedView(grounds, 'nodes');
    this.#judging = new TrackedView(grounds, 'groups', this.#groups);
    this.#examining = new TrackedView(grounds, 'nodes', this.#groups);
  }

  *update(touched: Touched): Pausing<void> {
    const { rule } = this;
    const { members, ofMembers, ofSharing } = this.#groups;
    if (rule.keys) yield* this.#keying.forEachDue(touched, this.#rekey);
    this.#regrouped.forEach((wasShared, key) => {
      ofMembers.touch(key);
      if (wasShared !== members.get(key).size > 1) ofSharing.touch(key);
      if (rule.judge && (rule.judges?.(key) ?? true)) this.#judging.tracker.markDue(key);
    });
    if (this.#regrouped.size > 0) this.#regrouped.clear();
    if (rule.judge) yield* this.#judging.forEachDueGroup(this.#judge);
    if (rule.examine) yield* this.#examining.forEachDue(touched, this.#examine);
  }

  close(): void {
    for (const view of [this.#keying, this.#judging, this.#examining]) view.close();
  }

  readonly #judge = (key: string): void => {
    const view = this.#judging;
    const group = this.#groups.members.get(key).size > 0 ? view.group(key) : [];
    this.#tell(
      'group',
      key,
      (group.length > 0 ? this.rule.judge?.(group, key, view) : NOTHING) ?? NOTHING,
      view,
    );
  };

  readonly #examine = (id: string, node: GraphNode | undefined): void =>
    this.#tell('node', id, (node && this.rule.examine?.(node, this.#examining)) ?? NOTHING, this.#examining);

  #tell(kind: 'node' | 'group', subject: string, diagnoses: readonly Diagnosis[], view: TrackedView): void {
    const faulty = this.#faulty[kind];
    if (diagnoses.length !== 0) faulty.add(subject);
    else if (faulty.size === 0 || !faulty.delete(subject)) return;
    this.#report(`${kind} ${subject}`, diagnoses, view);
  }

  readonly #rekey = (id: string, node: GraphNode | undefined): void => {
    const keysOf = this.#groups.keys;
    const keys = (node && this.rule.keys?.(node, this.#keying)) ?? NO_KEYS;
    checkKeys(keys);
    const former = keysOf.get(id) ?? NO_KEYS;
    for (const key of former) this.#noteRegrouped(key);
    if (isSameList(former, keys)) return;
    for (const key of keys) this.#noteRegrouped(key);
    const kept = former.length > 0 ? new Set(keys) : undefined;
    for (const key of former) if (kept?.has(key) !== true) this.#groups.leave(key, id);
    for (const key of keys) if (!this.#groups.members.get(key).has(id)) this.#groups.join(key, id);
    if (keys.length > 0) keysOf.set(id, keys.slice());
    else keysOf.delete(id);
  };

  #noteRegrouped(key: string): void {
    if (!this.#regrouped.has(key)) this.#regrouped.set(key, this.#groups.members.get(key).size > 1);
  }
}
