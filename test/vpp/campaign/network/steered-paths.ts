import { hostPrefix } from './addresses.js';
import { routeCommand } from './ip.js';
import { nextHop } from './layer3.js';
import type { Gateway, Network, Router, Segment, Turn } from './model.js';

const boxOf = ({ from }: Turn) => from.port.box;

function labelPath(network: Network, [head, ...rest]: readonly Turn[]): void {
  const labels = rest.map(() => String(1000 + network.serial()));
  const first = head!.route!;
  head!.route = { ...first, via: `${first.via} out-labels ${labels[0]}` };
  const commands = [
    routeCommand('add', head!.route),
    ...rest.map((turn, index) => {
      const next = labels[index + 1];
      const via = next
        ? `${nextHop(turn)} out-labels ${next}`
        : `ip${network.family}-lookup-in-table ${turn.from.table}`;
      return `mpls local-label add ${labels[index]} eos via ${via}`;
    }),
  ];
  first.box.cli.push(routeCommand('del', first), commands[0]!);
  const hops = rest.map(({ from: { port }, previous }, index) => {
    const create = commands[index + 1]!;
    port.box.cli.push(`set interface mpls ${port.name} enable`, create);
    return { sender: previous.port.box, route: commands[index]!, ingress: port, id: labels[index]!, create };
  });
  network.steeredPaths.push({ kind: 'mpls', head: first.box, hops });
}

/** The IPv6 address that SRv6 uses on a segment. */
const coreAddress = ({ subnet, address }: Gateway) =>
  subnet.family === 6 ? address : address.replace(/^10\.(\d+)\.0\./, 'fd55:$1::');

/** Each router after the head has a SID in a locator of its own, and only the last decapsulates. */
function segmentPath(network: Network, [head, ...rest]: readonly Turn[]): void {
  const box = boxOf(head!);
  const hops = rest.map(({ from, previous }, index) => {
    const locator = `fc00:${network.serial()}::`;
    const route = `ip route add ${locator}/48 via ${coreAddress(from)} ${previous.port.name}`;
    const behaviour = index === rest.length - 1 ? `end.dt${network.family} 0` : 'end';
    const create = `sr localsid address ${locator}1 behavior ${behaviour}`;
    previous.port.box.cli.push(route);
    from.port.box.cli.push(create);
    return { sender: previous.port.box, route, ingress: from.port, id: `${locator}1`, create };
  });
  const bsid = `fc01::${network.serial()}`;
  box.cli.push(
    routeCommand('del', head!.route!),
    `set sr encaps source addr ${coreAddress(head!.to)}`,
    `sr policy add bsid ${bsid} ${hops.map(({ id }) => `next ${id}`).join(' ')} encap`,
    `sr steer l3 ${hostPrefix(head!.destination)} via bsid ${bsid}`,
  );
  head!.route = undefined;
  network.steeredPaths.push({ kind: 'srv6', head: box, hops });
}

/** The runs of two and of three neighbouring routers that plain Ethernet segments join, each with those segments. */
function runsOf({ routers, segments, nat }: Network): { run: Router[]; between: Segment[] }[] {
  const isPlain = ({ box, isCrossConnect, forward }: Router) =>
    !isCrossConnect && box !== nat?.box && forward.from.table === forward.to.table;
  return routers
    .flatMap((_, start) =>
      [2, 3]
        .filter((count) => start + count <= routers.length)
        .map((count) => ({
          run: routers.slice(start, start + count),
          between: segments.slice(start + 1, start + count),
        })),
    )
    .filter(
      ({ run, between }) =>
        run.every(isPlain) &&
        between.every(({ isEthernet, ends }) => isEthernet && ends.every(({ lender }) => !lender)),
    );
}

/** At times sends both directions by MPLS or SRv6 over some routers, and returns those. */
export function addSteeredPaths(network: Network): readonly Router[] {
  const { dice } = network;
  const runs = runsOf(network);
  if (runs.length === 0 || !dice.chance(0.4)) return [];
  const { run, between } = dice.pick(runs);
  // The wires have no room for SRv6's headers around a large ping.
  const suitsSrv6 =
    network.size < 1300 && run.every(({ box }) => box.cli.every((line) => !line.includes(' table add ')));
  const isSrv6 = suitsSrv6 && dice.chance(0.7);
  const gateways = between.flatMap(({ ends }) => ends);
  if (!isSrv6) for (const { box } of run) box.cli.push('mpls table add 0');
  else if (network.family === 4)
    for (const gateway of gateways)
      gateway.port.box.cli.push(`set interface ip address ${gateway.port.name} ${coreAddress(gateway)}/64`);
  for (const turns of [run.map(({ forward }) => forward), run.map(({ back }) => back).reverse()])
    (isSrv6 ? segmentPath : labelPath)(network, turns);
  // The campaign's ACLs are written for bare pings.
  const switched = between.flatMap(({ switches }) => switches.flatMap(({ ports }) => ports));
  for (const port of [...gateways.map(({ port }) => port), ...switched]) network.filtered.add(port);
  network.summary.push(`${isSrv6 ? 'SRv6' : 'MPLS'} over ${run.length}`);
  return run;
}
