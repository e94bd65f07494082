import { expect, test } from '@jest/globals';
import { Client } from '../../client/index.js';
import { linkLabels } from '../support/graphs.js';
import { simulatedVpp } from '../support/seeds.js';
import { eventually } from '../support/wait.js';
import { start, vppscope } from './terminal.js';

const urlIn = (read: () => string) => eventually(() => /http:\/\/127\.0\.0\.1:\d+/.exec(read())![0]);

test('a server and two sidecars link a memif, and status and snapshot show it', async () => {
  const token = { VPPSCOPE_TOKEN: 'secret\n' };
  const server = start(['server', '--listen', '127.0.0.1:0'], token);
  const env = { ...token, VPPSCOPE_SERVER: await urlIn(() => server.streams.err) };
  const [{ vpp: a }, { vpp: b }] = [
    await simulatedVpp(),
    await simulatedVpp({
      release: '19.08',
      messages: (all) => all.filter((name) => !name.startsWith('vxlan')),
    }),
  ];
  a.state.add(
    'memif1/0',
    { kind: 'memif', socket: '/a/memif/m.sock', id: 0, master: true },
    { carrier: true, tag: '\u001b[2J' },
  );
  a.state.add('memif1/5', { kind: 'memif', socket: '/a/memif/m.sock', id: 5, master: true });
  b.state.add(
    'memif1/0',
    { kind: 'memif', socket: '/b/memif/m.sock', id: 0, master: false },
    { carrier: true, addresses: ['10.0.0.1/24'] },
  );
  start(['seed', '--socket', a.socketPath, '--host', 'h', '--name', 'a'], env);
  const sidecar = start(['seed', '--socket', b.socketPath, '--host', 'h', '--name', 'b'], env);

  await eventually(async () =>
    expect((await vppscope(['snapshot', '--server', env.VPPSCOPE_SERVER], env)).out.split('\n')).toEqual([
      'host h',
      '├─ vpp a  (26.06-release)',
      '│  ├─ local0    interface  ADMIN-DOWN',
      '│  ├─ memif1/0  memif      UP          <-memif-> b/memif1/0, tag \\x1b[2J',
      '│  └─ memif1/5  memif      DOWN        no peer seen (master 5 on /a/memif/m.sock)',
      '└─ vpp b  (19.08.3-release, collectors off: vxlan)',
      '   ├─ local0    interface  ADMIN-DOWN',
      '   └─ memif1/0  memif      UP          <-memif-> a/memif1/0, 10.0.0.1/24',
      '',
      '1 host, 0 namespaces, 2 VPPs, 1 link',
      '',
    ]),
  );

  expect(await sidecar.interrupt()).toBe(0);
  await eventually(async () =>
    expect((await vppscope(['status'], env)).out).toMatch(
      /vpp b +19\.08\.3-release +UP +2 interfaces +STALE for \d+ s: seed b/,
    ),
  );
  const { out } = await vppscope(['status'], env);
  expect(out).toMatch(/sidecar \S+, a:\S+, fresh\n {2}sidecar \S+, b:\S+, STALE/);
  expect(out).toMatch(/no agent: its namespaces and Linux links are not watched/);
  expect(out).toMatch(/vpp a +26\.06-release +UP +3 interfaces +fresh/);
  expect(out).toMatch(/collector vxlan is off: this VPP has no message vxlan_tunnel_v2_dump/);
  expect(JSON.parse((await vppscope(['status', '--json'], env)).out).Hosts).toMatchObject([
    { Name: 'h', Vpps: [{ Name: 'a' }, { Name: 'b' }] },
  ]);
  expect(await vppscope(['status'], { ...env, VPPSCOPE_TOKEN: '' })).toMatchObject({
    code: 2,
    err: expect.stringContaining('it needs a token'),
  });
  expect(server.streams.err).not.toContain('secret');
});

test.each<[string, Record<string, string>, boolean]>([
  ['in a pod', { POD_UID: 'u1', POD_NAME: 'cnf-0' }, false],
  ['whose VPP ends with it', {}, true],
])('a sidecar %s leaves nothing behind when it is stopped', async (_name, ofPod, stopsVpp) => {
  const server = start(['server', '--listen', '127.0.0.1:0']);
  const env = { VPPSCOPE_SERVER: await urlIn(() => server.streams.err), NODE_NAME: 'node-1', ...ofPod };
  const [{ vpp }, client] = [await simulatedVpp(), new Client({ server: env.VPPSCOPE_SERVER })];
  const sidecar = start(['seed', '--socket', vpp.socketPath], env);
  await eventually(async () =>
    expect((await client.coverage()).Hosts).toMatchObject([
      { Name: 'node-1', Vpps: [{ Name: ofPod.POD_NAME ?? expect.any(String) }] },
    ]),
  );
  await Promise.all([sidecar.interrupt(), stopsVpp && vpp.stop()]);
  expect((await client.topology()).Nodes).toEqual([]);
});

const AT_REST = [
  'af_packet fwd-a:host-client0 host-a:client0',
  'af_packet fwd-a:host-uplink host-a:uplink',
  'af_packet fwd-b:host-uplink host-b:uplink',
  'memif firewall:memif1/0 fwd-a:memif1/0',
  'memif fwd-b:memif1/0 gateway:memif1/0',
  'tap fwd-a:tap1 web:nsm0',
  'veth client:eth0 host-a:client0',
  'vxlan fwd-a:vxlan_tunnel0 fwd-b:vxlan_tunnel0',
];

test.each([
  [[], AT_REST],
  [
    ['--disable', 'matcher:memif', '--disable', 'collector:vxlan', '--disable', 'veth'],
    AT_REST.filter((link) => /^(af_packet|tap)/.test(link)),
  ],
])(
  'the demo, with %j, serves the links of its cluster, and says that it is simulated',
  async (flags, links) => {
    const demo = start(['demo', '--listen', '127.0.0.1:0', '--interval', '1h', ...flags]);
    const server = await urlIn(() => demo.streams.out);
    await eventually(async () =>
      expect((await new Client({ server }).coverage()).Hosts).toMatchObject([
        { Simulated: true },
        { Simulated: true },
      ]),
    );
    expect(linkLabels(await new Client({ server }).topology())).toEqual(links);
    expect(demo.streams.out).toMatch(/^This cluster is simulated/);
    expect([await demo.interrupt(), demo.streams.err]).toEqual([0, '']);
  },
);

test('the demo keeps changing, prints what it links, and never links the stray memif', async () => {
  const demo = start(['demo', '--listen', '127.0.0.1:0', '--interval', '300ms', '--json']);
  const news = () =>
    demo.streams.out
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  const tunnel = {
    Link: 'fwd-a/vxlan_tunnel1 <-vxlan 200-> fwd-b/vxlan_tunnel1',
    MatchedBy: 'external-address',
  };
  await eventually(() =>
    expect(news()).toEqual(
      expect.arrayContaining([
        { Event: 'linked', ...tunnel },
        { Event: 'unlinked', ...tunnel },
      ]),
    ),
  );
  expect(news().filter(({ Link }) => Link?.includes('stray'))).toEqual([]);
});

test('the demo ends by itself when given a duration', async () => {
  expect((await vppscope(['demo', '--listen', '127.0.0.1:0', '--duration', '10ms'])).code).toBe(0);
});
