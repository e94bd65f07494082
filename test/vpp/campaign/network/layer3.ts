import { ANYWHERE, hostPrefix, OVERLAY } from './addresses.js';
import { addRoute, bindTable } from './ip.js';
import { type Gateway, type Network, type Port, type Router, type Segment, type Turn } from './model.js';
import { loopback } from './wires.js';

/** Makes the port the segment's next end, and gives it an address of its own or a borrowed one. */
export function addGateway(
  network: Network,
  port: Port,
  segment: Segment,
  table: number,
  mayBorrow: boolean,
): Gateway {
  const { box, name } = port;
  const { subnet } = segment;
  const address = subnet.address(segment.ends.length + 1);
  let lender: string | undefined;
  if (box.kind === 'pod') box.shell.push(`ip address add ${address}/${subnet.length} dev ${name}`);
  else {
    bindTable(box, name, subnet.family, table);
    // VPP answers a neighbour solicitation only for an address of the interface that received it.
    const canBorrow = mayBorrow && !name.startsWith('wg') && (subnet.family === 4 || !segment.isEthernet);
    if (canBorrow && network.dice.chance(segment.isEthernet ? 0.12 : 0.4)) {
      lender = loopback(box);
      bindTable(box, lender, subnet.family, table);
    }
    box.cli.push(`set interface ip address ${lender ?? name} ${address}/${subnet.length}`);
    if (lender) box.cli.push(`set interface unnumbered ${name} use ${lender}`);
  }
  const gateway = { port, address, subnet, table, lender };
  segment.ends.push(gateway);
  return gateway;
}

/** How a route names the next hop of this turn. */
export function nextHop({ to, next }: Turn): string {
  return to.port.mac || to.port.name.startsWith('wg') ? `${next.address} ${to.port.name}` : to.port.name;
}

const subnetOf = (address: string) => address.replace(/\d+$/, address.includes(':') ? '0/64' : '0/24');

function route(network: Network, router: Router, turn: Turn): void {
  const { dice, family } = network;
  const { box } = router;
  const { from, to, next, destination } = turn;
  const via = nextHop(turn);
  const isAttached = destination === next.address;
  // VPP drops what a WireGuard interface's own subnet sends to it, since that route names no next hop.
  if ((to.lender && (to.port.mac || isAttached)) || (isAttached && to.port.name.startsWith('wg')))
    addRoute({ box, table: to.table, prefix: hostPrefix(next.address), via });
  // A default route beside a tunnel's underlay would hide the loss of the route to the tunnel's far end.
  const hasUnderlay = network.tunnels.some(({ ends }) => ends.some((end) => end.box === box));
  const isDefault = turn === router.forward && !isAttached && !hasUnderlay && dice.chance(0.3);
  if (isDefault) router.hasDefaultRoute = true;
  const prefix = isDefault ? ANYWHERE[family] : dice.pick([subnetOf, subnetOf, hostPrefix])(destination);
  if (!isAttached) turn.route = addRoute({ box, table: to.table, prefix, via });
  if (from.table !== to.table) {
    const leak = addRoute({ box, table: from.table, prefix, via: `ip${family}-lookup-in-table ${to.table}` });
    if (isAttached || dice.chance(0.5)) turn.route = leak;
  }
}

export function buildForwarding(network: Network, router: Router): void {
  const { box, forward, back } = router;
  for (const turn of [forward, back]) {
    if (router.isCrossConnect) box.cli.push(`l3xc add ${turn.from.port.name} via ${nextHop(turn)}`);
    else route(network, router, turn);
  }
  // Another tenant's table drops the same addresses.
  if (network.dice.chance(0.2)) {
    bindTable(box, loopback(box), network.family, 77);
    addRoute({ box, table: 77, prefix: subnetOf(forward.destination), via: 'drop' });
  }
}

export function addPod(network: Network, gateway: Gateway, neighbour: Gateway, remote: string): void {
  const { box } = gateway.port;
  const { dice, family } = network;
  const prefix = dice.pick([ANYWHERE[family], ANYWHERE[family], OVERLAY[family], hostPrefix(remote)]);
  const route = remote === neighbour.address ? undefined : prefix;
  if (route) box.shell.push(`ip route add ${route} via ${neighbour.address}`);
  network.pods.push({ box, gateway, neighbour, remote, route });
}
