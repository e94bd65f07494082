import { expect, test } from '@jest/globals';
import { tracePath } from '../../../graph/index.js';
import type { Question, Reply } from '../../../graph/paths/agent-rpc.js';
import type { Step } from '../../../graph/paths/chain-rpc.js';
import { routers, table } from '../../support/label-routers.js';
import { ADMIN_DOWN, Diagnosed } from '../../support/network.js';
import { agentsOf, outcome, PING, type State } from './agents.js';

/** The chains by `owner prefix` or `owner label`. */
type Entries = Record<string, Step[][]>;

const push = (value: number, ttl = 64): Step => ({
  action: 'push',
  labels: [{ value, ttl }],
  isUniform: false,
});
const send = (gateway: string): Step => ({ action: 'send', payload: 'mpls', ifIndex: 1, gateway, mtu: 1500 });
const LOOK_UP: Step = { action: 'lookup', payload: 'ip4', table: 0 };
const policy = (...segments: string[]): Step => ({
  action: 'policy',
  bsid: 'fc01::1',
  segments,
  isEncap: true,
  table: 0,
  source: 'fd00::1',
  ttl: 64,
});
const sid = (more = {}): Step => ({ action: 'sid', decapsulates: true, ...more });

const LABELLED = { 'r1 10.2.0.0/24': [[push(100), send('10.0.0.2')]], 'r2 100': [[LOOK_UP]] };
const STEERED = { 'r1 10.2.0.0/24': [[policy('fc02::4')]], 'r2 fc02::4/128': [[sid()]] };

function trace(entries: Entries, { state = {} as State, size = 100, ofFar = {}, oldAgent = '' } = {}) {
  const diagnosed = new Diagnosed((net) => routers(net, {}, ofFar));
  const chained = Object.keys(entries).map((key) => [key, { action: 'other', prefix: key.split(' ')[1] }]);
  const routes = {
    'r1 fc02::/16': ['memif1/0', 'fd00::2'],
    'r2 10.0.0.0/8': ['memif1/0', '10.0.0.1'],
    ...Object.fromEntries(chained.filter(([key]) => `${key}`.includes('/'))),
  };
  const others = agentsOf(diagnosed, { ...state, routes });
  const inquire = async (question: Question): Promise<Reply> => {
    if (question.kind !== 'chains' && question.kind !== 'label') return others(question);
    const owner = question.owner.replace('vpp-', '');
    if (owner === oldAgent) return { kind: 'unknown', reason: 'its agent does not know the question' };
    const chains = entries[`${owner} ${question.kind === 'label' ? question.label : question.prefix}`] ?? [];
    return { kind: 'chains', chains, ways: chains.length };
  };
  return tracePath('10.1.0.1', '10.2.0.1', diagnosed.graph, { findings: [], inquire, flow: PING, size });
}

test.each<[string, Entries, number]>([
  ['a label', LABELLED, 1496],
  ['one segment', STEERED, 1460],
  [
    'two segments',
    {
      ...STEERED,
      'r1 10.2.0.0/24': [[policy('fc02::1', 'fc02::4')]],
      'r2 fc02::1/128': [[sid({ decapsulates: false })]],
    },
    1420,
  ],
])('%s takes its bytes from the MTU', async (_name, entries, Mtu) => {
  expect(await trace(entries, { size: Mtu })).toMatchObject({ Verdict: 'PASS', Mtu });
  expect((await trace(entries, { size: Mtu + 1 })).Verdict).toBe('DROP');
});

