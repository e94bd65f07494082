import { chooseRepair, type EndRepair, ifMeantToMeet, siblingKeys } from '../findings/choice.js';
import { lessUsedFirst, type Remake, remaking, vppctl } from '../findings/remedies.js';
import type { Diagnosis, RemedyCommand, RuleView } from '../findings/rule.js';
import { protectionOf } from '../kinds/ipsec/matcher.js';
import { type GraphNode, isVppInterface, nameOf } from '../model/elements.js';
import { errorUnlessAdminDown, isLeftOver } from '../traversal/interfaces.js';
import type { Traversal } from '../traversal/traversal.js';
import { member, textOf } from '../util/json.js';
import { destinationOf, ownAddresses, sourceOf, tunnelNumber } from './endpoints.js';
import { placeName, type WatchedSide } from './far-side.js';

const VXLAN_PORT = 4789;

interface Vxlan {
  readonly source: string;
  readonly destination: string;
  readonly vni: number;
  readonly listensOn: number;
  readonly sendsTo: number;
  readonly vrf: number;
}

export function vxlanOf(tunnel: GraphNode): Vxlan {
  return {
    source: sourceOf(tunnel) ?? ownAddresses(tunnel)[0] ?? '',
    destination: destinationOf(tunnel) ?? '',
    vni: tunnelNumber(tunnel, 'VNI') ?? 0,
    listensOn: tunnelNumber(tunnel, 'SourcePort') ?? VXLAN_PORT,
    sendsTo: tunnelNumber(tunnel, 'DestinationPort') ?? VXLAN_PORT,
    vrf: tunnelNumber(tunnel, 'EncapVrfID') ?? 0,
  };
}

function command(at: GraphNode, vxlan: Vxlan, ...more: readonly (string | number)[]): RemedyCommand {
  const { source, destination, vni, listensOn, sendsTo, vrf } = vxlan;
  const ports =
    listensOn === VXLAN_PORT && sendsTo === VXLAN_PORT ? [] : ['src_port', listensOn, 'dst_port', sendsTo];
  const table = vrf === 0 ? [] : ['encap-vrf-id', vrf];
  return vppctl(
    at,
    'create vxlan tunnel',
    'src',
    source,
    'dst',
    destination,
    'vni',
    vni,
    ...ports,
    ...table,
    ...more,
  );
}

const vniSetting = ({ vni }: Vxlan): string => `VNI ${vni}`;
const portSetting = ({ listensOn, sendsTo }: Vxlan): string =>
  `source port ${listensOn} and destination port ${sendsTo}`;

/** The keys of a VXLAN tunnel that has its peer. */
export function workingVxlanKeys(tunnel: GraphNode): string[] {
  const vxlan = vxlanOf(tunnel);
  return siblingKeys(tunnel, vniSetting(vxlan), portSetting(vxlan));
}

function remake(tunnel: GraphNode, wanted: Vxlan): Remake | undefined {
  const instance = /^vxlan_tunnel(\d+)$/.exec(nameOf(tunnel))?.[1];
  // 19.08 gives no tunnel a MAC, and names no device class.
  const isL3 = tunnel.Metadata.MAC === undefined && tunnel.Metadata.DeviceType !== undefined;
  if (instance === undefined || !isVppInterface(tunnel)) return undefined;
  return {
    remove: command(tunnel, vxlanOf(tunnel), 'del'),
    create: command(tunnel, wanted, 'instance', instance, ...(isL3 ? ['l3'] : [])),
    name: nameOf(tunnel),
  };
}

/** `settingOf` spells what the two disagree on. A repair gives an end its peer's VNI and ports alike. */
function mismatch(
  code: string,
  [a, b]: readonly [GraphNode, GraphNode],
  settingOf: (vxlan: Vxlan) => string,
  graph: RuleView,
): Omit<Diagnosis, 'message'> {
  const repair = (end: GraphNode, peer: GraphNode): EndRepair => {
    const [now, { vni, listensOn, sendsTo }] = [vxlanOf(end), vxlanOf(peer)];
    const wanted = { ...now, vni, listensOn: sendsTo, sendsTo: listensOn };
    const changes = [vniSetting, portSetting].flatMap((of) => (of(now) === of(wanted) ? [] : of(wanted)));
    return {
      end,
      setting: { now: settingOf(now), after: settingOf(wanted) },
      action: `re-create ${graph.label(end)} with ${changes.join(', ')}`,
      commands: remaking([remake(end, wanted)], graph),
    };
  };
  const [first, second] = lessUsedFirst(a, b, graph);
  return {
    code,
    severity: errorUnlessAdminDown([a, b]),
    nodes: [a, b],
    breaks: [a, b],
    ...ifMeantToMeet(chooseRepair({ preferred: repair(first, second), other: repair(second, first) }, graph)),
  };
}

export function vniMismatch(a: GraphNode, b: GraphNode, graph: RuleView): Diagnosis {
  const [one, other] = [vxlanOf(a), vxlanOf(b)];
  return {
    ...mismatch('vxlan-vni-mismatch', [a, b], vniSetting, graph),
    message: `${graph.label(a)} has VNI ${one.vni} and ${graph.label(b)} has VNI ${other.vni}, between ${other.destination} and ${one.destination}; neither has a peer`,
  };
}

