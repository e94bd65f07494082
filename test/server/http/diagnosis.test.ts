import { expect, test } from '@jest/globals';
import type { Observation, WatchEvent } from '../../../client/index.js';
import { countersBy } from '../../../graph/store/counters.js';
import { watchedCluster } from '../../support/cluster.js';
import { node } from '../../support/graphs.js';
import { afterThisTest } from '../../support/resources.js';
import { scriptedAgent, testServer } from '../../support/servers.js';
import { skydiveClient } from '../../support/skydive.js';
import { eventually } from '../../support/wait.js';

const codesOf = (findings: readonly { Code: string }[]) => findings.map(({ Code }) => Code);
const packets = (count: number) => ({ counters: countersBy((name) => (name === 'RxPackets' ? count : 0)) });

test("a finding shows only once the server's clock has passed the hold-down, and a mute ends by that clock", async () => {
  let now = 1000;
  const { client } = await watchedCluster({ holdDownMs: 8000, now: () => now });
  expect([await client.findings(), (await client.coverage()).Findings]).toEqual([[], { Held: 1, Muted: 0 }]);
  now += 8000;
  await eventually(async () =>
    expect(await client.findings()).toMatchObject([{ Code: 'memif-no-peer', Since: 1000 }]),
  );

  await client.mute({ code: 'memif-no-peer', seconds: 60 });
  expect([await client.findings(), (await client.coverage()).Findings]).toEqual([[], { Held: 0, Muted: 1 }]);
  now += 60_000;
  await eventually(async () =>
    expect([codesOf(await client.findings()), await client.mutes()]).toEqual([['memif-no-peer'], []]),
  );
});

test('subscribers get chains and findings with the sequence number of the change that caused them, and can resume', async () => {
  const { client, change } = await watchedCluster();
  const follow = (query: string, options = {}) => {
    const events: WatchEvent[] = [];
    const following = client.watch(query, options).subscribe((event) => events.push(event));
    afterThisTest(() => following.unsubscribe());
    return events as (WatchEvent & { Sequence: number })[];
  };
  const [findings, chains, disabled] = [
    follow('G.Findings()'),
    follow('G.V().Has("Name", "client").Chains().Has("State", "DOWN")'),
    follow('G.V().Has("Type", "memif", "AdminState", "DOWN")'),
  ];
  await eventually(() =>
    expect([findings, chains, disabled]).toMatchObject([
      [{ Kind: 'findings', Findings: [{ Code: 'memif-no-peer' }] }],
      [{ Kind: 'chains', Chains: [] }],
      [{ Kind: 'nodes' }],
    ]),
  );
  change('fwd-b', (state) => state.set('memif1/0', { adminUp: false }));
  const added = (events: typeof findings, Type: string) =>
    events.findLast((event) => event.Type === 'Changes' && event.Changes.some((each) => each.Type === Type))!
      .Sequence;
  await eventually(() => expect(JSON.stringify(findings.at(-1))).toContain('fwd-b/memif1/0 is admin-down'));
  await eventually(() =>
    expect(added(chains, 'ChainAdded')).toBeLessThanOrEqual(added(disabled, 'NodeAdded')),
  );
  const last = findings.at(-1)!;
  expect(last.Sequence).toBeGreaterThanOrEqual(added(disabled, 'NodeAdded'));

  change('fwd-b', (state) => state.set('memif1/0', { adminUp: true }));
  await eventually(async () => expect(codesOf(await client.findings())).toEqual(['memif-no-peer']));
  const resumed = follow('G.Findings()', { from: last });
  await eventually(() =>
    expect([resumed[0], resumed.at(-1)]).toMatchObject([
      { Type: 'Resumed' },
      { Changes: [{ Type: 'FindingRemoved' }] },
    ]),
  );
});

test.each([
  ['G.Findings().Limit(1)', /only Has and its like can follow, and not Limit/],
  ['G.V().Where(Findings())', /none inside another step/],
  ['G.V().Has("Metric.RxPackets", Gt(0))', /cannot read Metric/],
])('%s cannot be subscribed to', async (query, message) => {
  const { client } = await watchedCluster();
  await expect(new Promise((_, error) => client.watch(query).subscribe({ error }))).rejects.toThrow(message);
});

