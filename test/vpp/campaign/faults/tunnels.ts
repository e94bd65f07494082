import { hostPrefix, overlaySubnet, STRANGE_MAC } from '../network/addresses.js';
import { ipWord, routeCommand } from '../network/ip.js';
import { type Network, type TunnelKind } from '../network/model.js';
import { wireguardKeys } from '../network/tunnels.js';
import {
  type Catalogue,
  cli,
  commandWith,
  configurationOf,
  DROP_ROUTE,
  fault,
  NO_ROUTE,
  recreated,
  shell,
  within,
  WRONG_MAC,
} from './fault.js';
import { narrowLinks, shutDown } from './ports.js';

/** Each end of each tunnel of these kinds, or of any kind. */
const endsOf = ({ tunnels }: Network, ...kinds: TunnelKind[]) =>
  tunnels
    .filter(({ kind }) => kinds.length === 0 || kinds.includes(kind))
    .flatMap((tunnel) =>
      tunnel.ends.map((end, side) => ({
        ...end,
        tunnel,
        port: tunnel.ports[side]!,
        far: tunnel.ends[1 - side]!,
      })),
    );

function wrongInboundSa(network: Network, cause: RegExp, mistake: (add: string) => string) {
  return endsOf(network, 'ipsec', 'ipip-ipsec').map(({ box, port, far }) => {
    const protect = commandWith(box, `ipsec tunnel protect ${port.name} `);
    const inbound = /sa-in (\d+)/.exec(protect)![1];
    const add = mistake(commandWith(box, `ipsec sa add ${inbound} `).replace(/add \d+/, 'add 999'));
    return fault([box, far.box], cause, cli(box, add, protect.replace(/sa-in \d+/, 'sa-in 999')));
  });
}

function wrongPeer(network: Network, cause: RegExp, mistake?: (add: string) => string) {
  return endsOf(network, 'wireguard').map(({ box, port, far }) => {
    const peers = box.cli.filter((command) => command.startsWith('wireguard peer add'));
    const add = commandWith(box, `wireguard peer add ${port.name} `);
    return fault(
      [box, far.box],
      cause,
      cli(box, `wireguard peer remove ${peers.indexOf(add)}`, ...(mistake ? [mistake(add)] : [])),
    );
  });
}

const wrongGtpu = (network: Network, cause: RegExp, right: RegExp, wrong: string) =>
  endsOf(network, 'gtpu', 'gtpu-l2')
    .filter(({ port }) => right.test(port.create!))
    .flatMap(({ port, far }) => recreated(port, far.box, cause, (create) => create.replace(right, wrong)));

