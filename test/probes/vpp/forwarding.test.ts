import { describe, expect, test } from '@jest/globals';
import {
  abfPoliciesOf,
  learnedNeighboursOf,
  natOf,
  natRolesOf,
  policersOf,
  type RoutingTable,
  routingTablesOf,
  staticNeighboursOf,
} from '../../../graph/model/forwarding.js';
import type { VppCollector } from '../../../probes/index.js';
import type { Release } from '../../../probes/simulator/releases.js';
import type { VppState } from '../../../probes/simulator/state.js';
import { stopsWorkers } from '../../../probes/vpp/worker-stops.js';
import { replay } from '../../support/recording.js';
import { configureForwarding, configureReference } from '../../support/reference-vpp.js';
import { NO_POLLS, QUICK, simulatedVpp, watch } from '../../support/seeds.js';
import { eventually } from '../../support/wait.js';

const FAST = { ...QUICK, pollMs: 1 };
const PHASES = 4;
const POLLS_PER_MINUTE = 18;
const MAC = '02:00:00:00:00:01';
const ROUTE = { through: 'eth', gateway: '10.0.0.9' };
const HOP = { Action: 'forward', Interface: 'eth', Gateway: '10.0.0.9' };

const addressOf = (first: number, number: number) =>
  `${first}.${number >> 16}.${(number >> 8) & 255}.${number & 255}`;
const numbers = (count: number) => Array.from({ length: count }, (_, number) => number);

function smallRouter(state: VppState) {
  state.add('eth', { kind: 'loopback' }, { addresses: ['10.0.0.1/8'], natRoles: ['outside'] });
  state.set('eth', { learnedNeighbours: { '10.0.0.9': MAC } });
  state.routes.push({ prefix: '20.0.0.0/8', ...ROUTE });
  state.nat = { Mode: 'ed', Forwarding: false, Pool: [{ Address: '203.0.113.1' }], Mappings: [] };
}

async function watched(configure: (state: VppState) => void, release: Release = '26.06', timing = FAST) {
  const { vpp } = await simulatedVpp({ release, hasAcls: true });
  configure(vpp.state);
  const sent: string[] = [];
  vpp.requests.subscribe((request) => sent.push(request.has('cmd') ? request.text('cmd') : request.message));
  const seen = watch({ vpp: vpp.socketPath }, { timing });
  await seen.shows('h:vpp', { State: 'UP' });
  return {
    ...{ vpp, state: vpp.state, seen, sent },
    count: (message: string) => sent.filter((each) => each.split('\n').includes(message)).length,
    refresh: () => seen.agent.rpc.answer({ kind: 'refresh', owner: 'vpp-vpp' }),
    tables: () => routingTablesOf(seen.graph.node('vpp-vpp')!)!,
  };
}

test.each(['22.02', '26.06'])('the recording of %s gives the state that was configured', async (release) => {
  const { graph, looks } = watch({ vpp: await replay(release) });
  await looks(1);
  const [vpp, loop0, uplink] = ['vpp', 'loop0', 'host-uplink'].map((name) =>
    graph.snapshot().Nodes.find(({ Metadata }) => Metadata.Name === name),
  );
  const hop = { Action: 'forward', Interface: 'host-uplink', Gateway: '192.0.2.13' };
  expect(routingTablesOf(vpp!)).toMatchObject([
    { Table: 0, Family: 4, Routes: [{ Prefix: '10.7.0.0/24', Paths: [hop] }] },
    { Table: 0, Family: 6, Routes: [{ Prefix: '2001:db8:7::/48' }] },
    { Table: 7, Family: 4, Routes: [{ Prefix: '0.0.0.0/0', Paths: [{ Action: 'lookup', Table: 0 }] }] },
  ]);
  expect(natOf(vpp!)).toMatchObject({
    ...{ Mode: 'ed', Forwarding: true, Pool: [{ Address: '203.0.113.1' }], MappingCount: 3 },
    Mappings: [
      { ExternalPort: 500, Locals: [{ Address: '203.0.113.1', Port: 500 }] },
      { ExternalPort: 2056, Locals: [{ Address: '198.18.0.6' }, { Address: '198.18.0.7' }] },
      { ExternalPort: 8080, Protocol: 6, Locals: [{ Address: '198.18.0.5', Port: 80, VrfID: 7 }] },
    ],
  });
  expect(natRolesOf(loop0!)).toEqual(['inside']);
  expect(policersOf(vpp!)).toMatchObject([
    { Name: 'slow', Rate: 8, LargestConforming: 1000, Exceed: 'drop' },
  ]);
  expect(abfPoliciesOf(loop0!)).toEqual([{ Policy: 3, Priority: 10, Family: 4, ACL: 0, Paths: [hop] }]);
  expect(staticNeighboursOf(uplink!)).toEqual([{ Address: '192.0.2.13', MAC: '02:00:00:00:00:13' }]);
  expect(learnedNeighboursOf(loop0!)).toEqual([{ Address: '2001:db8::7', MAC: '02:00:00:00:00:07' }]);
});

