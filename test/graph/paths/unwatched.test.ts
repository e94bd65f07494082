import { describe, expect, test } from '@jest/globals';
import type { GraphNode, Metadata } from '../../../graph/index.js';
import { entryFor, hears, macOf, router, VIRTUAL, vlan, vrrp } from '../../support/lan.js';
import type { Build } from '../../support/network.js';
import { outcome, type State, walk } from './agents.js';

const lan =
  (...all: Metadata[]): Build =>
  (net) =>
    all.map((metadata, index) => router(net, index + 1, metadata));
const ping = async (build: Build, to: string, state: State = {}) =>
  outcome(await walk(build, ['r1', to], state));

describe('a segment', () => {
  test('is crossed under Assumes, even between two ports that have no entry for each other', async () => {
    const path = await walk(lan({}, {}, hears(1, 2)), ['r1', '10.1.0.2'], {});
    expect([outcome(path), path.Forward.Hops.map(({ Via }) => Via)]).toEqual([
      'PASS',
      [undefined, 'segment'],
    ]);
    expect(path.Assumes).toContain(
      'the segment 10.1.0.0/24 between r1/lan and r2/lan, which is not watched, carries the packet',
    );
  });

  test('is not taken for granted from a shared subnet', async () => {
    expect(await ping(lan({}, {}), '10.1.0.2')).toMatch(/^UNKNOWN r2.lan: .*send a ping/);
  });

  test('that is proven in one VLAN proves nothing of another', async () => {
    const trunks: Build = (net) =>
      [1, 2].map((n) => {
        const { vpp, lan: port } = router(net, n, { IPV4: undefined });
        vlan(vpp, port, [10], { IPV4: [`10.1.0.${n}/24`], ...hears(3 - n) });
        return vlan(vpp, port, [20], { IPV4: [`10.2.0.${n}/24`] });
      });
    expect(await ping(trunks, '10.1.0.2')).toBe('PASS');
    expect(await ping(trunks, '10.2.0.2')).toMatch(/^UNKNOWN r2.lan: .*send a ping/);
  });

  test('is not proven by a virtual MAC, whose address a stranger may have too', async () => {
    const neighbours = { 'r1/lan 10.1.0.2': { mac: VIRTUAL.MAC }, 'r2/lan 10.1.0.1': { mac: macOf(1) } };
    expect(await ping(lan({}, {}), '10.1.0.2', { neighbours })).toMatch(/^UNKNOWN r2.lan/);
  });

  test.each<[string, State['neighbours'], RegExp]>([
    ['its MAC', { 'r1/lan 10.1.0.2': { mac: macOf(2) } }, /^PASS/],
    ['no entry', {}, /^PASS/],
    ["the loopback's MAC", { 'r1/lan 10.1.0.2': { mac: macOf(9) } }, /^UNKNOWN r1.lan/],
    ['another MAC', { 'r1/lan 10.1.0.2': { mac: macOf(8) } }, /^UNKNOWN r1.lan: .*r2.lan has the MAC/],
  ])('leads to an unnumbered port, for which the sender has %s', async (_name, neighbours, expected) => {
    const unnumbered: Build = (net) => {
      router(net, 1, hears(2));
      const { vpp } = router(net, 2, { IPV4: undefined, Unnumbered: 'loop0' });
      vpp.link('loop0', 'loopback', { IPV4: ['10.1.0.2/24'], MAC: macOf(9) });
    };
    const routes: State['routes'] = { 'r2 10.1.0.1/32': ['lan', '10.1.0.1'] };
    expect(await ping(unnumbered, '10.1.0.2', { neighbours, routes })).toMatch(expected);
  });

  test('is crossed by the active members of two bonds', async () => {
    const bonded: Build = (net) =>
      [1, 2].map((n) => {
        const { vpp, lan: idle } = router(net, n, { IPV4: undefined });
        const bond = vpp.link('bond0', 'bond', {
          IPV4: [`10.1.0.${n}/24`],
          MAC: macOf(n),
          VPP: { Mode: 'active-backup' },
          ...hears(3 - n),
        });
        for (const each of [idle, vpp.link('second', 'interface')]) vpp.join('bond', bond, each);
      });
    const path = await walk(bonded, ['r1', '10.1.0.2'], { bonds: { r1: ['second'], r2: ['second'] } });
    expect([outcome(path), ...path.Forward.Hops.map(({ Name }) => Name)]).toEqual([
      'PASS',
      'r1/bond0',
      'r1/second',
      'r2/second',
      'r2/bond0',
    ]);
  });

  test.each([
    ['warning', /^DROP r2.lan: traffic-one-way/],
    ['info', /^UNKNOWN r2.lan: traffic-one-way/],
  ])('on which nothing arrives, as a finding that is a %s says', async (Severity, expected) => {
    const findings = [
      {
        Code: 'traffic-one-way',
        Severity,
        Nodes: ['vpp-r1-if-lan', 'vpp-r2-if-lan'],
        Breaks: [],
        Message: '',
      },
    ];
    expect(
      outcome(await walk(lan(hears(2), {}), ['r1', '10.1.0.2'], {}, { findings: findings as never })),
    ).toMatch(expected);
  });

  test('decides which of two holders of an address is meant', async () => {
    const twins = lan(hears(entryFor(3, '10.1.0.2')), {}, { IPV4: ['10.1.0.2/24'] });
    const path = await walk(twins, ['r1', '10.1.0.2'], {});
    expect([outcome(path), path.Forward.Hops.at(-1)!.Name]).toEqual(['PASS', 'r3/lan']);
  });

  test("has a drop where the far end refuses ARP from the sender's address", async () => {
    expect(
      await ping(
        lan({ IPV4: ['10.1.0.200/24'] }, { IPV4: ['10.1.0.2/25'] }, hears(2, entryFor(1, '10.1.0.200'))),
        '10.1.0.2',
      ),
    ).toMatch(/^DROP r2.lan: it does not answer ARP from the address 10.1.0.200/);
  });

  describe('with other tags at its ends', () => {
    const retagged: Build = (net) =>
      [1, 2].map((n) => {
        const { vpp, lan: port } = router(net, n, { IPV4: undefined });
        return vlan(vpp, port, [10 * n], { IPV4: [`10.1.0.${n}/24`], ...hears(3 - n) });
      });
    const learned = {
      neighbours: { 'r1/lan.10 10.1.0.2': { mac: macOf(2) }, 'r2/lan.20 10.1.0.1': { mac: macOf(1) } },
    };
    const counting = (counts: Record<string, Metadata>) => ({
      withCounters: (node: GraphNode) => ({
        ...node,
        Metadata: { ...node.Metadata, ...counts[node.Metadata.Name as string] },
      }),
    });
    const unanswered = {
      'lan.10': { LastUpdateMetric: { TxPackets: 4, RxPackets: 0 } },
      'lan.20': { LastUpdateMetric: { TxPackets: 0, RxPackets: 0 } },
    };
    const DropMetric = [
      {
        Counter: 'ethernet-input/unknown vlan',
        Reason: 'unknown-vlan',
        Class: 'possible-loss',
        PerSecond: 2,
        Since: 0,
        Interfaces: ['lan'],
      },
    ];

    test('passes if both have learned each other', async () => {
      const path = await walk(retagged, ['r1', '10.1.0.2'], learned);
      expect(outcome(path)).toBe('PASS');
      expect(path.Assumes).toContain('the switch changes VLAN 10 to VLAN 20 on the way to r2/lan.20');
    });

    test('drops if nothing comes back to a sender that has no other neighbour, and the counters say why', async () => {
      const counters = counting({ ...unanswered, r2: { DropMetric } });
      expect(outcome(await walk(retagged, ['r1', '10.1.0.2'], learned, counters))).toMatch(
        /^DROP r2.lan: .*counts frames of an unknown VLAN/,
      );
    });

    test.each([
      [1, /^PASS/],
      [
        0,
        /^UNKNOWN r2.lan: r1.lan.10 sent 4 packets in its last reading, and neither it nor r2.lan.20 received any/,
      ],
    ])(
      'is no drop while the sender has other neighbours, and receives %i packets',
      async (RxPackets, expected) => {
        const busy: Build = (net) => {
          retagged(net);
          const port = net.places
            .flatMap(({ nodes }) => nodes)
            .find(({ metadata }) => metadata.Name === 'lan.10')!;
          Object.assign(port.metadata, hears(2, 9));
        };
        const sending = { LastUpdateMetric: { TxPackets: 4, RxPackets } };
        const counters = counting({ ...unanswered, 'lan.10': sending, r2: { DropMetric } });
        expect(outcome(await walk(busy, ['r1', '10.1.0.2'], learned, counters))).toMatch(expected);
      },
    );

    test('is unknown while the sender asks in vain, and drops once the counters say why', async () => {
      const asking = { neighbours: { 'r1/lan.10 10.1.0.2': { isAsking: true } } };
      const verdict = async (counts: Record<string, Metadata>) =>
        outcome(await walk(retagged, ['r1', '10.1.0.2'], asking, counting(counts)));
      expect(await verdict(unanswered)).toMatch(/^UNKNOWN r2.lan: .*only if the switch changes the tags/);
      expect(await verdict({ ...unanswered, r2: { DropMetric } })).toMatch(
        /^DROP r2.lan: frames come from r1.lan.10 with VLAN 10, and r2.lan.20 takes those with VLAN 20/,
      );
    });
  });
});