export const TUNNEL_FAULTS: Catalogue = {
  'tunnel-down': (network) => endsOf(network).map(({ port }) => shutDown(port)),
  'underlay-down': (network) =>
    endsOf(network).map(({ underlay, box }) => ({ ...shutDown(underlay), boxes: [box, box.kernel] })),
  'vni-differs': (network) =>
    endsOf(network, 'vxlan', 'geneve').flatMap(({ port, far }) =>
      recreated(port, far.box, /\bVNI/i, (create) => create.replace(/vni \d+/, 'vni 999')),
    ),
  'vxlan-port-differs': (network) =>
    endsOf(network, 'vxlan').flatMap(({ port, far }) =>
      recreated(
        port,
        far.box,
        /\bports?\b/i,
        (create) => `${create.replace(/ src_port.*/, '')} src_port 4790 dst_port 4790`,
      ),
    ),
  'gre-key-differs': (network) =>
    endsOf(network, 'gre', 'gre-teb').flatMap(({ port, far }) =>
      recreated(port, far.box, /\bkeys?\b/i, (create) => `${create.replace(/ key \d+/, '')} key 999`),
    ),
  'gtpu-sent-teid-wrong': (network) => wrongGtpu(network, /\bTEID/, / tteid \d+/, ' tteid 999'),
  'gtpu-accepted-teid-wrong': (network) => wrongGtpu(network, /\bTEID/, / teid \d+/, ' teid 999'),
  'gtpu-decap-next-wrong': (network) =>
    ['l2', 'ip4', 'ip6'].flatMap((payload) =>
      wrongGtpu(network, /decap-next/, new RegExp(`decap-next (?!${payload})\\w+`), `decap-next ${payload}`),
    ),
  'tunnel-destination-wrong': (network) =>
    endsOf(network, 'vxlan', 'geneve', 'gre', 'gre-teb', 'gtpu', 'gtpu-l2').flatMap(({ port, far }) => {
      const wrong = far.source.replace(/\d+$/, '77');
      const cause = new RegExp(`${wrong.replaceAll('.', '\\.')}|no.peer|no tunnel`, 'i');
      return recreated(port, far.box, cause, (create) => create.replace(` ${far.source} `, ` ${wrong} `));
    }),
  'tunnel-in-wrong-vrf': (network) =>
    endsOf(network, 'vxlan', 'geneve', 'gre', 'gre-teb').flatMap(({ box, port, far, tunnel }) =>
      recreated(port, far.box, /\bVRF\b|\btable\b|no route/i, (create) =>
        create.replace(/(encap-vrf-id|outer-table-id) \d+/, '$1 55'),
      ).map((made) => ({
        ...made,
        boxes: [box],
        steps: [cli(box, `${ipWord(tunnel.family)} table add 55`), ...made.steps],
      })),
    ),
  'far-tunnel-deleted': (network) =>
    network.tunnels.flatMap(({ ports: [near, far] }) =>
      configurationOf(far)
        .filter(() => far.remove)
        .map(({ off }) =>
          fault([near.box, far.box], /no.peer|no (\w+ )?tunnel/i, cli(far.box, ...off, far.remove!)),
        ),
    ),
  'tunnel-source-gone': (network) =>
    endsOf(network)
      .filter(({ loopback }) => loopback)
      .map(({ box, loopback, source }) =>
        within(
          box,
          new RegExp(`source|${source.replaceAll('.', '\\.')}`, 'i'),
          `set interface ip address del ${loopback} ${hostPrefix(source)}`,
        ),
      ),
  'far-end-unrouted': (network) =>
    endsOf(network).flatMap(({ box, route }) =>
      route ? [within(box, NO_ROUTE, routeCommand('del', route))] : [],
    ),
  'far-end-dropped': (network) =>
    endsOf(network).map(({ box, route, table, far }) =>
      within(
        box,
        DROP_ROUTE,
        ...(route ? [routeCommand('del', route)] : []),
        routeCommand('add', { box, table, prefix: hostPrefix(far.source), via: 'drop' }),
      ),
    ),
  'underlay-neighbour-stale': (network) =>
    endsOf(network).map(({ box, underlay, far, tunnel }) =>
      fault(
        [box, tunnel.transit ?? far.box],
        WRONG_MAC,
        cli(box, `set interface mac address ${underlay.name} ${STRANGE_MAC}`),
      ),
    ),
  'underlay-link-narrow': (network) =>
    narrowLinks(
      network,
      network.tunnels.flatMap(({ wires }) => wires),
      1340,
    ),
  'transit-route-deleted': ({ tunnels }) =>
    tunnels.flatMap(({ transitRoutes }) =>
      transitRoutes.map((route) => within(route.box, NO_ROUTE, routeCommand('del', route))),
    ),
  'transit-acl-denies': ({ tunnels }) =>
    tunnels.flatMap(({ transit, wires }) =>
      transit
        ? [
            within(
              transit,
              /\bACL/,
              'set acl-plugin acl permit src 0.0.0.0/0 dst 0.0.0.0/0 proto 1 , permit src ::/0 dst ::/0 proto 58',
              `set acl-plugin interface ${wires[0]!.ends[1].name} input acl 0`,
            ),
          ]
        : [],
    ),
  'unwatched-switch-cut': ({ tunnels }) =>
    tunnels.flatMap(({ wires, ends }) => {
      const { box, name } = wires[0]!.ends[1];
      const boxes = ends.flatMap((end) => [end.box, end.box.kernel]);
      const cause =
        /one.way|underlay|receive[sd] (none|nothing)|(none|nothing) (of them )?arrive|not watched|unwatched/i;
      return box.kind === 'switch' ? [fault(boxes, cause, shell(box, `ip link set ${name} nomaster`))] : [];
    }),
  'ipsec-key-differs': (network) =>
    wrongInboundSa(network, /\bkeys?\b|decrypt|integrity/i, (add) =>
      add.replace(/-key \w{8}/g, '-key 00000000'),
    ),
  'ipsec-spi-differs': (network) =>
    wrongInboundSa(network, /\bSPI/i, (add) => add.replace(/spi \d+/, 'spi 9999')),
  'ipsec-at-one-end': (network) =>
    endsOf(network, 'ipsec', 'ipip-ipsec').map(({ box, port, far }) =>
      fault([box, far.box], /protect|\bSA\b|\bSPI|IPsec/, cli(box, `ipsec tunnel protect del ${port.name}`)),
    ),
  'wireguard-key-wrong': (network) =>
    wrongPeer(network, /\bkeys?\b|handshake/i, (add) =>
      add.replace(/public-key \S+/, `public-key ${wireguardKeys(network.dice).published}`),
    ),
  'wireguard-peer-removed': (network) => wrongPeer(network, /\bpeers?\b/i),
  'wireguard-allowed-ips-wrong': (network) =>
    wrongPeer(network, /allowed/i, (add) =>
      add.replace(/allowed-ip \S+/, `allowed-ip ${overlaySubnet(network.family, 99).prefix}`),
    ),
};
