import { describe, expect, test } from '@jest/globals';
import type { Metadata } from '../../../graph/index.js';
import { vlan } from '../../support/lan.js';
import type { Build, Network, Place } from '../../support/network.js';
import { outcome, type State, walk } from './agents.js';

const pod = ({ a }: Network, vpp: Place, n: number) =>
  vpp.tap(n, a.netns(`pod${n}`), { IPV4: [`10.1.0.${n}/24`], MAC: `m${n}` })[0];

function check(cases: [name: string, build: Build, state: State, expected: RegExp][]) {
  test.each(cases)('%s', async (_name, build, state, expected) => {
    expect(outcome(await walk(build, ['pod1', '10.1.0.2'], state))).toMatch(expected);
  });
}

describe('a bond', () => {
  const [FIRST, SECOND] = ['memif1/0', 'memif1/1'];
  /** Two memifs join `left` and `right`. Both are members in `left`, and those of `far` in `right`. */
  const bonded =
    (Mode: string, far = [0, 1]): Build =>
    (net) => {
      for (const [side, name] of ['left', 'right'].entries()) {
        const vpp = net.a.vpp(name);
        const bond = vpp.link('bond0', 'bond', { VPP: { Mode } });
        const memifs = [0, 1].map((id) => vpp.memif(side ? 'slave' : 'master', id));
        for (const id of side ? far : [0, 1]) vpp.join('bond', bond, memifs[id]!);
        vpp.xconnect(pod(net, vpp, side + 1), bond);
      }
    };
  const active = (left: string[], right: string[]) => ({ bonds: { left, right } });

  /** Both members of the bond in `left` lead to one bridge domain in `right`. */
  const toBridge: Build = (net) => {
    const [left, right] = [net.a.vpp('left'), net.a.vpp('right')];
    const bond = left.link('bond0', 'bond', { VPP: { Mode: 'active-backup' } });
    for (const id of [0, 1]) left.join('bond', bond, left.memif('master', id));
    left.bridge(1, [pod(net, left, 1), bond]);
    right.bridge(1, [right.memif('slave', 0), right.memif('slave', 1), pod(net, right, 2)]);
  };

  check([
    ['whose first member leads to a bridge', toBridge, active([FIRST, SECOND], []), /^PASS/],
    ['whose second member does', toBridge, active([SECOND, FIRST], []), /^PASS/],
    ['whose ends use one wire', bonded('active-backup'), active([SECOND, FIRST], [SECOND, FIRST]), /^PASS/],
    [
      'whose ends use different wires',
      bonded('active-backup'),
      active([FIRST, SECOND], [SECOND, FIRST]),
      /^DROP right.memif1.0: it is a backup member of bond0/,
    ],
    [
      'whose active wire has left the far bond',
      bonded('active-backup', [1]),
      active([FIRST, SECOND], [SECOND]),
      /^DROP left.bond0: .*the frames of memif1.0 end at right.memif1.0/,
    ],
    ['whose backup wire has', bonded('active-backup', [0]), active([FIRST, SECOND], [FIRST]), /^PASS/],
    ['that hashes over two wires', bonded('xor'), active([FIRST, SECOND], [SECOND, FIRST]), /^PASS/],
    [
      'that hashes onto a wire which has left the far bond',
      bonded('xor', [0]),
      active([FIRST, SECOND], [FIRST]),
      /^UNKNOWN left.bond0: 1 of its 2 active members lose/,
    ],
  ]);

  test('is not blamed for a VLAN that the far bond lacks', async () => {
    const tagged: Build = (net) => {
      for (const [side, name] of ['left', 'right'].entries()) {
        const vpp = net.a.vpp(name);
        const bond = vpp.link('bond0', 'bond', { VPP: { Mode: 'xor' } });
        for (const id of [0, 1]) vpp.join('bond', bond, vpp.memif(side ? 'slave' : 'master', id));
        vlan(vpp, bond, [10 + side], { IPV4: [`10.1.0.${side + 1}/24`] });
      }
    };
    const { Forward } = await walk(
      tagged,
      ['10.1.0.1', '10.1.0.2'],
      active([FIRST, SECOND], [FIRST, SECOND]),
    );
    expect(Forward.Hops.map(({ Verdict }) => Verdict).filter((each) => each !== 'PASS')).toEqual(['DROP']);
  });
});

