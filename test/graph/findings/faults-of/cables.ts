import type { Metadata } from '../../../../graph/index.js';
import { bond, declare, lacp, lacpPair, mac, port, speaking, TOR } from '../../../support/cables.js';
import { ADMIN_DOWN, type Build, NO_LINK } from '../../../support/network.js';
import type { Fault } from './fault.js';

const healthy: Build = (net) => lacpPair(net);

/** p1 of host a is declared to lead to `far`, and hears `heard`. Host b has p2 and p3. */
const declared =
  (far: string, heard?: number | Metadata, near = 'a:p1'): Build =>
  (net) => {
    port(net.fwdA, 1, heard === undefined ? {} : speaking(1, heard));
    for (const n of [2, 3]) port(net.fwdB, n, heard === n ? speaking(n, 1) : speaking(n));
    declare(net, near, far);
  };

/** An LACP bond with two members, whose far ends nobody watches. */
const toSwitch =
  (first: Metadata, second: Metadata, ofBond: Metadata = {}): Build =>
  ({ fwdA }) => {
    const id = bond(fwdA, 'lacp', [port(fwdA, 1, first), port(fwdA, 2, second)], ofBond);
    const VPP = { Vlans: [5], ExactMatch: true };
    fwdA.join('vlan', id, fwdA.link('bond0.5', 'subinterface', { VPP, IPV4: ['10.1.0.1/24'], ...ofBond }));
  };
const [FIRST, SECOND] = [lacp(1, 100, [200, 1]), lacp(2, 100, [200, 2])];

/** Two cables lead from a bond of fwd-a. `far` lists the ports of each bond of fwd-b. */
const staticPair =
  (mode: string, farMode: string, far = [[3, 4]]): Build =>
  ({ fwdA, fwdB }) => {
    bond(fwdA, mode, [port(fwdA, 1, speaking(1, 3)), port(fwdA, 2, speaking(2, 4))]);
    const ports = new Map([3, 4].map((n) => [n, port(fwdB, n, speaking(n, n - 2))]));
    for (const [index, members] of far.entries())
      bond(
        fwdB,
        farMode,
        members.map((n) => ports.get(n)!),
        {},
        `bond${index}`,
      );
  };

