import { hostPrefix, STRANGE_MAC } from '../network/addresses.js';
import { staticNeighbour } from '../network/features.js';
import { ipWord, routeCommand } from '../network/ip.js';
import { nextHop } from '../network/layer3.js';
import { bothWays, type Network, type Router, type Turn } from '../network/model.js';
import {
  type Catalogue,
  cli,
  configurationOf,
  DROP_ROUTE,
  fault,
  NO_NEIGHBOUR,
  NO_ROUTE,
  TOO_LARGE,
  within,
  WRONG_MAC,
} from './fault.js';

const turnsOf = (routers: readonly Router[]) =>
  routers.flatMap((router) =>
    [router.forward, router.back].map((turn) => ({
      ...turn,
      router,
      box: router.box,
      isForward: turn === router.forward,
    })),
  );

/** The turns that a look-up in a table decides. */
export const routedTurns = ({ routers }: Network) =>
  turnsOf(routers.filter(({ isCrossConnect }) => !isCrossConnect)).filter(
    ({ router, isForward }) => !(router.abf && isForward),
  );

/** The routes whose loss leaves none. */
export const onlyRoutes = (network: Network) =>
  routedTurns(network).filter(
    ({ route, router, isForward }) => route && !router.hasUrpf && (isForward || !router.hasDefaultRoute),
  );

const crossConnectTurns = ({ routers }: Network) =>
  turnsOf(routers.filter(({ isCrossConnect }) => isCrossConnect));

const vppNeighbours = ({ segments }: Network) =>
  segments
    .filter(({ isEthernet }) => isEthernet)
    .flatMap(({ ends }) => bothWays([ends[0]!, ends[1]!]))
    .filter(([near]) => near.port.box.kind === 'vpp');

/** A next hop on the right link, at an address that nobody has. */
export const absentHop = ({ to }: Turn) => `${to.subnet.address(77)} ${to.port.name}`;

const lose = ({ route }: Turn) => within(route!.box, NO_ROUTE, routeCommand('del', route!));

