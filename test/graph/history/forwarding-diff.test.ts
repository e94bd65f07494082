import { expect, test } from '@jest/globals';
import { ChangeNarrator } from '../../../cli/render/changes.js';
import { rowsOf } from '../../../client/ui/page/fields.js';
import { notComparedIn } from '../../../graph/history/diff-coverage.js';
import { differencesOf } from '../../../graph/history/diff.js';
import type { Metadata } from '../../../graph/model/elements.js';
import { finish } from '../../../graph/util/pausing.js';
import { Diagnosed } from '../../support/network.js';

interface State {
  readonly vpp?: Metadata;
  readonly port?: Metadata;
  readonly lo?: Metadata;
  readonly eth0?: Metadata;
}

const READ = { FIB: [], Policers: [], PolicerCount: 0, StaticNeighbourCount: 0 };
const READ_LINUX = { Evidence: { ReadsNeighbours: true } };
const via = (Prefix: string, Gateway = '10.2.0.2') => ({
  Prefix,
  Paths: [{ Action: 'forward', Gateway, Interface: 'memif1/1' }],
});
const DEFAULT = via('0.0.0.0/0');
const many = (length: number) => Array.from({ length }, (_, at) => via(`10.${at >> 8}.${at % 256}.0/24`));
const routes = (Routes: Metadata[], rest: Metadata = {}) => ({
  vpp: { ...READ, FIB: [{ Table: 0, Family: 4, Count: Routes.length + 5, Routes, ...rest }] },
});
const nat = (addresses: string[], rest: Metadata = {}) => ({
  Mode: 'ed',
  Forwarding: false,
  Pool: addresses.map((Address) => ({ Address })),
  PoolCount: addresses.length,
  Mappings: [],
  MappingCount: 0,
  ...rest,
});
const POLICER = {
  Name: 'slow',
  Type: '1r2c',
  Unit: 'kbps',
  Rate: 100,
  Burst: 2000,
  ExcessRate: 0,
  ExcessBurst: 0,
  Conform: 'transmit',
  Exceed: 'drop',
  Violate: 'drop',
};
const neighbour = (last: number) => ({
  StaticNeighbours: [{ Address: '10.0.0.1', MAC: `02:00:00:00:00:0${last}` }],
});
const PORT = {
  ...neighbour(1),
  NATRoles: ['inside'],
  ABF: [{ Policy: 1, Priority: 10, Family: 4, ACL: 3, Paths: DEFAULT.Paths }],
};
const FULL = {
  vpp: {
    ...routes([DEFAULT]).vpp,
    NAT44: nat(['203.0.113.5']),
    Policers: [POLICER],
    PolicerCount: 1,
    StaticNeighbourCount: 1,
  },
  port: PORT,
  lo: READ_LINUX,
  eth0: neighbour(1),
};

function snapshotOf({ vpp = READ, port = {}, lo = READ_LINUX, eth0 = {} }: State) {
  const { topology } = new Diagnosed(({ a, fwdA, fwdB }) => {
    for (const { own } of [fwdA, fwdB]) Object.assign(own, READ);
    const [cnf, pod] = [a.vpp('cnf'), a.netns('pod')];
    Object.assign(cnf.own, vpp);
    cnf.link('loop0', 'loopback', port);
    pod.link('lo', 'device', { Driver: undefined, ...lo });
    pod.link('eth0', 'dummy', eth0);
  });
  return { graph: topology.graph, collections: { findings: () => [], chains: () => [] } };
}

const told = (before: State, after: State) =>
  finish(differencesOf(snapshotOf(before), snapshotOf(after))).flatMap(({ Detail }) => Detail.split('; '));
const gaps = (before: State, after: State) =>
  finish(notComparedIn(snapshotOf(before), snapshotOf(after))).filter((gap) => /a\/(cnf|pod)/.test(gap));
const cnfIn = (state: State) =>
  [...snapshotOf(state).graph.find('Name', 'cnf')].find(({ Metadata }) => Metadata.Type === 'vpp')!;