export const FAULTS: readonly Fault[] = [
  {
    name: 'a cable to another watched port than is declared',
    broken: declared('b:p2', 3),
    gives: 'warning cable-mismatch fwd-a/p1 fwd-b/p3',
    says: /^fwd-a.p1 leads to fwd-b.p3, and its cable is declared to lead to b:p2$/,
    mended: declared('b:p2', 2),
  },
  {
    name: 'a cable to a switch, where a watched port is declared',
    broken: declared('b:p2', TOR),
    gives: 'warning cable-mismatch fwd-a/p1',
    says: /hears port Ethernet5 of tor1.example.net by LLDP/,
    mended: declared('b:p2'),
  },
  {
    name: 'a cable to another port of the declared switch',
    broken: declared('tor1:Ethernet6', TOR),
    gives: 'warning cable-mismatch fwd-a/p1',
    says: /declared to lead to tor1:Ethernet6/,
    mended: declared('tor1:ethernet5', TOR),
  },
  {
    name: 'a cable to another switch',
    broken: declared('tor2:Ethernet5', TOR),
    gives: 'warning cable-mismatch fwd-a/p1',
    says: /of tor1.example.net by LLDP, .* tor2:Ethernet5/,
    mended: declared('tor1.example.net:Ethernet5', TOR),
  },
  {
    name: 'a declared port that does not exist',
    broken: declared('b:p2', undefined, 'a:P1'),
    gives: 'warning cable-port-unknown a',
    says: /declared at P1 of a, and it has no such port; did you mean p1\?/,
    mended: declared('b:p2', undefined, 'a:fwd-a/p1'),
  },
  {
    name: 'a declared port whose name two VPPs have',
    broken: (net) => [declared('b:p2')(net), port(net.a.vpp('other'), 1, { MAC: mac(9) })],
    gives: 'warning cable-port-unknown a',
    says: /several ports have that name: fwd-a.p1, other.p1/,
    mended: declared('b:p2'),
  },
  {
    name: 'a member whose far end has left its bond',
    broken: (net) => lacpPair(net, [3]),
    gives: 'warning lacp-member-out fwd-a/p2 fwd-b/p4',
    says: /^LACP leaves fwd-a.p2 out of bond0: it leads to fwd-b.p4, which is in no bond$/,
    commands: ['vppctl bond add bond0 p4'],
    mended: healthy,
  },
  {
    name: 'members with different partners',
    broken: toSwitch(FIRST, lacp(2, 100, [201, 2], false)),
    gives: 'warning lacp-member-out fwd-a/p2',
    says: /has the partner system \S+:c9 with key 1, while p1 has system \S+:c8 with key 1/,
    mended: toSwitch(FIRST, SECOND),
  },
  {
    name: 'a member on a switch port that has no LACP',
    broken: toSwitch(FIRST, { ...lacp(2, 100), ...speaking(2, TOR) }),
    gives: 'warning lacp-member-out fwd-a/p2',
    says: /gets no LACP from port Ethernet5 of tor1/,
    mended: toSwitch(FIRST, SECOND),
  },
  {
    name: 'a member that has no link',
    broken: toSwitch(FIRST, { ...lacp(2, 100), ...NO_LINK }),
    gives: 'warning interface-down fwd-a/p2',
    says: /no link/,
    mended: toSwitch(FIRST, SECOND),
  },
  {
    name: 'a bond whose partner has lost all members',
    broken: (net) => lacpPair(net, []),
    gives: 'error lacp-bond-dead fwd-a/bond0 fwd-b/bond0',
    says: /^LACP has no member of fwd-a.bond0 in use: p1 leads to fwd-b.p3, which is in no bond; .*fwd-b.bond0 has no members$/,
    commands: ['vppctl bond add bond0 p3', 'vppctl bond add bond0 p4'],
    mended: healthy,
  },
  {
    name: 'the same with no LLDP',
    broken: (net) => lacpPair(net, [], { hasLldp: false }),
    gives: 'error lacp-bond-dead fwd-a/bond0 fwd-b/bond0',
    says: /p1 gets no LACP from its far end/,
    mended: (net) => lacpPair(net, [3, 4], { hasLldp: false }),
  },
  {
    name: 'a bond whose members all have no link',
    broken: toSwitch({ ...lacp(1, 100), ...NO_LINK }, { ...lacp(2, 100), ...NO_LINK }, NO_LINK),
    gives: 'error lacp-bond-dead fwd-a/bond0',
    says: /p1 has no link; p2 has no link/,
    mended: toSwitch(FIRST, SECOND),
  },
  {
    name: 'two bonds whose cables have been pulled and have aged out',
    broken: ({ fwdA, fwdB }) =>
      [fwdA, fwdB].map((vpp, side) => {
        const LACP = { ...(lacp(side + 1, 100 + side).LACP as Metadata), LastPartner: mac(101 - side) };
        return bond(vpp, 'lacp', [port(vpp, side + 1, { LACP, ...NO_LINK })], NO_LINK);
      }),
    gives: 'error lacp-bond-dead fwd-a/bond0 fwd-b/bond0',
    says: /p1 has no link/,
    mended: healthy,
  },
  {
    name: 'an LACP bond against one with no LACP',
    broken: ({ fwdA, fwdB }) => {
      bond(fwdA, 'lacp', [port(fwdA, 1, { ...speaking(1, 3), ...lacp(1, 100) })], NO_LINK);
      bond(fwdB, 'xor', [port(fwdB, 3, speaking(3, 1))]);
    },
    gives: 'error lacp-bond-dead fwd-a/bond0',
    says: /p1 leads to fwd-b.p3, which is in bond0, whose mode is xor/,
    mended: healthy,
  },
  {
    name: 'a bond whose members lead to two bonds',
    broken: ({ fwdA, fwdB }) => {
      const member = (n: number, far: number, systems: [number, number], isInUse: boolean) =>
        port(n < 3 ? fwdA : fwdB, n, lacp(n, systems[0], [systems[1], far], isInUse));
      bond(fwdA, 'lacp', [member(1, 3, [100, 101], true), member(2, 4, [100, 102], false)]);
      bond(fwdB, 'lacp', [member(3, 1, [101, 100], true)]);
      bond(fwdB, 'lacp', [member(4, 2, [102, 100], false)], NO_LINK, 'bond1');
    },
    gives: 'error lacp-bond-dead fwd-b/bond1',
    says: /p4 leads to fwd-a.p2, which is in bond0, whose partner is fwd-b.bond0/,
    mended: healthy,
  },
  {
    name: 'a static bond with a member whose far end is in none',
    broken: staticPair('xor', 'xor', [[3]]),
    gives: 'warning bond-member-mismatch fwd-a/p2 fwd-b/p4',
    says: /leads to fwd-b.p4, which is in no bond, while p1 leads to fwd-b.bond0/,
    commands: ['vppctl bond add bond0 p4'],
    mended: staticPair('xor', 'xor'),
  },
  {
    name: 'a balancing bond against one with a backup',
    broken: staticPair('xor', 'active-backup'),
    gives: 'warning bond-mode-mismatch fwd-a/bond0 fwd-b/bond0',
    says: /has the mode xor and .* has active-backup; a backup member drops/,
    mended: staticPair('active-backup', 'active-backup'),
  },
  {
    name: 'two ways of balancing',
    broken: staticPair('xor', 'round-robin'),
    gives: 'info bond-mode-mismatch fwd-a/bond0 fwd-b/bond0',
    says: /frames pass all the same/,
    mended: staticPair('xor', 'xor'),
  },
];

export const NEAR_MISSES: Readonly<Record<string, Build>> = {
  'cable-mismatch: a switch that gives only MACs': declared('tor1:Ethernet5', {
    ChassisID: mac(200),
    PortID: mac(201),
  }),
  'cable-mismatch: a switch that numbers its ports, and describes them by name': declared('tor1:xe-0/0/1', {
    ...TOR,
    PortID: '513',
    PortDescription: 'xe-0/0/1',
  }),
  'cable-mismatch: the declared port speaks by an agent that is not read': (net) => {
    port(net.fwdA, 1, speaking(1, { ChassisID: '0f3a9c', PortID: 'eth0' }));
    net.b.link('eth0', 'device');
    declare(net, 'a:p1', 'b:eth0');
  },
  'cable-port-unknown: a host that nobody watches': declared('c:eth0'),
  'lacp-member-out: a spare member': toSwitch(FIRST, { ...lacp(2, 100), ...ADMIN_DOWN }),
  'lacp-bond-dead: a bond that is admin-down': toSwitch(lacp(1, 100), lacp(2, 100), ADMIN_DOWN),
  "lacp-bond-dead: LACP's state is not read": toSwitch({}, {}),
  'bond-member-mismatch: a bond with a backup, to two ports in no bond': staticPair(
    'active-backup',
    'xor',
    [],
  ),
  'bond-mode-mismatch: equal modes': staticPair('round-robin', 'round-robin'),
};
