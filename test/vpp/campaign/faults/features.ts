import { ANYWHERE, hostPrefix, ICMP, OVERLAY } from '../network/addresses.js';
import { anyToAny, DISCOVERY, police, portsOnTheWay } from '../network/features.js';
import { ipWord } from '../network/ip.js';
import type { Nat, Network } from '../network/model.js';
import { natSides } from '../network/nat.js';
import { type Catalogue, cli, fault, NO_NEIGHBOUR, within } from './fault.js';
import { absentHop, routedTurns } from './routing.js';

const ACL = /\bACL/;
const NAT = /\bNAT/;

export const nextAcl = ({ cli }: { cli: readonly string[] }) =>
  cli.filter((command) => command.startsWith('set acl-plugin acl')).length;

/** `meets` says which of the ping's packets the ACL is to meet. */
function newAcl(network: Network, meets: 'request' | 'reply', ...rules: string[]) {
  return portsOnTheWay(network)
    .filter(({ port }) => !network.filtered.has(port))
    .map(({ port: { box, name }, isIngress }) => {
      const direction = isIngress === (meets === 'request') ? 'input' : 'output';
      return within(
        box,
        ACL,
        `set acl-plugin acl ${rules.join(' , ')}`,
        `set acl-plugin interface ${name} ${direction} acl ${nextAcl(box)}`,
      );
    });
}

const natIn = ({ nat }: Network, ...modes: Nat['mode'][]) => (nat && modes.includes(nat.mode) ? [nat] : []);

const policed = (network: Network, settings: string) =>
  portsOnTheWay(network)
    .filter(
      ({ port }) =>
        ['memif', 'af_packet'].includes(port.kind) &&
        !port.box.cli.some((command) => command.startsWith('policer')),
    )
    .map(({ port }) => within(port.box, /policer/i, ...police(port, 'input', settings)));

export const FEATURE_FAULTS: Catalogue = {
  'acl-denies-request': (network) =>
    newAcl(
      network,
      'request',
      `deny ${anyToAny(network)} proto ${ICMP[network.family]} sport ${network.family === 4 ? 8 : 128}`,
      `permit ${anyToAny(network)}`,
    ),
  'acl-denies-reply': (network) =>
    newAcl(
      network,
      'reply',
      `deny src ${OVERLAY[network.family]} dst ${OVERLAY[network.family]}`,
      `permit ${anyToAny(network)}`,
    ),
  'acl-permits-only-tcp': (network) =>
    newAcl(network, 'request', DISCOVERY, `permit ${anyToAny(network)} proto 6`),
  'acl-of-other-family': (network) => {
    const other = ANYWHERE[network.family === 4 ? 6 : 4];
    return newAcl(network, 'request', `permit src ${other} dst ${other}`);
  },
  'acl-stops-reflecting': ({ reflectors }) =>
    reflectors.map(({ port: { box }, acl }) => {
      const original = box.cli.filter((command) => command.startsWith('set acl-plugin acl'))[acl]!;
      return within(
        box,
        ACL,
        original.replace(' acl ', ` acl index ${acl} `).replace('+reflect', ''),
        'clear acl-plugin sessions',
      );
    }),
  'nat-pool-empty': (network) =>
    natIn(network, 'pool', 'interface', 'output').map(({ box, translation }) =>
      within(box, NAT, `${translation} del`),
    ),
  'nat-mapping-deleted': (network) =>
    natIn(network, 'static').map(({ box, translation }) => within(box, NAT, `${translation} del`)),
  'nat-maps-to-absent-host': (network) =>
    natIn(network, 'inbound')
      .filter(({ box }) => network.routers.at(-1)!.box === box)
      .map(({ box, translation }) =>
        within(box, /\bNAT|\.77\b/, `${translation} del`, translation.replace(/\d+ external/, '77 external')),
      ),
  // VPP then forwards the request untranslated, and the reply dies at the first box that lacks a route to the client.
  'nat-outside-unset': (network) =>
    natIn(network, 'pool', 'interface', 'static').map(({ box, cli: nat, outside }) => {
      const routers = network.routers.map((router) => router.box);
      const boxes = [...routers.slice(routers.indexOf(box)), network.pods[1]!.box];
      return fault(boxes, /\bNAT|no route/, cli(box, `set interface ${nat} out ${outside.name} del`));
    }),
  'nat-sides-swapped': (network) =>
    natIn(network, 'pool', 'interface', 'static').map((nat) =>
      within(
        nat.box,
        NAT,
        `${natSides(nat)} del`,
        natSides({ ...nat, inside: nat.outside, outside: nat.inside }),
      ),
    ),
  'nat-pool-of-other-tenant': (network) =>
    natIn(network, 'pool').map(({ box, translation }) =>
      within(box, NAT, `${translation} del`, 'ip table add 55', `${translation} tenant-vrf 55`),
    ),
  'policer-drops-all': (network) =>
    policed(
      network,
      'rate kbps cir 1000 cb 100000 conform-action drop exceed-action drop violate-action drop',
    ),
  'policer-too-tight': (network) =>
    network.size > 1300
      ? policed(
          network,
          'rate kbps cir 24 cb 3000 conform-action transmit exceed-action drop violate-action drop',
        )
      : [],
  'urpf-in-wrong-table': (network) =>
    routedTurns(network)
      .filter(({ router, box }) => !router.hasUrpf && !router.abf && network.nat?.box !== box)
      .map(({ box, from }) =>
        within(
          box,
          /RPF|reverse.path/i,
          `${ipWord(network.family)} table add 55`,
          `set urpf ip${network.family} rx loose ${from.port.name} table 55`,
        ),
      ),
  'urpf-meets-abf': (network) =>
    network.routers
      .filter(({ abf }) => abf)
      .map(({ box, back }) =>
        within(box, /RPF|reverse.path/i, `set urpf ip${network.family} rx strict ${back.from.port.name}`),
      ),
  'abf-detached': ({ routers }) =>
    routers.flatMap(({ box, abf }) =>
      abf ? [within(box, /no route|\bABF\b/i, `abf attach del ${abf.attachment}`)] : [],
    ),
  'abf-next-hop-absent': (network) =>
    routedTurns(network)
      .filter(({ router, to, box }) => !router.abf && to.port.mac && network.nat?.box !== box)
      .map((turn) =>
        fault(
          [turn.box],
          new RegExp(`\\bABF\\b|${NO_NEIGHBOUR.source}`, 'i'),
          cli(
            turn.box,
            `set acl-plugin acl permit src ${ANYWHERE[network.family]} dst ${hostPrefix(turn.destination)}`,
            `abf policy add id 2 acl ${nextAcl(turn.box)} via ${absentHop(turn)}`,
            `abf attach ip${network.family} policy 2 priority 5 ${turn.from.port.name}`,
          ),
        ),
      ),
  'harmless-acl': (network) =>
    newAcl(network, 'request', `deny ${anyToAny(network)} proto 17`, `permit ${anyToAny(network)}`),
};
