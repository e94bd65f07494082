import { HOST_LOST, type LostHost, lostHostsIn } from '../../../../graph/findings/host-lost.js';
import type { FindingRule } from '../../../../graph/findings/rule.js';
import { Suppressor } from '../../../../graph/diagnosis/suppressor.js';
import type { Matcher } from '../../../../graph/links/matcher.js';
import {
  byNames,
  type Chain,
  type Collections,
  type Finding,
  worstFirst,
} from '../../../../graph/model/collections.js';
import type { CollectionChanges, GraphChange } from '../../../../graph/model/commit.js';
import { compareText, type GraphEdge, type GraphNode } from '../../../../graph/model/elements.js';
import type { JournalRecord, TrafficVerdict } from '../../../../graph/model/journal.js';
import type { KindTable } from '../../../../graph/model/kinds.js';
import { isOwnership } from '../../../../graph/store/relations.js';
import type { Around } from '../../../../graph/traversal/traversal.js';
import { finish, type Pausing } from '../../../../graph/util/pausing.js';
import { Chains } from './chains.js';
import type { Derived, SavedDiagnosis } from './checkpoint.js';
import type { TouchedNode } from './dependencies.js';
import { Findings } from './findings.js';
import { type KeptFinding, LastSeenFindings } from './last-seen.js';
import { describeMatcherFailure, LinkResolver } from './resolver.js';
import { findingsLastSeenIn } from './saved-outage.js';
import type { GraphReader } from './store.js';
import { GraphQuestions, type Touched } from './tracked-view.js';

export interface DiagnoserOptions {
  readonly kinds?: KindTable | undefined;
  readonly rules?: readonly FindingRule[] | undefined;
  /** A finding then shows only once a `release` record covers it. */
  readonly holdsDown?: boolean | undefined;
}

/** Derives chains and findings, within the commit that causes them. */
export class Diagnoser implements Collections {
  readonly alarms: Suppressor;
  readonly #rules: readonly FindingRule[];
  readonly #graph: GraphReader;
  readonly #resolver: LinkResolver;
  readonly #questions = new GraphQuestions();
  readonly #findings: Findings;
  readonly #lastSeen: LastSeenFindings;
  readonly #chains: Chains;
  readonly #around = new Map<string, Around>();
  readonly #verdicts = new Map<string, readonly TrafficVerdict[]>();
  #restored:
    { readonly since: ReadonlyMap<string, number>; readonly released: ReadonlySet<string> } | undefined;
  #hasAssumed = false;
  #listed: { chains?: readonly Chain[] | undefined; findings?: readonly Finding[] | undefined } = {};

