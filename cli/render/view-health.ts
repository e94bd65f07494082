import type { Coverage, HostCoverage } from '../../graph/coverage.js';
import { counted } from '../../graph/printable.js';

function hasFreshPart({ Agent, Sidecars, PublishedBy, Vpps }: HostCoverage): boolean {
  if (PublishedBy !== undefined) return true;
  // A sidecar is there for its VPP alone.
  return (Agent !== undefined && !Agent.Stale) || (Sidecars.length > 0 && Vpps.some(({ Stale }) => !Stale));
}

/** Why a lack of errors proves nothing, if it does. */
export function whyBlind({ Hosts, Frozen, IsExcerpt }: Coverage): string | undefined {
  if (IsExcerpt) return 'this is only an excerpt of a graph';
  if (Frozen !== undefined) return 'the server takes no changes';
  if (Hosts.length === 0) return 'nothing is watched';
  if (!Hosts.some(hasFreshPart)) return 'all that is watched is stale';
  const vpps = Hosts.flatMap(({ Vpps }) => Vpps);
  if (vpps.length === 0) return Hosts.some(({ PublishedBy }) => PublishedBy) ? undefined : 'no VPP is seen';
  return vpps.every(({ Stale }) => Stale) ? 'every VPP is stale' : undefined;
}

function gapsOf({ Name, Agent, Sidecars, PublishedBy, Vpps }: HostCoverage): string[] {
  const unwatched = Agent
    ? []
    : [
        PublishedBy
          ? `it shows as ${PublishedBy} published it`
          : 'it has no agent, so its Linux links are not watched',
      ];
  return [
    ...unwatched,
    ...(Agent?.MissingPrivileges ?? []),
    ...[Agent, ...Sidecars].flatMap((publisher) => publisher?.Problems ?? []),
    ...Vpps.flatMap((vpp) =>
      Object.keys(vpp.DisabledCollectors).map((name) => `VPP ${vpp.Name} has collector ${name} off`),
    ),
  ].map((gap) => `${Name}: ${gap}`);
}

/** How fresh and how complete the view is. */
export function viewLines({ At, Hosts, Clusters = [], Problems }: Coverage): string[] {
  const vpps = Hosts.flatMap(({ Vpps }) => Vpps);
  const stale = [
    ...Hosts.filter(({ Agent }) => Agent?.Stale).map(({ Name }) => `host ${Name}`),
    ...vpps.filter(({ Stale }) => Stale).map(({ Name }) => `VPP ${Name}`),
    ...Hosts.flatMap(({ ControlPlanes = [] }) => ControlPlanes)
      .filter(({ Stale }) => Stale)
      .map(({ Name }) => `control plane ${Name}`),
    ...Clusters.filter(({ Stale }) => Stale).map(({ Site }) => `cluster ${Site}`),
  ];
  const heard = Hosts.flatMap(({ LastHeard }) => LastHeard ?? []);
  const silence =
    heard.length > 0
      ? `, each heard within ${Math.max(1, Math.ceil((At - Math.min(...heard)) / 1000))} s`
      : '';
  const unmonitored = Clusters.filter(({ Unmonitored }) => Unmonitored.length > 0).map(
    ({ Site, Nodes, Unmonitored }) =>
      `cluster ${Site}: no agent on ${Unmonitored.length} of ${counted(Nodes, 'node')}`,
  );
  const gaps = [...Hosts.flatMap(gapsOf), ...unmonitored, ...Problems.map((problem) => `server: ${problem}`)];
  const freshness =
    Hosts.length === 0 ? '' : stale.length > 0 ? `; stale: ${stale.join(', ')}` : `, all fresh${silence}`;
  return [
    `View: ${counted(Hosts.length, 'host')} and ${counted(vpps.length, 'VPP')}${freshness}${gaps.length > 0 ? '. It is incomplete:' : '.'}`,
    ...gaps.map((gap) => `  ${gap}`),
  ];
}
