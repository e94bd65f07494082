import { describe, expect, test } from '@jest/globals';
import type { Metadata } from '../../../graph/index.js';
import { lacpPair } from '../../support/cables.js';
import { ADMIN_DOWN, type Build, Diagnosed, type Network, type Place } from '../../support/network.js';
import { outcome, type State, walk } from './agents.js';

const pod = ({ a }: Network, vpp: Place, n: number) =>
  vpp.tap(n, a.netns(`pod${n}`), { IPV4: [`10.1.0.${n}/24`], MAC: `m${n}` })[0];
const ping = async (build: Build, state: State = {}) =>
  outcome(await walk(build, ['pod1', '10.1.0.2'], state));

function sub(vpp: Place, parent: string, VPP: Metadata, more: Metadata = {}) {
  const id = vpp.link('sub', 'subinterface', { MAC: undefined, VPP: { ExactMatch: true, ...VPP }, ...more });
  vpp.join('vlan', parent, id);
  return id;
}

describe('VLANs', () => {
  /** pod1 is cross-connected in `switch` to a sub-interface of a memif, whose far end has one with pod2's address. */
  const trunk =
    (near: Metadata, far: Metadata, ofPort: Metadata = {}): Build =>
    (net) => {
      const [left, right] = [net.a.vpp('switch'), net.a.vpp('router')];
      const port = left.tap(
        1,
        net.a.netns('pod1'),
        { IPV4: ['10.1.0.1/24'] },
        { VPP: { HostIfName: 'nsm1', ...ofPort } },
      )[0];
      left.xconnect(port, sub(left, left.memif('master', 0), near));
      sub(right, right.memif('slave', 0), far, { IPV4: ['10.1.0.2/24'] });
    };
  const [POP_1, POP_2] = [{ TagRewrite: 'pop-1' }, { TagRewrite: 'pop-2' }];

  test.each<[string, Build, RegExp]>([
    ['a tag that is popped', trunk({ Vlans: [20], ...POP_1 }, { Vlans: [20] }), /^PASS/],
    [
      'one that is not',
      trunk({ Vlans: [20] }, { Vlans: [20] }),
      /^DROP switch.sub: it has no tag rewrite, so frames go on with no VLAN tag, and router.sub takes VLAN 20/,
    ],
    [
      "one that the pod's port pushes",
      trunk({ Vlans: [20] }, { Vlans: [20] }, { TagRewrite: 'push-1', PushedVlans: [20] }),
      /^PASS/,
    ],
    [
      'a push of another',
      trunk({ Vlans: [20] }, { Vlans: [20] }, { TagRewrite: 'push-1', PushedVlans: [21] }),
      /^DROP switch.sub: .*VLAN 21/,
    ],
    [
      'a translation',
      trunk(
        { Vlans: [20], TagRewrite: 'translate-1-1', PushedVlans: [5] },
        { Vlans: [20] },
        { TagRewrite: 'push-1', PushedVlans: [5] },
      ),
      /^PASS/,
    ],
    [
      'a translation of nothing',
      trunk({ Vlans: [20], TagRewrite: 'translate-1-1', PushedVlans: [5] }, { Vlans: [20] }),
      /^DROP switch.sub: .*lack the tags that it pops/,
    ],
    [
      'two VLANs',
      trunk({ Vlans: [20], ...POP_1 }, { Vlans: [21] }),
      /^DROP router.memif1.0: frames come from switch.sub with VLAN 20, and router.sub takes VLAN 21/,
    ],
    [
      '802.1Q against 802.1ad',
      trunk({ Vlans: [20], ...POP_1 }, { Vlans: [20], Dot1ad: true }),
      /^DROP router.memif1.0: .*takes VLAN 20 \(802.1ad\)/,
    ],
    ['QinQ', trunk({ Vlans: [20, 7], ...POP_2 }, { Vlans: [20, 7] }), /^PASS/],
    [
      'another inner tag',
      trunk({ Vlans: [20, 7], ...POP_2 }, { Vlans: [20, 8] }),
      /^DROP router.memif1.0: .*VLAN 20 over 7/,
    ],
    [
      'two tags at an exact match of one',
      trunk({ Vlans: [20, 7], ...POP_2 }, { Vlans: [20] }),
      /^DROP router.memif1.0/,
    ],
    [
      'a push whose tags are not read',
      trunk({ Vlans: [20] }, { Vlans: [20] }, { TagRewrite: 'push-1' }),
      /^UNKNOWN switch.tap1/,
    ],
  ])('%s', async (_name, build, expected) => {
    expect(await ping(build)).toMatch(expected);
  });
});

