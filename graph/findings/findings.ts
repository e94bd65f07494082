import { Collection, type Offer } from '../engine/collection.js';
import { Derivation, NOTHING, type ReadSet } from '../engine/derivation.js';
import { Groups } from '../engine/groups.js';
import { keyPartsOf } from '../engine/lazy-keys.js';
import type { Finding } from '../model/collections.js';
import { type Change, type GraphNode, isStale } from '../model/elements.js';
import { messageOf } from '../util/errors.js';
import type { Pausing } from '../util/pausing.js';
import { checkDiagnoses, describeFinding, mergeFindings } from './describe-finding.js';
import { type RuleContext, TrackedRuleView } from './rule-view.js';
import type { Diagnosis, FindingRule } from './rule.js';
import { hostOf } from './stale-hosts.js';

interface FindingOffer extends Offer<Finding> {
  /** The IDs of the hosts that its evidence came from. */
  readonly hosts: readonly string[];
}

interface RunningRule {
  readonly rule: FindingRule;
  /** The derivations are flushed in this order. */
  readonly derivations: readonly Pick<Derivation<unknown, unknown>, 'hasWork' | 'flush' | 'close'>[];
}

/** Kubernetes objects supply names to the findings of every host, but are no evidence. Nor is a node that has no host. */
function isEvidence({ Metadata: { Type, Unwatched } }: GraphNode): boolean {
  return Unwatched !== true && Type !== 'pod' && Type !== 'node' && Type !== 'cluster';
}

function offersOf(
  rule: FindingRule,
  subject: string,
  diagnoses: readonly Diagnosis[],
  view: TrackedRuleView,
  reads: ReadSet,
): readonly FindingOffer[] {
  // A rule's `fields` need only cover when it reports. Its message may quote any field.
  reads.dependOnAllFields();
  checkDiagnoses(diagnoses);
  const trusted = diagnoses.filter(({ nodes }) => rule.judgesStale === true || !nodes.some(isStale));
  const read = new Set<string>();
  for (const { nodes } of trusted) for (const node of nodes) read.add(hostOf(node));
  for (const { node } of new Set(view.visited)) if (node && isEvidence(node)) read.add(hostOf(node));
  const hosts = [...read];
  // Those who are affected are no evidence, so they are read last. Of two findings with one ID, the later counts.
  const findings = new Map(trusted.map((each) => describeFinding(each, view)).map((each) => [each.ID, each]));
  return Array.from(findings.values(), (value) => ({ subject: `${rule.name} ${subject}`, value, hosts }));
}

/** Keeps what the rules find in step with the graph. A rule that throws is turned off. */
export class Findings {
  /** A line for each rule that has been turned off. */
  readonly failures: string[] = [];
  /** For each finding, the hosts of its nodes and of those that its rule read. */
  readonly evidence = new Map<string, readonly string[]>();
  readonly #context: RuleContext;
  readonly #collection = new Collection<Finding, FindingOffer>();
  #active: readonly RunningRule[];
  #failedMatchers = -1;

  constructor(rules: readonly FindingRule[], context: RuleContext) {
    this.#context = context;
    this.#active = rules.map((rule) => this.#start(rule));
  }

  get values(): ReadonlyMap<string, Finding> {
    return this.#collection.values;
  }

  *update(raisedAt: (id: string) => number): Pausing<Change<Finding>[]> {
    const { resolver } = this.#context;
    if (this.#failedMatchers !== resolver.failures.length)
      for (const running of this.#active)
        if (running.rule.matchers?.some((name) => !resolver.isActive(name)) === true) this.#turnOff(running);
    this.#failedMatchers = resolver.failures.length;
    for (const running of this.#active) {
      try {
        for (const derivation of running.derivations) if (derivation.hasWork) yield* derivation.flush();
      } catch (error) {
        this.failures.push(`rule ${running.rule.name} failed and is turned off: ${messageOf(error)}`);
        this.#turnOff(running);
      }
    }
    return this.#collection.settle(({ value, hosts }, others, before) => {
      const all =
        others.length > 0 ? [...new Set([...hosts, ...others.flatMap((each) => each.hosts)])] : hosts;
      this.evidence.set(value.ID, all);
      const merged = mergeFindings(
        value,
        others.map((each) => each.value),
      );
      return { ...merged, Since: before?.Since ?? raisedAt(value.ID) };
    });
  }

  #start(rule: FindingRule): RunningRule {
    const { engine } = this.#context;
    const [{ kinds }, fields] = [rule, engine.maskOf('findings', rule.fields)];
    const onChange = (
      _subject: unknown,
      before: readonly FindingOffer[],
      after: readonly FindingOffer[],
    ): void => this.#collection.replace(before, after);
    const groups: Groups | undefined =
      rule.keys &&
      new Groups(engine, 'findings', {
        kinds,
        fields,
        ...keyPartsOf(rule),
        onRegroup(key) {
          if (judged && !groups?.lazyKindOf(key) && (rule.judges?.(key) ?? true)) judged.schedule(key);
        },
      });
    const view = new TrackedRuleView(this.#context, groups);
    const judged: Derivation<string, FindingOffer> | undefined =
      rule.judge &&
      new Derivation<string, FindingOffer>({
        fields,
        compute(key, reads) {
          const group = groups ? view.reportTo(reads).nodesOf(groups.members.get(key)) : NOTHING;
          const diagnoses = (group.length > 0 ? rule.judge?.(group, key, view) : undefined) ?? NOTHING;
          return diagnoses.length === 0 ? NOTHING : offersOf(rule, `group ${key}`, diagnoses, view, reads);
        },
        onChange,
      });
    const examined =
      rule.examine &&
      engine.forEachNode('findings', {
        kinds,
        fields,
        compute(node, reads) {
          const diagnoses = rule.examine?.(node, view.reportTo(reads)) ?? NOTHING;
          return diagnoses.length === 0 ? NOTHING : offersOf(rule, `node ${node.ID}`, diagnoses, view, reads);
        },
        onChange,
      });
    return { rule, derivations: [groups?.keys, judged, examined].filter((each) => each !== undefined) };
  }

  #turnOff(running: RunningRule): void {
    this.#active = this.#active.filter((each) => each !== running);
    for (const derivation of running.derivations.toReversed()) derivation.close();
  }
}