describe('a cable that ends at another port than the next hop', () => {
  const learned = {
    neighbours: { 'r1/lan 10.1.0.2': { mac: macOf(2) }, 'r2/lan 10.1.0.1': { mac: macOf(1) } },
  };
  const cabledTo =
    (place: 'its NIC' | 'a stranger'): Build =>
    (net) => {
      const [near, far] = [router(net, 1), router(net, 2)];
      const end = (place === 'its NIC' ? far.host : net.a).link('pf', 'device');
      near.vpp.join('cable', near.lan, end, { MatchedBy: 'declared' });
    };

  test("passes to a virtual function of that port's NIC", async () => {
    expect((await walk(cabledTo('its NIC'), ['r1', '10.1.0.2'], learned)).Forward.Verdict).toBe('PASS');
  });

  test('drops, unless the sender has learned the next hop', async () => {
    const path = await walk(cabledTo('a stranger'), ['r1', '10.1.0.2'], {});
    expect(outcome(path)).toMatch(/^DROP a.pf/);
    expect(path.Assumes).toContain('the cable between a/pf and r1/lan is plugged in as declared');
    expect(await ping(cabledTo('a stranger'), '10.1.0.2', learned)).toMatch(
      /^UNKNOWN r1.lan: .*its cable leads to a.pf/,
    );
  });
});