export const ROUTING_FAULTS: Catalogue = {
  'route-deleted': (network) =>
    onlyRoutes(network)
      .filter(({ isForward }) => isForward)
      .map(lose),
  'return-route-deleted': (network) =>
    onlyRoutes(network)
      .filter(({ isForward }) => !isForward)
      .map(lose),
  'route-in-wrong-table': (network) =>
    onlyRoutes(network).map(({ box, route }) =>
      within(
        box,
        NO_ROUTE,
        routeCommand('del', route!),
        `${ipWord(network.family)} table add 55`,
        routeCommand('add', { ...route!, table: 55 }),
      ),
    ),
  'route-drops': (network) =>
    routedTurns(network)
      .filter(
        ({ route, router, to }) => !router.hasUrpf && !to.lender && !/\/(32|128)$/.test(route?.prefix ?? ''),
      )
      .map(({ box, destination, from }) =>
        within(
          box,
          DROP_ROUTE,
          routeCommand('add', { box, table: from.table, prefix: hostPrefix(destination), via: 'drop' }),
        ),
      ),
  'next-hop-absent': (network) =>
    onlyRoutes(network)
      .filter(({ to, from }) => to.port.mac && from.table === to.table)
      .map((turn) =>
        within(
          turn.box,
          NO_NEIGHBOUR,
          routeCommand('del', turn.route!),
          routeCommand('add', { ...turn.route!, via: absentHop(turn) }),
        ),
      ),
  'routing-loop': (network) =>
    onlyRoutes(network)
      .filter(
        ({ previous, isForward, from, to }) =>
          isForward &&
          from.table === to.table &&
          !network.nat &&
          network.filtered.size === 0 &&
          network.routers.some(
            ({ forward, hasUrpf, isCrossConnect }) =>
              forward.to === previous && forward.from.table === previous.table && !hasUrpf && !isCrossConnect,
          ),
      )
      .map(({ box, route, router, previous }) =>
        fault(
          [box, previous.port.box],
          /\bloops?\b|\bTTL\b|hop limit/i,
          cli(
            box,
            routeCommand('del', route!),
            routeCommand('add', { ...route!, via: nextHop(router.back) }),
          ),
        ),
      ),
  'port-in-wrong-vrf': (network) =>
    routedTurns(network)
      .filter(({ from, isForward }) => isForward && !from.lender && from.port.kind !== 'bvi')
      .flatMap(({ box, from: { port, address, subnet } }) =>
        configurationOf(port).map(() =>
          within(
            box,
            /\bVRF\b|\btable\b/i,
            `set interface ip address del ${port.name} ${address}/${subnet.length}`,
            `${ipWord(network.family)} table add 55`,
            `set interface ${ipWord(network.family)} table ${port.name} 55`,
            `set interface ip address ${port.name} ${address}/${subnet.length}`,
          ),
        ),
      ),
  'address-removed': (network) =>
    routedTurns(network)
      .filter(({ from, box }) => !from.lender && network.nat?.box !== box)
      .map(({ box, from: { port, address, subnet }, previous }) =>
        fault(
          [box, previous.port.box],
          /address|not enabled|no route|next.hop|gateway|nobody has/i,
          cli(box, `set interface ip address del ${port.name} ${address}/${subnet.length}`),
        ),
      ),
  'unnumbered-removed': (network) =>
    routedTurns(network)
      .filter(({ from }) => from.lender)
      .map(({ box, from, previous }) =>
        fault(
          [box, previous.port.box],
          /address|not enabled|unnumbered|next.hop|gateway|nobody has/i,
          cli(box, `set interface unnumbered del ${from.port.name}`),
        ),
      ),
  'client-address-on-router': (network) =>
    routedTurns(network)
      .filter(
        ({ isForward, route, router }) =>
          !isForward && route && !/\/(32|128)$/.test(route.prefix) && !network.nat && !router.hasUrpf,
      )
      .map(({ box, from, destination }) =>
        within(
          box,
          /\blocal\b|\bown\b|duplicate|loop50|spoof/i,
          'create loopback interface instance 50',
          'set interface state loop50 up',
          `set interface ${ipWord(network.family)} table loop50 ${from.table}`,
          `set interface ip address loop50 ${hostPrefix(destination)}`,
        ),
      ),
  'static-neighbour-wrong': (network) =>
    vppNeighbours(network).map(([{ port }, far]) =>
      fault(
        [port.box, far.port.box],
        WRONG_MAC,
        cli(port.box, staticNeighbour(port, far.address, STRANGE_MAC)),
      ),
    ),
  'neighbour-stale': (network) =>
    vppNeighbours(network)
      .filter(([, far]) => ['memif', 'af_packet', 'af_xdp', 'bvi'].includes(far.port.kind))
      .map(([near, { port }]) =>
        fault(
          [near.port.box, port.box],
          WRONG_MAC,
          cli(port.box, `set interface mac address ${port.name} ${STRANGE_MAC}`),
        ),
      ),
  'routed-hop-narrow': (network) =>
    turnsOf(network.routers)
      .filter(({ isForward }) => isForward && network.size > 1300)
      .map(({ box, to }) => within(box, TOO_LARGE, `set interface mtu packet 1300 ${to.port.name}`)),
  'l3xc-removed': (network) =>
    crossConnectTurns(network)
      .filter(({ destination, next }) => destination !== next.address)
      .map((turn) =>
        within(
          turn.box,
          /no route|cross-connect|l3xc/i,
          `l3xc del ${turn.from.port.name} via ${nextHop(turn)}`,
        ),
      ),
  'l3xc-next-hop-absent': (network) =>
    crossConnectTurns(network)
      .filter(({ to }) => to.port.mac)
      .map((turn) =>
        within(
          turn.box,
          NO_NEIGHBOUR,
          `l3xc del ${turn.from.port.name} via ${nextHop(turn)}`,
          `l3xc add ${turn.from.port.name} via ${absentHop(turn)}`,
        ),
      ),
  'harmless-narrow-hop': (network) =>
    turnsOf(network.routers)
      .filter(() => network.size < 1300)
      .map(({ box, to }) => within(box, TOO_LARGE, `set interface mtu packet 1300 ${to.port.name}`)),
  'harmless-drop-route': (network) =>
    routedTurns(network).map(({ box, from, destination }) =>
      within(
        box,
        DROP_ROUTE,
        routeCommand('add', {
          box,
          table: from.table,
          prefix: hostPrefix(destination.replace(/\d+$/, '66')),
          via: 'drop',
        }),
      ),
    ),
};
