import { portsOnTheWay } from '../network/features.js';
import { routeCommand } from '../network/ip.js';
import { bothWays, type Network } from '../network/model.js';
import { type Catalogue, cli, fault, forgetNeighbour, NO_ROUTE, shell, TOO_LARGE, within } from './fault.js';
import { nextAcl } from './features.js';
import { routedTurns } from './routing.js';

const routedPods = ({ pods }: Network) => pods.filter(({ route }) => route);
const resolvingPods = ({ pods }: Network) => pods.filter(({ neighbour }) => !neighbour.hasStaticNeighbour);

const ethernetIngress = (network: Network) =>
  portsOnTheWay(network).filter(({ port }) => port.kind === 'af_packet' && !network.filtered.has(port));

const forgetLearned = ({ segments }: Network) =>
  segments
    .filter(({ isEthernet }) => isEthernet)
    .flatMap(({ ends }) => bothWays([ends[0]!, ends[1]!]))
    .filter(([near]) => !near.hasStaticNeighbour)
    .map(forgetNeighbour);

/** VPP derives an interface's link-local address from its MAC. Each MAC here begins with 02:fe:00. */
const linkLocalOf = (mac: string) => `fe80::fe:ff:fe${mac.slice(9, 11)}:${mac.slice(12).replace(':', '')}`;

export const RARE_FAULTS: Catalogue = {
  'pod-ttl-one': (network) =>
    routedPods(network).map(({ box }) =>
      within(
        box,
        /\bTTL\b/,
        `echo 1 > /proc/sys/net/${network.family === 4 ? 'ipv4/ip_default_ttl' : 'ipv6/conf/eth0/hop_limit'}`,
      ),
    ),
  'pod-ignores-arp': (network) =>
    (network.family === 4 ? resolvingPods(network).slice(1) : []).map(({ box, gateway, neighbour }) =>
      fault(
        [box],
        /arp_ignore/,
        shell(box, 'echo 8 > /proc/sys/net/ipv4/conf/eth0/arp_ignore'),
        ...bothWays([gateway, neighbour]).map(forgetNeighbour),
      ),
    ),
  'classifier-denies': (network) =>
    ethernetIngress(network)
      .filter(({ port }) => network.routers.some(({ box }) => box === port.box))
      .map(({ port: { box, name } }) =>
        within(
          box,
          /ACL|classif/,
          `classify table acl-miss-next deny mask l3 ip${network.family} src`,
          `set interface input acl intfc ${name} ip${network.family}-table 0`,
        ),
      ),
  'next-hop-unresolved': (network) =>
    routedTurns(network)
      .filter(({ route, router }) => route && !router.hasDefaultRoute && !router.hasUrpf)
      .map(({ box, route }) =>
        within(
          box,
          NO_ROUTE,
          routeCommand('del', route!),
          routeCommand('add', { ...route!, via: network.family === 4 ? '198.18.9.9' : '2001:db8:9::9' }),
        ),
      ),
  'next-hop-needs-host-route': (network) =>
    routedTurns(network)
      .filter(({ route, router }) => route && !router.hasUrpf && network.family === 4)
      .map(({ box, route }) =>
        within(
          box,
          /resolve-via-host/,
          routeCommand('del', route!),
          routeCommand('add', { ...route!, prefix: '198.18.9.0/24' }),
          routeCommand('add', {
            ...route!,
            via: `198.18.9.9 next-hop-table ${route!.table} resolve-via-host`,
          }),
        ),
      ),
  'wireguard-route-without-next-hop': (network) =>
    routedTurns(network)
      .filter(({ route, to }) => route && to.port.name.startsWith('wg'))
      .map(({ box, route, to }) =>
        within(
          box,
          /no next hop/,
          routeCommand('del', route!),
          routeCommand('add', { ...route!, via: to.port.name }),
        ),
      ),
  'harmless-unresolved-path': (network) =>
    routedTurns(network)
      .filter(({ route, router }) => route && !router.hasDefaultRoute)
      .map(({ box, route }) =>
        within(
          box,
          /^$/,
          routeCommand('add', { ...route!, via: network.family === 4 ? '198.18.9.9' : '2001:db8:9::9' }),
        ),
      ),
  'port-flooding-off': ({ switches }) =>
    switches
      .filter(
        ({ bridge, segment, ports }) =>
          bridge !== undefined &&
          segment.ends.every((end) => !end.hasStaticNeighbour) &&
          ports[0].kind !== 'bvi',
      )
      .map(({ box, ports, segment }) =>
        fault(
          [box],
          /flood/i,
          cli(box, `set interface l2 flood ${ports[0].name} disable`),
          ...bothWays([segment.ends[0]!, segment.ends[1]!]).map(forgetNeighbour),
        ),
      ),
  // Whether the ping survives this depends on whether the tunnel's packets are fragmented and put together again.
  'underlay-hop-narrow': ({ tunnels, size }) =>
    (size > 1300 ? tunnels : []).flatMap(({ ends }) =>
      ends.map(({ box, underlay }) =>
        within(box, TOO_LARGE, `set interface mtu packet 1300 ${underlay.name}`),
      ),
    ),
  // Whether the ping survives this depends on which of the two messages the ACL meets.
  'acl-denies-discovery': (network) =>
    (network.family === 6 ? portsOnTheWay(network) : [])
      .filter(({ port }) => !network.filtered.has(port))
      .flatMap(({ port: { box, name } }) =>
        ['input', 'output'].map((direction) =>
          fault(
            [box],
            /neighbour (solicitation|advertisement).*ACL/,
            cli(
              box,
              'set acl-plugin acl deny src ::/0 dst ::/0 proto 58 sport 135-136 , permit src ::/0 dst ::/0',
              `set acl-plugin interface ${name} ${direction} acl ${nextAcl(box)}`,
            ),
            ...forgetLearned(network),
          ),
        ),
      ),
  'pod-firewall-denies-discovery': (network) =>
    (network.family === 6 ? network.pods : []).flatMap(({ box }) =>
      ['INPUT', 'OUTPUT'].map((chain) =>
        fault(
          [box],
          /neighbour (solicitation|advertisement).*firewall/,
          shell(
            box,
            `ip6tables -A ${chain} -m conntrack --ctstate NEW,ESTABLISHED -j ACCEPT`,
            `ip6tables -P ${chain} DROP`,
          ),
          ...forgetLearned(network),
        ),
      ),
    ),
  'harmless-neighbours-forgotten': ({ segments }) => {
    const resolving = segments.filter(
      ({ isEthernet, ends }) => isEthernet && ends.every((end) => !end.hasStaticNeighbour),
    );
    return resolving.map(({ ends }) =>
      fault([], /^$/, ...bothWays([ends[0]!, ends[1]!]).map(forgetNeighbour)),
    );
  },
  'harmless-link-local-gateway': (network) =>
    (network.family === 6 ? routedPods(network) : [])
      .filter(({ neighbour }) => neighbour.port.mac)
      .map(({ box, route, neighbour }) =>
        within(box, /^$/, `ip route replace ${route} via ${linkLocalOf(neighbour.port.mac!)} dev eth0`),
      ),
};
