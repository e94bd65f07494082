import type { Diagnosis, FindingRule, RuleView } from './rule.js';
import {
  type Grounds,
  groupQuestion,
  Groups,
  sharedQuestion,
  type Touched,
  TrackedView,
} from './tracked-view.js';

/** Takes all that the rule now says of one node or group. It may go on reading through `view`. */
export type Report = (subject: string, diagnoses: readonly Diagnosis[], view: RuleView) => void;

/** One rule at work. Only the nodes and groups that a change touched are judged again. */
export class RunningRule {
  readonly rule: FindingRule;
  readonly #grounds: Grounds;
  readonly #groups = new Groups();
  readonly #keying: TrackedView;
  readonly #judging: TrackedView;
  readonly #examining: TrackedView;
  /** The nodes of which `examine` has something to say. */
  readonly #faulty = new Set<string>();

  constructor(rule: FindingRule, grounds: Grounds) {
    this.rule = rule;
    this.#grounds = grounds;
    this.#keying = new TrackedView(grounds);
    this.#judging = new TrackedView(grounds, this.#groups);
    this.#examining = new TrackedView(grounds, this.#groups);
  }

  update(touched: Touched, report: Report): void {
    const { rule } = this;
    /** For each key that a touched node has or had, whether it was shared. */
    const keys = new Map<string, boolean>();
    if (rule.keys) for (const id of this.#keying.due(touched)) this.#rekey(id, keys);
    const regrouped = [...keys].flatMap(([key, wasShared]) =>
      wasShared === this.#groups.members.get(key).size > 1
        ? groupQuestion(key)
        : [groupQuestion(key), sharedQuestion(key)],
    );
    if (rule.judge) {
      const readers = [touched.questions, regrouped].flatMap((questions) => [
        ...this.#judging.readersOf(questions),
      ]);
      for (const key of new Set([...keys.keys(), ...readers]))
        if (rule.judges?.(key) ?? true) this.#judge(key, report);
    }
    if (!rule.examine) return;
    const due = this.#examining.due(touched);
    for (const id of this.#examining.readersOf(regrouped)) due.add(id);
    for (const id of due) this.#examine(id, report);
  }

  #judge(key: string, report: Report): void {
    const view = this.#judging.turnTo(key);
    const group = this.#groups.members.get(key).size > 0 ? view.group(key) : [];
    report(`group ${key}`, group.length > 0 ? (this.rule.judge?.(group, key, view) ?? []) : [], view);
  }

  #examine(id: string, report: Report): void {
    const [node, view] = [this.#grounds.graph.node(id), this.#examining.turnTo(id)];
    const diagnoses = (node && this.rule.examine?.(node, view)) ?? [];
    const wasFaulty = this.#faulty.delete(id);
    if (diagnoses.length !== 0) this.#faulty.add(id);
    if (wasFaulty || diagnoses.length !== 0) report(`node ${id}`, diagnoses, view);
  }

  #rekey(id: string, dirty: Map<string, boolean>): void {
    const [node, view] = [this.#grounds.graph.node(id), this.#keying.turnTo(id)];
    const keys = (node && this.rule.keys?.(node, view)) ?? [];
    if (!keys.every((key) => typeof key === 'string'))
      throw new TypeError('keys() must return an array of strings');
    const former = this.#groups.keys.get(id) ?? [];
    if (former.length + keys.length === 0) return;
    for (const key of [...former, ...keys])
      if (!dirty.has(key)) dirty.set(key, this.#groups.members.get(key).size > 1);
    for (const key of former) this.#groups.members.delete(key, id);
    for (const key of keys) this.#groups.members.add(key, id);
    if (keys.length > 0) this.#groups.keys.set(id, keys);
    else this.#groups.keys.delete(id);
  }
}
