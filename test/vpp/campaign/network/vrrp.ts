import { type Network, OVERLAY_MTU, type Port } from './model.js';
import { bridgePorts, vethWire } from './wires.js';

function addBackup(network: Network, master: Port, switchPort: Port): { port: Port; switchPort: Port } {
  const { subnet } = network.segments[0]!;
  const box = network.add('backup', 'vpp', master.box.host);
  const [near, port] = vethWire(network, [switchPort.box, box], OVERLAY_MTU).ends;
  bridgePorts(near.box, [near]);
  box.cli.push(`set interface ip address ${port.name} ${subnet.address(3)}/${subnet.length}`);
  return { port, switchPort: near };
}

/** Makes the client's gateway a virtual address, if its router can have one. A client on a switch gets a backup too. */
export function addVrrp(network: Network): void {
  const { dice, family } = network;
  const { box: pod, neighbour, route } = network.pods[0]!;
  const { port: master, subnet, lender } = neighbour;
  if (!route || lender || master.kind !== 'af_packet' || network.nat?.box === master.box) return;
  const switchPort = network.wires[0]!.switchPorts?.[0];
  const backup = switchPort && addBackup(network, master, switchPort);
  const id = `vr_id ${dice.between(1, 200)}${family === 6 ? ' ipv6' : ''}`;
  const address = subnet.address(254);
  // A backup takes over after three intervals, and a busy machine can hold the master up for a second or two.
  const options = `interval ${backup ? 100 : 20}${dice.pick(['', ' accept_mode'])}`;
  for (const [rank, { box, name }] of (backup ? [master, backup.port] : [master]).entries())
    box.cli.push(
      `vrrp vr add ${name} ${id} priority ${200 - 100 * rank} ${options} ${address}`,
      `vrrp proto start ${name} ${id}`,
    );
  pod.shell.push(`ip route replace ${route} via ${address}`);
  network.filtered.add(master);
  network.vrrp = { pod, master, backup: backup?.port, backupSwitchPort: backup?.switchPort, id };
  network.summary.push(backup ? 'VRRP pair' : 'VRRP');
}
