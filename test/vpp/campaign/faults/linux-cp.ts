import { routeCommand } from '../network/ip.js';
import { type Catalogue, cli, fault, NO_ROUTE, shell } from './fault.js';
import { onlyRoutes } from './routing.js';

export const LINUX_CP_FAULTS: Catalogue = {
  'linux-cp-route-only-in-kernel': (network) =>
    network.linuxPairs.flatMap(({ gateway, tap }) =>
      onlyRoutes(network)
        .filter(({ to }) => to === gateway)
        .map(({ box, route, next }) =>
          fault(
            [box],
            NO_ROUTE,
            shell(box, `ip route replace ${route!.prefix} via ${next.address} dev ${tap}`),
            cli(box, routeCommand('del', route!)),
          ),
        ),
    ),
  'linux-cp-address-only-in-kernel': ({ linuxPairs, segments }) =>
    linuxPairs.map(({ gateway }) => {
      const { port, address, subnet } = gateway;
      return fault(
        segments.find(({ ends }) => ends.includes(gateway))!.ends.map((end) => end.port.box),
        /address|not enabled|no route|next.hop|gateway|nobody has/i,
        cli(port.box, `set interface ip address del ${port.name} ${address}/${subnet.length}`),
      );
    }),
  'harmless-linux-cp-drift': ({ linuxPairs, dice }) =>
    linuxPairs.map(({ gateway: { port }, tap }) =>
      fault(
        [port.box],
        /^$/,
        shell(
          port.box,
          dice.pick([
            `ip address flush dev ${tap}`,
            `ip link set ${tap} mtu 1280`,
            `ip link set ${tap} down`,
          ]),
        ),
      ),
    ),
};
