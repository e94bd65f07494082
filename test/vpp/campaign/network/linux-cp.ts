import type { Gateway, Network } from './model.js';

/** At times mirrors a routed port into the kernel. Its segment then needs static neighbours, since taps may carry nothing. */
export function addLinuxPair(network: Network): Gateway | undefined {
  const { dice, routers, nat, vrrp, steeredPaths } = network;
  const choices = routers
    .filter(({ box, isCrossConnect }) => !isCrossConnect && box !== nat?.box && box !== vrrp?.master.box)
    .flatMap(({ forward }) => [forward.from, forward.to])
    .filter(({ port, lender }) => ['af_packet', 'memif'].includes(port.kind) && port.mac && !lender);
  if (choices.length === 0 || steeredPaths.length > 0 || !dice.chance(0.06)) return undefined;
  const gateway = dice.pick(choices);
  const { port, address, subnet } = gateway;
  const tap = `mirror${network.serial()}`;
  port.box.cli.push(`lcp create ${port.name} host-if ${tap}`);
  port.box.lateShell.push(
    `ip link set ${tap} up`,
    `ip address replace ${address}/${subnet.length} dev ${tap}`,
  );
  network.linuxPairs.push({ gateway, tap });
  network.summary.push('linux-cp');
  return gateway;
}