  constructor(
    graph: GraphReader,
    resolver: LinkResolver,
    { kinds, rules = [], holdsDown = false }: DiagnoserOptions,
  ) {
    const grounds = {
      graph,
      kinds,
      questions: this.#questions,
      around: this.#around,
      candidatesAt: (node: string) => resolver.candidatesAt(node),
      verdictsOn: (node: string) => this.#verdicts.get(node)?.slice() ?? [],
      hasMatcher: (name: string) => resolver.isActive(name),
    };
    this.#rules = rules;
    this.#graph = graph;
    this.#resolver = resolver;
    this.#findings = new Findings(rules, grounds);
    this.#chains = new Chains(grounds);
    this.#lastSeen = new LastSeenFindings(graph, holdsDown);
    this.alarms = new Suppressor(graph, this.#lastSeen.values, holdsDown);
  }

  /** The matchers, rules and mutes that have been turned off, a line for each. */
  get problems(): string[] {
    const matchers = this.#resolver.failures.map(describeMatcherFailure);
    return [...matchers, ...this.#findings.failures, ...this.alarms.failures.values()];
  }

  /** Those that the rules declare, and those that findings have now. */
  get codes(): string[] {
    const found = [...this.#lastSeen.values.values()].map(({ Code }) => Code);
    return [...new Set([...this.#rules.flatMap(({ codes = [] }) => codes), HOST_LOST, ...found])].sort();
  }

  /** Those whose `host-lost` is muted count too. */
  get lostHosts(): LostHost[] {
    return lostHostsIn(this.#lastSeen.lostHosts.findings.sort(byNames));
  }

  /** The times at which all that waits for a `release` record began to wait. */
  get holdDownStarts(): number[] {
    return [...this.alarms.heldTimes, ...this.#lastSeen.lostHosts.returnTimes];
  }

  chains(): readonly Chain[] {
    return (this.#listed.chains ??= [...this.#chains.values.values()].sort(byNames));
  }

  findings(): readonly Finding[] {
    return (this.#listed.findings ??= [...this.alarms.shown.values()].sort(worstFirst));
  }

  /** Held and muted ones too. */
  allFindings(): Finding[] {
    return [...this.#lastSeen.values.values()].sort(worstFirst);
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
      evidence: [...this.#findings.evidence],
      mutedLastSeen: this.alarms.lastSeenMatches,
      lastSeen: this.#lastSeen.save(),
    };
  }

  /** It takes effect with the next update, which must have the records that it returns. */
  restore({ since, held, mutes, verdicts, mutedLastSeen = [], lastSeen }: SavedDiagnosis): JournalRecord[] {
    this.alarms.restoreMatches(mutedLastSeen);
    if (lastSeen) this.#lastSeen.restore(lastSeen);
    const released = new Set(since.map(([id]) => id));
    for (const id of held) released.delete(id);
    this.#restored = { since: new Map(since), released };
    return [{ kind: 'traffic', nodes: verdicts }, ...mutes.map((mute) => ({ kind: 'mute' as const, mute }))];
  }

  /** All that the rules have found, held and muted findings too. */
  derived(): Pick<Derived, 'chains' | 'findings'> {
    return { chains: [...this.#chains.values.values()], findings: [...this.#findings.values.values()] };
  }

  /** In place of `restore`, for a graph that is as it was saved. The next update judges every node. */
  assume(saved: SavedDiagnosis, { chains, findings }: Derived): void {
    const [records, released] = [this.restore(saved), this.#restored?.released];
    this.#restored = undefined;
    this.#findings.assume(findings, new Map(saved.evidence));
    const raised = [];
    this.#chains.assume(chains, [...this.#lastSeen.values.values()]);
    this.#takeVerdicts(records);
    this.alarms.update({ records, nodes: [], edges: [], findings: raised }, released);
    this.#listed = {};
    this.#hasAssumed = true;
  }

  update(change: GraphChange): CollectionChanges {
    return finish(this.updating(change));
  }

  /** The same, with pauses. */
  *updating(change: GraphChange): Pausing<CollectionChanges> {
    const [touched, restored] = [this.#touchedBy(change), this.#restored];
    this.#restored = undefined;
    const { evidence } = this.#findings;
    const judged = yield* this.#findings.update(
      touched,
      (id) => restored?.since.get(id) ?? this.#lastSeen.values.get(id)?.Since ?? change.at,
    );
    const found = this.#lastSeen.update(change, judged, (id) =>
      this.alarms.isHeld(id) ? undefined : evidence.get(id),
    );
    for (const { before, after } of judged) if (before && !after) evidence.delete(before.ID);
    const chains = yield* this.#chains.update(touched, found);
    this.#around.clear();
    const findings = this.alarms.update({ ...change, findings: found }, restored?.released);
    if (chains.length > 0) this.#listed.chains = undefined;
    if (findings.length > 0) this.#listed.findings = undefined;
    return { chains, findings };
  }

  /** Returns the nodes that they are about. */
  #takeVerdicts(records: readonly JournalRecord[]): string[] {
    const nodes: string[] = [];
    for (const record of records) {
      for (const { node, verdicts } of record.kind === 'traffic' ? record.nodes : []) {
        const ordered = verdicts.toSorted((a, b) => compareText(a.code, b.code));
        if (ordered.length > 0) this.#verdicts.set(node, ordered);
        else this.#verdicts.delete(node);
        nodes.push(node);
      }
    }
    return nodes;
  }

  #touchedBy({ records, nodes, edges }: GraphChange): Touched {
    const judged = this.#takeVerdicts(records);
    if (this.#hasAssumed) {
      this.#hasAssumed = false;
      return Array.from(this.#graph.nodes(), (node) => ({ id: node.ID, node }));
    }
    const [ids, questions] = [new Set<string>(), this.#questions];
    const touched: TouchedNode[] = [];
    const touch = (id: string, known?: GraphNode): void => {
      if (ids.size === ids.add(id).size) return;
      touched.push({ id, node: known ?? this.#graph.node(id) });
      questions.surroundings.touch(id);
    };
    const touchEnds = (edge: GraphEdge): void => {
      touch(edge.Child);
      if (isOwnership(edge)) questions.children.touch(edge.Parent);
      else touch(edge.Parent);
    };
    questions.touch(nodes);
    for (const { before, after } of nodes) touch((after ?? before)?.ID ?? '', after);
    for (const id of this.#resolver.rejudged) touch(id);
    for (const { before, after } of edges) {
      if (before) touchEnds(before);
      if (after) touchEnds(after);
    }
    for (const id of judged) touch(id);
    return touched;
  }
}

interface Judges {
  readonly kinds?: KindTable | undefined;
  readonly matchers: readonly Matcher[];
  readonly rules: readonly FindingRule[];
}

/** The chains and findings of a graph that stands still, such as a saved one. Its links are taken as they are. */
export function diagnose(graph: GraphReader, judges: Judges, at: number): Diagnoser {
  const kept = findingsLastSeenIn(graph, (lastSeen) => diagnoseWith(lastSeen, judges, at, []));
  return diagnoseWith(graph, judges, at, kept);
}

function diagnoseWith(
  graph: GraphReader,
  { kinds, matchers, rules }: Judges,
  at: number,
  kept: readonly KeptFinding[],
): Diagnoser {
  const nodes = [...graph.nodes()].map((after) => ({ before: undefined, after }));
  const resolver = new LinkResolver(matchers, graph);
  resolver.update(nodes);
  const diagnoser = new Diagnoser(graph, resolver, { kinds, rules });
  const lastSeen = { kept, lost: [], returning: [], decommissioned: [], hadAgent: [] };
  diagnoser.restore({ since: [], held: [], mutes: [], verdicts: [], lastSeen });
  diagnoser.update({ at, records: [], nodes, edges: [] });
  return diagnoser;
}