describe('a bridge domain', () => {
  const bridge =
    (flags: Metadata = {}, SplitHorizonGroup = 0): Build =>
    (net) => {
      net.fwdA.bridge(
        1,
        [1, 2, 3].map((n) => pod(net, net.fwdA, n)),
        { SplitHorizonGroup },
      );
      Object.assign(net.fwdA.nodes.at(-1)!.metadata, { VPP: { ID: 1, ...flags } });
    };
  const KNOWN = { neighbours: { 'pod1/nsm1 10.1.0.2': { mac: 'm2' }, 'pod2/nsm2 10.1.0.1': { mac: 'm1' } } };

  test.each<[string, Build, State, RegExp]>([
    ['that floods', bridge(), {}, /^PASS/],
    [
      'that does not',
      bridge({ Flood: false }),
      {},
      /^DROP fwd-a.bd1: it does not flood .* pod1.nsm1 has no neighbour entry for 10.1.0.2/,
    ],
    ['that need not', bridge({ Flood: false }), KNOWN, /^PASS/],
    [
      'whose port does not',
      bridge(),
      { features: { 'fwd-a/tap1': { bridging: ['LEARN', 'FWD', 'UU_FLOOD'] } } },
      /^DROP fwd-a.bd1: it does not flood what comes from tap1/,
    ],
    [
      'that neither learns nor floods unicast',
      bridge({ Learn: false, UnknownUnicastFlood: false }),
      KNOWN,
      /^DROP fwd-a.bd1: its MAC table lacks m2/,
    ],
    ['that learns from the answer to ARP', bridge({ UnknownUnicastFlood: false }), {}, /^PASS/],
    ['with a filter', bridge(), { macs: { m2: { isFilter: true } } }, /^DROP fwd-a.bd1: .*filter entry/],
    [
      'with a static entry for another port',
      bridge(),
      { macs: { m2: { to: 'tap3', isStatic: true } } },
      /^DROP fwd-a.bd1: a static entry .* sends m2 to tap3, and not to tap2/,
    ],
    ['with an old entry that ARP renews', bridge(), { macs: { m2: { to: 'tap3' } } }, /^PASS/],
    [
      'with a split horizon',
      bridge({}, 4),
      {},
      /^DROP fwd-a.bd1: tap1 and tap2 are both in the split-horizon group 4/,
    ],
    [
      'that answers ARP wrongly',
      bridge({ ArpTermination: true }),
      { arp: { answers: true, mac: 'old' } },
      /^DROP pod1.nsm1: a bridge domain's ARP termination gives the MAC old/,
    ],
  ])('%s', async (_name, build, state, expected) => {
    expect(await ping(build, state)).toMatch(expected);
  });

  test.each<[string, Build, RegExp]>([
    [
      'a MAC that both ends have',
      (net) =>
        net.fwdA.bridge(1, [
          pod(net, net.fwdA, 1),
          net.fwdA.tap(2, net.a.netns('pod2'), { IPV4: ['10.1.0.2/24'], MAC: 'm1' })[0],
        ]),
      /^DROP fwd-a.bd1: pod1.nsm1 has the same MAC m1 as pod2.nsm2/,
    ],
    [
      'a bridged port that borrows the address',
      ({ a, fwdA }) => [
        fwdA.link('loop0', 'loopback', { IPV4: ['10.1.0.2/24'] }),
        fwdA.bridge(1, [fwdA.tap(1, a.netns('pod1'), { IPV4: ['10.1.0.1/24'] }, { Unnumbered: 'loop0' })[0]]),
      ],
      /^DROP fwd-a.tap1: it has the address 10.1.0.2, .* is no BVI/,
    ],
    [
      'a BVI',
      (net) =>
        net.fwdA.bridge(1, [pod(net, net.fwdA, 1)], {
          bvi: net.fwdA.link('loop0', 'loopback', { IPV4: ['10.1.0.2/24'] }),
        }),
      /^PASS/,
    ],
    [
      'a loopback that is no BVI',
      (net) =>
        net.fwdA.bridge(1, [
          pod(net, net.fwdA, 1),
          net.fwdA.link('loop0', 'loopback', { IPV4: ['10.1.0.2/24'] }),
        ]),
      /^DROP fwd-a.loop0: it has the address 10.1.0.2, .* is no BVI/,
    ],
    [
      'a port in another bridge',
      (net) => [
        net.fwdA.bridge(
          1,
          [1, 3].map((n) => pod(net, net.fwdA, n)),
        ),
        net.fwdA.bridge(2, [pod(net, net.fwdA, 2)]),
      ],
      /^DROP fwd-a.tap1: it is in the bridge domain bd1, and tap2, which leads to 10.1.0.2, is in the bridge domain bd2/,
    ],
    [
      'a port in none, beside a spare one that is down',
      (net) => [
        net.fwdA.bridge(1, [pod(net, net.fwdA, 1), net.fwdA.link('spare', 'interface', ADMIN_DOWN)]),
        pod(net, net.fwdA, 2),
      ],
      /^DROP fwd-a.tap1: .*tap2, which leads to 10.1.0.2, has no bridge, cross-connect or address/,
    ],
    [
      'a cross-connect in one direction',
      (net) => net.fwdA.sends(pod(net, net.fwdA, 1), pod(net, net.fwdA, 2)),
      /^DROP fwd-a.tap2: tap1 is cross-connected to it, but it is in L3 mode/,
    ],
  ])('%s', async (_name, build, expected) => {
    expect(await ping(build)).toMatch(expected);
  });
});

