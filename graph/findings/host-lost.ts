import { recordId } from '../model/ids.js';
import { member, numberOf, textOf } from '../util/json.js';
import { DEFAULT_SITE, type GraphNode, isStale, nameOf, siteOf } from '../model/elements.js';
import { isPlainWord } from './describe-finding.js';
import type { Finding } from '../model/collections.js';

export const HOST_LOST = 'host-lost';

/** A host that has expired, and has neither returned nor been forgotten. */
export interface LostHost {
  readonly ID: string;
  /** It starts with `SITE/` unless the site is the default one. */
  readonly Name: string;
  readonly LastSeen: number;
  /** How many VPPs it had. */
  readonly Vpps: number;
}

export function hostLabel(site: string, name: string): string {
  return site === DEFAULT_SITE ? name : `${site}/${name}`;
}

/** `host` and `vpps` are the nodes as they were before the expiry. Sidecars may keep the host itself fresh. */
export function hostLost(host: GraphNode, vpps: readonly GraphNode[], at: number): Finding {
  const label = hostLabel(siteOf(host), nameOf(host));
  const marks = isStale(host) ? host.Metadata : member(host.Metadata.StaleProbes, 'host');
  const since = numberOf(member(marks, 'StaleSince')) ?? at;
  const reason = textOf(member(marks, 'StaleReason')) ?? 'it has gone silent';
  const what = isStale(host)
    ? `host ${label} has been silent for so long that it has`
    : `the agent of host ${label} has been silent for so long that all it saw has`;
  return {
    ID: recordId('finding', [HOST_LOST, host.ID]),
    Code: HOST_LOST,
    Severity: 'warning',
    Nodes: [host.ID],
    Names: [label],
    Message: `${what} left the graph: ${reason}`,
    Remedy: `Bring it back, with its agent. If it is gone for good, run \`vppscope forget ${isPlainWord(label) ? label : 'HOST'}\`, which also ends the findings that were last seen there.`,
    Commands: [],
    Affects: [...new Set(vpps.map(nameOf))].sort(),
    AffectedNodes: vpps.map(({ ID }) => ID).sort(),
    Breaks: [],
    Owners: [],
    Since: since,
    LastSeen: since,
  };
}

export function lostHostsIn(findings: readonly Finding[]): LostHost[] {
  return findings
    .filter(({ Code }) => Code === HOST_LOST)
    .map(({ Nodes, Names, Since, AffectedNodes }) => ({
      ID: Nodes[0] ?? '',
      Name: Names[0] ?? '',
      LastSeen: Since,
      Vpps: AffectedNodes.length,
    }));
}
