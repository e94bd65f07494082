import type { ClusterCoverage, Coverage, HostCoverage, VppCoverage } from '../../graph/view/coverage.js';
import { describeStates } from '../../graph/model/intents.js';
import { DEFAULT_SITE } from '../../graph/model/elements.js';
import { counted, span, printable } from '../../graph/util/printable.js';
import { aligned } from './labels.js';

function staleNote(stale: VppCoverage['Stale'], now: number): string {
  return stale ? `STALE for ${span(now - stale.Since)}: ${stale.Reason}` : 'fresh';
}

function vppLines(vpps: readonly VppCoverage[], now: number): string[] {
  const rows = aligned(
    vpps.map(({ Name, Version = '', State, Interfaces, Stale }) => [
      `  vpp ${printable(Name)}`,
      Version,
      State,
      counted(Interfaces, 'interface'),
      staleNote(Stale, now),
    ]),
  );
  return vpps.flatMap(({ DisabledCollectors }, index) => [
    rows[index] ?? '',
    ...Object.entries(DisabledCollectors).map(([name, reason]) => `    collector ${name} is off: ${reason}`),
  ]);
}

function hostLines(
  {
    Site,
    Name,
    Simulated,
    Agent,
    Sidecars,
    PublishedBy,
    LastHeard,
    Namespaces,
    Vpps,
    ControlPlanes = [],
  }: HostCoverage,
  now: number,
): string[] {
  const notes = [
    ...(Site === DEFAULT_SITE ? [] : [`site ${Site}`]),
    ...(Simulated ? ['simulated'] : []),
    ...(LastHeard === undefined ? [] : [`heard ${span(now - LastHeard)} ago`]),
  ];
  const agent = Agent
    ? [
        `  agent ${Agent.Version}, ${counted(Namespaces, 'namespace')}, ${counted(Vpps.length, 'VPP')}, ${staleNote(Agent.Stale, now)}`,
        ...[...Agent.MissingPrivileges, ...Agent.Problems].map((problem) => `    ${problem}`),
      ]
    : [
        PublishedBy
          ? `  no agent: it shows as ${PublishedBy} published it`
          : '  no agent: its namespaces and Linux links are not watched',
      ];
  return [
    `host ${Name}${notes.length > 0 ? `  (${notes.join(', ')})` : ''}`,
    ...agent,
    ...Sidecars.flatMap((sidecar) => [
      `  sidecar ${sidecar.Version}, ${sidecar.Name}, ${staleNote(sidecar.Stale, now)}`,
      ...sidecar.Problems.map((problem) => `    ${problem}`),
    ]),
    ...vppLines(Vpps, now),
    ...ControlPlanes.map(
      (plane) =>
        `  control plane ${plane.Name}, ${describeStates(plane.Values)}, ${staleNote(plane.Stale, now)}`,
    ),
  ];
}

function clusterLines(
  { Site, Context, Nodes, Pods, Unmonitored, Stale }: ClusterCoverage,
  now: number,
): string[] {
  return [
    `cluster ${Site}  (${Context}), ${counted(Nodes, 'node')}, ${counted(Pods, 'pod')}, ${staleNote(Stale, now)}`,
    ...Unmonitored.map((name) => `  node ${name} has no agent`),
  ];
}

export function statusLines({ At, Hosts, LostHosts = [], Clusters = [], Problems }: Coverage): string[] {
  const hosts =
    Hosts.length > 0
      ? Hosts.flatMap((host) => hostLines(host, At))
      : ['Nothing is watched. Start `vppscope agent` on each host.'];
  return [
    ...hosts,
    ...LostHosts.map(({ Name, LastSeen }) => `host ${Name}  (LOST, last seen ${span(At - LastSeen)} ago)`),
    ...Clusters.flatMap((cluster) => clusterLines(cluster, At)),
    ...Problems.map((problem) => `server: ${problem}`),
  ];
}