describe.each<Release>(['22.02', '26.06'])('on %s', (release) => {
  const redirect = (state: VppState) =>
    (state.routes[0] = { prefix: '20.0.0.0/8', ...ROUTE, gateway: '10.0.0.8' });
  const rule = { Action: 'deny', Source: '0.0.0.0/0', Destination: '0.0.0.0/0' } as const;
  const isOld = release === '22.02';
  test.each<[string, number, (state: VppState) => unknown]>([
    ['a deleted route', 4, (state) => state.routes.pop()],
    ['a redirected route', isOld ? 16 : 6, redirect],
    ['an emptied NAT pool', 4, (state) => (state.nat = { ...state.nat!, Pool: [] })],
    [
      "a neighbour's new MAC",
      4,
      (state) => state.set('eth', { learnedNeighbours: { '10.0.0.9': '02:00:00:00:00:02' } }),
    ],
    ['a first ACL', isOld ? 7 : 3, (state) => state.acls.set(0, { tag: 'a', rules: [rule] })],
  ])('%s shows within %i polls', async (_change, polls, change) => {
    const waits: number[] = [];
    for (const changedIn of numbers(PHASES).map((phase) => 10 + phase)) {
      const { vpp, state, seen } = await watched(smallRouter, release);
      let published: number | undefined;
      vpp.requests.subscribe(({ message }) => {
        if (message !== 'sw_interface_dump' || seen.resyncCount() < changedIn) return;
        if (published === undefined) {
          published = seen.pictures().length;
          change(state);
        } else if (seen.pictures().length > published)
          waits[changedIn - 10] ??= seen.resyncCount() - changedIn;
      });
      await eventually(() => expect(waits[changedIn - 10]).toBeDefined());
      seen.agent.close();
    }
    expect(Math.max(...waits)).toBeLessThanOrEqual(polls);
  });

  test.each([1, 9])(
    'routes that churn in %i tables keep to the budget, and starve nothing',
    async (churning) => {
      const { vpp, state, seen, tables } = await watched((state) => {
        smallRouter(state);
        state.routes.push(
          ...numbers(8).map((number) => ({ prefix: '20.0.0.0/8', table: number + 1, ...ROUTE })),
        );
      }, release);
      const stopsByPoll: number[] = [];
      const churn = vpp.requests.subscribe((request) => {
        if (request.message === 'sw_interface_dump') {
          const prefix = `${addressOf(30, stopsByPoll.push(0))}/32`;
          state.routes.push(...numbers(churning).map((table) => ({ prefix, table, ...ROUTE })));
        }
        const name = request.has('cmd') ? request.text('cmd') : request.message;
        if (stopsByPoll.length > 0 && stopsWorkers(name, release)) stopsByPoll[stopsByPoll.length - 1]!++;
      });
      await seen.looks(10);
      state.acls.set(0, { tag: 'a', rules: [rule] });
      state.set('eth', { inputAcls: [0], learnedNeighbours: { '10.0.0.8': MAC } });
      await seen.shows('vpp:a', { Type: 'acl' });
      await seen.shows('vpp:eth', { Evidence: { LearnedNeighbours: [{ Address: '10.0.0.8' }] } });
      await seen.looks(60);
      churn.unsubscribe();
      const minutes = stopsByPoll.map((_, first) =>
        stopsByPoll.slice(first, first + POLLS_PER_MINUTE).reduce((sum, stops) => sum + stops),
      );
      expect(Math.max(...minutes)).toBeLessThanOrEqual(60);
      await eventually(() =>
        expect(tables().flatMap(({ Routes }) => Routes)).toHaveLength(state.routes.length),
      );
    },
  );

  test('a tunnel is published with the routes that were added before it', async () => {
    const { state, seen, tables } = await watched(smallRouter, release, NO_POLLS);
    state.routes.push({ prefix: '0.0.0.0/0', ...ROUTE }, { prefix: '30.0.0.0/8', table: 7, ...ROUTE });
    state.add('tunnel', { kind: 'vxlan', vni: 1, source: '10.0.0.1', destination: '30.0.0.1' });
    await seen.shows('vpp:tunnel', { Type: 'vxlan' });
    expect(tables().map(({ Routes }) => Routes.length)).toEqual([2, 0, 1]);
  });

  test('33 IPv6 tables are measured only if each has a hash of its own', async () => {
    const routes = numbers(33).map((table) => ({
      prefix: '::/0',
      table,
      through: 'eth',
      gateway: 'fe80::9',
    }));
    const { count, tables } = await watched(
      (state) => (smallRouter(state), state.routes.push(...routes)),
      release,
      NO_POLLS,
    );
    expect(count('show ip6 fib summary')).toBe(isOld ? 0 : 1);
    expect(
      tables()
        .filter(({ Family }) => Family === 6)
        .map(({ IsPartial, Routes }) => [IsPartial, Routes.length]),
    ).toEqual(routes.map(() => [isOld || undefined, 1]));
  });

  test('an idle VPP that uses everything publishes nothing, though its neighbours age', async () => {
    const { vpp } = await simulatedVpp({ release, hasAcls: true });
    configureReference(vpp);
    configureForwarding(vpp);
    const seen = watch({ vpp: vpp.socketPath }, { timing: FAST });
    await seen.looks(50);
    expect(seen.pictures()).toHaveLength(1);
  });
});

