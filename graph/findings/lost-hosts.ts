import { hostId } from '../model/ids.js';
import { type Change, type GraphNode, isStale, nameOf, siteOf } from '../model/elements.js';
import { Multimap } from '../util/multimap.js';
import type { GraphReader } from '../store/store.js';
import type { GraphChange } from '../model/commit.js';
import { hostLost } from './host-lost.js';
import type { Finding } from '../model/collections.js';
import { hostOf } from './stale-hosts.js';

export interface SavedLostHosts {
  /** The `host-lost` findings. */
  readonly lost: readonly Finding[];
  readonly returning: readonly (readonly [host: string, at: number])[];
  readonly decommissioned: readonly string[];
  readonly hadAgent: readonly string[];
}

export interface LostHostChanges {
  readonly findings: readonly Change<Finding>[];
  /** The hosts that are gone for good. */
  readonly forgotten: ReadonlySet<string>;
  /** The hosts that came back and whose hold-down has now ended. */
  readonly returned: ReadonlySet<string>;
  /** The nodes that left the graph by expiry, and not by an observed removal. */
  readonly expired: readonly GraphNode[];
}

function isClusterNode({ Metadata }: GraphNode): boolean {
  return Metadata.Type === 'node' && Metadata.K8s !== undefined;
}

/** A Skydive agent's host has an ID of its own, and its publisher decides how long it stays. */
function isOurHost(node: GraphNode): boolean {
  return node.Metadata.Type === 'host' && node.ID === hostOf(node);
}

function hasAgent({ Metadata }: GraphNode): boolean {
  return Metadata.Agent !== undefined;
}

/** Remembers the hosts that have expired, or whose agent has, until each returns, loses its Kubernetes node or is forgotten. */
export class LostHosts {
  readonly #graph: GraphReader;
  readonly #holdsDown: boolean;
  readonly #lost = new Map<string, Finding>();
  /** An agent reports its host before its VPPs, so a host counts as missing for one hold-down after its return. */
  readonly #returning = new Map<string, number>();
  /** The hosts still in the graph whose Kubernetes node was deleted. They expire without a warning. */
  readonly #decommissioned = new Set<string>();
  /** The lost hosts that had an agent. A sidecar does not bring them back. */
  readonly #hadAgent = new Set<string>();

  constructor(graph: GraphReader, holdsDown: boolean) {
    this.#graph = graph;
    this.#holdsDown = holdsDown;
  }

  get findings(): Finding[] {
    return [...this.#lost.values()];
  }

  /** The time at which each host that still waits for a `release` record came back. */
  get returnTimes(): Iterable<number> {
    return this.#returning.values();
  }

  isMissing(host: string): boolean {
    return this.#lost.has(host) || this.#returning.has(host);
  }

  lastSeen(host: string): number | undefined {
    return this.#lost.get(host)?.LastSeen;
  }

  save(): SavedLostHosts {
    return {
      lost: this.findings,
      returning: [...this.#returning],
      decommissioned: [...this.#decommissioned],
      hadAgent: [...this.#hadAgent],
    };
  }

  restore({ lost, returning, decommissioned, hadAgent }: SavedLostHosts): void {
    for (const finding of lost) this.#lost.set(finding.Nodes[0] ?? '', finding);
    for (const [host, at] of returning) this.#returning.set(host, at);
    for (const host of decommissioned) this.#decommissioned.add(host);
    for (const host of hadAgent) this.#hadAgent.add(host);
  }

  update({ at, records, nodes }: GraphChange): LostHostChanges {
    const expiries = records.filter((record) => record.kind === 'expiry');
    const forgotten = new Set(expiries.flatMap(({ forget }) => forget ?? []));
    const isExpiry = expiries.some(({ forget }) => forget === undefined);
    const findings: Change<Finding>[] = [];
    const expired: GraphNode[] = [];
    const withoutAgent: GraphNode[] = [];
    for (const { before, after } of nodes) {
      if (after) this.#notePresent(after, at, findings);
      if (isExpiry && before && after && hasAgent(before) && !hasAgent(after)) withoutAgent.push(before);
      if (!before || after) continue;
      if (isExpiry && isStale(before)) expired.push(before);
      else this.#noteDeleted(before, forgotten);
    }
    this.#lose([...expired, ...withoutAgent], at, forgotten, findings);
    for (const host of forgotten) {
      this.#end(host, findings);
      this.#returning.delete(host);
    }
    return { findings, forgotten, expired, returned: this.#release({ at, records }) };
  }

  #notePresent(node: GraphNode, at: number, findings: Change<Finding>[]): void {
    if (isClusterNode(node)) this.#decommissioned.delete(hostId(siteOf(node), nameOf(node)));
    if (!this.#lost.has(node.ID) || (this.#hadAgent.has(node.ID) && !hasAgent(node))) return;
    this.#end(node.ID, findings);
    this.#returning.set(node.ID, at);
  }

  #noteDeleted(node: GraphNode, forgotten: Set<string>): void {
    this.#decommissioned.delete(node.ID);
    if (!isClusterNode(node)) return;
    const host = hostId(siteOf(node), nameOf(node));
    if (this.#graph.node(host)) this.#decommissioned.add(host);
    if (this.#lost.has(host)) forgotten.add(host);
  }

  #lose(
    expired: readonly GraphNode[],
    at: number,
    forgotten: Set<string>,
    findings: Change<Finding>[],
  ): void {
    const vpps = Multimap.groupBy(
      expired.filter(({ Metadata }) => Metadata.Type === 'vpp'),
      hostOf,
    );
    for (const host of expired.filter(isOurHost)) {
      if (this.#decommissioned.has(host.ID)) forgotten.add(host.ID);
      if (!this.#graph.node(host.ID)) this.#decommissioned.delete(host.ID);
      if (forgotten.has(host.ID) || this.#lost.has(host.ID)) continue;
      if (hasAgent(host)) this.#hadAgent.add(host.ID);
      const after = hostLost(host, [...vpps.get(host.ID)], at);
      this.#lost.set(host.ID, after);
      findings.push({ before: undefined, after });
    }
  }

  #end(host: string, findings: Change<Finding>[]): void {
    const before = this.#lost.get(host);
    if (before) findings.push({ before, after: undefined });
    this.#lost.delete(host);
    this.#hadAgent.delete(host);
  }

  #release({ at, records }: Pick<GraphChange, 'at' | 'records'>): Set<string> {
    const returned = new Set<string>();
    for (const [host, since] of this.#returning) {
      const isReleased = records.some((record) => record.kind === 'release' && since <= record.raisedAtMost);
      if (isReleased || !this.#holdsDown) {
        this.#returning.delete(host);
        returned.add(host);
      } else if (since > at) this.#returning.set(host, at);
    }
    return returned;
  }
}
