import { Chains } from '../chains/chains.js';
import type { Engine } from '../engine/engine.js';
import { EDGES } from '../engine/fields.js';
import { describeMatcherFailure, type LinkResolver } from '../links/resolver.js';
import { byNames, type Chain, type Collections, type Finding, worstFirst } from '../model/collections.js';
import type { CollectionChanges, GraphChange } from '../model/commit.js';
import { compareText } from '../model/elements.js';
import type { JournalRecord, TrafficVerdict } from '../model/journal.js';
import type { KindTable } from '../model/kinds.js';
import { finish, isTimeToPause, PAUSE, type Pausing } from '../util/pausing.js';
import { Findings } from '../findings/findings.js';
import { HOST_LOST, type LostHost, lostHostsIn } from '../findings/host-lost.js';
import { LastSeenFindings } from '../findings/last-seen.js';
import type { FindingRule } from '../findings/rule.js';
import type { Derived, SavedDiagnosis } from '../findings/saved-diagnosis.js';
import { Suppressor } from './suppressor.js';

export interface DiagnoserOptions {
  readonly kinds?: KindTable | undefined;
  readonly rules?: readonly FindingRule[] | undefined;
  /** If this is true, a finding shows only once a `release` record covers it. */
  readonly holdsDown?: boolean | undefined;
}

/** Derives chains and findings, within the commit that causes them. */
export class Diagnoser implements Collections {
  readonly suppressor: Suppressor;
  readonly #rules: readonly FindingRule[];
  readonly #engine: Engine;
  readonly #resolver: LinkResolver;
  readonly #findings: Findings;
  readonly #lastSeen: LastSeenFindings;
  readonly #chains: Chains;
  readonly #verdicts = new Map<string, readonly TrafficVerdict[]>();
  #restored:
    { readonly since: ReadonlyMap<string, number>; readonly released: ReadonlySet<string> } | undefined;
  #listed: { chains?: readonly Chain[] | undefined; findings?: readonly Finding[] | undefined } = {};

