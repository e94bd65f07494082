import { hostPrefix, underlaySubnet } from './addresses.js';
import { addRoute, bindTable } from './ip.js';
import {
  type Box,
  mapPair,
  type Network,
  type Pair,
  type Underlay,
  UNDERLAY_MTU,
  type Wire,
} from './model.js';
import { loopback, memifWire, switchedWires, vethWire } from './wires.js';

export type UnderlayKind = 'direct' | 'transit' | 'switch';

function directWire(network: Network, boxes: Pair<Box>): Wire {
  return boxes[0].host === boxes[1].host && network.dice.chance(0.5)
    ? memifWire(network, boxes, 'ethernet')
    : vethWire(network, boxes, UNDERLAY_MTU);
}

function lay(network: Network, [left, right]: Pair<Box>, kind: UnderlayKind): Wire[] {
  if (kind === 'direct') return [directWire(network, [left, right])];
  if (kind === 'transit') {
    const transit = network.add(`transit${network.serial()}`, 'vpp', left.host);
    return [directWire(network, [left, transit]), directWire(network, [transit, right])];
  }
  return [...switchedWires(network, [left, right], UNDERLAY_MTU)];
}

/** Gives two VPPs addresses at which they reach each other. */
export function buildUnderlay(
  network: Network,
  boxes: Pair<Box>,
  kind: UnderlayKind,
  allowsVrf: boolean,
): Underlay {
  const { dice } = network;
  const family = dice.pick([4, 4, 6]);
  const wires = lay(network, boxes, kind);
  const transit = kind === 'transit' ? wires[0]!.ends[1].box : undefined;
  const first = underlaySubnet(family, network.serial());
  const subnets = [first, transit ? underlaySubnet(family, network.serial()) : first] as const;
  const loopbacks = dice.chance(0.4) ? underlaySubnet(family, network.serial()) : undefined;
  const addresses = mapPair(subnets, (subnet, _, side) => subnet.address(side + 1));
  const sources = mapPair(addresses, (address, _, side) => loopbacks?.address(side + 1) ?? address);

  const ends = mapPair([wires[0]!.ends[0], wires.at(-1)!.ends[1]], (underlay, _, side) => {
    const { box, name } = underlay;
    const table = allowsVrf && dice.chance(0.25) ? 90 : 0;
    bindTable(box, name, family, table);
    box.cli.push(`set interface ip address ${name} ${addresses[side]}/${first.length}`);
    if (dice.chance(0.5)) box.cli.push(`set interface mtu packet ${UNDERLAY_MTU} ${name}`);
    const lender = loopbacks && loopback(box);
    if (lender) {
      bindTable(box, lender, family, table);
      box.cli.push(`set interface ip address ${lender} ${hostPrefix(sources[side])}`);
    }
    const via = `${transit ? subnets[side].address(9) : addresses[1 - side]} ${name}`;
    const route =
      transit || lender ? addRoute({ box, table, prefix: hostPrefix(sources[1 - side]!), via }) : undefined;
    return { box, underlay, source: sources[side], loopback: lender, table, route };
  });

  const transitPorts = transit ? [wires[0]!.ends[1], wires[1]!.ends[0]] : [];
  const transitRoutes = transitPorts.flatMap(({ box, name }, side) => {
    box.cli.push(`set interface ip address ${name} ${subnets[side]!.address(9)}/${first.length}`);
    const via = `${addresses[side]} ${name}`;
    return loopbacks ? [addRoute({ box, table: 0, prefix: hostPrefix(sources[side]!), via })] : [];
  });
  return { family, ends, wires, transit, transitRoutes };
}