describe('a virtual address', () => {
  const state: State = {
    routes: { 'r1 10.9.0.0/24': ['lan', VIRTUAL.Address] },
    neighbours: { [`r1/lan ${VIRTUAL.Address}`]: { mac: VIRTUAL.MAC } },
  };
  const group =
    (second: Metadata, third: Metadata): Build =>
    (net) => {
      router(net, 1);
      for (const [index, metadata] of [second, third].entries())
        router(net, index + 2, metadata).vpp.link('loop0', 'loopback', { IPV4: ['10.9.0.1/32'] });
    };
  const [MASTER, BACKUP, STOPPED] = ['master', 'backup', 'init'].map((name) => ({
    ...vrrp(name),
    ...hears(1),
  }));

  test('leads to the master', async () => {
    const path = await walk(group(BACKUP!, MASTER!), ['r1', '10.9.0.1'], state);
    expect(outcome(path)).toBe('PASS');
    expect(path.Forward.Hops[1]).toMatchObject({ Name: 'r3/lan', Note: 'it is VRRP master for 10.1.0.254' });
  });

  test.each<[string, Build, RegExp]>([
    ['two masters, of which one is cut off', group(MASTER!, vrrp('master')), /^PASS/],
    [
      'two masters on its segment',
      group(MASTER!, MASTER!),
      /^UNKNOWN r2.lan: it and r3.lan are each VRRP master/,
    ],
    [
      'a master that nothing shows on its segment',
      group(STOPPED!, vrrp('master')),
      /^UNKNOWN r3.lan: .*not watched/,
    ],
    ['no master', group(STOPPED!, STOPPED!), /^DROP r2.lan: 10.1.0.254 has no VRRP master/],
    ['a master that is not watched', group(BACKUP!, BACKUP!), /^UNKNOWN r1.lan: .*not watched/],
  ])('with %s', async (_name, build, expected) => {
    expect(await ping(build, '10.9.0.1', state)).toMatch(expected);
  });

  test('leads to the new master once the old one is lost', async () => {
    const lost: Build = (net) => {
      group({ ...MASTER, ...vrrp('master', { Priority: 200 }) }, MASTER!)(net);
      net.places.find(({ id }) => id === 'vpp-r2')!.unreachable = 'it is silent';
    };
    expect(await ping(lost, '10.9.0.1', state)).toBe('PASS');
  });

  test('answers a ping only in accept mode', async () => {
    const accepting = {
      ...hears(1),
      ...vrrp('master', { Accept: true }),
      IPV4: ['10.1.0.2/24', `${VIRTUAL.Address}/24`],
    };
    expect(await ping(group(accepting, BACKUP!), VIRTUAL.Address, state)).toBe('PASS');
    expect(await ping(group(MASTER!, BACKUP!), VIRTUAL.Address, state)).toMatch(
      /^DROP r2.lan: .*without accept mode/,
    );
  });

  test.each([
    ['master', /^PASS/],
    ['backup', /^UNKNOWN r2.lan: it is a VRRP backup/],
    ['init', /^DROP r2.lan: .*its virtual router is stopped/],
  ])('of a router in the state %s at the end of a cable', async (name, expected) => {
    const cabled: Build = (net) => {
      const [near, far] = [router(net, 1), router(net, 2, vrrp(name))];
      far.vpp.link('loop0', 'loopback', { IPV4: ['10.9.0.1/32'] });
      near.vpp.join('cable', near.lan, far.lan, { MatchedBy: 'declared' });
    };
    expect(await ping(cabled, '10.9.0.1', state)).toMatch(expected);
  });
});

