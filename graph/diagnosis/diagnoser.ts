import type { SavedDiagnosis } from '../checkpoint.js';
import type { Matcher } from '../links/matcher.js';
import { describeMatcherFailure, LinkResolver } from '../links/resolver.js';
import { questionsTouchedBy } from '../links/tracked-reads.js';
import { type Change, compareText, type GraphEdge, type GraphNode } from '../model.js';
import type { JournalRecord, TrafficVerdict } from '../records.js';
import { isOwnership } from '../relations.js';
import type { GraphReader } from '../store.js';
import { type Around, childrenQuestion, nodeQuestion } from '../wiring.js';
import { Alarms } from './alarms.js';
import { Chains } from './chains.js';
import { Findings } from './findings.js';
import { byNames, type Chain, type Collections, type Finding, worstFirst } from './model.js';
import type { FindingRule } from './rule.js';
import type { Touched } from './tracked-view.js';

export interface DiagnoserOptions {
  readonly rules?: readonly FindingRule[] | undefined;
  /** A finding then shows only once a `release` record covers it. */
  readonly holdsDown?: boolean | undefined;
}

/** The graph and the resolver already hold it. */
export interface GraphChange {
  readonly at: number;
  readonly records: readonly JournalRecord[];
  readonly nodes: readonly Change<GraphNode>[];
  readonly edges: readonly Change<GraphEdge>[];
  /** Those that `nodes` touch. The diagnoser adds to them. */
  readonly questions: Set<string>;
}

export interface CollectionChanges {
  readonly chains: readonly Change<Chain>[];
  readonly findings: readonly Change<Finding>[];
}

/** Derives chains and findings, within the commit that causes them. */
export class Diagnoser implements Collections {
  readonly alarms: Alarms;
  readonly #rules: readonly FindingRule[];
  readonly #resolver: LinkResolver;
  readonly #findings: Findings;
  readonly #chains: Chains;
  readonly #around = new Map<string, Around>();
  readonly #verdicts = new Map<string, readonly TrafficVerdict[]>();
  #restored:
    { readonly since: ReadonlyMap<string, number>; readonly released: ReadonlySet<string> } | undefined;
  #listed: { chains?: readonly Chain[] | undefined; findings?: readonly Finding[] | undefined } = {};

  constructor(
    graph: GraphReader,
    resolver: LinkResolver,
    { rules = [], holdsDown = false }: DiagnoserOptions,
  ) {
    const grounds = {
      graph,
      around: this.#around,
      candidatesAt: (node: string) => resolver.candidatesAt(node),
      verdictsOn: (node: string) => [...(this.#verdicts.get(node) ?? [])],
      hasMatcher: (name: string) => resolver.isActive(name),
    };
    this.#rules = rules;
    this.#resolver = resolver;
    this.#findings = new Findings(rules, grounds);
    this.#chains = new Chains(grounds);
    this.alarms = new Alarms(graph, this.#findings.values, holdsDown);
  }

  /** The matchers, rules and mutes that have been turned off, a line for each. */
  get problems(): string[] {
    const matchers = this.#resolver.failures.map(describeMatcherFailure);
    return [...matchers, ...this.#findings.failures, ...this.alarms.failures.values()];
  }

  /** Those that the rules declare, and those that findings have now. */
  get codes(): string[] {
    const found = [...this.#findings.values.values()].map(({ Code }) => Code);
    return [...new Set([...this.#rules.flatMap(({ codes = [] }) => codes), ...found])].sort();
  }

  chains(): readonly Chain[] {
    return (this.#listed.chains ??= [...this.#chains.values.values()].sort(byNames));
  }

  findings(): readonly Finding[] {
    return (this.#listed.findings ??= [...this.alarms.shown.values()].sort(worstFirst));
  }

  /** Held and muted ones too. */
  allFindings(): Finding[] {
    return [...this.#findings.values.values()].sort(worstFirst);
  }

  /** The nodes that have a verdict on their traffic. */
  get judged(): Iterable<string> {
    return this.#verdicts.keys();
  }

  save(): SavedDiagnosis {
    return {
      since: [...this.#findings.values.values()].map(({ ID, Since }) => [ID, Since]),
      held: this.alarms.held,
      mutes: this.alarms.mutes,
      verdicts: [...this.#verdicts].map(([node, verdicts]) => ({ node, verdicts })),
    };
  }

  /** It takes effect with the next update, which must have the records that it returns. */
  restore({ since, held, mutes, verdicts }: SavedDiagnosis): JournalRecord[] {
    const released = new Set(since.map(([id]) => id));
    for (const id of held) released.delete(id);
    this.#restored = { since: new Map(since), released };
    return [{ kind: 'traffic', nodes: verdicts }, ...mutes.map((mute) => ({ kind: 'mute' as const, mute }))];
  }

  update(change: GraphChange): CollectionChanges {
    const [touched, restored] = [this.#touchedBy(change), this.#restored];
    this.#restored = undefined;
    const found = this.#findings.update(touched, (id) => restored?.since.get(id) ?? change.at);
    const chains = this.#chains.update(touched, found);
    this.#around.clear();
    const findings = this.alarms.update({ ...change, findings: found }, restored?.released);
    if (chains.length > 0) this.#listed.chains = undefined;
    if (findings.length > 0) this.#listed.findings = undefined;
    return { chains, findings };
  }

  #touchedBy({ records, nodes, edges, questions }: GraphChange): Touched {
    const ids = new Set(this.#resolver.rejudged);
    for (const { before, after } of nodes) ids.add((after ?? before)?.ID ?? '');
    for (const edge of edges.flatMap(({ before, after }) => [before, after])) {
      if (!edge) continue;
      ids.add(edge.Child);
      if (isOwnership(edge)) questions.add(childrenQuestion(edge.Parent));
      else ids.add(edge.Parent);
    }
    for (const { node, verdicts } of records.flatMap((each) => (each.kind === 'traffic' ? each.nodes : []))) {
      const ordered = verdicts.toSorted((a, b) => compareText(a.code, b.code));
      if (ordered.length > 0) this.#verdicts.set(node, ordered);
      else this.#verdicts.delete(node);
      ids.add(node);
    }
    for (const id of ids) questions.add(nodeQuestion(id));
    return { nodes: ids, questions };
  }
}

/** The chains and findings of a graph that stands still, such as a saved one. Its links are taken as they are. */
export function diagnose(
  graph: GraphReader,
  { matchers, rules }: { readonly matchers: readonly Matcher[]; readonly rules: readonly FindingRule[] },
  at: number,
): Diagnoser {
  const nodes = [...graph.nodes()].map((after) => ({ before: undefined, after }));
  const [resolver, questions] = [new LinkResolver(matchers, graph), questionsTouchedBy([])];
  resolver.update(nodes, questions);
  const diagnoser = new Diagnoser(graph, resolver, { rules });
  diagnoser.update({ at, records: [], nodes, edges: [], questions });
  return diagnoser;
}
