import { describe, expect, test } from '@jest/globals';
import { dropRatesOf } from '../../../graph/drops/model.js';
import { BUILT_IN_KINDS, interfaceId, tracePath, Traversal } from '../../../graph/index.js';
import { countersBy, type WithCounters } from '../../../graph/store/counters.js';
import { DropRates, MAX_KEPT } from '../../../server/traffic/drop-rates.js';
import { TrafficJudge } from '../../../server/traffic/traffic-judge.js';
import { Traffic } from '../../../server/traffic/traffic.js';
import { readingOf } from '../../support/drops.js';
import { A, B, type Build, Diagnosed } from '../../support/network.js';

const [VPP, TUNNEL, START] = ['vpp-fwd-a', 'vxlan_tunnel1', 1_800_000_000_000];
const [MAC, NAT, DENY, ARP, TTL] = [
  'ethernet-input/l3 mac mismatch',
  'nat44-ed-in2out-slowpath/out of ports',
  'acl-plugin-in-ip4-fa/ACL deny packets',
  'arp-reply/l3_dst_address_not_local',
  'ip4-input/time_expired',
];

/** In every two seconds of `pass`, one interface drops this many packets under each counter, and passes `passed` more. */
function watched(port = TUNNEL, build: Build = () => undefined) {
  let [now, received, dropped] = [START, 0, 0];
  const diagnosed = new Diagnosed((net) => [net.uplinks(), net.service(1), build(net)]);
  const drops = new DropRates(
    new Traversal(diagnosed.graph, undefined, undefined, BUILT_IN_KINDS),
    () => now,
  );
  const traffic = new Traffic(() => now);
  const judge = new TrafficJudge(traffic, diagnosed.graph, drops);
  traffic.samples.subscribe((samples) => judge.observe(samples));
  const ratesBy = (withCounters: WithCounters) => dropRatesOf(withCounters(diagnosed.graph.node(VPP)!));
  function pass(seconds: number, counters: Record<string, number> = {}, passed = 0) {
    const count = Object.values(counters).reduce((sum, each) => sum + each, 0);
    for (const end = now + seconds * 1000; now < end;) {
      [now, received, dropped] = [now + 2000, received + count + passed, dropped + count];
      drops.record(readingOf(VPP, counters, count > 0 ? { [port]: count } : {}));
      const totals = { ...countersBy(() => 0), RxPackets: received, RxDropped: dropped };
      traffic.record('run', {
        source: VPP,
        at: now,
        readings: [{ id: interfaceId(VPP, port), series: '', totals }],
      });
      const record = judge.takeRecord(now);
      if (record) diagnosed.apply(record);
    }
    return diagnosed.findings.map(({ Message }) => Message);
  }
  return {
    pass,
    drops,
    diagnosed,
    wait: (seconds: number) => (now += seconds * 1000),
    rates: () => ratesBy(drops.withDrops),
    ratesAt: (seconds: number) => ratesBy(drops.withDropsAt(START + seconds * 1000)),
    path: () =>
      tracePath('left1', 'right1', diagnosed.graph, {
        findings: [],
        withCounters: (node) => drops.withDrops(traffic.withCounters(node)),
      }),
  };
}

