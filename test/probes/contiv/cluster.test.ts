import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { start, vppscope } from '../../cli/terminal.js';
import { contivOf, rolesOn, uses } from '../../support/contiv.js';
import { IPAM, watchedContiv } from '../../support/contiv-cluster.js';
import { scratchDirectory } from '../../support/resources.js';
import { eventually } from '../../support/wait.js';

test('each interface has its role and its pod, and each table its pods', async () => {
  const { snapshot, client } = await watchedContiv();
  expect(rolesOn('node-1', snapshot())).toMatchObject({
    'node-1': 'vswitch 1',
    'GigabitEthernet0/8/0': 'uplink Main',
    tap0: 'host-interconnect tap 1',
    tap2: 'pod tap shop/web-0 Isolated',
    tap4: 'pod tap edge/router-0',
    'memif4/1': 'pod-custom memif edge/router-0 memif1',
    vxlan_tunnel3: 'mesh-tunnel 3',
  });
  expect(rolesOn('node-2', snapshot())).toMatchObject({ 'contiv-policy-NODE-GLOBAL': 'rule-table global' });
  expect(rolesOn('node-3', snapshot())).toMatchObject({
    'GigabitEthernet0/8/0': 'uplink Main STN',
    tap2: 'pod tcp-stack legacy/proxy-0',
    loop2: 'pod-stack tcp-stack legacy/proxy-0',
  });
  const values = (gremlin: string) =>
    client.query(gremlin).then((found) => (found as unknown as string[]).toSorted());
  expect(
    await values(`G.V().Has('Type', 'pod', 'Name', 'router-0').Out('Driver', 'vpp').Values('Name')`),
  ).toEqual(['memif4/1', 'tap4']);
  expect(await values(`G.V().Has('Contiv.SharedBy', 2).Out().Values('Contiv.Pod')`)).toEqual([
    'shop/web-0',
    'shop/web-1',
  ]);
});

test.each([
  [{ hasAgents: false }, 'pod'],
  [{ hasKubernetes: false }, 'netns'],
])('with %j, a %s still leads to its interfaces', async (options, type) => {
  const { snapshot } = await watchedContiv(options);
  await eventually(() =>
    expect(uses(snapshot()).map((edge) => edge.replace(/host-\w+/, 'veth'))).toEqual(
      [
        'client-0 -> veth',
        'db-0 -> veth',
        'proxy-0 -> loop2',
        'proxy-0 -> tap2',
        'router-0 -> memif4/1',
        'router-0 -> tap4',
        'web-0 -> tap2',
        'web-1 -> tap3',
      ].map((edge) => `${type} ${edge}`),
    ),
  );
});