test('the endpoint-independent NAT is read too', async () => {
  const { state, seen } = await watched(smallRouter, '22.02');
  state.nat = { ...state.nat!, Mode: 'ei' };
  await seen.shows('h:vpp', { NAT44: { Mode: 'ei', Pool: [{ Address: '203.0.113.1' }] } });
  await seen.shows('vpp:eth', { NATRoles: ['outside'] });
});

test('19.08 is sent none of these messages, and that is not reported', async () => {
  const { seen, sent, refresh } = await watched(smallRouter, '19.08');
  await seen.looks(30);
  await refresh();
  expect(sent.filter((each) => /route|fib|dpo|neighbor|nat44|policer|abf/.test(each))).toEqual([]);
  expect(Object.keys(seen.metadata('h:vpp')!).filter((key) => /FIB|NAT|Disabled/.test(key))).toEqual([]);
});

test('a table that has grown large is not dumped again, and keeps its default route and its count', async () => {
  const { state, seen, vpp, tables } = await watched(smallRouter);
  const dumped: boolean[] = [];
  await new Promise<void>((resolve) => {
    vpp.intercept = ({ request }) => {
      if (request.message === 'ip_route_v2_dump' && state.routes.length > 1)
        dumped.push(request.struct('table').flag('is_ip6'));
      if (request.message !== 'sw_interface_dump' || state.routes.length > 1) return false;
      state.routes.push({ prefix: '0.0.0.0/0', ...ROUTE });
      state.routes.push(
        ...numbers(1000).map((number) => ({ prefix: `${addressOf(30, number)}/32`, ...ROUTE })),
      );
      resolve();
      return false;
    };
  });
  await eventually(() => expect(tables()[0]).toMatchObject({ IsPartial: true }));
  const [large] = tables();
  expect(large).toMatchObject({
    Count: expect.closeTo(1000, -2),
    CountsNeighbours: true,
    Routes: [{ Prefix: '0.0.0.0/0', Paths: [HOP] }],
  });
  state.set('eth', { learnedNeighbours: { '10.0.0.9': MAC, '10.0.0.10': MAC } });
  await seen.looks(12);
  expect(tables()[0]).toEqual(large);
  expect(dumped).not.toContain(false);
  vpp.intercept = undefined;
  state.routes.splice(1);
  await eventually(() => expect(tables()[0]).toMatchObject({ Routes: [{ Prefix: '20.0.0.0/8' }] }));
  expect(tables()[0]!.IsPartial).toBeUndefined();
});

