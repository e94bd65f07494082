import type { Finding } from '../model/collections.js';
import type { GraphChange } from '../model/commit.js';
import { type Change, type GraphNode, isStale } from '../model/elements.js';
import { isLink } from '../store/relations.js';
import type { GraphReader } from '../store/store.js';
import { member, numberOf } from '../util/json.js';
import { Multimap } from '../util/multimap.js';
import { LostHosts, type SavedLostHosts } from './lost-hosts.js';
import { hostOf, StaleHosts } from './stale-hosts.js';

/** A finding that no rule gives any more, because its evidence went stale. */
export interface KeptFinding {
  readonly finding: Finding;
  /** The IDs of the hosts that its evidence came from. */
  readonly hosts: readonly string[];
}

export interface SavedLastSeen extends SavedLostHosts {
  readonly kept: readonly KeptFinding[];
}

/** Gives the hosts that a withdrawn finding's evidence came from, or undefined if it was still held down. */
export type HostsOfFinding = (id: string) => readonly string[] | undefined;

/** What a commit shows of the nodes that left the graph. */
interface Removals {
  /** The nodes whose removal was observed, or that expired on a host which still reports. */
  readonly gone: ReadonlySet<string>;
  /** When each host was last seen whose nodes left the graph without their removal being observed. */
  readonly expiredHosts: ReadonlyMap<string, number>;
}

function isBlind(host: GraphNode | undefined): boolean {
  return member(host?.Metadata.Agent, 'Blind') !== undefined;
}

/**
 * Rules judge only fresh evidence, but losing sight of a fault must not clear it. This stage keeps a finding that the
 * rules withdraw when its evidence goes stale, and marks it with `LastSeen`. The finding ends when that evidence is
 * fresh again, when one of its nodes is observed to be removed, when its nodes become linked, or when its host is
 * forgotten.
 */
export class LastSeenFindings {
  /** All findings: those of the rules, those that are kept, and `host-lost`. */
  readonly values = new Map<string, Finding>();
  readonly lostHosts: LostHosts;
  readonly #graph: GraphReader;
  readonly #staleHosts = new StaleHosts();
  readonly #kept = new Map<string, KeptFinding>();
  readonly #byHost = new Multimap<string, KeptFinding>();
  readonly #byNode = new Multimap<string, KeptFinding>();
  /** For each finding that has changed since the last `takeChanges`, what it was before. */
  readonly #former = new Map<string, Finding | undefined>();

  constructor(graph: GraphReader, holdsDown: boolean) {
    this.#graph = graph;
    this.lostHosts = new LostHosts(graph, holdsDown);
  }

