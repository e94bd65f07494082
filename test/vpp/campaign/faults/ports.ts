import { bothWays, type Network, OVERLAY_MTU, type Port, type Wire } from '../network/model.js';
import {
  ADMIN_DOWN,
  type Catalogue,
  cli,
  configurationOf,
  fault,
  recreated,
  shell,
  TOO_LARGE,
  within,
} from './fault.js';

const endsOf = ({ wires }: Network, kind: Port['kind']) =>
  wires.flatMap(({ ends }) => bothWays(ends)).filter(([near]) => near.kind === kind);

export const shutDown = ({ box, name }: Port) => within(box, ADMIN_DOWN, `set interface state ${name} down`);

/** A veth passes a frame only if it fits both ends, so either end may be named. */
export const narrowLinks = ({ size }: Network, wires: readonly Wire[], mtu: number) =>
  wires.flatMap(({ ends }) =>
    ends.flatMap(({ link }) => {
      const boxes = ends.flatMap(({ box }) => [box, box.kernel]);
      return link && size > 1300
        ? [fault(boxes, TOO_LARGE, shell(link.box, `ip link set ${link.name} mtu ${mtu}`))]
        : [];
    }),
  );

export const linkDown = ({ box, link }: Port) =>
  fault([box, link!.box], ADMIN_DOWN, shell(link!.box, `ip link set ${link!.name} down`));

/** Deletes a pod's veth and makes it again, behind the back of the VPP at its other end. */
const recreatedVeths = ({ wires }: Network, kind: 'af_packet' | 'af_xdp') =>
  wires.flatMap(({ veth, ends }) =>
    bothWays(ends)
      .filter(([port, pod]) => veth && port.kind === kind && pod.kind === 'linux')
      .map(([{ box, link }, { box: pod }]) =>
        fault(
          [box, link!.box],
          new RegExp(`${kind}|Linux link`, 'i'),
          shell(pod, 'ip link del eth0'),
          { veth: veth! },
          shell(link!.box, `ip link set ${link!.name} mtu ${OVERLAY_MTU} up`),
          shell(pod, ...pod.shell.filter((command) => command.startsWith('ip '))),
        ),
      ),
  );

export const PORT_FAULTS: Catalogue = {
  'af-packet-down': (network) =>
    endsOf(network, 'af_packet').map(([port]) => ({ ...shutDown(port), boxes: [port.box, port.box.kernel] })),
  'memif-down': (network) => endsOf(network, 'memif').map(([port]) => shutDown(port)),
  'linux-link-down': (network) => endsOf(network, 'af_packet').map(([port]) => linkDown(port)),
  'linux-link-narrow': (network) => narrowLinks(network, network.wires, 1280),
  'af-packet-deleted': (network) =>
    endsOf(network, 'af_packet')
      .filter(([, far]) => far.kind === 'linux')
      .flatMap(([port, far]) =>
        configurationOf(port).map(({ off }) =>
          fault(
            [port.box, port.box.kernel, far.box],
            /af_packet|nothing (is )?behind|leads nowhere|no route|cross-connect|bridge|\bdown\b/i,
            cli(port.box, ...off, port.remove!),
          ),
        ),
      ),
  'veth-recreated': (network) => recreatedVeths(network, 'af_packet'),
  'af-xdp-veth-recreated': (network) => recreatedVeths(network, 'af_xdp'),
  'af-xdp-link-deleted': (network) =>
    endsOf(network, 'af_xdp')
      .filter(([, far]) => far.kind === 'af_xdp')
      .map(([{ box, link }, far]) =>
        fault(
          [box, link!.box, far.box, far.box.kernel],
          /af.xdp|Linux link/i,
          shell(link!.box, `ip link del ${link!.name}`),
        ),
      ),
  'af-xdp-program-detached': (network) =>
    endsOf(network, 'af_xdp').map(([{ box, link }]) =>
      fault([box, link!.box], /program/i, shell(link!.box, `ip link set ${link!.name} xdp off`)),
    ),
  'af-xdp-link-down': (network) => endsOf(network, 'af_xdp').map(([port]) => linkDown(port)),
  'memif-id-differs': (network) =>
    endsOf(network, 'memif').flatMap(([port, far]) =>
      recreated(
        port,
        far.box,
        /\bID\b|memif-id/,
        (create) => create.replace(/ id \d+/, ' id 17'),
        port.name.replace(/\d+$/, '17'),
      ),
    ),
  'memif-both-slaves': (network) =>
    endsOf(network, 'memif')
      .filter(([port]) => port.create!.includes('master'))
      .flatMap(([port, far]) =>
        recreated(port, far.box, /role|slave|master/i, (create) => create.replace('master', 'slave')),
      ),
  'memif-mode-differs': (network) =>
    endsOf(network, 'memif')
      .filter(([port]) => !port.mac)
      .flatMap(([port, far]) =>
        recreated(port, far.box, /\bmode\b/i, (create) => create.replace(' mode ip', '')),
      ),
  'memif-secret-differs': (network) =>
    endsOf(network, 'memif')
      .filter(([port]) => port.create!.includes('master'))
      .flatMap(([port, far]) => recreated(port, far.box, /secret/i, (create) => `${create} secret sesame`)),
};
