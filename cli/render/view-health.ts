import type { Coverage, HostCoverage } from '../../graph/view/coverage.js';
import { hostId } from '../../graph/model/ids.js';
import { Multimap } from '../../graph/util/multimap.js';
import { abridged, counted } from '../../graph/util/printable.js';

const NAMES_LISTED = 10;
const GAPS_LISTED = 20;

function hasFreshPart({ Agent, Sidecars, PublishedBy, Vpps }: HostCoverage): boolean {
  if (PublishedBy !== undefined) return true;
  // A sidecar is there for its VPP alone.
  return (Agent !== undefined && !Agent.Stale) || (Sidecars.length > 0 && Vpps.some(({ Stale }) => !Stale));
}

function isSeen(host: HostCoverage): boolean {
  return hasFreshPart(host) && (host.Agent?.Blind === undefined || host.Vpps.some(({ Stale }) => !Stale));
}

function whyMostlyUnseen(seen: number, all: number, noun: string): string | undefined {
  return 2 * seen < all ? `${all - seen} of ${counted(all, noun)} cannot be seen` : undefined;
}

/** Why a lack of errors proves nothing, if it does. */
export function whyBlind({ Hosts, LostHosts = [], Frozen, IsExcerpt }: Coverage): string | undefined {
  if (IsExcerpt) return 'this is only an excerpt of a graph';
  if (Frozen !== undefined) return 'the server takes no changes';
  if (Hosts.length === 0) return LostHosts.length > 0 ? 'every host is lost' : 'nothing is watched';
  if (!Hosts.some(hasFreshPart)) return 'all that is watched is stale';
  const vpps = Hosts.flatMap(({ Vpps }) => Vpps);
  const cause = Hosts.map(({ Agent }) => Agent?.Blind).find((blind) => blind !== undefined);
  if (vpps.length === 0) return `no VPP is seen${cause === undefined ? '' : `: ${cause.replace(/\.$/, '')}`}`;
  const freshVpps = vpps.filter(({ Stale }) => !Stale).length;
  if (freshVpps === 0) return 'every VPP is stale';
  const lostVpps = LostHosts.reduce((sum, { Vpps }) => sum + Vpps, 0);
  // Sidecars can keep a host in the graph whose agent is lost.
  const lost = new Set(LostHosts.map(({ ID }) => ID));
  const others = Hosts.filter(({ Site, Name }) => !lost.has(hostId(Site, Name)));
  return (
    whyMostlyUnseen(others.filter(isSeen).length, others.length + lost.size, 'host') ??
    whyMostlyUnseen(freshVpps, vpps.length + lostVpps, 'VPP')
  );
}

function gapsOf({ Agent, Sidecars, PublishedBy, Vpps }: HostCoverage): string[] {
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
  ];
}

/** A gap that several hosts have takes one line. */
function gapLines(hosts: readonly HostCoverage[], mostNames: number): string[] {
  const gaps = hosts.flatMap((host) => gapsOf(host).map((gap) => ({ gap, name: host.Name })));
  return Array.from(Multimap.groupBy(gaps, ({ gap }) => gap).groups(), (group) => {
    const alike = [...group];
    const names = [...new Set(alike.map(({ name }) => name))];
    return `${abridged(names, mostNames)}: ${alike[0]?.gap ?? ''}`;
  });
}

function freshnessOf({ At, Hosts, LostHosts = [], Clusters = [] }: Coverage, mostNames: number): string {
  const stale = [
    ...Hosts.filter(({ Agent }) => Agent?.Stale).map(({ Name }) => `host ${Name}`),
    ...Hosts.flatMap(({ Vpps }) => Vpps)
      .filter(({ Stale }) => Stale)
      .map(({ Name }) => `VPP ${Name}`),
    ...Hosts.flatMap(({ ControlPlanes = [] }) => ControlPlanes)
      .filter(({ Stale }) => Stale)
      .map(({ Name }) => `control plane ${Name}`),
    ...Clusters.filter(({ Stale }) => Stale).map(({ Site }) => `cluster ${Site}`),
  ];
  const unseen = Object.entries({
    stale,
    lost: LostHosts.map(({ Name }) => `host ${Name}`),
    'cannot look': Hosts.filter(({ Agent }) => Agent?.Blind !== undefined).map(({ Name }) => `host ${Name}`),
  }).flatMap(([state, names]) => (names.length > 0 ? `; ${state}: ${abridged(names, mostNames)}` : []));
  if (unseen.length > 0 || Hosts.length === 0) return unseen.join('');
  const heard = Hosts.flatMap(({ LastHeard }) => LastHeard ?? []);
  if (heard.length === 0) return ', all fresh';
  return `, all fresh, each heard within ${Math.max(1, Math.ceil((At - Math.min(...heard)) / 1000))} s`;
}

/** How fresh and how complete the view is. Long lists are cut short unless `isWhole` is set. */
export function viewLines(coverage: Coverage, isWhole: boolean): string[] {
  const { Hosts, Clusters = [], Problems } = coverage;
  const [mostNames, mostGaps] = isWhole ? [Infinity, Infinity] : [NAMES_LISTED, GAPS_LISTED];
  const unmonitored = Clusters.filter(({ Unmonitored }) => Unmonitored.length > 0).map(
    ({ Site, Nodes, Unmonitored }) =>
      `cluster ${Site}: no agent on ${Unmonitored.length} of ${counted(Nodes, 'node')}`,
  );
  const cut = (lines: readonly string[]): string[] => [
    ...lines.slice(0, mostGaps),
    ...(lines.length > mostGaps ? [`and ${lines.length - mostGaps} more; --all prints them`] : []),
  ];
  const gaps = [
    ...cut(gapLines(Hosts, mostNames)),
    ...unmonitored,
    ...cut(Problems.map((problem) => `server: ${problem}`)),
  ];
  const size = `${counted(Hosts.length, 'host')} and ${counted(Hosts.flatMap(({ Vpps }) => Vpps).length, 'VPP')}`;
  return [
    `View: ${size}${freshnessOf(coverage, mostNames)}${gaps.length > 0 ? '. It is incomplete:' : '.'}`,
    ...gaps.map((gap) => `  ${gap}`),
  ];
}