test('of 100 tables an idle poll reads at most one, table 0 often, and a refresh the one whose size has changed', async () => {
  const { state, seen, sent, count, refresh, tables } = await watched((state) => {
    smallRouter(state);
    state.routes.push(
      ...numbers(100).map((number) => ({ prefix: '20.0.0.0/8', table: number + 1, ...ROUTE })),
    );
  });
  sent.length = 0;
  await seen.looks(20);
  expect(count('ip_route_v2_dump')).toBeLessThanOrEqual(count('sw_interface_dump') / 2);
  state.routes.push({ prefix: '30.0.0.0/8', table: 77, ...ROUTE });
  await refresh();
  expect(tables().find(({ Table }) => Table === 77)!.Routes).toHaveLength(2);
  for (const gateway of ['10.0.0.7', '10.0.0.8']) {
    state.routes[0] = { prefix: '20.0.0.0/8', ...ROUTE, gateway };
    await seen.looks(20);
    expect(tables()[0]!.Routes[0]!.Paths).toEqual([{ ...HOP, Gateway: gateway }]);
  }
});

test('a list of tables that is cut says how many there are', async () => {
  const routes = numbers(511).map((number) => ({ prefix: '20.0.0.0/8', table: number + 1, ...ROUTE }));
  const { state, seen, refresh, tables } = await watched(
    (state) => (smallRouter(state), state.routes.push(...routes)),
    '26.06',
    NO_POLLS,
  );
  expect([tables().length, seen.metadata('h:vpp')!.FIBTableCount]).toEqual([512, 513]);
  state.routes.pop();
  await refresh();
  expect([tables().length, seen.metadata('h:vpp')!.FIBTableCount]).toEqual([512, undefined]);
});

test('a new table that waits for its turn is not published as empty', async () => {
  const { state, seen, tables } = await watched(smallRouter);
  state.routes.push(...numbers(6).map((number) => ({ prefix: '20.0.0.0/8', table: number + 1, ...ROUTE })));
  await eventually(() => expect(tables()).toHaveLength(8));
  const published = seen.pictures().flatMap(([vpp]) => vpp!.metadata.FIB as RoutingTable[]);
  expect(published.filter(({ Table, Routes }) => Table > 0 && Routes.length === 0)).toEqual([]);
});

test('the tables that come after 2,000 next hops are partial', async () => {
  const routes = numbers(2700).map((number) => ({
    prefix: `${addressOf(30, number)}/32`,
    table: 1 + (number % 3),
    ...ROUTE,
  }));
  const { tables } = await watched(
    (state) => (smallRouter(state), state.routes.push(...routes)),
    '26.06',
    NO_POLLS,
  );
  expect(
    tables()
      .slice(2)
      .map(({ Routes, IsPartial }) => [Routes.length, IsPartial]),
  ).toEqual([
    [900, undefined],
    [900, undefined],
    [0, true],
  ]);
});

test('a large table of neighbours is reported, and neither dumped nor asked for again soon', async () => {
  const learnedNeighbours = Object.fromEntries(
    numbers(2001).map((number) => [addressOf(10, number + 2), MAC]),
  );
  const { seen, count, refresh } = await watched((state) =>
    state.add('eth', { kind: 'loopback' }, { learnedNeighbours }),
  );
  await seen.looks(20);
  await refresh();
  expect(seen.metadata('h:vpp')!.DisabledCollectors).toEqual({
    neighbours: 'this VPP has more than 2000 neighbours',
  });
  expect(seen.metadata('h:vpp')!.StaticNeighbourCount).toBeUndefined();
  expect([count('show ip neighbors'), count('ip_neighbor_dump')]).toEqual([1, 0]);
});

test('a huge table of neighbours is never listed, not even for a path', async () => {
  const learnedNeighbours = Object.fromEntries(
    numbers(10_100).map((number) => [addressOf(10, number + 2), MAC]),
  );
  const { state, seen, sent, refresh } = await watched((state) =>
    state.add('eth', { kind: 'loopback' }, { learnedNeighbours }),
  );
  const ask = () =>
    seen.agent.rpc.answer({ kind: 'neighbour', owner: 'vpp-vpp', ifIndex: 1, address: '10.0.0.9' });
  const reason = expect.stringContaining('too many to list');
  await refresh();
  expect(seen.metadata('h:vpp')!.DisabledCollectors).toEqual({ neighbours: reason });
  expect(await ask()).toEqual({ kind: 'unknown', reason });
  expect(sent.filter((each) => each.includes('neighbor'))).toEqual([]);
  state.set('eth', { learnedNeighbours: { '10.0.0.9': MAC } });
  await seen.shows('h:vpp', { StaticNeighbourCount: 0 });
  expect(await ask()).toMatchObject({ kind: 'neighbour', mac: MAC });
});

