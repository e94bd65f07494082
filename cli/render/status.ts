import type { Coverage, HostCoverage, VppCoverage } from '../../graph/coverage.js';
import { DEFAULT_SITE } from '../../graph/model.js';
import { printable } from '../terminal.js';
import { aligned, counted } from './labels.js';

function span(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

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
  { Site, Name, Simulated, Agent, Sidecars, LastHeard, Namespaces, Vpps }: HostCoverage,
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
    : ['  no agent: its namespaces and Linux links are not watched'];
  return [
    `host ${Name}${notes.length > 0 ? `  (${notes.join(', ')})` : ''}`,
    ...agent,
    ...Sidecars.flatMap((sidecar) => [
      `  sidecar ${sidecar.Version}, ${sidecar.Name}, ${staleNote(sidecar.Stale, now)}`,
      ...sidecar.Problems.map((problem) => `    ${problem}`),
    ]),
    ...vppLines(Vpps, now),
  ];
}

export function statusLines({ At, Hosts, Problems }: Coverage): string[] {
  const hosts =
    Hosts.length > 0
      ? Hosts.flatMap((host) => hostLines(host, At))
      : ['Nothing is watched. Start `vppscope agent` on each host.'];
  return [...hosts, ...Problems.map((problem) => `server: ${problem}`)];
}
