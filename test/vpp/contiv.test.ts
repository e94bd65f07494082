import { expect, test } from '@jest/globals';
import type { Finding } from '../../graph/index.js';
import { rolesOn, uses } from '../support/contiv.js';
import { eventually } from '../support/wait.js';
import { addAcl, contivPair, SERVER } from './contiv-pair.js';

const ANY = 'src 0.0.0.0/0 dst 0.0.0.0/0';
const SLOW_TURNS_MS = 90_000;

test('a node pair is recognised in all three wirings, and each fault has its finding', async () => {
  const { one, two, watch, get, path } = await contivPair({ isSecondOld: true });
  const [client, web] = [await one.addPod('client', 'veth'), await one.addPod('web', 'tap')];
  const [legacy, db] = [await two.addPod('legacy', 'tcp-stack'), await two.addPod('db', 'veth')];
  await one.addMemif(web);
  const reflective = addAcl(one.vpp, 'contiv-policy-REFLECTION', `permit+reflect ${ANY}`);
  const local = addAcl(one.vpp, 'contiv-policy-5f1c', `permit ${ANY} proto 6 dport 80`, `deny ${ANY}`);
  for (const { port } of [client, web])
    one.vpp.configure(
      `set acl-plugin interface ${port} input acl ${reflective}`,
      `set acl-plugin interface ${port} output acl ${local}`,
    );
  const agent = await one.startAgent();
  await two.startAgent();
  await watch();

  const graph = () => one.host.graph(SERVER);
  await eventually(() =>
    expect([rolesOn('node-1', graph()), rolesOn('node-2', graph())]).toEqual([
      {
        'node-1': 'vswitch 1',
        'host-nic': 'uplink Main',
        'host-vpp2': 'host-interconnect veth 1',
        loop0: 'pod-gateway',
        loop1: 'mesh-bvi 1',
        vxlanBD: 'mesh-bridge',
        vxlan_tunnel0: 'mesh-tunnel 2',
        [client.port]: 'pod veth shop/client Isolated',
        [web.port]: 'pod tap shop/web Isolated',
        'memif1/1': 'pod-custom memif shop/web memif1',
        'contiv-policy-REFLECTION': 'rule-table reflective',
        'contiv-policy-5f1c': 'rule-table local',
      },
      {
        'node-2': 'vswitch 2 STN',
        'host-nic': 'uplink Main STN',
        tap0: 'host-interconnect tap 2 STN',
        loop1: 'mesh-bvi 2',
        vxlanBD: 'mesh-bridge',
        vxlan_tunnel0: 'mesh-tunnel 1',
        [db.port]: 'pod veth shop/db',
        [legacy.port]: 'pod tcp-stack shop/legacy',
        loop2: 'pod-stack tcp-stack shop/legacy',
      },
    ]),
  );
  expect(uses(graph())).toEqual([
    `netns client -> ${client.port}`,
    `netns db -> ${db.port}`,
    `netns legacy -> ${legacy.port}`,
    'netns legacy -> loop2',
    'netns web -> memif1/1',
    `netns web -> ${web.port}`,
  ]);
  const finds = (...messages: RegExp[]) =>
    eventually(
      () =>
        expect(get('findings').map(({ Code, Message }: Finding) => `${Code}: ${Message}`)).toEqual(
          messages.map((message) => expect.stringMatching(message)),
        ),
      SLOW_TURNS_MS,
    );
  await finds();
  // A pod of 2.0 reaches its gateway by a static neighbour entry.
  expect(
    [80, 22].map((port) => {
      const { Verdict, Hops } = path('db', 'client', { proto: 'tcp', port }).Forward;
      return [Verdict, ...Hops.flatMap(({ ACLs = [] }) => ACLs.map(({ Action }) => Action))];
    }),
  ).toEqual([
    ['PASS', 'permit'],
    ['DROP', 'deny'],
  ]);

  two.vpp.configure('set interface l3 vxlan_tunnel0');
  await finds(
    /^mesh-incomplete: .*node-2 .* vxlan_tunnel0, its tunnel to node-1 \(node 1\), is not in vxlanBD/,
  );
  two.vpp.configure('set interface l2 bridge vxlan_tunnel0 1 1');
  db.box.sh(`ip addr add 10.1.7.2/32 dev eth0; ip addr del ${db.address}/32 dev eth0`);
  await finds(/^ipam-mismatch: .* db.eth0 has 10.1.7.2, and the node's pod subnet is 10.1.2.0.24$/);
  db.box.sh(`ip addr add ${db.address}/32 dev eth0`);
  await finds();

  // The kernels' neighbours are read less often than the rest, so the management network may not have shown yet.
  await eventually(() =>
    expect(graph().Nodes.filter(({ Metadata }) => Metadata.Type === 'segment')).toHaveLength(2),
  );
  const before = graph();
  await agent.kill();
  await eventually(() =>
    expect(
      graph().Nodes.find(({ Metadata }) => Metadata.Name === web.port)!.Metadata.StaleProbes,
    ).toHaveProperty('contiv'),
  );
  expect([graph().Edges.map(({ ID }) => ID), rolesOn('node-1', graph())]).toEqual([
    before.Edges.map(({ ID }) => ID),
    rolesOn('node-1', before),
  ]);
}, 400_000);
