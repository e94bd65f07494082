import { bothWays, type Medium, type Network } from '../network/model.js';
import { type Catalogue, cli, fault, recreated, shell, within } from './fault.js';
import { TAGS } from './layer2.js';
import { linkDown, narrowLinks, shutDown } from './ports.js';

const wiresOf = ({ wires }: Network, wanted: Medium) => wires.filter(({ medium }) => medium === wanted);
const endsOf = (network: Network, medium: Medium) =>
  wiresOf(network, medium).flatMap(({ ends }) => bothWays(ends));

/** Each port of a segment's switch, with the boxes of the VPP that is plugged into it and of the other one. */
const switchPortsOf = (network: Network) =>
  wiresOf(network, 'segment').flatMap(({ switchPorts, ends }) =>
    bothWays(ends).map((pair, side) => ({
      ...switchPorts![side]!,
      near: [pair[0].box, pair[0].box.kernel],
      far: [pair[1].box, pair[1].box.kernel],
    })),
  );

const [ONLY_TAG, OUTER_TAG, INNER_TAG] = [
  /(?<= dot1q )\d+(?= exact)/,
  /\d+(?= inner)/,
  /(?<=inner-dot1q )\d+/,
];

/** A rewrite that keeps tags on would carry the wrong one further, and move the cause. */
const wrongTag = (network: Network, medium: Medium, ...tags: RegExp[]) =>
  endsOf(network, medium).flatMap(([parent]) =>
    network.subinterfaces
      .filter(({ port }) => port.box === parent.box && port.name.startsWith(`${parent.name}.`))
      .filter(() =>
        network.rewrites.every(
          ({ port, operation }) => port.box !== parent.box || operation.startsWith('pop'),
        ),
      )
      .flatMap(({ port, peer }) =>
        tags
          .filter((tag) => tag.test(port.create!))
          .flatMap((tag) => recreated(port, peer, TAGS, (create) => create.replace(tag, '999'))),
      ),
  );

export const CABLE_FAULTS: Catalogue = {
  'cable-port-down': (network) =>
    endsOf(network, 'cable').map(([port]) => ({ ...shutDown(port), boxes: [port.box, port.box.kernel] })),
  'cable-link-down': (network) => endsOf(network, 'cable').map(([port]) => linkDown(port)),
  'cable-narrow': (network) => narrowLinks(network, wiresOf(network, 'cable'), 1280),
  'cable-vlan-differs': (network) => wrongTag(network, 'cable', ONLY_TAG),
  'cable-qinq-differs': (network) => wrongTag(network, 'cable', OUTER_TAG, INNER_TAG),
  'bond-tag-differs': (network) => wrongTag(network, 'bond', ONLY_TAG, OUTER_TAG, INNER_TAG),
  'lacp-bond-emptied': (network) =>
    endsOf(network, 'bond').map(([{ box, members }, far]) =>
      fault([box, far.box], /LACP/, cli(box, ...members!.map(({ name }) => `bond del ${name}`))),
    ),
  'lacp-members-down': (network) =>
    endsOf(network, 'bond').map(([{ box, members }, far]) =>
      fault(
        [box, far.box],
        /LACP/,
        cli(box, ...members!.map(({ name }) => `set interface state ${name} down`)),
      ),
    ),
  'lacp-member-out': (network) =>
    endsOf(network, 'bond').flatMap(([{ box, members }]) =>
      members!.map(({ name }) => within(box, /LACP/, `bond del ${name}`)),
    ),
  // The frames come off the switch at the Linux link beneath an af_packet, so that may be named for its VPP.
  'segment-tag-differs': (network) =>
    wrongTag(network, 'segment', ONLY_TAG, OUTER_TAG, INNER_TAG).map((made) => ({
      ...made,
      boxes: made.boxes.flatMap((box) => [box, box.kernel]),
    })),
  'segment-port-down': (network) =>
    switchPortsOf(network).map(({ box, name, near }) =>
      fault(near, /no link|carrier|\bdown\b/i, shell(box, `ip link set ${name} down`)),
    ),
  'segment-cut': (network) =>
    switchPortsOf(network).map(({ box, name, near, far }) =>
      fault(
        [...near, ...far],
        /segment|switch|not watched|not answered|receive[sd] (none|nothing)/i,
        shell(box, `ip link set ${name} nomaster`),
      ),
    ),
};