  save(): SavedLastSeen {
    return { kept: [...this.#kept.values()], ...this.lostHosts.save() };
  }

  restore(saved: SavedLastSeen): void {
    this.lostHosts.restore(saved);
    for (const finding of saved.lost) this.#set(finding.ID, finding);
    for (const kept of saved.kept) this.#keep(kept);
  }

  /** `found` holds the commit's changes to the rules' findings. Returns the resulting changes to `values`. */
  update(change: GraphChange, found: readonly Change<Finding>[], hostsOf: HostsOfFinding): Change<Finding>[] {
    const { silenced, recovered } = this.#staleHosts.update(change.nodes);
    const { findings, forgotten, returned, expired } = this.lostHosts.update(change);
    for (const { before, after } of findings) this.#set((after ?? before)?.ID ?? '', after);
    if (found.length === 0 && this.#kept.size === 0) return this.#takeChanges();

    const { gone, expiredHosts } = this.#removals(change, expired);
    for (const { before, after } of found) {
      const id = (after ?? before)?.ID ?? '';
      this.#drop(id);
      this.#set(id, after);
      const hosts = before && !after && this.#mayRestOnSilence(before) ? hostsOf(id) : undefined;
      const LastSeen = hosts?.some((host) => silenced.has(host))
        ? change.at
        : hosts?.map((host) => expiredHosts.get(host)).find((time) => time !== undefined);
      if (before && hosts && LastSeen !== undefined) this.#keep({ finding: { ...before, LastSeen }, hosts });
    }

    if (this.#kept.size === 0) return this.#takeChanges();

    const keptOn = (hosts: Iterable<string>): KeptFinding[] =>
      [...hosts].flatMap((host) => [...this.#byHost.get(host)]);
    const ended = [
      ...[...gone].flatMap((node) => [...this.#byNode.get(node)]),
      ...this.#newlyLinked(change).filter(({ hosts }) => !hosts.some((host) => silenced.has(host))),
      ...keptOn(forgotten).filter(({ finding }) => finding.Owners.some((owner) => forgotten.has(owner))),
      ...keptOn(new Set([...recovered, ...returned, ...forgotten, ...this.#seeingAgain(change)])).filter(
        (kept) => !this.#isUnseen(kept),
      ),
    ];
    for (const { finding } of ended) this.#drop(finding.ID);
    return this.#takeChanges();
  }

  /** `interface-down` names every node whose silence could end it. A VPP's death ends it too, by explaining it. */
  #mayRestOnSilence({ Code, Nodes }: Finding): boolean {
    if (Code !== 'interface-down') return Code !== 'source-stale';
    return Nodes.map((id) => this.#graph.node(id)).some((node) => !node || isStale(node));
  }

  #removals({ at, records, nodes }: GraphChange, expired: readonly GraphNode[]): Removals {
    const expiredHosts = new Map<string, number>();
    for (const host of new Set(expired.map(hostOf))) {
      const since = this.lostHosts.lastSeen(host) ?? numberOf(this.#graph.node(host)?.Metadata.StaleSince);
      if (since !== undefined) expiredHosts.set(host, since);
    }
    const unseen = new Set(expired.filter((node) => expiredHosts.has(hostOf(node))));
    // An agent that restarts and cannot see the host's VPPs omits all that its previous run reported.
    const isTakeover = records.some(({ kind }) => kind === 'lost');
    const gone = new Set<string>();
    for (const { before, after } of nodes) {
      if (!before || after) continue;
      if ((isTakeover || isStale(before)) && isBlind(this.#graph.node(hostOf(before))))
        expiredHosts.set(hostOf(before), at);
      else if (!unseen.has(before)) gone.add(before.ID);
    }
    return { gone, expiredHosts };
  }

  /**
   * The findings whose nodes have been linked to each other, or whose only node has found a peer on another host. A
   * link that comes back with a finding's nodes, as after an expiry, shows no repair.
   */
  #newlyLinked({ nodes, edges }: GraphChange): KeptFinding[] {
    const added = new Set(nodes.flatMap(({ before, after }) => (after && !before ? after.ID : [])));
    return edges.flatMap(({ before, after }) => {
      const ids = after && !before && isLink(after) ? [after.Parent, after.Child] : [];
      const ends = ids.flatMap((id) => this.#graph.node(id) ?? []);
      const isRepaired = ({ finding: { Nodes }, hosts }: KeptFinding): boolean =>
        !Nodes.some((id) => added.has(id)) &&
        ends.every((end) => Nodes.includes(end.ID) || (Nodes.length === 1 && !hosts.includes(hostOf(end))));
      return ids.flatMap((id) => [...this.#byNode.get(id)]).filter(isRepaired);
    });
  }

  #seeingAgain({ nodes }: GraphChange): string[] {
    return nodes.flatMap(({ before, after }) =>
      before && isBlind(before) && !isBlind(after) ? before.ID : [],
    );
  }

  #isUnseen({ finding: { Nodes, LastSeen = 0 }, hosts }: KeptFinding): boolean {
    const hasLostNodes = Nodes.some((id) => !this.#graph.node(id));
    return hosts.some(
      (host) =>
        this.lostHosts.isMissing(host) ||
        this.#staleHosts.isStaleSince(host, LastSeen) ||
        (hasLostNodes && isBlind(this.#graph.node(host))),
    );
  }

  #keep(kept: KeptFinding): void {
    this.#kept.set(kept.finding.ID, kept);
    for (const host of kept.hosts) this.#byHost.add(host, kept);
    for (const node of kept.finding.Nodes) this.#byNode.add(node, kept);
    this.#set(kept.finding.ID, kept.finding);
  }

  #drop(id: string): void {
    const kept = this.#kept.get(id);
    if (!kept) return;
    this.#kept.delete(id);
    for (const host of kept.hosts) this.#byHost.delete(host, kept);
    for (const node of kept.finding.Nodes) this.#byNode.delete(node, kept);
    this.#set(id, undefined);
  }

  #set(id: string, finding: Finding | undefined): void {
    if (!this.#former.has(id)) this.#former.set(id, this.values.get(id));
    if (finding) this.values.set(id, finding);
    else this.values.delete(id);
  }

  #takeChanges(): Change<Finding>[] {
    if (this.#former.size === 0) return [];
    const changes = Array.from(this.#former, ([id, before]) => ({ before, after: this.values.get(id) }));
    this.#former.clear();
    return changes.filter(({ before, after }) => before !== after);
  }
}