describe('a rate', () => {
  test('has its start, fades when the drops stop, and is unknown when the readings do', () => {
    const { pass, rates, wait } = watched();
    pass(10);
    pass(20, { [MAC]: 4 });
    const Since = START + 10_000;
    expect(rates()).toEqual([
      { Reason: 'wrong-mac', Counter: MAC, Class: 'loss', PerSecond: 2, Since, Interfaces: [TUNNEL] },
    ]);
    pass(10);
    expect(rates()).toEqual([]);
    wait(16);
    expect(rates()).toBeUndefined();
  });

  test.each([
    ['on an uplink', 'uplink', 40],
    ['for a packet now and then', TUNNEL, 1],
  ])('is only a possible loss %s', (_name, port, count) => {
    const { pass, rates } = watched(port);
    pass(10, { [MAC]: count });
    expect(rates()).toMatchObject([{ Class: 'possible-loss', Interfaces: [port] }]);
  });

  test("is only a possible loss on a trunk whose VLAN hears a bridge's floods", () => {
    const classOn = (isBridged: boolean) => {
      const { pass, rates } = watched('trunk', ({ a, fwdA }) => {
        const pod = a.netns('switch');
        const far = pod.link('eth0', 'veth');
        const [trunk, vlan] = [fwdA.link('trunk', 'interface'), pod.link('eth0.20', 'vlan', { Vlan: 20 })];
        fwdA.join('cable', trunk, far);
        fwdA.join('vlan', trunk, fwdA.link('trunk.20', 'subinterface', { VPP: { Vlans: [20] } }));
        pod.join('vlan', far, vlan);
        if (isBridged) pod.join('bridge', pod.link('br0', 'bridge'), vlan);
      });
      pass(10, { [MAC]: 40 });
      return rates()![0]!.Class;
    };
    expect([classOn(true), classOn(false)]).toEqual(['possible-loss', 'loss']);
  });

  test('stays on its interface while strays elsewhere happen to have the same count', () => {
    const { pass, wait, drops } = watched();
    const confusing = () => {
      wait(2);
      drops.record(readingOf(VPP, { [NAT]: 2, [ARP]: 2 }, { [TUNNEL]: 2, uplink: 2 }));
      return drops.on(interfaceId(VPP, TUNNEL)).map(({ counter }) => counter);
    };
    expect(confusing()).toEqual([]);
    pass(2, { [NAT]: 2 });
    expect([confusing(), confusing()]).toEqual([[NAT], [NAT]]);
  });

  test('is sorted by class before size', () => {
    const { pass, rates } = watched();
    pass(4, { [ARP]: 900, [DENY]: 90, [NAT]: 9 });
    expect(rates()!.map(({ Class }) => Class)).toEqual(['loss', 'filtered', 'stray']);
  });

  test('is kept for an hour, with the start of each rise', () => {
    const { pass, ratesAt } = watched();
    pass(300);
    pass(120, { [NAT]: 20 });
    pass(584);
    pass(100, { [NAT]: 4 });
    pass(100);
    const at = (seconds: number) =>
      ratesAt(seconds)?.map(({ PerSecond, Since }) => [Math.round(PerSecond), (Since - START) / 1000]);
    expect([-5, 200, 370, 700, 1002, 1006, 1050, 1180].map(at)).toEqual([
      undefined,
      [],
      [[10, 300]],
      [],
      [],
      [[2, 1004]],
      [[2, 1004]],
      [],
    ]);
    pass(3000);
    expect([370, 1050].map(at)).toEqual([undefined, [[2, 1004]]]);
  });

  test('is unknown for a past time in which no readings came', () => {
    const { pass, wait, ratesAt } = watched();
    pass(60);
    wait(600);
    pass(60);
    expect([30, 300, 700].map(ratesAt)).toEqual([[], undefined, []]);
  });

  test('is kept for a bounded number of counters, and those that rise stay', () => {
    const { pass, rates, drops } = watched();
    for (let round = 0; round < 3 * MAX_KEPT.seriesOfVpp; round++)
      pass(2, { [NAT]: 4, [`node${round}/bad`]: 1 });
    const all = dropRatesOf(
      drops.withDropsAt(START + 40_000)({ ID: VPP, Metadata: { Type: 'vpp' } } as never),
    );
    expect([all!.map(({ Counter }) => Counter), rates()![0]!.Since]).toEqual([[NAT], START]);
    expect([...drops.usageOf(VPP)!.totals.keys()]).toEqual(['nat-exhausted', 'other']);
  });
});

describe('drops-rising', () => {
  test('is found at two packets a second, names the reason, and follows a change of reason', () => {
    const { pass, diagnosed } = watched();
    expect([pass(8, { [MAC]: 4 }), pass(8, { [MAC]: 3 })]).toEqual([
      [],
      [
        `fwd-a/${TUNNEL} counts 2 drops and 0 errors a second, among 2 packets: frames are addressed to another MAC (${MAC})`,
      ],
    ]);
    expect(diagnosed.findings[0]!.Remedy).toContain('stale neighbour entry');
    expect([pass(4, { [NAT]: 4 }), pass(8, {}, 4)]).toEqual([
      [expect.stringContaining('NAT cannot open')],
      [],
    ]);
  });

  test('is found for a reason that the table lacks', () => {
    expect(watched().pass(20, { 'ip4-input/bad_length': 4 })).toEqual([
      expect.stringMatching(/: ip4-input\/bad_length$/),
    ]);
  });

  test('does not come of three packets every six seconds', () => {
    const { pass } = watched();
    for (let burst = 0; burst < 10; burst++)
      expect([pass(2, { [MAC]: 3 }), pass(4, {}, 1)]).toEqual([[], []]);
  });

  test('is found on an uplink for a reason that no stranger causes', () => {
    expect(watched('uplink').pass(20, { [NAT]: 40 }, 1000)).toHaveLength(1);
  });

  test.each<[string, string, Record<string, number>, number]>([
    ['an ACL that does its job', TUNNEL, { [DENY]: 5000 }, 0],
    ["a plugin's policy", TUNNEL, { 'npol-in/policy drop': 400 }, 0],
    ['a BFD session', TUNNEL, { 'bfd-udp4-input/none': 60 }, 0],
    ['ARP for other hosts', TUNNEL, { [ARP]: 6 }, 0],
    ["other hosts' frames on an uplink", 'uplink', { [MAC]: 400 }, 0],
    ['a traceroute among other traffic', TUNNEL, { [TTL]: 6 }, 100],
    ['one packet a second', TUNNEL, { [MAC]: 2 }, 0],
  ])('does not come of %s', (_name, port, counters, passed) => {
    expect(watched(port).pass(60, counters, passed)).toEqual([]);
  });
});

