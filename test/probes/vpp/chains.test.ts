import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { replyShape } from '../../../graph/paths/agent-rpc.js';
import { PolicyReader } from '../../../probes/collectors/policy-table.js';
import type { VppReader } from '../../../probes/plugin/index.js';
import { chainsOfLabel, chainsOfRoute } from '../../../probes/seed/chains.js';
import { AllowList } from '../../../probes/vpp/api/allow-list.js';
import type { VppClient } from '../../../probes/vpp/api/client.js';
import { Fields } from '../../../probes/vpp/codec/fields.js';
import type { InterfaceIndex } from '../../../probes/vpp/interface-index.js';

/** What VPP 26.06 printed for each command. */
const SHOWN: Record<string, string> = JSON.parse(
  readFileSync(new URL('../../fixtures/forwarding-chains.json', import.meta.url), 'utf8'),
);
const INDEXES: Record<string, number> = { loop0: 1, loop1: 2, 'mpls-tunnel0': 3 };
const interfaces = { byName: (name: string) => ({ swIfIndex: INDEXES[name] }) } as InterfaceIndex;

function clientOf(shown = SHOWN) {
  const sent: string[] = [];
  const client = {
    can: () => false,
    show: async (cmd: string) => (new AllowList().check('cli_inband', { cmd }), sent.push(cmd), shown[cmd]),
    dump: async () => [new Fields('sw_interface_details', { sw_if_index: 1, mtu: [9000, 0, 0, 1300] })],
  };
  return { sent, client: client as unknown as VppClient };
}

const route = async (prefix: string, { client } = clientOf()) =>
  replyShape.parse(await chainsOfRoute(client, interfaces, { kind: 'chains', owner: '', table: 0, prefix }));
const label = async (value: number, isBottom = true) =>
  replyShape.parse(
    await chainsOfLabel(clientOf().client, interfaces, {
      kind: 'label',
      owner: '',
      table: 0,
      label: value,
      isBottom,
    }),
  );
const push = (...values: number[]) => ({
  action: 'push',
  labels: values.map((value) => ({ value, ttl: 64 })),
});
const SEND = { action: 'send', payload: 'mpls', ifIndex: 1, gateway: '10.0.0.2', mtu: 9000 };
const dropped = (reason: RegExp) => [[{ action: 'drop', reason: expect.stringMatching(reason) }]];

test.each<[string, string, object[][]]>([
  [
    'two next hops, of which one is not resolved',
    '1.0.0.0/8',
    [
      [push(100, 200), SEND],
      [push(101), { ...SEND, gateway: '10.0.0.3', mtu: 1300 }],
    ],
  ],
  ['a recursive route', '2.0.0.0/8', [[push(22), push(99), SEND]]],
  ['a next hop with no label', '3.0.0.0/8', dropped(/9.9.9.8 has no route with an out-label/)],
  ['a tunnel', '4.0.0.0/8', [[{ action: 'send', payload: 'ip4', ifIndex: 3 }, push(44, 45), SEND]]],
  [
    'a policy with two lists',
    '6.0.0.0/8',
    [
      [{ action: 'policy', bsid: 'fc00::99', isEncap: true, segments: ['fc01::1', 'fc02::4'] }],
      [{ action: 'policy', segments: ['fc03::4'] }],
    ],
  ],
  ['a SID that decapsulates', 'fc00::4/128', [[{ action: 'sid', decapsulates: true }]]],
  ['a SID that does not', 'fc00::1/128', [[{ action: 'sid', decapsulates: false }]]],
])('the chains of %s are read', async (_name, prefix, chains) => {
  expect(await route(prefix)).toMatchObject({ chains, ways: chains.length });
});

test.each<[number, boolean, object[][]]>([
  [
    30,
    true,
    [
      [
        { action: 'expose', payload: 'ip4' },
        { action: 'lookup', payload: 'ip4', table: 5 },
      ],
    ],
  ],
  [30, false, [[{ action: 'lookup', payload: 'mpls', table: 0 }]]],
  [31, false, dropped(/only with an out-label/)],
  [32, true, [[push(0), SEND]]],
  [32, false, [[SEND]]],
  [33, true, [[{ action: 'receive', payload: 'ip4', ifIndex: 2 }]]],
  [0, true, [[{ action: 'lookup', payload: 'ip4' }]]],
  [77, true, []],
])('the chains of label %d are read, with the end-of-stack bit %s', async (value, isBottom, chains) => {
  expect(await label(value, isBottom)).toMatchObject({ chains, ways: chains.length });
});

test('a label that has only the other end-of-stack bit says so', async () => {
  expect(await label(33, false)).toMatchObject({ ways: 0, hasOtherBit: true });
});

test('a VPP with very many segment lists is asked for its policies only once', async () => {
  const policies = `${SHOWN['show sr policies']}${'  \t[9].- < fc09::1, > weight: 1\n'.repeat(500)}`;
  const vpp = clientOf({ ...SHOWN, 'show sr policies': policies });
  await route('6.0.0.0/8', vpp);
  expect(await route('6.0.0.0/8', vpp)).toMatchObject({
    chains: [[{ action: 'other' }], [{ action: 'other' }]],
  });
  expect(vpp.sent.filter((cmd) => cmd === 'show sr policies')).toHaveLength(1);
});

test("the segment lists of all policies are read from SRv6's own table", async () => {
  const reader = new PolicyReader();
  reader.resize(SHOWN['show ip6 fib summary']);
  await reader.read(clientOf().client as unknown as VppReader, 1);
  expect(Object.fromEntries(reader.lists)).toEqual({
    'fc00::98/128': [['fc01::1']],
    'fc00::99/128': [['fc01::1', 'fc02::4'], ['fc03::4']],
  });
});

test('nothing may list all labels or the local SIDs, unless it has been allowed to', () => {
  for (const cmd of ['show mpls fib', 'show mpls fib table 0 1048576', 'show sr localsids'])
    expect(() => new AllowList().check('cli_inband', { cmd })).toThrow('allow-list');
  expect(() => new AllowList().check('sr_localsids_dump', {})).toThrow('allow-list');
  const ofCollector = new AllowList([], [], []);
  expect(() => ofCollector.check('mpls_route_dump', {})).toThrow('allow-list');
  expect(() => ofCollector.check('cli_inband', { cmd: 'show ip6 fib index 0' })).toThrow('allow-list');
});
