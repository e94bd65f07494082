import {
  type Box,
  mapPair,
  type Medium,
  type Network,
  OVERLAY_MTU,
  type Pair,
  type Port,
  type Wire,
} from './model.js';
import { switchedWires, vethWire } from './wires.js';

// A veth between two hosts stands for a cable, since neither agent can see its far end.

function speakLldp({ box, name }: Port): void {
  box.cli.push(`set lldp system-name ${box.name} tx-interval 1 tx-hold 60`, `set interface lldp ${name}`);
}

function cable(network: Network, boxes: Pair<Box>): Wire {
  const wire = vethWire(network, boxes, OVERLAY_MTU);
  wire.ends.forEach(speakLldp);
  return wire;
}

/** A member's default is LACP's short timeout. */
function bond(network: Network, boxes: Pair<Box>): Wire {
  const { dice } = network;
  const hasLldp = dice.chance(0.3);
  const wires = [0, 1].map(() => (hasLldp ? cable(network, boxes) : vethWire(network, boxes, OVERLAY_MTU)));
  const ends = mapPair(boxes, (box, _, side): Port => {
    const [name, mac, members] = ['BondEthernet0', network.mac(), wires.map((wire) => wire.ends[side])];
    box.cli.push(
      `create bond mode lacp load-balance ${dice.pick(['l2', 'l23', 'l34'])} hw-addr ${mac}`,
      ...members.map((member) => `bond add ${name} ${member.name}`),
      `set interface state ${name} up`,
    );
    return { box, name, kind: 'bond', mac, members };
  });
  return { ends, carries: 'ethernet' };
}

export function segmentWire(network: Network, boxes: Pair<Box>): Wire {
  const [left, right] = switchedWires(network, boxes, OVERLAY_MTU);
  return {
    ends: [left.ends[0], right.ends[1]],
    carries: 'ethernet',
    switchPorts: [left.ends[1], right.ends[0]],
  };
}

export function hostWire(network: Network, boxes: Pair<Box>, medium: Medium): Wire {
  return { ...{ cable, bond, segment: segmentWire }[medium](network, boxes), medium };
}