test('counters show in queries, in the graph and at /metrics, and make no commit', async () => {
  const { client, change, server } = await watchedCluster();
  let commits = 0;
  server.commits.subscribe(() => commits++);
  const tagged = 'G.V().Has("Tag", "web")';
  await eventually(async () => expect(await client.query(`${tagged}.Metrics().Sum("RxPackets")`)).toBe(0));
  await eventually(async () =>
    expect(await client.query(`${tagged}.HasKey("LastUpdateMetric").Count()`)).toBe(1),
  );
  let count = 0;
  await eventually(async () => {
    change('fwd-a', (state) => state.set('tap1', packets((count += 7))));
    expect(await client.query('G.V().Has("LastUpdateMetric.RxPackets", Gt(0)).Values("Name")')).toEqual([
      'tap1',
    ]);
  });
  const counted = { Metadata: { Metric: { RxPackets: count } }, Revision: 1 };
  await eventually(async () => expect(await client.query(tagged)).toMatchObject([counted]));
  expect((await client.topology()).Nodes.find(({ Metadata }) => Metadata.Tag === 'web')).toMatchObject(
    counted,
  );
  expect(commits).toBe(0);

  const metrics = await (await fetch(`${server.url}/metrics`)).text();
  expect(metrics).toMatch(
    new RegExp(
      `^vppscope_interface_rx_packets_total{site="default",host="host-a",owner="fwd-a",interface="tap1",type="tap",id=".*"} ${count}$`,
      'm',
    ),
  );
  expect(metrics).toMatch(/^vppscope_findings{severity="error"} 1$/m);
  expect(metrics).toMatch(/^vppscope_publishers 2$/m);
});

test("/metrics has each family once however many series it has, and a name cannot forge a line; others' counters are ignored", async () => {
  const server = await testServer();
  const nodes = Array.from({ length: 2500 }, (_, index) =>
    node(`n${index}`, { Name: index === 0 ? 'a"} 9\nforged{x="\\' : 'same' }),
  );
  const counting = (ids: string[], count: number): Observation => ({
    kind: 'counters',
    readings: ids.map((id) => ({ id, series: 's', totals: packets(count).counters })),
  });
  const [own, other] = [
    scriptedAgent(server.url, nodes),
    scriptedAgent(server.url, [node('z')], { host: 'h2' }),
  ];
  await eventually(() => expect(server.graph.nodeCount).toBe(2503));
  own.sees(counting([...nodes.map(({ id }) => id), 'absent'], 1));
  const lines = (pattern: RegExp) =>
    fetch(`${server.url}/metrics`).then(async (reply) =>
      (await reply.text()).split('\n').filter((line) => pattern.test(line)),
    );
  await eventually(async () =>
    expect(await lines(/^vppscope_interface_rx_packets_total.* 1$/)).toHaveLength(2500),
  );
  other.sees(counting(['n1', 'z'], 5));
  await eventually(async () =>
    expect(await lines(/_rx_packets_total.* 5$/)).toEqual([expect.stringContaining('id="z"')]),
  );
  expect(await lines(/^# TYPE vppscope_interface_rx_packets_total counter|^forged/)).toHaveLength(1);
});

test.each([
  ['full', 'NodeUpdated', { Metadata: { Name: 'tap1', LastUpdateMetric: { TxBytes: 0 } }, Revision: 1 }],
  ['partial', 'NodePartiallyUpdated', { Ops: [{ Key: 'Metric' }, { Key: 'LastUpdateMetric' }] }],
])(
  "Skydive's subscribers get counters as %s updates, only of nodes that count",
  async (policy, Type, Obj) => {
    const { server, change } = await watchedCluster({ counterUpdatesMs: 20 });
    const { heard, sync } = await skydiveClient(`${server.url}/ws/subscriber`, { 'X-Update-Policy': policy });
    await eventually(async () => expect(JSON.stringify(await sync())).toContain('LastUpdateMetric'));
    let count = 0;
    await eventually(() => {
      change('fwd-a', (state) => state.set('tap1', packets(++count)));
      expect(heard[0]).toMatchObject({ Type, Obj });
    });
    expect(new Set(heard.map((message) => message.Obj.ID)).size).toBe(1);
  },
);

test('a path asks the agents for routes and features, and is unknown once one is lost', async () => {
  const { client, change, agents } = await watchedCluster();
  const way = async () => (await client.path('gateway', '10.9.9.9')).Forward;
  expect(await way()).toMatchObject({
    Verdict: 'DROP',
    Hops: [{ Note: expect.stringContaining('gateway has no route') }],
  });
  change('gateway', (state) =>
    state.routes.push({ prefix: '10.0.0.0/8', through: 'memif1/0', gateway: '172.16.0.1' }),
  );
  expect((await way()).Hops).toMatchObject([
    { Note: 'route 10.0.0.0/8 via 172.16.0.1' },
    {},
    {},
    {},
    {},
    {},
    { Name: 'client/eth0', Verdict: 'DROP', Note: expect.stringContaining('does not forward') },
  ]);

  expect((await client.path('client', 'gateway')).Verdict).toBe('PASS');
  change('gateway', (state) => state.set('memif1/0', { features: ['acl-plugin-in-ip4-fa'] }));
  expect(await client.path('client', 'gateway')).toMatchObject({
    Forward: { Verdict: 'UNKNOWN' },
    Back: { Verdict: 'PASS' },
  });
  agents[1]!.close();
  await eventually(async () => expect((await client.path('client', 'gateway')).Back.Verdict).toBe('UNKNOWN'));
});