test('routes are told one by one, the default route first, and their number is bounded', () => {
  expect(
    told(
      routes([via('10.1.0.0/16'), via('10.3.0.0/16'), DEFAULT]),
      routes([via('10.1.0.0/16', '10.2.0.3'), via('10.4.0.0/16')]),
    ),
  ).toEqual([
    'route 0.0.0.0/0 via 10.2.0.2 memif1/1 went from table 0',
    'route 10.3.0.0/16 via 10.2.0.2 memif1/1 went from table 0',
    'route 10.1.0.0/16 in table 0: via 10.2.0.2 memif1/1 -> via 10.2.0.3 memif1/1',
    'route 10.4.0.0/16 via 10.2.0.2 memif1/1 came to table 0',
  ]);
  const lost = told(routes([...many(900), DEFAULT]), routes([]));
  expect([lost.length, lost[0], lost.at(-1)]).toEqual([
    13,
    expect.stringContaining('0.0.0.0/0'),
    'and 889 more changes',
  ]);
  expect(told(routes([], { Table: 7 }), {})).toEqual(['IPv4 table 7 went']);
  expect(told(routes([DEFAULT]), routes([DEFAULT], { Count: 9 }))).toEqual([]);
});

test('a partial table is compared by its default route and its size, and is named', () => {
  const [whole, partial] = [
    routes([DEFAULT, ...many(3)]),
    routes([DEFAULT], { IsPartial: true, Count: 5000 }),
  ];
  expect(told(whole, partial)).toEqual(['the size of IPv4 table 0 changed from 9 to 5000']);
  expect(told(partial, whole)).toEqual(['the size of IPv4 table 0 changed from 5000 to 9']);
  expect(told(partial, routes([], { IsPartial: true, Count: undefined }))).toEqual([
    'route 0.0.0.0/0 via 10.2.0.2 memif1/1 went from table 0',
  ]);
  expect(gaps(partial, whole)).toEqual([
    'large tables, but for their default routes and sizes: IPv4 table 0 of a/cnf',
  ]);
  expect(gaps(whole, whole)).toEqual([]);
});

test('a count with neighbours is not compared with one without', () => {
  const summarised = (Count: number) => routes([DEFAULT], { IsPartial: true, CountsNeighbours: true, Count });
  expect(told(routes([DEFAULT]), summarised(1200))).toEqual([]);
  expect(told(summarised(1200), routes([DEFAULT], { IsPartial: true }))).toEqual([]);
  expect(told(summarised(1200), summarised(1500))).toEqual([
    'the size of IPv4 table 0 changed from 1200 to 1500',
  ]);
});

test('a table that is pushed off a cut list has not gone, and the cut is named', () => {
  const tables = (ids: number[], FIBTableCount?: number) => ({
    vpp: {
      ...READ,
      FIBTableCount,
      FIB: ids.map((Table) => ({ Table, Family: 4, Routes: Table === 9 ? [DEFAULT] : [] })),
    },
  });
  const [whole, cut] = [tables([0, 9]), tables([0, 5], 3)];
  expect(told(whole, cut)).toEqual(['IPv4 table 5 came', 'the number of tables changed from 2 to 3']);
  expect(told(cut, whole)).toEqual(['IPv4 table 5 went', 'the number of tables changed from 3 to 2']);
  expect(gaps(whole, cut)).toEqual(['tables that were not listed, but for their number: a/cnf']);
});

