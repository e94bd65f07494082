import { messageOf } from '../errors.js';
import { type Change, isStale } from '../model.js';
import type { Pausing } from '../query/flow.js';
import { Collection } from './collection.js';
import { checkDiagnoses, describeFinding, mergeFindings } from './describe-finding.js';
import type { Finding } from './model.js';
import type { FindingRule } from './rule.js';
import { type Report, RunningRule } from './running-rule.js';
import type { Grounds, Touched } from './tracked-view.js';

/** Keeps what the rules find in step with the graph. A rule that throws is turned off. */
export class Findings {
  /** A line for each rule that has been turned off. */
  readonly failures: string[] = [];
  readonly #grounds: Grounds;
  readonly #active: Set<RunningRule>;
  readonly #collection = new Collection<Finding>();

  constructor(rules: readonly FindingRule[], grounds: Grounds) {
    this.#grounds = grounds;
    this.#active = new Set(rules.map((rule) => new RunningRule(rule, grounds, this.#reportFor(rule))));
  }

  get values(): ReadonlyMap<string, Finding> {
    return this.#collection.values;
  }

  assume(findings: readonly Finding[]): void {
    this.#collection.assume(findings);
  }

  *update(touched: Touched, raisedAt: (id: string) => number): Pausing<Change<Finding>[]> {
    for (const running of this.#active) {
      const { name, matchers = [] } = running.rule;
      try {
        if (matchers.every((matcher) => this.#grounds.hasMatcher(matcher))) yield* running.update(touched);
        else this.#turnOff(running);
      } catch (error) {
        this.failures.push(`rule ${name} failed and is turned off: ${messageOf(error)}`);
        this.#turnOff(running);
      }
    }
    return this.#collection.settle((first, others, before) => ({
      ...mergeFindings(first, others),
      Since: before?.Since ?? raisedAt(first.ID),
    }));
  }

  #reportFor({ name, judgesStale = false }: FindingRule): Report {
    return (subject, diagnoses, view) => {
      if (diagnoses.length !== 0) checkDiagnoses(diagnoses);
      const trusted = diagnoses.filter(({ nodes }) => judgesStale || !nodes.some(isStale));
      this.#collection.offer(
        `${name} ${subject}`,
        trusted.map((diagnosis) => describeFinding(diagnosis, view)),
      );
    };
  }

  #turnOff(running: RunningRule): void {
    this.#active.delete(running);
    running.close();
    this.#collection.withdraw((subject) => subject.startsWith(`${running.rule.name} `));
  }
}
