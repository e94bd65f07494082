import type { Dice } from '../dice.js';
import { overlaySubnet } from './addresses.js';
import { hostWire, segmentWire } from './cables.js';
import { addFeatures } from './features.js';
import { buildSwitch, chooseTags, routedPort } from './layer2.js';
import { addGateway, addPod, buildForwarding } from './layer3.js';
import {
  type Box,
  type Medium,
  Network,
  OVERLAY_MTU,
  type Pair,
  type Segment,
  type TunnelKind,
  type Wire,
} from './model.js';
import { buildNat } from './nat.js';
import { ETHERNET_TUNNELS, IP_TUNNELS, tunnelWire } from './tunnels.js';
import type { UnderlayKind } from './underlay.js';
import { addVrrp } from './vrrp.js';
import { memifWire, vethWire } from './wires.js';

type Role = 'bridge' | 'xconnect' | 'router' | 'l3xc';
type Joint =
  | { readonly kind: 'veth' | 'xdp' | 'lan' | 'memif' | 'memif-ip' | Medium }
  | { readonly kind: TunnelKind; readonly over: UnderlayKind };

export const SERVER_ADDRESS = '192.168.255.1';

const routes = (role: Role) => role === 'router' || role === 'l3xc';

function chooseJoint(dice: Dice, left: Role, right: Role): Joint {
  const carriesIp = routes(left) && routes(right) && dice.chance(0.65);
  if (dice.chance(carriesIp ? 0.2 : 0.6))
    return {
      kind: carriesIp ? 'memif-ip' : dice.pick(['memif', 'memif', 'memif', 'memif', 'veth', 'veth', 'xdp']),
    };
  return {
    kind: dice.pick(carriesIp ? IP_TUNNELS : ETHERNET_TUNNELS),
    over: dice.pick(['direct', 'transit', 'switch']),
  };
}

function join(network: Network, boxes: Pair<Box>, joint: Joint): Wire {
  if ('over' in joint) return tunnelWire(network, boxes, joint.kind, joint.over);
  if (joint.kind === 'veth') return vethWire(network, boxes, OVERLAY_MTU);
  if (joint.kind === 'xdp') return vethWire(network, boxes, OVERLAY_MTU, 'af_xdp');
  if (joint.kind === 'lan') return segmentWire(network, boxes);
  if (joint.kind === 'memif') return memifWire(network, boxes, 'ethernet');
  if (joint.kind === 'memif-ip') return memifWire(network, boxes, 'ip');
  return hostWire(network, boxes, joint.kind);
}

function addSecondHost(network: Network, first: Box): Box {
  const second = network.add('node-b', 'host');
  network.veths.push([
    { box: first, name: 'mgmt0' },
    { box: second, name: 'mgmt0' },
  ]);
  first.shell.push(`ip address add ${SERVER_ADDRESS}/24 dev mgmt0`, 'ip link set mgmt0 up');
  second.shell.push('ip address add 192.168.255.2/24 dev mgmt0', 'ip link set mgmt0 up');
  return second;
}

/** Makes the boxes from the client to the server, and the wires between them. */
function layRow(network: Network, roles: readonly Role[], hasLan: boolean): Box[] {
  const { dice } = network;
  const joints = roles.slice(1).map((role, index) => chooseJoint(dice, roles[index]!, role));
  let crossing = dice.chance(0.4) ? joints.findIndex((joint) => 'over' in joint) : -1;
  if (joints.length > 0 && dice.chance(0.08)) {
    crossing = dice.between(0, joints.length - 1);
    joints[crossing] = { kind: dice.pick(['cable', 'bond', 'segment']) };
  }
  const first = network.add('node-a', 'host');
  const last = crossing < 0 ? first : addSecondHost(network, first);
  const row = [
    network.add('client', 'pod', first),
    ...roles.map((_, index) =>
      network.add(`vpp${index + 1}`, 'vpp', index <= crossing ? first : last, dice.chance(0.3)),
    ),
    network.add('server', 'pod', last),
  ];
  const toPod = (): Joint => ({ kind: dice.chance(0.04) ? 'xdp' : 'veth' });
  const all: Joint[] = [hasLan ? { kind: 'lan' } : toPod(), ...joints, toPod()];
  const words = all.map((joint, index) => {
    const wire = join(network, [row[index]!, row[index + 1]!], joint);
    wire.tags = chooseTags(network, wire, roles.slice(index - 1, index + 1).every(routes));
    network.wires.push(wire);
    const over = 'over' in joint ? `/${joint.over}${network.tunnels.at(-1)!.family}` : '';
    const tags = wire.tags ? `/${wire.tags.type}x${wire.tags.ids.length}` : '';
    return `-${joint.kind}${over}${tags}- ${roles[index] ?? ''}`;
  });
  network.summary.push(
    `IPv${network.family} ${words.join(' ').trim()}`,
    ...(crossing < 0 ? [] : ['two hosts']),
  );
  return row;
}