test('a huge NAT list is printed once and never dumped, until NAT is set up afresh', async () => {
  const Pool = numbers(20_000).map((number) => ({ Address: addressOf(100, number) }));
  const { state, seen, sent, refresh } = await watched(
    (state) => (state.nat = { Mode: 'ed', Forwarding: false, Pool, Mappings: [] }),
  );
  await seen.looks(30);
  await refresh();
  expect(seen.metadata('h:vpp')!.DisabledCollectors).toEqual({
    'nat44-ed': '"show nat44 addresses" has 20000 lines or more',
  });
  expect(seen.metadata('h:vpp')!.NAT44).toBeUndefined();
  expect(sent.filter((each) => /nat44.address/.test(each))).toEqual(['show nat44 addresses']);
  state.nat = undefined;
  await refresh();
  smallRouter(state);
  await seen.shows('h:vpp', { NAT44: { PoolCount: 1 } });
  expect(seen.metadata('h:vpp')!.DisabledCollectors).toBeUndefined();
});

test('a large NAT pool is sorted, cut and counted, and neither a refresh nor a new mapping lists it', async () => {
  const Pool = numbers(6000).map((number) => ({ Address: addressOf(100, 5999 - number) }));
  const nat = { Mode: 'ed', Forwarding: false, Pool, Mappings: [] } as const;
  const { state, seen, sent, refresh } = await watched(
    (state) => (state.nat = { ...nat, Mappings: [] }),
    '26.06',
    NO_POLLS,
  );
  expect(natOf(seen.graph.node('vpp-vpp')!)).toMatchObject({
    PoolCount: 6000,
    Pool: Pool.slice(-1024).reverse(),
  });
  sent.length = 0;
  state.nat = { ...nat, Mappings: [{ External: '203.0.113.5', Locals: [{ Address: '10.0.0.5' }] }] };
  await refresh();
  expect(natOf(seen.graph.node('vpp-vpp')!)).toMatchObject({ PoolCount: 6000, MappingCount: 1 });
  expect(sent.filter((each) => /nat44.address/.test(each))).toEqual([]);
});

test("an interface that takes another's index does not get its roles and neighbours, and one that returns does", async () => {
  const { state, seen, refresh } = await watched(smallRouter, '26.06', NO_POLLS);
  const { natRoles, learnedNeighbours } = state.get('eth');
  state.remove('eth');
  state.add('other', { kind: 'loopback' });
  await seen.shows('vpp:other', { IfIndex: 1 });
  expect([seen.metadata('vpp:other')!.NATRoles, seen.metadata('vpp:other')!.Evidence]).toEqual([
    undefined,
    undefined,
  ]);
  state.add('eth', { kind: 'loopback' }, { natRoles, learnedNeighbours });
  await refresh();
  expect(seen.metadata('vpp:eth')).toMatchObject({
    NATRoles: ['outside'],
    Evidence: { LearnedNeighbours: [{ MAC }] },
  });
});

test('if VPP refuses commands that share a message, they are sent one by one', async () => {
  const { vpp, state, seen, sent, tables } = await watched(smallRouter, '22.02');
  vpp.intercept = ({ request, socket, frames }) =>
    request.has('cmd') &&
    request.text('cmd').includes('\n') &&
    (socket.write(frames([{ retval: -1, reply: '' }])), true);
  await seen.looks(10);
  sent.length = 0;
  state.routes[0] = { prefix: '20.0.0.0/8', ...ROUTE, gateway: '10.0.0.8' };
  await eventually(() => expect(tables()[0]!.Routes[0]!.Paths).toEqual([{ ...HOP, Gateway: '10.0.0.8' }]));
  expect(sent.filter((each) => each.includes('\n'))).toEqual([]);
  expect(seen.metadata('h:vpp')!.DisabledCollectors).toBeUndefined();
});

test.each([[['ip_route_v2_dump']], [[]]])(
  'a plugin that declares %j cannot dump routes, even under the name routes',
  async (requests) => {
    const { vpp, requests: sent } = await simulatedVpp();
    const collector: VppCollector = {
      name: 'routes',
      requests,
      start: (reader) => ({
        read: async () => void (await reader.dump('ip_route_v2_dump')),
        describe: () => undefined,
      }),
    };
    const seen = watch({ vpp: vpp.socketPath }, { collectors: [collector] });
    await seen.shows('h:vpp', {
      DisabledCollectors: { routes: expect.stringContaining('ip_route_v2_dump') },
    });
    expect(sent).not.toContain('ip_route_v2_dump');
  },
);
