import { describe, expect, test } from '@jest/globals';
import { policersOf } from '../../graph/model/forwarding.js';
import { Box } from '../support/box.js';
import { enableNat, FORWARDING_PLUGINS } from '../support/reference-vpp.js';
import { NO_POLLS, QUICK, watch } from '../support/seeds.js';
import { eventually } from '../support/wait.js';
import { executeEach, hasPlugin } from './busy-vpp.js';
import { startVpp } from './real-vpp.js';

const KEY = '4a506a794f574265564551694d653768';

async function router(timing = QUICK, options: Parameters<typeof startVpp>[1] = {}) {
  const box = await (await Box.host('host')).container('router');
  const vpp = await startVpp(box, { morePlugins: FORWARDING_PLUGINS, ...options });
  const run = (...commands: string[]) => executeEach(vpp, commands);
  for (const number of [0, 1])
    run(
      'create loopback interface',
      `set interface state loop${number} up`,
      `set interface ip address loop${number} 10.${number}.0.1/16`,
    );
  const seen = watch({ vpp: vpp.apiSocket }, { timing });
  await seen.shows('h:vpp', { State: 'UP' });
  /** Without polls it asks for a refresh, after which the change must show at once. */
  async function shows(label: string, expected: Record<string, unknown>) {
    const check = () => {
      const metadata = seen.metadata(label)!;
      expect(Object.fromEntries(Object.keys(expected).map((key) => [key, metadata[key]]))).toEqual(expected);
    };
    if (timing !== NO_POLLS) return eventually(check);
    await seen.agent.rpc.answer({ kind: 'refresh', owner: 'vpp-vpp' });
    check();
  }
  return { vpp, run, seen, shows };
}

const table = (Table: number, Family: number, Routes: unknown[] = [], more = {}) => ({
  ...{ Table, Family, Routes, Count: expect.any(Number) },
  ...more,
});
const via = (Gateway: string, Interface: string) => ({ Action: 'forward', Gateway, Interface });