test('NAT, policers, ABF and static neighbours are told in words', () => {
  const Mappings = [
    { External: '203.0.113.6', Protocol: 6, ExternalPort: 80, Locals: [{ Address: '10.1.0.2', Port: 8080 }] },
  ];
  const vpp = {
    ...FULL.vpp,
    NAT44: nat([], { Forwarding: true, Mappings, MappingCount: 1 }),
    Policers: [{ ...POLICER, Rate: 1 }],
  };
  expect(told(FULL, { vpp, eth0: neighbour(2) })).toEqual([
    'NAT address 203.0.113.5 went',
    'NAT44: ED -> ED with forwarding',
    expect.stringMatching(
      /^policer slow: \(1r2c 100 kbps, burst 2000 bytes, conform transmit.*\) -> \(1r2c 1 kbps/,
    ),
    'NAT mapping tcp 203.0.113.6:80 for 10.1.0.2:8080 came',
    'NAT role inside went',
    'ABF policy 1 (IPv4, ACL 3, priority 10) via 10.2.0.2 memif1/1 went',
    'static neighbour 10.0.0.1 at 02:00:00:00:00:01 went',
    'static neighbour 10.0.0.1: at 02:00:00:00:00:01 -> at 02:00:00:00:00:02',
  ]);
});

test('what falls off the end of a cut list has not gone', () => {
  const pool = (address: string, PoolCount: number) => ({
    vpp: { ...READ, NAT44: nat([address], { PoolCount }) },
  });
  expect(told(pool('203.0.113.5', 2000), pool('203.0.113.4', 2001))).toEqual([
    'the size of NAT pool changed from 2000 to 2001',
  ]);
  expect(gaps(pool('203.0.113.5', 1), pool('203.0.113.5', 2))).toEqual([
    expect.stringContaining('NAT pool of a/cnf'),
  ]);
});

test('state that one side did not read neither came nor went, and is named', () => {
  const older = { vpp: {}, lo: {} };
  expect([told(FULL, older), told(older, FULL)]).toEqual([[], []]);
  expect(gaps(older, FULL)).toEqual([
    "Linux's static neighbours, which were not read at both times: a/pod",
    'routes, NAT, policers, ABF, static neighbours, which were not read at both times: a/cnf',
  ]);
  const DisabledCollectors = { 'nat44-ed': 'it failed', abf: 'it failed' };
  const failed = { ...FULL, vpp: { ...FULL.vpp, NAT44: undefined, DisabledCollectors }, port: neighbour(1) };
  expect(told(FULL, failed)).toEqual([expect.stringMatching(/^DisabledCollectors/)]);
  const Evidence = { Collectors: ['routes', 'nat44-ei'] };
  expect(told(FULL, { ...failed, vpp: { ...FULL.vpp, NAT44: undefined, Evidence } })).toEqual([]);
  expect(gaps(FULL, failed)).toEqual(['NAT, ABF, which were not read at both times: a/cnf']);
});

test('watch tells a changed route, and not the whole table', () => {
  let out = '';
  const narrator = new ChangeNarrator({
    out: (text: string) => (out += text),
    err: () => undefined,
    env: {},
    signal: new AbortController().signal,
  });
  const tell = (state: State) => {
    out = '';
    narrator.tell({
      Type: 'Changes',
      At: 0,
      Changes: [{ Type: 'NodeUpdated', Node: cnfIn(state) }],
    } as never);
    return out;
  };
  tell(routes([DEFAULT, ...many(900)]));
  expect(tell(routes(many(900)))).toMatch(
    /^\S+ +changed +vpp +cnf@a +route 0.0.0.0\/0 via 10.2.0.2 memif1\/1 went from table 0 +\S+\n$/,
  );
  expect(tell({ vpp: { ...READ, FIB: undefined } })).toMatch(/cnf@a +no longer read: routes +\S+\n$/);
});

test('the page shows the start of each list, and a name cannot forge a line of it', () => {
  const vpp = {
    ...FULL.vpp,
    ...routes([...many(900), DEFAULT]).vpp,
    NAT44: nat([]),
    Policers: [{ ...POLICER, Name: 'a\nb' }],
    Tag: 'c\nd',
  };
  const rows = Object.fromEntries(
    rowsOf([cnfIn({ vpp })]).map(({ key, values }) => [key, values[0]!.split('\n')]),
  );
  expect(rows).toMatchObject({
    'NAT pool': ['empty'],
    Policers: [expect.stringContaining('a\\x0ab')],
    Tag: ['c\\x0ad'],
  });
  const table = rows['IPv4 table 0']!;
  expect([table.length, table[0], table.at(-1)]).toEqual([
    9,
    'route 0.0.0.0/0 via 10.2.0.2 memif1/1',
    'and 893 more',
  ]);
  expect(JSON.stringify(rows).length).toBeLessThan(1500);
});
