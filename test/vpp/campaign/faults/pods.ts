import { hostPrefix, STRANGE_MAC } from '../network/addresses.js';
import { iptablesOf, staticNeighbour } from '../network/features.js';
import type { Network } from '../network/model.js';
import {
  ADMIN_DOWN,
  type Catalogue,
  DROP_ROUTE,
  fault,
  NO_NEIGHBOUR,
  NO_ROUTE,
  shell,
  TOO_LARGE,
  within,
  WRONG_MAC,
} from './fault.js';

const FIREWALL = /firewall|nftables|iptables|netfilter/i;

const routed = ({ pods }: Network) => pods.filter(({ route }) => route);

const chain = (hook: string, policy: string) =>
  `add table inet wall; add chain inet wall ${hook} { type filter hook ${hook} priority 10; policy ${policy}; }`;

export const POD_FAULTS: Catalogue = {
  'pod-link-down': ({ pods }) => pods.map(({ box }) => within(box, ADMIN_DOWN, 'ip link set eth0 down')),
  'pod-route-deleted': (network) =>
    routed(network).map(({ box, route }) =>
      within(box, NO_ROUTE, `ip -${network.family} route del ${route}`),
    ),
  'pod-gateway-absent': (network) =>
    routed(network).map(({ box, route, gateway }) =>
      within(box, NO_NEIGHBOUR, `ip route replace ${route} via ${gateway.subnet.address(77)}`),
    ),
  'pod-route-drops': ({ pods, dice }) =>
    pods.map(({ box, remote }) =>
      within(
        box,
        DROP_ROUTE,
        `ip route replace ${dice.pick(['blackhole', 'prohibit', 'unreachable'])} ${hostPrefix(remote)}`,
      ),
    ),
  'pod-rule-prohibits': ({ pods, family }) =>
    pods.map(({ box, remote }) =>
      within(box, /\brule\b|prohibit|no route/i, `ip -${family} rule add to ${remote} prohibit`),
    ),
  'pod-neighbour-wrong': ({ pods }) =>
    pods.map(({ box, gateway, neighbour }) =>
      fault(
        [box, neighbour.port.box],
        WRONG_MAC,
        shell(box, staticNeighbour(gateway.port, neighbour.address, STRANGE_MAC)),
      ),
    ),
  'pod-mac-changed': ({ pods }) =>
    pods
      .filter(({ neighbour }) => neighbour.hasStaticNeighbour)
      .map(({ box, neighbour }) =>
        fault([box, neighbour.port.box], WRONG_MAC, shell(box, `ip link set eth0 address ${STRANGE_MAC}`)),
      ),
  'server-renumbered': ({ pods }) =>
    pods
      .slice(1)
      .map(({ box, gateway: { address, subnet }, neighbour }) =>
        fault(
          [box, neighbour.port.box],
          new RegExp(`address|${NO_NEIGHBOUR.source}`, 'i'),
          shell(
            box,
            `ip address del ${address}/${subnet.length} dev eth0`,
            `ip address add ${subnet.address(88)}/${subnet.length} dev eth0`,
            ...box.shell
              .filter((command) => command.startsWith('ip route'))
              .map((command) => command.replace('add', 'replace')),
          ),
        ),
      ),
  'pod-narrow': ({ pods, size }) =>
    size > 1300 ? pods.map(({ box }) => within(box, TOO_LARGE, 'ip link set eth0 mtu 1280')) : [],
  'pod-nftables-drops-pings': ({ pods, family }) =>
    pods.map(({ box }) =>
      within(
        box,
        FIREWALL,
        `nft '${chain('input', 'accept')}; add rule inet wall input ${family === 4 ? 'icmp' : 'icmpv6'} type { echo-request, echo-reply } drop'`,
      ),
    ),
  'pod-firewall-drops-by-default': ({ pods }) =>
    pods.map(({ box }) =>
      within(box, FIREWALL, `nft '${chain('input', 'drop')}; add rule inet wall input tcp dport 22 accept'`),
    ),
  'pod-iptables-drops-output': (network) =>
    network.pods.map(({ box, remote }) =>
      within(box, FIREWALL, `${iptablesOf(network)} -A OUTPUT -d ${remote} -j DROP`),
    ),
  'server-ignores-pings': ({ pods, family }) => [
    within(
      pods[1]!.box,
      /echo_ignore|ignores/i,
      `echo 1 > /proc/sys/net/${family === 4 ? 'ipv4/icmp_' : 'ipv6/icmp/'}echo_ignore_all`,
    ),
  ],
};