describe('a Linux bridge', () => {
  const bridged =
    (ofBridge: Metadata = {}): Build =>
    ({ a }) => {
      const bridge = a.link('br0', 'bridge', ofBridge);
      for (const n of [1, 2, 3]) {
        const inside = { IPV4: [`10.1.0.${n}/24`], MAC: `m${n}` };
        a.join('bridge', bridge, a.veth(`v${n}`, a.netns(`pod${n}`), 'eth0', {}, inside)[0]);
      }
    };
  const port = (name: string, settings: object) => ({ bridgePorts: { [`a/${name}`]: settings } });

  check([
    ['that forwards', bridged(), port('v3', { state: 'blocking' }), /^PASS/],
    [
      'whose port listens',
      bridged(),
      port('v2', { state: 'listening' }),
      /^DROP a.br0: its port v2 .* listening/,
    ],
    ['whose port is locked', bridged(), port('v1', { isLocked: true }), /^DROP a.br0: its port v1 is locked/],
    [
      'that floods no ARP',
      bridged(),
      port('v2', { floodsBroadcast: false }),
      /^DROP a.br0: .*no broadcast to v2/,
    ],
    ['that learns, and does not flood', bridged(), port('v2', { floods: false }), /^PASS/],
    ['that does neither', bridged(), port('v2', { floods: false, learns: false }), /^DROP a.br0: .*lacks m2/],
    [
      'that has the MAC itself',
      bridged(),
      { macs: { m2: { isLocal: true } } },
      /^DROP a.br0: .*m2 as its own/,
    ],
    [
      'with a wrong entry',
      bridged(),
      { macs: { m2: { to: 'v3', isStatic: true } } },
      /^DROP a.br0: .*m2 to v3/,
    ],
    [
      'whose firewall drops',
      bridged(),
      { firewalls: { a: { action: 'drop' } } },
      /^DROP a.br0: the firewall of a/,
    ],
    ['whose firewall may', bridged(), { firewalls: { a: { action: 'unknown' } } }, /^PASS/],
  ]);

  test('does not hold the frames that cross it to its own MTU', async () => {
    const { Verdict, Mtu } = await walk(bridged({ MTU: 1280 }), ['pod1', '10.1.0.2'], {}, { size: 1500 });
    expect([Verdict, Mtu]).toEqual(['PASS', 1500]);
  });
});

describe('two bridge domains', () => {
  const joined =
    (wires: number, SplitHorizonGroup = 0): Build =>
    (net) => {
      for (const [side, name] of ['left', 'right'].entries()) {
        const vpp = net.a.vpp(name);
        const memifs = Array.from({ length: wires }, (_, id) => vpp.memif(side ? 'slave' : 'master', id));
        vpp.bridge(1, memifs, { SplitHorizonGroup });
        vpp.join('bridge', `${vpp.id}-bd1`, pod(net, vpp, side + 1), { SplitHorizonGroup: 0 });
      }
    };

  check([
    ['on one wire', joined(1), {}, /^PASS/],
    ['on two', joined(2), {}, /^UNKNOWN left.bd1: it is in a loop: .* memif1.0 comes back by memif1.1/],
    ['on two of one split-horizon group', joined(2, 1), {}, /^PASS/],
  ]);
});

describe('the ends of a link', () => {
  const overMemif =
    (Mode: string): Build =>
    (net) => {
      for (const [side, name] of ['left', 'right'].entries()) {
        const vpp = net.a.vpp(name);
        vpp.xconnect(pod(net, vpp, side + 1), vpp.memif(side ? 'slave' : 'master', 0, { Mode }));
      }
    };
  const onVeth =
    (ofPort: Metadata | undefined, more?: Build): Build =>
    (net) => {
      net.a.veth('v', net.a.netns('pod1'), 'eth0', {}, { IPV4: ['10.1.0.1/24'] });
      if (ofPort) net.fwdA.afPacket(net.a, 'v', { IPV4: ['10.1.0.2/24'], ...ofPort });
      more?.(net);
    };
  const asking = { neighbours: { 'pod1/nsm1 10.1.0.2': { isAsking: true } } };

  check([
    ['a switched memif in IP mode', overMemif('ip'), {}, /^DROP left.memif1.0: it is in IP mode/],
    ['an af_packet in IP mode', onVeth({ MAC: undefined }), {}, /^DROP fwd-a.host-v: it is in IP mode/],
    ['ARP that gets no answer', overMemif('ethernet'), asking, /^UNKNOWN pod1.nsm1: its ARP .* no answer/],
    ['the same with a cause that is known', overMemif('ip'), asking, /^DROP left.memif1.0/],
    [
      'an address on a macvlan',
      onVeth(undefined, ({ a }) => a.link('m0', 'macvlan', { IPV4: ['10.1.0.2/24'] })),
      {},
      /^UNKNOWN pod1.eth0: .*parent link of a macvlan/,
    ],
    [
      'a VPP that cannot be read',
      onVeth(undefined, ({ a }) => {
        a.own.Agent = { MissingPrivileges: [], Problems: ['cannot watch VPP x at /s: no reply'] };
      }),
      {},
      /^UNKNOWN a.v: a VPP may be attached to it, and .* cannot watch VPP x/,
    ],
  ]);
});