test('each fault of the demo is one finding, in a saved graph too', async () => {
  const { steps, finds, snapshot } = await watchedContiv();
  const faults = [
    /^ipam-exhausted: all 4 pod addresses of 10.1.0.8\/29 are taken/,
    /^mesh-incomplete: .* node-3 .* vxlan_tunnel1, its tunnel to node-1 \(node 1\), is not in vxlanBD$/,
    /^ipam-mismatch: .*loop0 has 10.1.0.33, and the pods' gateway is 10.1.0.17$/,
    /^acl-shadowed: rule 4 .* rule 2 \(deny/,
  ];
  const file = join(scratchDirectory(), 'graph.json');
  for (const [index, fault] of faults.entries()) {
    await steps[2 * index]!.run();
    await finds(fault);
    writeFileSync(file, JSON.stringify(snapshot()));
    const { Findings } = JSON.parse((await vppscope(['doctor', '--file', file, '--json'])).out);
    expect(Findings.map(({ Code, Message }: Record<string, string>) => `${Code}: ${Message}`)).toEqual([
      expect.stringMatching(fault),
    ]);
    await steps[2 * index + 1]!.run();
    await finds();
  }
});

test('two nodes with no tunnel between them are found, though no end is left over', async () => {
  const { nodes, finds } = await watchedContiv({ hasAgents: false });
  nodes[0]!.state.remove('vxlan_tunnel2');
  nodes[1]!.state.remove('vxlan_tunnel1');
  const gaps = [
    /^mesh-incomplete: .*node-1 .* no tunnel to node-2/,
    /^mesh-incomplete: .*node-2 .* no tunnel to node-1/,
  ];
  await finds(...gaps);
  await nodes[1]!.host.stop();
  await finds(...gaps, /^vpp-down/);
});

test('a node whose VPP is down leaves no gap in the mesh', async () => {
  const { nodes, finds } = await watchedContiv({ hasAgents: false });
  await nodes[1]!.host.stop();
  await finds(/^vpp-down/);
  nodes[0]!.state.remove('vxlan_tunnel2');
  nodes[0]!.state.add('memif9/9', { kind: 'memif', socket: '/run/none.sock', id: 9, master: true });
  await finds(/^vpp-down/, /^memif-no-peer/);
});

test('nodes that share an ID, or disagree on the ranges, are found', async () => {
  const { nodes, finds, amend, vswitch } = await watchedContiv();
  amend(2, (reply) => ({ ...reply, config: { ...reply.config, vppHostSubnetCIDR: '172.30.0.0/17' } }));
  const ranges = /^ipam-mismatch: the nodes disagree on the ranges: .*172.30.0.0\/17/;
  await finds(ranges);
  await nodes[1]!.agent.stop();
  await eventually(() => expect(vswitch('node-2').StaleProbes).toBeDefined());
  nodes[1]!.state.set('loop1', { mac: '12:2b:00:00:00:01' });
  await finds(/^ipam-mismatch: node-[12] and node-[12] share the node ID 1/, ranges);
});

test("a node's address from its plan links a tunnel that sends from another", async () => {
  const { nodes, graph } = await watchedContiv({ hasKubernetes: false });
  const { state } = nodes[1]!;
  state.set('GigabitEthernet0/8/0', { addresses: ['10.99.0.2/24'] });
  state.remove('vxlan_tunnel1');
  state.add('vxlan_tunnel1', { kind: 'vxlan', source: '10.99.0.2', destination: '192.168.16.1', vni: 10 });
  await eventually(() =>
    expect(
      graph.snapshot().Edges.filter(({ Metadata }) => Metadata.MatchedBy === 'external-address'),
    ).toHaveLength(1),
  );
});

test.each<[string, (reply: Record<string, object>) => unknown, RegExp]>([
  ['is not JSON', () => '{"nodeId": ', /not valid JSON/],
  ['is of an unknown version', () => ({ node: { id: 1 } }), /no known version: nodeId/],
  [
    'has ranges under other keys',
    (reply) => ({ ...reply, config: { pools: [] } }),
    /no known version: config/,
  ],
  ['never comes', () => new Promise(() => undefined), /10 s/],
  ['is refused', () => undefined, /HTTP 404/],
  ['cannot work', (reply) => ({ ...reply, nodeId: 33 }), /33 is too large for podSubnetCIDR/],
])(
  "a reply that %s makes the agent's facts stale, and changes nothing else",
  async (_name, change, reason) => {
    const { nodes, amend, snapshot, vswitch, finds } = await watchedContiv();
    const shape = () => [
      snapshot().Edges.map(({ ID }) => ID),
      rolesOn('node-1', snapshot()),
      contivOf(vswitch('node-1')),
    ];
    const [before, healthy] = [shape(), nodes[0]!.agent.routes.get(IPAM)!];
    amend(1, change);
    await eventually(() =>
      expect(vswitch('node-1').StaleProbes).toMatchObject({
        contiv: { StaleReason: expect.stringMatching(reason) },
      }),
    );
    expect([shape(), vswitch('node-1').Stale]).toEqual([before, undefined]);
    await finds();
    nodes[0]!.agent.routes.set(IPAM, healthy);
    await eventually(() => expect(vswitch('node-1').StaleProbes).toBeUndefined());
  },
);

test('while the agent is down, a new pod does not get the name of the one whose tap it took', async () => {
  const { nodes, steps, snapshot } = await watchedContiv();
  await steps[0]!.run();
  await eventually(() => expect(rolesOn('node-1', snapshot()).tap5).toBe('pod tap shop/batch-0'));
  await nodes[0]!.agent.stop();
  await steps[1]!.run();
  nodes[0]!.addPod('shop', 'other-0', 'tap');
  await eventually(() => expect(uses(snapshot())).toContain('pod other-0 -> tap5'));
  expect(rolesOn('node-1', snapshot()).tap5).toBe('pod tap');
});

test('an agent of 2.0 is read, and no field that is not known is kept', async () => {
  const { nodes, amend, vswitch } = await watchedContiv();
  nodes[0]!.agent.routes.delete(`${IPAM}/allocations`);
  amend(1, ({ podSubnetThisNode: podNetwork, ...rest }) => ({
    ...rest,
    podNetwork,
    password: 'hunter2',
    config: {
      podSubnetCIDR: '10.1.0.0/24',
      podNetworkPrefixLen: 29,
      vppHostSubnetCIDR: '172.30.0.0/16',
      vppHostNetworkPrefixLen: 24,
      nodeInterconnectCIDR: '',
      contivCIDR: '',
    },
  }));
  await eventually(() =>
    expect(contivOf(vswitch('node-1'))!.Agent).toEqual({
      PodSubnet: '10.1.0.8/29',
      HostSubnet: '172.30.1.0/24',
    }),
  );
  expect(vswitch('node-1')).not.toHaveProperty('StaleProbes');
  expect(JSON.stringify(vswitch('node-1'))).not.toContain('hunter2');
});

test('a path across the mesh gives the verdict of each table', async () => {
  const { ask, client } = await watchedContiv();
  const filterings = async (from: string, to: string, port: number) => {
    const { Forward, Back } = await client.path(from, to, { proto: 'tcp', port });
    return [Forward, Back].map(({ Verdict, Hops }) =>
      [Verdict, ...Hops.flatMap(({ ACLs = [] }) => ACLs.map(({ Action }) => Action))].join(' '),
    );
  };
  expect(await filterings('web-0', 'db-0', 5432)).toEqual([
    'PASS permit+reflect permit+reflect permit',
    'PASS permit+reflect session permit+reflect session',
  ]);
  expect((await filterings('db-0', 'web-0', 80))[0]).toBe('DROP permit+reflect deny');
  expect(await ask('path', 'client-0', 'db-0', '--proto', 'tcp', '--port', '5432')).toMatchObject({
    code: 1,
    out: expect.stringMatching(/DROP .* output ACL 1 contiv-policy-\w+ denies it by rule 2 \(deny from/),
  });
  expect((await ask('path', 'client-0', 'web-0')).out).toMatch(/UNKNOWN[^]*--proto tcp --port 80/);
  expect(await ask('path', 'client-0', 'db-0', '--port', '80')).toMatchObject({ code: 2 });
  await expect(client.path('client-0', 'db-0', { proto: 'quic' })).rejects.toThrow('a protocol is');
});

test('the mesh is passed only by its static MAC and neighbour entries', async () => {
  const { nodes, client } = await watchedContiv();
  const { state } = nodes[0]!;
  const doubts = async () =>
    (await client.path('web-0', 'db-0', { proto: 'tcp', port: 5432 })).Forward.Hops.flatMap(
      ({ Verdict, Note }) => (Verdict === 'PASS' ? [] : `${Verdict} ${Note}`),
    );
  expect(await doubts()).toEqual([]);
  const { neighbours } = state.get('loop1');
  state.set('loop1', { neighbours: {} });
  expect(await doubts()).toEqual([expect.stringMatching(/^DROP .* no neighbour entry for 192.168.30.2/)]);
  state.set('loop1', { neighbours });
  state.set('vxlan_tunnel2', { staticMacs: [] });
  expect(await doubts()).toEqual([expect.stringMatching(/^DROP its MAC table lacks 12:2b:00:00:00:02/)]);
});

test("on Contiv's own VPP, 19.08, the roles are the same, and a path reports the tables at its ends", async () => {
  const [newest, old] = [await watchedContiv(), await watchedContiv({ release: '19.08', hasIntent: true })];
  const roles = ({ snapshot }: typeof old) => [1, 2, 3].map((id) => rolesOn(`node-${id}`, snapshot()));
  await eventually(() => expect(roles(old)).toEqual(roles(newest)));
  await old.finds();
  const { out } = await old.ask('path', 'web-0', 'db-0', '--proto', 'tcp', '--port', '22');
  expect(out).toMatch(/^web-0 -> db-0: UNKNOWN/);
  expect(out).toMatch(/If the packet gets to .*host-\w+, output ACL 1 .* denies it by rule 2/);
});

test('a saved graph, which has no routes, still reports the table before the far end', async () => {
  const file = join(scratchDirectory(), 'graph.json');
  writeFileSync(file, JSON.stringify((await watchedContiv()).snapshot()));
  const { out } = await vppscope([
    'path',
    'client-0',
    'web-1',
    '--proto',
    'udp',
    '--port',
    '53',
    '--file',
    file,
  ]);
  expect(out).toMatch(/If the packet gets to .*tap3, output ACL 1 .* denies it by rule 1/);
});

test("the agent's values are linked to what they created, and show drift and pending values", async () => {
  const { steps, finds, client, ask } = await watchedContiv({ hasIntent: true });
  const made = `G.V().Has('Contiv.Role', Regex('.*')).Has('Type', Without('vpp', 'acl'))`;
  await eventually(async () =>
    expect(await client.query(`${made}.InE('RelationType', 'realises').Count()`)).toEqual(28),
  );
  expect(await client.query(`${made}.Count()`)).toEqual(28);
  await finds();
  await steps[2]!.run();
  await finds(/^intent-drift: .* lacks vxlan-default-1 in the bridge domain vxlanBD/, /^mesh-incomplete/);
  await steps[3]!.run();
  await steps[8]!.run();
  await finds(/^intent-pending: .*xconnect.memif-memif1-.* config.vpp.v2.interfaces.memif-memif2-/);
  expect((await ask('explain', 'tap2', '--vpp', 'node-1')).out).toMatch(
    /vpp-tap-\w+ .*: CONFIGURED\n.*VPP agrees/,
  );
  await steps[9]!.run();
  await finds();
});

test('the tree names roles and bindings', async () => {
  const { ask, url } = await watchedContiv();
  const { out } = await ask('snapshot', '--server', url);
  expect(out).toMatch(/tap2 +tap +UP +isolated, <-tap-> shop.web-0.eth0, input ACL 0, output ACL 1/);
  expect(out).toMatch(/contiv-policy-NODE-GLOBAL +acl +global table, ACL 2, 3 rules/);
});

test('the demo runs it', async () => {
  const { streams, interrupt } = start([
    'demo',
    '--scenario',
    'contiv',
    '--listen',
    '127.0.0.1:0',
    '--interval',
    '1s',
  ]);
  await eventually(() => expect(streams.out).toMatch(/found +warning +ipam-exhausted/));
  expect([await interrupt(), streams.err]).toEqual([0, '']);
});
