import { describe, expect, test } from '@jest/globals';
import type { Metadata } from '../../../graph/index.js';
import { countersBy, type Counters } from '../../../graph/store/counters.js';
import { counterMessages, reportsIn } from '../../../graph/wire/counters.js';
import { decodeMessage, encodeMessage, MAX_PIECE_BYTES } from '../../../graph/wire/messages.js';
import { Traffic } from '../../../server/traffic/traffic.js';
import { TrafficJudge } from '../../../server/traffic/traffic-judge.js';
import { entryFor, hears, macOf, router, vlan } from '../../support/lan.js';
import { A, ADMIN_DOWN, B, type Build, Diagnosed, type Network } from '../../support/network.js';

const totalsOf = (counts: Partial<Counters>) => countersBy((name) => counts[name] ?? 0);

describe('a rate', () => {
  function reported(
    ...reports: [at: number, RxPackets: number | undefined, series?: string, run?: string][]
  ) {
    let now = 50_000;
    const traffic = new Traffic(() => now);
    for (const [at, RxPackets, series = 's', run = 'run'] of reports)
      traffic.record(run, {
        source: 'vpp',
        at,
        readings: RxPackets === undefined ? [] : [{ id: 'x', series, totals: totalsOf({ RxPackets }) }],
      });
    const shown = () => traffic.withCounters({ ID: 'x', Metadata: {} } as never).Metadata;
    return { shown, wait: (ms: number) => (now += ms) };
  }

  test("is what was gained, over a time by the publisher's clock, however late the reports come", () => {
    expect(reported([0, 100], [2000, 130]).shown()).toEqual({
      Metric: { ...totalsOf({ RxPackets: 130 }), Last: 50_000 },
      LastUpdateMetric: { ...totalsOf({ RxPackets: 30 }), Start: 48_000, Last: 50_000 },
    });
  });

  test('is zero for an interface that a report leaves out, and absent once reports stop', () => {
    const { shown, wait } = reported([0, 100], [2000, 130], [4000, undefined]);
    expect(shown()).toMatchObject({ Metric: { RxPackets: 130 }, LastUpdateMetric: { RxPackets: 0 } });
    wait(15_001);
    expect(shown().LastUpdateMetric).toBeUndefined();
  });

  test.each<[string, Parameters<typeof reported>]>([
    ['a first reading', [[0, 9000]]],
    [
      'a clearing',
      [
        [0, 10_000],
        [2000, 9000],
      ],
    ],
    [
      'a reused index or a restart of VPP',
      [
        [0, 5],
        [2000, 9000, 'another'],
      ],
    ],
    [
      'a restart of the agent',
      [
        [0, 5],
        [2000, 9000, 's', 'another'],
      ],
    ],
  ])('does not come of %s', (_name, reports) => {
    const { Metric, LastUpdateMetric } = reported(...reports).shown();
    expect([Metric, LastUpdateMetric]).toMatchObject([{ RxPackets: 9000 }, undefined]);
  });
});

test('a large report travels whole, in pieces that the server takes', () => {
  const readings = Array.from({ length: 9000 }, (_, index) => ({
    id: `é${index}`.padEnd(60, 'é'),
    series: 's',
    totals: totalsOf({ TxBytes: 2 ** 50 + index }),
  }));
  const frames = counterMessages([
    { source: 'a', at: 1.5, readings },
    { source: 'b', at: 2, readings: [] },
  ]).map(encodeMessage);
  const reports = frames.flatMap((frame) => reportsIn(decodeMessage(frame) as never));
  expect(frames.length).toBeGreaterThan(1);
  expect(Math.max(...frames.map(({ length }) => length))).toBeLessThan(MAX_PIECE_BYTES);
  expect([reports.flatMap((report) => report.readings), reports.at(-1)]).toEqual([
    readings,
    { source: 'b', at: 2, readings: [] },
  ]);
});