describe.each([
  ['polls', QUICK],
  ['a refresh', NO_POLLS],
])('by %s', (_way, timing) => {
  test('routes show as they are added, redirected and deleted', async () => {
    const { vpp, run, shows, seen } = await router(timing);
    await shows('h:vpp', { FIB: [table(0, 4), table(0, 6)] });
    run(
      'ip table add 7 name tenant',
      'ip route add 0.0.0.0/0 via 10.0.0.9 loop0',
      'ip route add 20.0.0.0/8 via 10.1.0.9',
      'ip route add 3.0.0.0/8 via drop',
      'ip route add 4.0.0.0/8 via 10.0.0.9 loop0 out-labels 44',
      'ip route add 5.0.0.0/8 table 7 via ip4-lookup-in-table 0',
      'ip route add 2001:db8::/32 via fe80::9 loop1',
      'ip route add 2001:db8::/32 via fe80::8 loop0 preference 5',
    );
    const others = [
      table(0, 6, [
        {
          Prefix: '2001:db8::/32',
          Paths: [via('fe80::9', 'loop1'), { ...via('fe80::8', 'loop0'), Preference: 5 }],
        },
      ]),
      table(7, 4, [{ Prefix: '5.0.0.0/8', Paths: [{ Action: 'lookup', Table: 0 }] }]),
    ];
    const rest = [
      { Prefix: '3.0.0.0/8', Paths: [{ Action: vpp.release === '22.02' ? 'other' : 'drop' }] },
      {
        Prefix: '4.0.0.0/8',
        Paths: [{ Action: 'other', Interface: 'loop0', Gateway: '10.0.0.9', Labels: [44] }],
      },
      { Prefix: '20.0.0.0/8', Paths: [{ Action: 'forward', Gateway: '10.1.0.9', Table: 0 }] },
    ];
    const withDefault = (gateway: string) => ({
      FIB: [table(0, 4, [{ Prefix: '0.0.0.0/0', Paths: [via(gateway, 'loop0')] }, ...rest]), ...others],
    });
    await shows('h:vpp', withDefault('10.0.0.9'));
    run('ip route add 0.0.0.0/0 via 10.0.0.8 loop0', 'ip route del 0.0.0.0/0 via 10.0.0.9 loop0');
    await shows('h:vpp', withDefault('10.0.0.8'));
    run('ip route del 0.0.0.0/0 via 10.0.0.8 loop0');
    await shows('h:vpp', { FIB: [table(0, 4, rest), ...others] });

    const { FIB } = seen.metadata('h:vpp')!;
    run(
      'set ip neighbor loop1 10.1.0.9 02:00:00:00:00:09',
      'set ip neighbor loop1 10.1.0.10 02:00:00:00:00:10',
    );
    run('ip table add 9');
    await shows('h:vpp', { FIB: [...(FIB as unknown[]), table(9, 4)] });
    expect(seen.logger.warnings).toEqual([]);
  });

  test('neighbours show as they come, change and go', async () => {
    const { run, shows } = await router(timing);
    run(
      'set ip neighbor loop0 10.0.0.10 02:00:00:00:00:01',
      'set ip neighbor loop0 10.0.0.9 02:00:00:00:00:02',
      'set ip neighbor loop0 fd00::2 02:00:00:00:00:03 static',
    );
    const first = { Address: '10.0.0.9', MAC: '02:00:00:00:00:02' };
    await shows('vpp:loop0', {
      StaticNeighbours: [{ Address: 'fd00::2', MAC: '02:00:00:00:00:03' }],
      Evidence: { LearnedNeighbours: [first, { Address: '10.0.0.10', MAC: '02:00:00:00:00:01' }] },
    });
    run(
      'set ip neighbor loop0 fd00::2 02:00:00:00:00:04 static',
      'set ip neighbor del loop0 10.0.0.10 02:00:00:00:00:01',
    );
    await shows('vpp:loop0', {
      StaticNeighbours: [{ Address: 'fd00::2', MAC: '02:00:00:00:00:04' }],
      Evidence: { LearnedNeighbours: [first] },
    });
  });

  test.each(['ed', ...(hasPlugin('nat44_ei') ? ['ei'] : [])])(
    'NAT44 %s shows as it is set up and taken down',
    async (Mode) => {
      const { vpp, run, shows, seen } = await router(timing);
      const nat = (...commands: string[]) =>
        run(...commands.map((command) => command.replace('nat44', Mode === 'ed' ? 'nat44' : 'nat44 ei')));
      await shows('h:vpp', { NAT44: undefined });
      nat(enableNat(vpp.release));
      const empty = { Mode, Forwarding: false, Pool: [], PoolCount: 0, Mappings: [], MappingCount: 0 };
      await shows('h:vpp', { NAT44: empty });
      nat(
        'set interface nat44 in loop0 out loop1',
        'nat44 add address 203.0.113.9 tenant-vrf 0',
        'nat44 add interface address loop1',
        'nat44 add static mapping local 10.0.0.5 external 203.0.113.5 vrf 0',
        'nat44 add static mapping tcp local 10.0.0.6 80 external loop1 8080 vrf 0',
        'nat44 forwarding enable',
      );
      const inUse = {
        ...empty,
        Forwarding: true,
        Pool: [{ Address: '10.1.0.1' }, { Address: '203.0.113.9', VrfID: 0 }],
        PoolCount: 2,
        Mappings: [
          {
            External: '10.1.0.1',
            Protocol: 6,
            ExternalPort: 8080,
            Locals: [{ Address: '10.0.0.6', Port: 80, VrfID: 0 }],
          },
          { External: '203.0.113.5', Locals: [{ Address: '10.0.0.5', VrfID: 0 }] },
        ],
        MappingCount: 2,
      };
      await shows('h:vpp', { NAT44: inUse });
      await shows('vpp:loop0', { NATRoles: ['inside'] });
      await shows('vpp:loop1', { NATRoles: ['outside'] });
      nat('nat44 add address 203.0.113.9 del');
      await shows('h:vpp', { NAT44: { ...inUse, Pool: [{ Address: '10.1.0.1' }], PoolCount: 1 } });
      nat('set interface nat44 out loop1 del', 'set interface nat44 out loop1 output-feature');
      await shows('vpp:loop1', { NATRoles: ['output'] });
      nat(enableNat(vpp.release).replace('enable', 'disable'));
      await shows('h:vpp', { NAT44: undefined });
      await shows('vpp:loop0', { NATRoles: undefined });
      expect(seen.logger.warnings).toEqual([]);
    },
  );

  test('policers and ABF show as they are made and removed', async () => {
    const { run, shows } = await router(timing);
    run(
      'policer add name two type 2r3c-2698 cir 8000 eir 9000 cb 200000 eb 100000 rate kbps conform-action transmit exceed-action mark-and-transmit AF11 violate-action drop',
      'set acl-plugin acl permit src 10.0.0.0/16 dst 0.0.0.0/0',
      'abf policy add id 3 acl 0 via 10.1.0.9 loop1',
      'abf attach ip4 policy 3 priority 10 loop0',
    );
    const rates = { Unit: 'kbps', Rate: 8000, ExcessRate: 9000, Burst: 200_000, ExcessBurst: 100_000 };
    const actions = { Conform: 'transmit', Exceed: 'mark', Violate: 'drop' };
    await shows('h:vpp', {
      Policers: [{ Name: 'two', Type: '2r3c-2698', ...rates, LargestConforming: 100_000, ...actions }],
    });
    const attached = { Policy: 3, Priority: 10, Family: 4, ACL: 0 };
    await shows('vpp:loop0', { ABF: [{ ...attached, Paths: [via('10.1.0.9', 'loop1')] }] });
    run('abf policy add id 3 acl 0 via 10.1.0.8 loop1');
    await shows('vpp:loop0', {
      ABF: [{ ...attached, Paths: [via('10.1.0.8', 'loop1'), via('10.1.0.9', 'loop1')] }],
    });
    run('abf attach ip4 del policy 3 loop0', 'policer del name two');
    await shows('vpp:loop0', { ABF: undefined });
    await shows('h:vpp', { Policers: [] });
  });

  test("an SA that is replaced under its SPI changes its tunnel's evidence", async () => {
    const { run, shows } = await router(timing);
    const sa = (id: number, spi: number) =>
      `ipsec sa add ${id} spi ${spi} esp crypto-alg aes-gcm-128 crypto-key ${KEY}`;
    run(
      'create ipip tunnel src 10.0.0.1 dst 10.0.0.2',
      sa(1, 100),
      sa(2, 200),
      'ipsec tunnel protect ipip0 sa-in 2 sa-out 1',
    );
    const inbound = { ID: 2, Index: 1 };
    await shows('vpp:ipip0', { Evidence: { SAs: [{ ID: 1, Index: 0 }, inbound] } });
    run(sa(3, 100), 'ipsec tunnel protect ipip0 sa-in 2 sa-out 3');
    await shows('vpp:ipip0', { Evidence: { SAs: [{ ID: 3, Index: 2 }, inbound] } });
  });
});