function openSegment(network: Network, wire: Wire): Segment {
  const subnet = overlaySubnet(network.family, network.segments.length + 1);
  network.segments.push({ subnet, isEthernet: wire.carries === 'ethernet', ends: [], switches: [] });
  return network.segments.at(-1)!;
}

/** Configures each box as far as it can be without the addresses of the others. */
function buildSegments(network: Network, row: readonly Box[], roles: readonly Role[], natBox?: Box): void {
  const { dice, wires } = network;
  let segment = openSegment(network, wires[0]!);
  addGateway(network, wires[0]!.ends[0], segment, 0, false);
  for (const [index, role] of roles.entries()) {
    const [box, left, right] = [row[index + 1]!, wires[index]!, wires[index + 1]!];
    if (!routes(role)) {
      buildSwitch(network, box, [left, right], segment, role === 'bridge');
      continue;
    }
    const isPlain = role === 'router' && box !== natBox;
    const table = role === 'router' && dice.chance(0.35) ? dice.between(1, 9) : 0;
    const otherTable = isPlain && table > 0 && dice.chance(0.35) ? table + 10 : table;
    if (table > 0) network.summary.push(otherTable === table ? 'VRF' : 'two VRFs');
    const near = addGateway(
      network,
      routedPort(network, left, 1, segment, role === 'router'),
      segment,
      table,
      isPlain,
    );
    segment = openSegment(network, right);
    const far = addGateway(
      network,
      routedPort(network, right, 0, segment, role === 'router'),
      segment,
      otherTable,
      isPlain,
    );
    if (dice.chance(0.3))
      for (const { port } of [near, far])
        box.cli.push(`set interface mtu packet ${OVERLAY_MTU} ${port.name}`);
  }
  addGateway(network, wires.at(-1)!.ends[1], segment, 0, false);
}

function buildRouting(network: Network, roleOf: (box: Box) => Role, natBox?: Box): void {
  const { segments } = network;
  const [first, last] = [segments[0]!.ends, segments.at(-1)!.ends];
  const [client, server] = [first[0]!.address, last[1]!.address];
  const natAt = segments.findIndex(({ ends }) => ends[1]!.port.box === natBox);
  const [clientOutside, serverOutside] = natBox
    ? buildNat(network, [segments[natAt]!.ends[1]!, segments[natAt + 1]!.ends[0]!], [client, server])
    : [client, server];
  const flowIn = (segment: number) =>
    (segment <= natAt ? [client, serverOutside] : [clientOutside, server]) as Pair<string>;
  for (const [index, { ends }] of segments.slice(0, -1).entries()) {
    const [previous, from, to, next] = [
      ends[0]!,
      ends[1]!,
      segments[index + 1]!.ends[0]!,
      segments[index + 1]!.ends[1]!,
    ];
    const [before, after] = [flowIn(index), flowIn(index + 1)];
    const { box } = from.port;
    network.routers.push({
      box,
      isCrossConnect: roleOf(box) === 'l3xc',
      forward: { previous, from, to, next, source: after[0], destination: after[1] },
      back: { previous: next, from: to, to: from, next: previous, source: before[1], destination: before[0] },
    });
    buildForwarding(network, network.routers.at(-1)!);
  }
  addPod(network, first[0]!, first[1]!, serverOutside);
  addPod(network, last[1]!, last[0]!, clientOutside);
}

/** A healthy row of one to four VPPs between a client and a server. */
export function randomNetwork(dice: Dice): Network {
  const network = new Network(dice);
  // An L3 cross-connect would pass on the neighbour advertisements that IPv6 sends to its own VPP.
  const choices: Role[] = [
    'bridge',
    'xconnect',
    'router',
    'router',
    network.family === 4 ? 'l3xc' : 'router',
    'router',
  ];
  const roles = Array.from({ length: dice.pick([1, 2, 2, 2, 3, 3, 4]) }, () => dice.pick(choices));
  const hasVrrp = roles[0] === 'router' && dice.chance(0.08);
  const row = layRow(network, roles, hasVrrp && dice.chance(0.6));
  const routers = row.filter((_, index) => roles[index - 1] === 'router');
  const natBox =
    network.family === 4 && routers.length > 0 && dice.chance(0.3) ? dice.pick(routers) : undefined;
  buildSegments(network, row, roles, natBox);
  buildRouting(network, (box) => roles[row.indexOf(box) - 1]!, natBox);
  if (hasVrrp) addVrrp(network);
  addFeatures(network);
  return network;
}