describe('a total loss', () => {
  test('stands while the sender is quiet, until a packet gets through', () => {
    const { pass } = watched();
    expect([pass(14, { [NAT]: 2 }), pass(1200), pass(2, {}, 1)]).toEqual([
      [expect.stringContaining('counts 1 drops')],
      [expect.stringMatching(/counted 1 drops .* has since gone quiet/)],
      [],
    ]);
  });

  test('stands for only ten minutes if strays may have caused it', () => {
    const { pass } = watched();
    expect([pass(14, { [MAC]: 4 }), pass(590), pass(20)].map(({ length }) => length)).toEqual([1, 1, 0]);
  });

  test('is the only kind that stands', () => {
    const { pass } = watched();
    expect([pass(14, { [NAT]: 40 }, 10).length, pass(8)]).toEqual([1, []]);
  });
});

test('IPsec that fails to decrypt is one finding, which breaks the tunnel only while all packets fail', () => {
  const { pass, diagnosed } = watched('ipip0', ({ fwdA, fwdB }) => [
    fwdA.tunnel('ipip', 'ipip0', A, B, { IPsec: { OutboundSPI: 1, InboundSPIs: [2] } }),
    fwdB.tunnel('ipip', 'ipip0', B, A, { IPsec: { OutboundSPI: 2, InboundSPIs: [1] } }),
  ]);
  const failing = { 'esp4-decrypt-tun/decryption_failed': 2 };
  expect(pass(14, failing)).toEqual([
    expect.stringContaining('all of the packets from fwd-b/ipip0 with SPI 2'),
  ]);
  expect(diagnosed.findings).toMatchObject([
    { Code: 'ipsec-decrypt-failed', Severity: 'error', Breaks: [interfaceId(VPP, 'ipip0')] },
  ]);
  pass(2, failing, 2);
  expect(diagnosed.findings).toMatchObject([
    { Code: 'ipsec-decrypt-failed', Severity: 'warning', Breaks: [] },
  ]);
  expect(pass(8, {}, 2)).toEqual([]);
});

describe('a path', () => {
  test.each<[string, string, Record<string, number>, number]>([
    ['UNKNOWN', 'all is lost', { [MAC]: 4 }, 0],
    ['PASS', 'a part is lost', { [MAC]: 4 }, 100],
    ['PASS', 'the reason strikes only some destinations', { [TTL]: 4 }, 0],
  ])(
    'is %s where %s, and shows the drops in their direction only',
    async (verdict, _name, counters, passed) => {
      const { pass, path } = watched();
      pass(6, counters, passed);
      const { Forward, Back } = await path();
      const dropping = ({ Hops }: typeof Back) => Hops.filter(({ Drops }) => Drops).map(({ Name }) => Name);
      expect([Forward.Verdict, dropping(Forward), Back.Verdict, dropping(Back)]).toEqual([
        'PASS',
        [],
        verdict,
        [`fwd-a/${TUNNEL}`],
      ]);
    },
  );
});

test.each([
  ['all packets, for a reason that spares none,', NAT, 0, true],
  ['some packets, for such a reason,', NAT, 10, false],
  ['all packets, for a reason that may spare other flows,', TTL, 0, false],
])('whether a loss of %s breaks the interface', (_name, counter, passed, breaks) => {
  const { pass, diagnosed } = watched();
  pass(20, { [counter]: 100 }, passed);
  expect(diagnosed.findings.map(({ Code, Breaks = [] }) => [Code, Breaks])).toEqual([
    ['drops-rising', breaks ? [interfaceId(VPP, TUNNEL)] : []],
  ]);
});
