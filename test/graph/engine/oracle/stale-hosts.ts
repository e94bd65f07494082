import { type Change, type GraphNode, siteOf } from '../../../../graph/model/elements.js';
import { hostId } from '../../../../graph/model/ids.js';
import { isJsonObject, member, numberOf } from '../../../../graph/util/json.js';

/** The ID of the host that a node was reported from. */
export function hostOf(node: GraphNode): string {
  return hostId(siteOf(node), node.Host);
}

/** When the last of the node's stale sources went silent. Undefined if all are fresh. */
function staleSince(node: GraphNode | undefined): number | undefined {
  const [own, probes] = [numberOf(node?.Metadata.StaleSince), node?.Metadata.StaleProbes];
  if (!isJsonObject(probes)) return own;
  const times = Object.values(probes).flatMap((marks) => numberOf(member(marks, 'StaleSince')) ?? []);
  return times.length === 0 ? own : Math.max(own ?? -Infinity, ...times);
}

export interface StalenessChanges {
  /** The hosts on which something has just gone stale. */
  readonly silenced: ReadonlySet<string>;
  /** The hosts on which something that was stale is fresh again, or is gone. */
  readonly recovered: ReadonlySet<string>;
}

/** Counts each host's stale nodes by the time at which they went stale. */
export class StaleHosts {
  readonly #counts = new Map<string, Map<number, number>>();

  /** Whether the host has a node that went stale at `time` or later. */
  isStaleSince(host: string, time: number): boolean {
    return [...(this.#counts.get(host)?.keys() ?? [])].some((since) => since >= time);
  }

  update(nodes: Iterable<Change<GraphNode>>): StalenessChanges {
    const [silenced, recovered] = [new Set<string>(), new Set<string>()];
    for (const { before, after } of nodes) {
      const [was, is] = [staleSince(before), staleSince(after)];
      if (before && was !== undefined) {
        this.#count(hostOf(before), was, -1);
        recovered.add(hostOf(before));
      }
      if (after && is !== undefined) {
        this.#count(hostOf(after), is, 1);
        if (is > (was ?? -Infinity)) silenced.add(hostOf(after));
      }
    }
    return { silenced, recovered };
  }

  #count(host: string, since: number, step: number): void {
    const counts = this.#counts.get(host) ?? new Map<number, number>();
    const count = (counts.get(since) ?? 0) + step;
    if (count > 0) counts.set(since, count);
    else counts.delete(since);
    if (counts.size > 0) this.#counts.set(host, counts);
    else this.#counts.delete(host);
  }
}