describe('a linux-cp pair', () => {
  const mirrored =
    (IPV4: string[]): Build =>
    (net) => {
      router(net, 1, hears(2));
      const { host, vpp, lan: port } = router(net, 2);
      vpp.join('linux-cp', port, vpp.tap(1, host, { IPV4 })[0], { MatchedBy: 'pair' });
    };
  const BGP = { flow: { protocol: 6, port: 179 } };

  test('with its address on both sides is one end, whatever their MACs', async () => {
    const build = mirrored(['10.1.0.2/24']);
    expect(outcome(await walk(build, ['10.1.0.2', 'r1'], {}))).toBe('PASS');
    for (const end of ['10.1.0.2', 'h2/nsm1']) expect(await ping(build, end)).toBe('PASS');
  });

  test('passes a connection on to the kernel, which must have the address', async () => {
    const path = await walk(mirrored(['10.1.0.2/24']), ['r1', '10.1.0.2'], {}, BGP);
    expect([outcome(path), ...path.Forward.Hops.map(({ Name }) => Name)]).toEqual([
      'PASS',
      'r1/lan',
      'r2/lan',
      'r2/tap1',
      'h2/nsm1',
    ]);
    const drifted = mirrored(['10.1.0.6/24']);
    expect(outcome(await walk(drifted, ['r1', '10.1.0.2'], {}, BGP))).toMatch(
      /^DROP h2.nsm1: it does not have the address 10.1.0.2/,
    );
    expect(await ping(drifted, '10.1.0.2')).toBe('PASS');
  });
});