test('a bond passes by the member that is up', async () => {
  const bonded: Build = (net) =>
    (['master', 'slave'] as const).forEach((role, side) => {
      const vpp = net.a.vpp(role);
      const bond = vpp.link('bond0', 'bond');
      for (const id of [0, 1]) vpp.join('bond', bond, vpp.memif(role, id, id === 0 ? ADMIN_DOWN : {}));
      vpp.xconnect(pod(net, vpp, side + 1), bond);
    });
  expect(await ping(bonded)).toBe('PASS');
});

describe('ends that are named as pods', () => {
  const joined =
    (make: (pod: Place, link: string, n: number) => unknown): Build =>
    ({ a, fwdA }) => {
      const [left, right] = [1, 2].map((n) => {
        const netns = a.netns(`pod${n}`);
        const [tap, link] = fwdA.tap(n, netns);
        make(netns, link, n);
        return tap;
      });
      fwdA.xconnect(left!, right!);
    };
  const address = (n: number) => ({ IPV4: [`10.1.0.${n}/24`] });

  test('are judged by the VLANs that have their addresses', async () => {
    const vlans = joined((netns, link, n) =>
      netns.join('vlan', link, netns.link('v', 'vlan', { Vlan: 10 * n, ...address(n) })),
    );
    expect(outcome(await walk(vlans, ['pod1', 'pod2'], {}))).toMatch(/^DROP pod2.nsm2: .*VLAN 10.*VLAN 20/);
  });

  test('are judged by their firewalls, where a bridge has the address', async () => {
    const bridges = joined((netns, link, n) =>
      netns.join('bridge', netns.link('br0', 'bridge', address(n)), link),
    );
    expect(outcome(await walk(bridges, ['pod1', 'pod2'], {}))).toBe('PASS');
    expect(
      outcome(await walk(bridges, ['pod1', 'pod2'], { firewalls: { pod2: { action: 'drop' } } })),
    ).toMatch(/^DROP pod2.br0: the firewall/);
  });

  test('cannot ping with no address', async () => {
    const half = joined(
      ({ nodes }, _link, n) => n === 2 && Object.assign(nodes.at(-1)!.metadata, address(n)),
    );
    expect(await ping(half)).toBe('DROP pod1/nsm1: pod1 has no IPv4 address to send from');
  });
});

describe('a Linux link that no af_packet is bound to', () => {
  const wired =
    (attach: (net: Network) => unknown): Build =>
    (net) => {
      net.a.veth('v', net.a.netns('pod2'), 'eth0', {}, { IPV4: ['10.1.0.2/24'] });
      attach(net);
    };

  test('is named as the place where the address is', async () => {
    const deleted = wired((net) =>
      net.fwdA.bridge(
        1,
        [1, 3].map((n) => pod(net, net.fwdA, n)),
      ),
    );
    expect(await ping(deleted)).toMatch(
      /^DROP a.v: nobody on the segment of pod1.nsm1 .*pod2.eth0 has it, and its link ends at a.v, which has no af_packet/,
    );
  });

  test('leads to the af_packet that has lost it', async () => {
    const lost = wired(({ a, fwdA }) =>
      fwdA.afPacket(a, 'v', { IPV4: ['10.1.0.1/24'], Evidence: { Netns: a.id, LinkLost: true } }),
    );
    const { findings } = new Diagnosed(lost);
    expect(outcome(await walk(lost, ['pod2', '10.1.0.1'], {}, { findings }))).toMatch(
      /^DROP fwd-a.host-v: af-packet-no-link/,
    );
  });
});

describe('an LACP bond', () => {
  function across(far: number[]) {
    const build: Build = (net) => lacpPair(net, far);
    return walk(build, ['10.1.0.1', '10.1.0.2'], {}, { findings: new Diagnosed(build).findings });
  }

  test.each([3, 4])('sends only by the member that is in use, which leads to p%i', async (n) => {
    const path = await across([n]);
    expect(outcome(path)).toBe('PASS');
    expect(path.Forward.Hops.filter(({ Via }) => Via === 'cable').map(({ Name }) => Name)).toEqual([
      `fwd-b/p${n}`,
    ]);
  });

  test('that is dead drops the packet, and says why', async () => {
    expect(outcome(await across([]))).toMatch(/^DROP fwd-a.bond0: .*LACP has no member/);
  });
});