test('tables that grow to 500,000 routes are counted, and neither dumped nor walked again', async () => {
  const settings = 'memory { main-heap-size 2G } statseg { size 256M }';
  const { vpp, run, shows, seen } = await router(NO_POLLS, { settings });
  const defaultRoute = { Prefix: '0.0.0.0/0', Paths: [via('10.0.0.9', 'loop0')] };
  run(
    'ip table add 7',
    'ip route add 5.0.0.0/8 table 7 via 10.0.0.9 loop0',
    'ip route add 0.0.0.0/0 via 10.0.0.9 loop0',
    'ip route add count 500000 20.0.0.0/24 via 10.0.0.9 loop0',
    'ip route add count 20000 2001:db8::/64 via fe80::9 loop0',
  );
  const FIB = [
    table(0, 4, [defaultRoute], {
      IsPartial: true,
      CountsNeighbours: true,
      Count: expect.closeTo(500_000, -2),
    }),
    table(0, 6, [], { IsPartial: true, Count: undefined }),
    table(7, 4, [{ ...defaultRoute, Prefix: '5.0.0.0/8' }]),
  ];
  await shows('h:vpp', { FIB });
  const hits = () => vpp.ctl('show cli hit').match(/^.*show (fib memory|ip6 fib).*$/gm);
  const [before, counted] = [hits(), seen.metadata('h:vpp')!.FIB];
  run('set ip neighbor loop0 10.0.0.10 02:00:00:00:00:01');
  await shows('h:vpp', { FIB: counted });
  expect(before).toHaveLength(2);
  expect(hits()).toEqual(before);
}, 120_000);

test('a huge table of neighbours is known by its adjacencies, and is not listed', async () => {
  const { vpp, run } = await router(NO_POLLS);
  const hits = () => vpp.ctl('show cli hit').match(/^.*show ip neighbors.*$/gm);
  run('set ip neighbor loop0 10.0.0.2 02:00:00:00:00:01 static count 10100');
  const before = hits();
  const seen = watch({ vpp: vpp.apiSocket }, { timing: NO_POLLS });
  await seen.shows('h:vpp', {
    DisabledCollectors: { neighbours: expect.stringContaining('too many to list') },
  });
  expect(before).toHaveLength(1);
  expect(hits()).toEqual(before);
});

test('a policer passes exactly the sizes that its limits say', async () => {
  const { vpp, run, shows, seen } = await router(NO_POLLS);
  run(
    'policer add name p type 1r2c cir 100 cb 100 rate kbps conform-action transmit exceed-action drop violate-action drop',
  );
  await shows('h:vpp', { PolicerCount: 1 });
  const { LargestConforming, SizeModulus = 0 } = policersOf(seen.graph.node('vpp-vpp')!)[0]!;
  expect(LargestConforming).toBe(100);
  run(
    'create packet-generator interface pg0',
    'set interface state pg0 up',
    'set interface ip address pg0 10.9.0.1/24',
    'policer input name p pg0',
  );
  const count = (color: string) =>
    Number(new RegExp(`${color} (\\d+) packets`).exec(vpp.ctl('show policer'))![1]);
  const passed: boolean[] = [];
  for (const [sent, size] of [100, 101, SizeModulus - 1, SizeModulus + 50].entries()) {
    const before = count('conform');
    const data = `IP4: 1.2.3 -> ${/Ethernet address (\S+)/.exec(vpp.ctl('show hardware pg0'))![1]} UDP: 10.9.0.2 -> 10.0.0.9 UDP: 1 -> 2 incrementing ${size - 42}`;
    run(
      `packet-generator new { name s${sent} limit 1 size ${size}-${size} interface pg0 node ethernet-input data { ${data} } }`,
      `packet-generator enable-stream s${sent}`,
    );
    await eventually(() => expect(count('conform') + count('exceed') + count('violate')).toBe(sent + 1));
    passed.push(count('conform') > before);
  }
  expect(passed).toEqual([true, false, false, true]);
});