describe('a verdict', () => {
  const [TUNNEL_A, TUNNEL_B] = ['vpp-fwd-a-if-vxlan_5ftunnel1', 'vpp-fwd-b-if-vxlan_5ftunnel1'];

  /** `pass` lets time go by, in which each named interface counts this much every two seconds. */
  function watched(build: Build = (net) => net.service(1)) {
    let now = 0;
    const [diagnosed, traffic, totals] = [
      new Diagnosed(build),
      new Traffic(() => now),
      new Map<string, Counters>(),
    ];
    const judge = new TrafficJudge(traffic, diagnosed.graph);
    traffic.samples.subscribe((samples) => judge.observe(samples));
    let records = 0;
    function pass(seconds: number, counts: Record<string, Partial<Counters>>) {
      for (const end = now + seconds * 1000; now < end; now += 2000) {
        for (const [id, gained] of Object.entries(counts)) {
          totals.set(
            id,
            countersBy((name) => (totals.get(id)?.[name] ?? 0) + (gained[name] ?? 0)),
          );
          traffic.record('run', {
            source: id,
            at: now,
            readings: [{ id, series: 's', totals: totals.get(id)! }],
          });
        }
        const record = judge.takeRecord(now);
        if (record) records += Number(Boolean(diagnosed.apply(record)));
      }
      return diagnosed.alarms;
    }
    const become = (next: Build) => judge.noteCommit(diagnosed.become(next), now);
    return { pass, become, diagnosed, records: () => records };
  }

  const LOST = { [TUNNEL_A]: { TxPackets: 2 }, [TUNNEL_B]: {} };
  const ONE_WAY = ['warning traffic-one-way fwd-a/vxlan_tunnel1 fwd-b/vxlan_tunnel1'];

  test('traffic-one-way comes after eight seconds, is recorded once, and goes with the first packet that arrives', () => {
    const { pass, diagnosed, records } = watched();
    expect([pass(8, LOST), pass(60, LOST), records()]).toEqual([[], ONE_WAY, 1]);
    expect(diagnosed.findings[0]).toMatchObject({
      Remedy: expect.stringContaining('UDP port 4789'),
      Affects: ['left1', 'right1'],
    });
    expect(pass(2, { ...LOST, [TUNNEL_B]: { RxPackets: 1 } })).toEqual([]);
  });

  test('drops-rising stands for as long as an agent that hangs takes to be found stale', () => {
    const { pass } = watched();
    const dropping = ['warning drops-rising fwd-a/vxlan_tunnel1'];
    expect([pass(20, { [TUNNEL_A]: { RxErrors: 100 } }), pass(14, {})]).toEqual([dropping, dropping]);
  });

  test('tags that differ across a segment are wrong only once nothing arrives', () => {
    const tagged =
      (far: number): Build =>
      (net) =>
        [10, far].map((id, index) => {
          const { vpp, lan } = router(net, index + 1, { IPV4: undefined });
          return vlan(vpp, lan, [id], { IPV4: [`10.1.0.${index + 1}/24`], ...hears(2 - index) });
        });
    const { pass, become, diagnosed } = watched(tagged(20));
    const [near, far] = ['vpp-r1-if-lan_2e10', 'vpp-r2-if-lan_2e20'];
    expect(pass(20, { [near]: { TxPackets: 2 }, [far]: { RxPackets: 2 } })).toEqual([]);
    expect(pass(12, { [near]: { TxPackets: 2 }, [far]: {} })).toEqual([
      'error vlan-mismatch r1/lan.10 r2/lan.20',
    ]);
    become(tagged(10));
    expect(diagnosed.alarms).toEqual([]);
  });

  describe('across a segment', () => {
    const [near, far] = ['vpp-r1-if-lan', 'vpp-r2-if-lan'];
    const alarms = (length: number, TxPackets: number, more: Metadata = {}) =>
      watched((net) =>
        [1, 2].map((n) => router(net, n, { IPV4: [`10.1.0.${n}/${length}`], ...hears(3 - n), ...more })),
      ).pass(20, {
        [near]: { TxPackets },
        [far]: {},
      });
    const LLDP = { ChassisID: 'x', PortID: 'y' };

    test('traffic-one-way is a warning only where the subnet has room for only two', () => {
      expect([alarms(30, 2), alarms(24, 2)]).toEqual([
        ['warning traffic-one-way r1/lan r2/lan'],
        ['info traffic-one-way r1/lan r2/lan'],
      ]);
      expect(alarms(24, 2, hears(1, 2, 3))).toEqual([]);
    });

    test('a port stands for the pod that is cross-connected to it', () => {
      const { pass } = watched((net) =>
        [1, 2].map((n) => {
          const { host, vpp, lan } = router(net, n, { IPV4: undefined, MAC: undefined });
          const pod = { IPV4: [`10.1.0.${n}/30`], MAC: macOf(n), ...hears(3 - n) };
          return vpp.xconnect(lan, vpp.tap(n, host.netns(`pod${n}`), pod)[0]);
        }),
      );
      expect(pass(20, { [near]: { TxPackets: 2 }, [far]: {} })).toEqual([
        'warning traffic-one-way r1/lan r2/lan',
      ]);
    });

    test('an unnumbered VLAN interface is judged like one that has its own address', () => {
      const { pass } = watched((net) =>
        [1, 2].map((n) => {
          const { vpp, lan } = router(net, n, { IPV4: undefined });
          vpp.link('loop0', 'loopback', { IPV4: [`10.1.0.${n}/24`] });
          return vlan(vpp, lan, [10], { Unnumbered: 'loop0', ...(n === 1 && hears(2)) });
        }),
      );
      expect(pass(20, { [`${near}_2e10`]: { TxPackets: 2 }, [`${far}_2e10`]: {} })).toEqual([
        'info traffic-one-way r1/lan.10 r2/lan.10',
      ]);
    });

    test('static entries make no segment, and still tell who should receive', () => {
      const withStatic = (TxPackets: number, RxPackets: number) =>
        watched((net) => [1, 2].map((n) => router(net, n, { StaticNeighbours: [entryFor(3 - n)] }))).pass(
          20,
          {
            [near]: { TxPackets },
            [far]: { RxPackets },
          },
        );
      expect([withStatic(2, 0), withStatic(2, 2), withStatic(1, 0)]).toEqual([
        ['info traffic-one-way r1/lan r2/lan'],
        [],
        [],
      ]);
    });

    test("LLDP and a spanning tree's frames are no traffic", () => {
      expect(alarms(30, 1)).toEqual([]);
      expect([alarms(30, 2, { LLDP }), alarms(30, 10, { LLDP })]).toEqual([
        [],
        ['warning traffic-one-way r1/lan r2/lan'],
      ]);
    });
  });

  const QUIET = { [TUNNEL_A]: {}, [TUNNEL_B]: {} };

  test('traffic-one-way comes within twelve seconds of a cut in a flow of one packet a second', () => {
    const { pass } = watched();
    pass(20, { ...LOST, [TUNNEL_B]: { RxPackets: 2 } });
    expect(pass(10, LOST)).toEqual(ONE_WAY);
  });

  test('traffic-one-way stands while the sender is quiet, and says so, until a packet arrives', () => {
    const { pass, diagnosed } = watched();
    expect([pass(20, LOST), pass(1200, QUIET)]).toEqual([ONE_WAY, ONE_WAY]);
    expect(diagnosed.findings[0]!.Message).toContain('has since gone quiet');
    expect(pass(2, { ...LOST, [TUNNEL_B]: { RxPackets: 2 } })).toEqual([]);
  });

  const cabled = (net: Network, ofLink: Metadata = {}) => [
    net.b.link('eth0', 'device', { MTU: 1600, ...ofLink }),
    net.fwdB.afPacket(net.b, 'eth0', { IPV4: [`${B}/24`] }),
    net.service(1),
  ];

  test.each<[string, Build, string[]]>([
    ["the far end's Linux link", (net) => cabled(net, { MTU: 1700 }), []],
    ["the sender's routes", (net) => [cabled(net), (net.fwdA.own.FIB = [])], []],
    [
      "another interface of the receiver's VPP",
      (net) => [cabled(net), net.fwdB.link('loop0', 'loopback')],
      [],
    ],
    ['another VPP', (net) => [cabled(net), net.a.vpp('other').link('loop0', 'loopback')], ONE_WAY],
    ['what the underlay has learned', (net) => cabled(net, { Evidence: { LearnedNeighbours: [] } }), ONE_WAY],
  ])('a quiet traffic-one-way, after a change to %s', (_name, changed, alarms) => {
    const { pass, become } = watched(cabled);
    expect([pass(20, LOST), pass(20, QUIET)]).toEqual([ONE_WAY, ONE_WAY]);
    become(changed);
    expect(pass(2, QUIET)).toEqual(alarms);
  });

  test('traffic-one-way ends when a tunnel gets other SAs under the same SPIs', () => {
    const keyed =
      (Index: number): Build =>
      ({ fwdA, fwdB }) => [
        fwdA.vxlan(1, A, B, 1),
        fwdB.vxlan(1, B, A, 1, {}, { Evidence: { SAs: [{ ID: 1, Index }] } }),
      ];
    const { pass, become } = watched(keyed(0));
    expect([pass(20, LOST), pass(20, QUIET)]).toEqual([ONE_WAY, ONE_WAY]);
    become(keyed(0));
    expect(pass(2, QUIET)).toEqual(ONE_WAY);
    become(keyed(2));
    expect(pass(2, QUIET)).toEqual([]);
  });

  test('traffic-one-way outlasts a change after which packets are still lost', () => {
    const { pass, become, records } = watched(cabled);
    pass(20, LOST);
    become((net) => cabled(net, { MTU: 1700 }));
    expect([pass(10, LOST), records(), pass(60, QUIET)]).toEqual([ONE_WAY, 1, ONE_WAY]);
  });

  test.each<[string, Record<string, Partial<Counters>>]>([
    [
      'a stream that flows one way, and arrives',
      { [TUNNEL_A]: { TxPackets: 999 }, [TUNNEL_B]: { RxPackets: 999 } },
    ],
    ['a far end that has no counters', { [TUNNEL_A]: { TxPackets: 999 } }],
    ['nine drops a second', { [TUNNEL_A]: { RxPackets: 18, RxDropped: 18 } }],
    ['drops that are under 1% of the packets', { [TUNNEL_A]: { RxPackets: 100_000, RxDropped: 999 } }],
  ])('none comes of %s', (_name, counts) => {
    expect(watched().pass(60, counts)).toEqual([]);
  });

  test('none comes of short bursts', () => {
    const { pass } = watched();
    for (let burst = 0; burst < 5; burst++) {
      expect(pass(6, { [TUNNEL_A]: { TxPackets: 500, RxDropped: 500 }, [TUNNEL_B]: {} })).toEqual([]);
      expect(pass(20, { [TUNNEL_A]: {}, [TUNNEL_B]: {} })).toEqual([]);
    }
  });

  test('drops-rising comes after ten seconds, and goes when the drops stop', () => {
    const { pass, diagnosed } = watched();
    const dropping = { [TUNNEL_A]: { RxPackets: 200, RxDropped: 20 } };
    expect([pass(8, dropping), pass(8, dropping)]).toEqual([
      [],
      ['warning drops-rising fwd-a/vxlan_tunnel1'],
    ]);
    expect(diagnosed.findings[0]!.Message).toContain('10 drops and 0 errors a second, among 100 packets');
    expect(pass(8, { [TUNNEL_A]: { RxPackets: 200 } })).toEqual([]);
  });

  test("strangers' broadcasts on an uplink are no finding, and a flood of drops or its errors are", () => {
    const on = (counts: Partial<Counters>) =>
      watched((net) => net.uplinks()).pass(20, { 'vpp-fwd-a-if-uplink': { RxPackets: 4000, ...counts } });
    const RISING = ['warning drops-rising fwd-a/uplink'];
    expect([on({ RxDropped: 1900 }), on({ RxDropped: 2000 }), on({ RxErrors: 40 })]).toEqual([
      [],
      RISING,
      RISING,
    ]);
  });

  test('an uplink that is down is one finding, whatever its tunnels lose', () => {
    const { pass } = watched((net) => [
      net.b.link('eth0', 'device', { ...ADMIN_DOWN, MTU: 1600 }),
      net.fwdB.afPacket(net.b, 'eth0', { IPV4: [`${B}/24`] }),
      net.service(1),
    ]);
    expect(pass(60, LOST)).toEqual(['warning interface-down fwd-b/host-eth0 b/eth0']);
  });

  test("an af_packet may drop what is for the kernel's own address", () => {
    const { pass } = watched(({ a, fwdA }) => [
      a.link('eth0', 'device', { IPV4: [`${A}/24`] }),
      fwdA.afPacket(a, 'eth0'),
    ]);
    expect(pass(60, { 'vpp-fwd-a-if-host_2deth0': { RxPackets: 999, RxDropped: 999 } })).toEqual([]);
  });
});