test.each<[string, Entries, Parameters<typeof trace>[1], RegExp]>([
  ['a missing label', { ...LABELLED, 'r2 100': [] }, {}, /^DROP r2.memif1.0: r2 has no local label 100/],
  [
    'an interface without MPLS',
    LABELLED,
    { state: { features: { 'r2/memif1/0': { arcs: { 'mpls-input': ['mpls-not-enabled'] } } } } },
    /^DROP r2.memif1.0: MPLS is not enabled on memif1.0, so r2 drops the packet with label 100/,
  ],
  [
    "a filter of IP's, which does not see a labelled packet",
    LABELLED,
    { state: { features: { 'r2/memif1/0': { arcs: { 'ip4-unicast': ['ip4-inacl'] } } } } },
    /^PASS/,
  ],
  [
    'a TTL that runs out',
    {
      ...LABELLED,
      'r1 10.2.0.0/24': [[push(100, 1), send('10.0.0.2')]],
      'r2 100': [[push(200), send('10.0.0.1')]],
    },
    {},
    /^DROP r1.memif1.0: the TTL of label 200 has run out/,
  ],
  [
    'a loop that pushes a label in each round',
    {
      'r1 10.2.0.0/24': [[push(100), send('10.0.0.2')]],
      'r2 100': [[push(7), push(200), send('10.0.0.1')]],
      'r1 200': [[push(100), send('10.0.0.2')]],
    },
    {},
    /^DROP .*goes round in a loop/,
  ],
  [
    'two next hops of which one has the wrong label',
    { ...LABELLED, 'r1 10.2.0.0/24': [100, 101].map((label) => [push(label), send('10.0.0.2')]) },
    {},
    /^UNKNOWN .*1 of the 2 next hops to 10.2.0.1 lose their share.*no local label 101/,
  ],
  ['an old agent at the start', LABELLED, { oldAgent: 'r1' }, /^UNKNOWN r1.*does not know the question/],
  [
    'an old agent at the label',
    LABELLED,
    { oldAgent: 'r2' },
    /^UNKNOWN r2.*label 100.*does not know the question/,
  ],
  ['an old agent at the SID', STEERED, { oldAgent: 'r2' }, /^UNKNOWN r2.*does not know the question/],
  [
    'a step that is not modelled',
    { ...LABELLED, 'r2 100': [[{ action: 'other', reason: 'dpo-replicate' }]] },
    {},
    /^UNKNOWN r2.*not modelled: dpo-replicate/,
  ],
  [
    'a SID that is gone',
    { 'r1 10.2.0.0/24': [[policy('fc02::4')]] },
    {},
    /^DROP r2.memif1.0: r2 has no local SID fc02::4, and no route to fc02::4 in table 0/,
  ],
  [
    'a SID that is not listed, in a VPP with two tables',
    STEERED,
    { ofFar: { FIB: [table(4), table(4, {}, { Table: 5 })] } },
    /^UNKNOWN r2.*--list-sids/,
  ],
  [
    'a SID of a plugin',
    { ...STEERED, 'r2 fc02::4/128': [[sid({ behaviour: 'behaviour 14' })]] },
    {},
    /^UNKNOWN r2.*is not modelled/,
  ],
  [
    'a policy whose own segment is steered to it',
    { ...STEERED, 'r1 fc02::4/128': [[policy('fc02::4')]] },
    {},
    /^DROP r1.*loop/,
  ],
])('the verdict for %s', async (_name, entries, options, expected) => {
  expect(outcome(await trace(entries, options))).toMatch(expected);
});

test('a behaviour that is not read is listed as an assumption, and one that is read is not', async () => {
  const assumed = async (entries: Entries) =>
    (await trace(entries)).Assumes!.filter((each) => /SID/.test(each));
  expect(await assumed(STEERED)).toEqual([
    'the local SID fc02::4 of r2, whose behaviour is not read, is an End.DT4',
  ]);
  expect(
    await assumed({ ...STEERED, 'r2 fc02::4/128': [[sid({ behaviour: 'End.DT4', table: 0 })]] }),
  ).toEqual([]);
});

test('the reply to a packet that was lost inside an outer one has its own addresses', async () => {
  const { Back } = await trace({ 'r1 10.2.0.0/24': [[policy('fc02::4')]] });
  expect([Back.Verdict, Back.Hops.at(-1)!.Name]).toEqual(['PASS', 'r1/loop0']);
});

test('a label whose interface is down stops at that interface, which has the cause', async () => {
  const diagnosed = new Diagnosed((net) => {
    routers(net, {}, {});
    net.places.find(({ id }) => id === 'vpp-r1')!.link('spare', 'interface', ADMIN_DOWN);
  });
  const others = agentsOf(diagnosed, {
    routes: { 'r1 10.2.0.0/24': { action: 'other', prefix: '10.2.0.0/24' } },
  });
  const stopsAt = async (port: string) => {
    const chains: Step[][] = [[{ action: 'drop', reason: 'its interface is down', port }]];
    const inquire = (question: Question): Promise<Reply> =>
      question.kind === 'chains' ? Promise.resolve({ kind: 'chains', chains, ways: 1 }) : others(question);
    return outcome(
      await tracePath('10.1.0.1', '10.2.0.1', diagnosed.graph, { findings: [], inquire, flow: PING }),
    );
  };
  expect(await stopsAt('spare')).toBe('DROP r1/spare: route 10.2.0.0/24; it is admin-down');
  expect(await stopsAt('memif1/0')).toMatch(/^DROP .*drops it, since its interface is down/);
});
