import { ANYWHERE, hostPrefix, ICMP, OVERLAY } from './addresses.js';
import { routeCommand } from './ip.js';
import { nextHop } from './layer3.js';
import { addLinuxPair } from './linux-cp.js';
import { bothWays, type Box, type Network, type Port, type Router } from './model.js';
import { addSteeredPaths } from './steered-paths.js';
import { afPacket } from './wires.js';

export const anyToAny = ({ family }: Network) => `src ${ANYWHERE[family]} dst ${ANYWHERE[family]}`;

/** The ACL rule that lets IPv6 neighbour discovery pass. */
export const DISCOVERY = 'permit src ::/0 dst ::/0 proto 58 sport 133-137';

/** The ports that the ping passes in VPPs, each with whether its requests come in by it. */
export function portsOnTheWay({ switches, routers }: Network): { port: Port; isIngress: boolean }[] {
  return [
    ...switches.filter(({ ports }) => ports.every(({ kind }) => kind !== 'bvi')).map(({ ports }) => ports),
    ...routers.map(({ forward }) => [forward.from.port, forward.to.port]),
  ].flatMap((ports) => ports.map((port, side) => ({ port, isIngress: side === 0 })));
}

function addAcl(box: Box, ...rules: string[]): number {
  box.cli.push(`set acl-plugin acl ${rules.join(' , ')}`);
  return box.next('acl');
}

function filter(network: Network, port: Port, isIngress: boolean): void {
  const { dice, family } = network;
  const { box, name } = port;
  const any = anyToAny(network);
  const apply = (direction: string, ...rules: string[]) => {
    const acl = addAcl(box, ...rules);
    box.cli.push(`set acl-plugin interface ${name} ${direction} acl ${acl}`);
    return acl;
  };
  const discovery = family === 6 ? [DISCOVERY] : [];
  const pings = `src ${OVERLAY[family]} dst ${OVERLAY[family]} proto ${ICMP[family]}`;
  network.filtered.add(port);
  // WireGuard takes a packet off the output arc before an ACL has seen it, so no session would be opened.
  // A BVI's input ACL also meets what the BVI sends into its bridge.
  const canReflect = network.nat?.box !== box && !name.startsWith('wg') && port.kind !== 'bvi';
  if (canReflect && dice.chance(0.4)) {
    const [request, reply] = isIngress ? ['input', 'output'] : ['output', 'input'];
    network.reflectors.push({ port, acl: apply(request, ...discovery, `permit+reflect ${pings}`) });
    apply(reply, ...discovery, `deny ${any}`);
    network.summary.push('reflecting ACL');
    return;
  }
  const rules = dice.pick([
    [`deny ${any} proto 6 dport 23`, `permit ${any}`],
    [...discovery, `permit ${pings}`],
    [
      `deny src ${hostPrefix(network.segments[0]!.subnet.address(66))} dst ${ANYWHERE[family]}`,
      `permit ${any}`,
    ],
  ]);
  apply(dice.pick(['input', 'output']), ...rules);
  network.summary.push('ACL');
}

export function police(port: Port, direction: string, settings: string): string[] {
  const name = `limit-${port.box.next('policer')}`;
  return [`policer add name ${name} type 1r2c ${settings}`, `policer ${direction} name ${name} ${port.name}`];
}

function steer(network: Network, router: Router): void {
  const { box, forward } = router;
  const { family } = network;
  const acl = addAcl(box, `permit src ${ANYWHERE[family]} dst ${hostPrefix(forward.destination)}`);
  const attachment = `ip${family} policy 1 priority 10 ${forward.from.port.name}`;
  box.cli.push(
    routeCommand('del', forward.route!),
    `abf policy add id 1 acl ${acl} via ${nextHop(forward)}`,
    `abf attach ${attachment}`,
  );
  forward.route = undefined;
  router.abf = { attachment };
  network.summary.push('ABF');
}

function addRouterFeatures(network: Network, router: Router): void {
  const { dice, family } = network;
  const { box, forward, back } = router;
  if (router.isCrossConnect || network.nat?.box === box) return;
  if (forward.route && forward.from.table === forward.to.table && dice.chance(0.2))
    return steer(network, router);
  const { from, previous } = dice.pick([forward, back]);
  // Linux probes an IPv6 neighbour from its link-local address, which uRPF refuses.
  if ((family === 4 || previous.port.kind !== 'linux') && dice.chance(0.25)) {
    box.cli.push(`set urpf ip${family} rx ${dice.pick(['strict', 'loose'])} ${from.port.name}`);
    router.hasUrpf = true;
    network.summary.push('uRPF');
  }
}

export const staticNeighbour = ({ kind, name }: Port, address: string, mac: string) =>
  kind === 'linux'
    ? `ip neighbour replace ${address} lladdr ${mac} nud permanent dev ${name}`
    : `set ip neighbor ${name} ${address} ${mac} static`;

const HARMLESS_FIREWALLS = [
  () =>
    `nft 'add table inet guard; add chain inet guard in { type filter hook input priority 0; }; add rule inet guard in tcp dport 23 drop'`,
  () =>
    `nft 'add table inet guard; add chain inet guard in { type filter hook input priority 0; policy drop; }; add rule inet guard in ct state established,related accept; add rule inet guard in meta l4proto { icmp, ipv6-icmp } accept'`,
  (iptables: string) => `${iptables} -A INPUT -p udp --dport 161 -j DROP`,
  (iptables: string) => `${iptables} -P FORWARD DROP`,
];

export const iptablesOf = ({ family }: Network) => (family === 4 ? 'iptables' : 'ip6tables');

function addSparePort(network: Network, box: Box): void {
  if (network.dice.chance(0.5)) {
    box.cli.push(
      `create memif socket id 9 filename /run/memif/spare-${box.name}.sock`,
      'create interface memif id 0 socket-id 9 master',
    );
    return;
  }
  const link = { box: box.kernel, name: `spare${network.serial()}` };
  network.veths.push([link, { box: box.host!, name: `spare${network.serial()}` }]);
  afPacket(network, box, link);
}

/** Adds what a ping must pass unharmed, and what it never meets. */
export function addFeatures(network: Network): void {
  const { dice } = network;
  const steering = addSteeredPaths(network);
  for (const router of network.routers) if (!steering.includes(router)) addRouterFeatures(network, router);
  const paired = addLinuxPair(network);
  for (const { port, isIngress } of portsOnTheWay(network)) {
    if (!network.filtered.has(port) && dice.chance(0.12)) filter(network, port, isIngress);
    if (dice.chance(0.06)) {
      const generous = 'rate kbps cir 100000 cb 1000000 conform-action transmit exceed-action drop';
      port.box.cli.push(...police(port, dice.pick(['input', 'output']), generous));
      network.summary.push('policer');
    }
  }
  for (const { ends, isEthernet } of network.segments) {
    for (const [near, far] of bothWays([ends[0]!, ends[1]!])) {
      if (!isEthernet || !(dice.chance(0.1) || ends.some((end) => end === paired))) continue;
      const { box } = near.port;
      box[box.kind === 'pod' ? 'shell' : 'cli'].push(staticNeighbour(near.port, far.address, far.port.mac!));
      near.hasStaticNeighbour = true;
    }
  }
  for (const { box } of network.pods)
    if (dice.chance(0.2)) box.shell.push(dice.pick(HARMLESS_FIREWALLS)(iptablesOf(network)));
  for (const box of network.boxes) if (box.kind === 'vpp' && dice.chance(0.15)) addSparePort(network, box);
}
