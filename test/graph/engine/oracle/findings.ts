import {
  checkDiagnoses,
  describeFinding,
  mergeFindings,
} from '../../../../graph/findings/describe-finding.js';
import type { FindingRule } from '../../../../graph/findings/rule.js';
import type { Finding } from '../../../../graph/model/collections.js';
import { type Change, type GraphNode, isStale } from '../../../../graph/model/elements.js';
import { messageOf } from '../../../../graph/util/errors.js';
import type { Pausing } from '../../../../graph/util/pausing.js';
import { Collection } from './collection.js';
import { type Report, RunningRule } from './running-rule.js';
import { hostOf } from './stale-hosts.js';
import type { Grounds, Touched } from './tracked-view.js';

/** Kubernetes lends names to the findings of every host, and is evidence for none of them. */
function isEvidence({ Metadata: { Type } }: GraphNode): boolean {
  return Type !== 'pod' && Type !== 'node' && Type !== 'cluster';
}

/** Keeps what the rules find in step with the graph. A rule that throws is turned off. */
export class Findings {
  /** A line for each rule that has been turned off. */
  readonly failures: string[] = [];
  /** For each finding, the hosts of its nodes and of those that its rule read. */
  readonly evidence = new Map<string, readonly string[]>();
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

  assume(findings: readonly Finding[], evidence: ReadonlyMap<string, readonly string[]>): void {
    this.#collection.assume(findings);
    for (const { ID, Nodes } of findings) {
      const nodes = Nodes.flatMap((id) => this.#grounds.graph.node(id) ?? []);
      this.evidence.set(ID, evidence.get(ID) ?? [...new Set(nodes.map(hostOf))]);
    }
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
      const findings = trusted.map((diagnosis) => describeFinding(diagnosis, view));
      this.#collection.offer(`${name} ${subject}`, findings);
      if (findings.length === 0) return;
      const read = [...trusted.flatMap(({ nodes }) => nodes), ...view.nodesRead().filter(isEvidence)];
      const hosts = [...new Set(read.map(hostOf))];
      for (const { ID } of findings) this.evidence.set(ID, hosts);
    };
  }

  #turnOff(running: RunningRule): void {
    this.#active.delete(running);
    running.close();
    this.#collection.withdraw((subject) => subject.startsWith(`${running.rule.name} `));
  }
}
