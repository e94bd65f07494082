import { STRANGE_MAC } from '../network/addresses.js';
import { bothWays, type Network, type Segment } from '../network/model.js';
import {
  type Catalogue,
  cli,
  configurationOf,
  fault,
  forgetNeighbour,
  recreated,
  shell,
  within,
  WRONG_MAC,
} from './fault.js';
import { shutDown } from './ports.js';

export const TAGS = /VLAN|\btag|dot1(q|ad)|802\.1/i;
const CROSS_CONNECT = /cross-connect|xconnect/i;

const crossConnects = ({ switches }: Network) =>
  switches.filter(({ bridge }) => !bridge).flatMap(({ ports }) => bothWays(ports));
const bridges = ({ switches }: Network) => switches.filter(({ bridge }) => bridge);
const plainBridges = (network: Network) =>
  bridges(network).filter(({ ports }) => ports.every(({ kind }) => kind !== 'bvi'));
const bridgePorts = (network: Network) =>
  bridges(network).flatMap((bridge) =>
    bridge.ports.filter(({ kind }) => kind !== 'bvi').map((port) => ({ ...bridge, port })),
  );
const bvis = (network: Network) =>
  bridges(network).flatMap((bridge) =>
    bridge.ports.filter(({ kind }) => kind === 'bvi').map((port) => ({ ...bridge, port })),
  );
/** A frame with the wrong tags crosses cross-connects and tunnels, and dies in whichever box first reads them. */
const boxesOf = ({ ends, switches }: Segment) => [
  ...ends.map(({ port }) => port.box),
  ...switches.map(({ box }) => box),
];
const resolves = ({ ends }: Segment) => ends.every(({ hasStaticNeighbour }) => !hasStaticNeighbour);

/** Moving a port within a bridge resets its tag rewrite, which would be a second fault. */
const rewritesIn = ({ rewrites }: Network, names: readonly string[], box: unknown) =>
  rewrites
    .filter(({ port }) => port.box === box && names.includes(port.name))
    .map(({ port, operation }) => `set interface l2 tag-rewrite ${port.name} ${operation}`);

