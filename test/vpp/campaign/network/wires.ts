import { type Box, type Link, mapPair, type Network, type Pair, type Port, type Wire } from './model.js';

/** VPP's default rings take 76 MB for each interface, which the kernel has to clear. */
const smallRings = (perBlock: number) => `rx-size 2048 rx-per-block ${perBlock} tx-size 2048 tx-per-block 64`;

export function afPacket(network: Network, box: Box, link: Link): Port {
  const mac = network.mac();
  // The default ring, of version 3, has a kernel timer that fires every millisecond, so few interfaces get it.
  const [version, perBlock] = network.dice.chance(0.1) ? ['', 4] : ['v2 ', 64];
  const create = `create host-interface ${version}name ${link.name} hw-addr ${mac} ${smallRings(perBlock)}`;
  box.cli.push(create);
  const remove = `delete host-interface name ${link.name}`;
  return { box, name: `host-${link.name}`, kind: 'af_packet', mac, create, remove, link };
}

function afXdp(network: Network, box: Box, link: Link): Port {
  const [name, mac] = [`xdp-${link.name}`, network.mac()];
  box.cli.push(
    `create interface af_xdp host-if ${link.name} name ${name} rx-queue-size 256 tx-queue-size 256`,
    `set interface mac address ${name} ${mac}`,
  );
  return { box, name, kind: 'af_xdp', mac, link };
}

type Driver = 'af_packet' | 'af_xdp';

function plug(network: Network, box: Box, link: Link, mtu: number, driver: Driver): Port {
  const { name } = link;
  if (box.kind === 'pod') {
    const mac = network.mac();
    box.shell.push(`ip link set ${name} address ${mac} mtu ${mtu} up`);
    return { box, name, kind: 'linux', mac };
  }
  link.box.shell.push(
    `echo 1 > /proc/sys/net/ipv6/conf/${name}/disable_ipv6`,
    `ip link set ${name} mtu ${mtu} up`,
  );
  if (box.kind === 'switch') return { box, name, kind: 'linux' };
  const port = (driver === 'af_xdp' ? afXdp : afPacket)(network, box, link);
  box.cli.push(`set interface state ${port.name} up`);
  return port;
}

export function vethWire(
  network: Network,
  boxes: Pair<Box>,
  mtu: number,
  driver: Driver = 'af_packet',
): Wire {
  const veth = mapPair(boxes, (box) => ({
    box: box.kernel,
    name: box.kind === 'pod' ? 'eth0' : `veth${network.serial()}`,
  }));
  network.veths.push(veth);
  return {
    veth,
    carries: 'ethernet',
    ends: mapPair(boxes, (box, _, side) => plug(network, box, veth[side], mtu, driver)),
  };
}

/** Makes a switch box bridge these ports of its own. */
export function bridgePorts(fabric: Box, ports: readonly Port[]): void {
  if (fabric.next('bridge') === 0)
    fabric.shell.push(
      'ip link add br0 type bridge mcast_snooping 0',
      'echo 1 > /proc/sys/net/ipv6/conf/br0/disable_ipv6',
      'ip link set br0 up',
    );
  fabric.shell.push(...ports.map(({ name }) => `ip link set ${name} master br0`));
}

/** The two wires that join the boxes by way of a switch that no agent watches. */
export function switchedWires(network: Network, [left, right]: Pair<Box>, mtu: number): Pair<Wire> {
  const fabric = network.add(`fabric${network.serial()}`, 'switch');
  const wires = [vethWire(network, [left, fabric], mtu), vethWire(network, [fabric, right], mtu)] as const;
  bridgePorts(fabric, [wires[0].ends[1], wires[1].ends[0]]);
  return wires;
}

export function memifWire(network: Network, boxes: Pair<Box>, carries: Wire['carries']): Wire {
  const [file, id, master] = [network.serial(), network.dice.between(0, 5), network.dice.between(0, 1)];
  const ends = mapPair(boxes, (box, _, side): Port => {
    const socket = box.next('memif socket') + 1;
    const name = `memif${socket}/${id}`;
    const mac = carries === 'ethernet' ? network.mac() : undefined;
    const role = side === master ? 'master' : 'slave';
    const create = `create interface memif id ${id} socket-id ${socket} ${role} ring-size 128 ${mac ? `hw-addr ${mac}` : 'mode ip'}`;
    box.cli.push(
      `create memif socket id ${socket} filename /run/memif/${file}.sock`,
      create,
      `set interface state ${name} up`,
    );
    return { box, name, kind: 'memif', mac, create, remove: `delete interface memif ${name}` };
  });
  return { ends, carries };
}

export function loopback(box: Box): string {
  const instance = box.next('loopback');
  box.cli.push(`create loopback interface instance ${instance}`, `set interface state loop${instance} up`);
  return `loop${instance}`;
}