  constructor(engine: Engine, resolver: LinkResolver, { rules = [], holdsDown = false }: DiagnoserOptions) {
    this.#rules = rules;
    this.#engine = engine;
    this.#resolver = resolver;
    this.#findings = new Findings(rules, { engine, resolver, verdicts: this.#verdicts });
    this.#chains = new Chains(engine);
    this.#lastSeen = new LastSeenFindings(engine.graph, holdsDown);
    this.suppressor = new Suppressor(engine.graph, this.#lastSeen.values, holdsDown);
  }

  /** @deprecated Use `suppressor`. */
  get alarms(): Suppressor {
    return this.suppressor;
  }

  /** A line for each matcher, rule and mute that has been turned off. */
  get problems(): string[] {
    const matchers = this.#resolver.failures.map(describeMatcherFailure);
    return [...matchers, ...this.#findings.failures, ...this.suppressor.failures.values()];
  }

  /** The codes that the rules declare, and those that findings have now. */
  get codes(): string[] {
    const found = [...this.#lastSeen.values.values()].map(({ Code }) => Code);
    return [...new Set([...this.#rules.flatMap(({ codes = [] }) => codes), HOST_LOST, ...found])].sort();
  }

  /** The list includes hosts whose `host-lost` finding is muted. */
  get lostHosts(): LostHost[] {
    return lostHostsIn(this.#lastSeen.lostHosts.findings.sort(byNames));
  }

  /** For everything that waits for a `release` record, the time at which it began to wait. */
  get holdDownStarts(): number[] {
    return [...this.suppressor.heldTimes, ...this.#lastSeen.lostHosts.returnTimes];
  }

  /** The IDs of the nodes that have a verdict on their traffic. */
  get judged(): Iterable<string> {
    return this.#verdicts.keys();
  }

  chains(): readonly Chain[] {
    return (this.#listed.chains ??= [...this.#chains.values.values()].sort(byNames));
  }

  findings(): readonly Finding[] {
    return (this.#listed.findings ??= [...this.suppressor.shown.values()].sort(worstFirst));
  }

  /** The list includes held and muted findings. */
  allFindings(): Finding[] {
    return [...this.#lastSeen.values.values()].sort(worstFirst);
  }

  save(): SavedDiagnosis {
    return {
      since: [...this.#findings.values.values()].map(({ ID, Since }) => [ID, Since]),
      held: this.suppressor.held,
      mutes: this.suppressor.mutes,
      verdicts: [...this.#verdicts].map(([node, verdicts]) => ({ node, verdicts })),
      evidence: [...this.#findings.evidence],
      mutedLastSeen: this.suppressor.lastSeenMatches,
      lastSeen: this.#lastSeen.save(),
    };
  }

  /** Restores saved state with the next update, which must include the records that this returns. */
  restore({ since, held, mutes, verdicts, mutedLastSeen = [], lastSeen }: SavedDiagnosis): JournalRecord[] {
    this.suppressor.restoreMatches(mutedLastSeen);
    if (lastSeen) this.#lastSeen.restore(lastSeen);
    const released = new Set(since.map(([id]) => id));
    for (const id of held) released.delete(id);
    this.#restored = { since: new Map(since), released };
    return [{ kind: 'traffic', nodes: verdicts }, ...mutes.map((mute) => ({ kind: 'mute' as const, mute }))];
  }

  /** All chains, and all that the rules have found, held and muted findings included. */
  derived(): Pick<Derived, 'chains' | 'findings'> {
    return { chains: [...this.#chains.values.values()], findings: [...this.#findings.values.values()] };
  }

  /** @deprecated Use `restore` and `update`. This does the same, and derives the chains and findings again. */
  assume(saved: SavedDiagnosis, { findings }: Derived): void {
    const at = findings.reduce((latest, { Since }) => Math.max(latest, Since), 0);
    this.update({ at, records: this.restore(saved), nodes: [], edges: [] });
  }

  /** Applies changes to a graph that no `Topology` maintains. The graph's links are used as given. */
  update(change: GraphChange): CollectionChanges {
    return finish(this.updating(change));
  }

  /** This is `update` with pauses. */
  *updating(change: GraphChange): Pausing<CollectionChanges> {
    const [engine, { store }] = [this.#engine, this.#engine];
    for (const { before } of change.edges) if (before) engine.setEdge(store.edgeRecord(before.ID), undefined);
    for (const { before, after } of change.nodes) {
      engine.setNode(store.nodeRecord((after ?? before)?.ID ?? ''), after);
      if (isTimeToPause()) yield PAUSE;
    }
    for (const { after } of change.edges)
      if (after) engine.setEdge(store.edgeRecord(after.ID), store.adjacencyOf(after));
    yield* this.#resolver.update();
    yield* this.#resolver.update('late-links');
    return yield* this.derive(change);
  }

  /** Finishes a commit whose nodes and edges the engine already has. */
  *derive(change: GraphChange): Pausing<CollectionChanges> {
    const [restored, { evidence }] = [this.#restored, this.#findings];
    this.#restored = undefined;
    for (const record of change.records) if (record.kind === 'traffic') this.#takeVerdicts(record);
    yield* this.#engine.dispatch('findings');
    const judged = yield* this.#findings.update(
      (id) => restored?.since.get(id) ?? this.#lastSeen.values.get(id)?.Since ?? change.at,
    );
    const found = this.#lastSeen.update(change, judged, (id) =>
      this.suppressor.isHeld(id) ? undefined : evidence.get(id),
    );
    for (const { before, after } of judged) if (before && !after) evidence.delete(before.ID);
    const chains = yield* this.#chains.update(found);
    const { at, records, nodes, edges } = change;
    const findings = this.suppressor.update(
      { at, records, nodes, edges, findings: found },
      restored?.released,
    );
    if (chains.length > 0) this.#listed.chains = undefined;
    if (findings.length > 0) this.#listed.findings = undefined;
    return { chains, findings };
  }

  #takeVerdicts({ nodes }: Extract<JournalRecord, { kind: 'traffic' }>): void {
    for (const { node, verdicts } of nodes) {
      const ordered = verdicts.toSorted((a, b) => compareText(a.code, b.code));
      if (ordered.length > 0) this.#verdicts.set(node, ordered);
      else this.#verdicts.delete(node);
      const record = this.#engine.store.nodes.get(node);
      if (record) this.#engine.touch(record, EDGES);
    }
  }
}