export const LAYER2_FAULTS: Catalogue = {
  'xconnect-removed': (network) =>
    crossConnects(network).map(([near, far]) =>
      within(
        near.box,
        /cross-connect|xconnect|no (IP\w* )?address|nothing (is )?behind/i,
        `set interface l3 ${near.name}`,
        `set interface l3 ${far.name}`,
      ),
    ),
  'xconnect-one-way': (network) =>
    crossConnects(network).map(([{ box, name }]) => within(box, CROSS_CONNECT, `set interface l3 ${name}`)),
  'xconnect-to-wrong-port': (network) =>
    crossConnects(network).map(([{ box, name }]) =>
      within(
        box,
        /cross-connect|xconnect|loop50/i,
        'create loopback interface instance 50',
        'set interface state loop50 up',
        `set interface l2 xconnect ${name} loop50`,
      ),
    ),
  'port-out-of-bridge': (network) =>
    bridgePorts(network).map(({ box, port }) => within(box, /bridge/i, `set interface l3 ${port.name}`)),
  'port-in-wrong-bridge': (network) =>
    bridgePorts(network).map(({ box, port }) =>
      within(
        box,
        /bridge/i,
        `set interface l2 bridge ${port.name} 999`,
        ...rewritesIn(network, [port.name], box),
      ),
    ),
  'same-split-horizon-group': (network) =>
    plainBridges(network).map(({ box, ports, bridge }) =>
      within(
        box,
        /split.horizon/i,
        ...ports.map(({ name }) => `set interface l2 bridge ${name} ${bridge} 3`),
        ...rewritesIn(
          network,
          ports.map(({ name }) => name),
          box,
        ),
      ),
    ),
  'flooding-off': (network) =>
    bridges(network)
      .filter(({ segment }) => resolves(segment))
      .map(({ box, bridge, segment }) =>
        fault(
          [box],
          /flood/i,
          cli(box, `set bridge-domain flood ${bridge} disable`),
          ...bothWays([segment.ends[0]!, segment.ends[1]!]).map(forgetNeighbour),
        ),
      ),
  'unknown-unicast-dropped': (network) =>
    bridges(network).map(({ box, bridge }) =>
      within(
        box,
        /flood|learn|unknown.unicast/i,
        `set bridge-domain learn ${bridge} disable`,
        `set bridge-domain uu-flood ${bridge} disable`,
        `l2fib flush-mac bridge-domain ${bridge}`,
      ),
    ),
  'mac-filtered': (network) =>
    plainBridges(network).flatMap(({ box, bridge, segment }) =>
      segment.ends.map(({ port }) => within(box, /\bMAC|filter/, `l2fib add ${port.mac} ${bridge} filter`)),
    ),
  'static-mac-on-wrong-port': (network) =>
    plainBridges(network).map(({ box, bridge, segment, ports, sparePort }) =>
      within(
        box,
        WRONG_MAC,
        `l2fib add ${segment.ends[1]!.port.mac} ${bridge} ${(sparePort ?? ports[0]).name} static`,
      ),
    ),
  // VPP terminates ARP only on ports of split-horizon group 0.
  'arp-termination-wrong': (network) =>
    plainBridges(network)
      .filter(({ box, ports, bridge }) =>
        ports.every(({ name }) => box.cli.includes(`set interface l2 bridge ${name} ${bridge} 0`)),
      )
      .filter(({ segment }) => network.family === 4 && resolves(segment) && network.rewrites.length === 0)
      .map(({ box, bridge, segment: { ends } }) =>
        fault(
          [box, ends[0]!.port.box],
          /\bMAC|\bARP\b/,
          cli(
            box,
            `set bridge-domain arp term ${bridge}`,
            `set bridge-domain arp entry ${bridge} ${ends[1]!.address} ${STRANGE_MAC}`,
            `set bridge-domain arp entry ${bridge} ${ends[0]!.address} ${ends[0]!.port.mac}`,
          ),
          ...bothWays([ends[0]!, ends[1]!]).map(forgetNeighbour),
        ),
      ),
  'duplicate-mac': (network) =>
    plainBridges(network)
      .filter(({ segment }) => resolves(segment) && segment.ends[1]!.port.kind === 'linux')
      .map(({ segment }) => {
        const [near, far] = [segment.ends[0]!, segment.ends[1]!];
        return fault(
          boxesOf(segment),
          WRONG_MAC,
          shell(far.port.box, `ip link set eth0 address ${near.port.mac}`),
          forgetNeighbour([near, far]),
        );
      }),
  'bvi-down': (network) => bvis(network).map(({ port }) => shutDown(port)),
  'loopback-not-bvi': (network) =>
    bvis(network)
      .filter(({ port }) => port.name.startsWith('loop'))
      .map(({ box, port, bridge }) =>
        within(
          box,
          /\bBVI\b/,
          `set interface l3 ${port.name}`,
          `set interface l2 bridge ${port.name} ${bridge}`,
        ),
      ),
  'routed-port-bridged': ({ routers }) =>
    routers
      .flatMap(({ forward }) => [forward.from.port, forward.to.port])
      .filter(({ kind, mac }) => mac && kind !== 'bvi')
      .map(({ box, name }) => within(box, /bridge/i, `set interface l2 bridge ${name} 999`)),
  'subinterface-down': ({ subinterfaces }) => subinterfaces.map(({ port }) => shutDown(port)),
  'subinterface-deleted': ({ subinterfaces }) =>
    subinterfaces.flatMap(({ port, peer }) =>
      configurationOf(port).map(({ off }) =>
        fault(
          [port.box, peer],
          /VLAN|\btag|sub-?interface|no route|cross-connect|bridge/i,
          cli(port.box, ...off, port.remove!),
        ),
      ),
    ),
  'vlan-differs': ({ subinterfaces, rewrites }) =>
    subinterfaces
      .filter(({ port }) =>
        rewrites.every((rewrite) => rewrite.port.box !== port.box || rewrite.operation.startsWith('pop')),
      )
      .flatMap(({ port, peer }) =>
        recreated(port, peer, TAGS, (create) => create.replace(/\d+ exact-match/, '999 exact-match')),
      ),
  'dot1q-meets-dot1ad': ({ subinterfaces }) =>
    subinterfaces
      .filter(({ tags }) => tags.type === 'dot1ad')
      .flatMap(({ port, peer }) =>
        recreated(port, peer, TAGS, (create) => create.replace('dot1ad', 'dot1q')),
      ),
  'tag-rewrite-missing': ({ rewrites }) =>
    rewrites.map(({ port, segment }) =>
      fault(boxesOf(segment), TAGS, cli(port.box, `set interface l2 tag-rewrite ${port.name} disable`)),
    ),
  'tag-rewrite-wrong': ({ rewrites }) =>
    rewrites
      .filter(({ operation }) => !operation.startsWith('pop'))
      .map(({ port, operation, segment }) =>
        fault(
          boxesOf(segment),
          TAGS,
          cli(port.box, `set interface l2 tag-rewrite ${port.name} ${operation.replace(/\d+$/, '999')}`),
        ),
      ),
  'harmless-learning-off': (network) =>
    bridges(network).map(({ box, bridge }) =>
      within(
        box,
        /learn/i,
        `set bridge-domain learn ${bridge} disable`,
        `l2fib flush-mac bridge-domain ${bridge}`,
      ),
    ),
  'harmless-mtu-on-switched-port': (network) =>
    crossConnects(network)
      .filter(([{ kind }]) => kind === 'memif' && network.size > 1300)
      .map(([{ box, name }]) => within(box, /\bMTU\b/, `set interface mtu packet 1280 ${name}`)),
};