export function portMismatch(a: GraphNode, b: GraphNode, graph: RuleView): Diagnosis {
  const astray = (from: GraphNode, to: GraphNode): string[] => {
    const [{ sendsTo }, { listensOn }] = [vxlanOf(from), vxlanOf(to)];
    return sendsTo === listensOn
      ? []
      : [`${graph.label(from)} sends to port ${sendsTo}, and ${graph.label(to)} listens on ${listensOn}`];
  };
  return {
    ...mismatch('vxlan-port-mismatch', [a, b], portSetting, graph),
    message: `VNI ${vxlanOf(a).vni}: ${[...astray(a, b), ...astray(b, a)].join('; ')}`,
  };
}

export function spiMismatch(a: GraphNode, b: GraphNode, traversal: Traversal): Diagnosis {
  const terms = (end: GraphNode): string => {
    const spis = protectionOf(end);
    const said =
      spis && `sends with SPI ${spis.outbound ?? 'none'} and accepts ${spis.inbound.join(' or ') || 'none'}`;
    return `${traversal.label(end)} ${said ?? 'has no IPsec protection'}`;
  };
  return {
    code: 'ipsec-spi-mismatch',
    severity: 'warning',
    nodes: [a, b],
    breaks: [a, b],
    message: `${terms(a)}; ${terms(b)}`,
    remedy:
      "Protect each end with an inbound SA that has the other's outbound SPI. If IKE made the SAs, negotiate them again.",
  };
}

/** Two GRE tunnels that face each other. */
export function termsMismatch(a: GraphNode, b: GraphNode, traversal: Traversal): Diagnosis {
  const terms = (end: GraphNode): string =>
    `${traversal.label(end)} carries ${textOf(member(end.Metadata.Tunnel, 'Payload')) ?? 'ip'} with key ${tunnelNumber(end, 'Key') ?? 'none'}`;
  return {
    code: 'tunnel-no-peer',
    severity: 'warning',
    nodes: [a, b],
    breaks: [a, b],
    message: `${terms(a)}, and ${terms(b)}; neither has a peer`,
    remedy: 'If they are meant to meet, make one anew on the terms of the other.',
  };
}

function title(tunnel: GraphNode, traversal: Traversal): string {
  const kind = tunnel.Metadata.Type === 'vxlan' ? `VNI ${vxlanOf(tunnel).vni}` : textOf(tunnel.Metadata.Type);
  return `${traversal.label(tunnel)} sends ${kind ?? ''} to ${destinationOf(tunnel) ?? ''}`;
}

export function foreignSource(tunnel: GraphNode, holder: GraphNode, traversal: Traversal): Diagnosis {
  const isVxlan = tunnel.Metadata.Type === 'vxlan';
  return {
    code: isVxlan ? 'vxlan-no-peer' : 'tunnel-no-peer',
    severity: isVxlan ? errorUnlessAdminDown([tunnel]) : 'warning',
    nodes: [tunnel],
    breaks: [tunnel],
    message: `${title(tunnel, traversal)} from ${sourceOf(tunnel) ?? ''}, which is not its VPP's address but that of ${traversal.label(holder)} on ${holder.Host}`,
    remedy: 'Make it anew with an address of its own VPP as the source.',
  };
}

export function noFarEnd(tunnel: GraphNode, { place, table }: WatchedSide, traversal: Traversal): Diagnosis {
  const said = {
    nodes: [tunnel],
    breaks: [tunnel],
    message: `${title(tunnel, traversal)}, and ${placeName(place, traversal)}, which has that address, has no such tunnel back`,
    remedy: 'Make the far end, or delete this one if it is left over.',
  };
  if (tunnel.Metadata.Type !== 'vxlan') return { code: 'tunnel-no-peer', severity: 'warning', ...said };
  const near = vxlanOf(tunnel);
  const far = {
    ...near,
    source: near.destination,
    destination: near.source,
    listensOn: near.sendsTo,
    sendsTo: near.listensOn,
    vrf: table,
  };
  const making = place.Metadata.Type === 'vpp' ? [command(place, far)] : [];
  return {
    code: 'vxlan-no-peer',
    severity: errorUnlessAdminDown([tunnel]),
    ...said,
    ...(isLeftOver(tunnel, traversal)
      ? { remedy: 'Nothing uses it, so delete it.', commands: [command(tunnel, near, 'del')] }
      : { remedy: 'Make the far end, and attach it to what it should carry.', commands: making }),
  };
}

export function notMonitored(tunnel: GraphNode, traversal: Traversal): Diagnosis {
  const address = destinationOf(tunnel) ?? '';
  return {
    code: 'peer-not-monitored',
    severity: 'info',
    nodes: [tunnel],
    message: `${title(tunnel, traversal)}, which nobody watches`,
    remedy: `To see the far end, run an agent there; behind NAT, give it --address ${address}.`,
  };
}
