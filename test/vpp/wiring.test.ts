import { execFileSync } from 'node:child_process';
import { expect, test } from '@jest/globals';
import { Box } from '../support/box.js';
import { described, idsIn, linkLabels } from '../support/graphs.js';
import { eventually } from '../support/wait.js';
import { type RealVpp, startVpp } from './real-vpp.js';

const SERVER = '192.0.2.1:8082';

const LINKS = [
  'af_packet fwd-a:host-client0 host-a:client0',
  'memif cnf:memif7/0 fwd-a:memif1/0',
  'memif cnf:memif7/1 fwd-a:memif1/1',
  'segment 192.0.2.0/24 host-a:eth0',
  'segment 192.0.2.0/24 host-b:eth0',
  'tap db:data0 fwd-a:tap2',
  'tap fwd-a:tap1 web:nsm0',
  'veth client:eth0 host-a:client0',
  'vxlan fwd-a:vxlan_tunnel0 fwd-b:vxlan_tunnel0',
  'vxlan fwd-a:vxlan_tunnel1 fwd-b:vxlan_tunnel1',
  'vxlan fwd-a:vxlan_tunnel3 host-b:vx400',
];

function addMemifs(vpp: RealVpp, socketId: number, path: string, role: string, ids: number[]) {
  vpp.configure(`create memif socket id ${socketId} filename ${path}`);
  for (const id of ids) {
    vpp.configure(
      `create interface memif id ${id} socket-id ${socketId} ${role}`,
      `set interface state memif${socketId}/${id} up`,
    );
  }
}

async function twoHosts() {
  const [a, b] = [await Box.host('host-a'), await Box.host('host-b')];
  const cable = [
    'link',
    'add',
    'eth0',
    'netns',
    `${a.pid}`,
    'type',
    'veth',
    'peer',
    'name',
    'eth0',
    'netns',
    `${b.pid}`,
  ];
  execFileSync('unshare', ['--net', 'ip', ...cable]);
  a.sh(
    'ip addr add 192.0.2.1/24 dev eth0; ip link set eth0 up; ip netns add client; ip netns add web; ip netns add db',
  );
  a.sh('ip link add client0 type veth peer name eth0 netns client; ip link set client0 up');
  b.sh('ip addr add 192.0.2.2/24 dev eth0; ip link set eth0 up');
  b.sh('ip link add vx400 type vxlan id 400 local 192.0.2.2 remote 192.0.2.11 dstport 4789');
  const server = await a.vppscope('server', '--listen', SERVER, '--no-auth');
  const startAgent = (host: Box, address: string) =>
    host.vppscope('agent', '--server', SERVER, '--address', address);
  const agentA = await startAgent(a, '203.0.113.1');
  await startAgent(b, '203.0.113.2');

  const cnfBox = await a.container('cnf', { volumes: { '/run/memif/shared': 'memif' } });
  const fwdA = await startVpp(await a.container('fwd-a', { hostNetwork: true }));
  const fwdB = await startVpp(await b.container('fwd-b', { hostNetwork: true }));
  const stray = await startVpp(await a.container('stray', { volumes: { '/run/memif/shared': 'other' } }));
  const startCnf = async () => {
    const cnf = await startVpp(cnfBox, { apiSocket: '/run/vpp/odd-name.sock' });
    addMemifs(cnf, 7, '/run/memif/shared/memif.sock', 'slave', [0, 1]);
    return cnf;
  };
  const tunnel = (source: string, destination: string, vni: number) =>
    `create vxlan tunnel src ${source} dst ${destination} vni ${vni}`;
  fwdA.configure(
    'create host-interface name client0',
    'create sub-interfaces host-client0 42',
    'create tap id 1 host-ns web host-if-name nsm0',
    'create tap id 2 host-ns db host-if-name nsm0',
    tunnel('192.0.2.11', '192.0.2.12', 100),
    tunnel('192.0.2.11', '203.0.113.2', 200),
    tunnel('192.0.2.11', '192.0.2.12', 300),
    tunnel('192.0.2.11', '192.0.2.2', 400),
  );
  fwdB.configure(
    tunnel('192.0.2.12', '192.0.2.11', 100),
    tunnel('192.0.2.12', '203.0.113.1', 200),
    tunnel('192.0.2.12', '192.0.2.11', 301),
  );
  addMemifs(fwdA, 1, '/run/volumes/memif/memif.sock', 'master', [0, 1]);
  addMemifs(stray, 7, '/run/memif/shared/memif.sock', 'slave', [0]);
  const cnf = await startCnf();
  a.sh('ip -n db link set nsm0 down; ip -n db link set nsm0 name data0');

  const graph = () => a.graph(SERVER);
  const showsLinks = (links: string[]) => eventually(() => expect(linkLabels(graph())).toEqual(links));
  await showsLinks(LINKS);
  await eventually(() => expect(described(graph(), 'stray:memif7/0')).toBeDefined());
  return { a, server, agentA, startAgent, fwdA, cnf, startCnf, graph, showsLinks };
}

test('the same IDs come back after a restart of an agent, of the server and of a VPP', async () => {
  const { a, server, agentA, startAgent, cnf, startCnf, graph } = await twoHosts();
  const before = graph();
  const births = ({ Nodes, Edges }: typeof before) =>
    [...Nodes, ...Edges].map(({ ID, CreatedAt }) => [ID, CreatedAt]);

  await agentA.kill();
  await eventually(() => expect(described(graph(), 'fwd-a:tap1')).toMatchObject({ Stale: true }));
  await startAgent(a, '203.0.113.1');
  await eventually(() => expect(graph().Nodes.filter(({ Metadata }) => Metadata.Stale)).toEqual([]));
  expect(births(graph())).toEqual(births(before));

  await server.kill();
  await a.vppscope('server', '--listen', SERVER, '--no-auth');
  await eventually(() => expect(idsIn(graph())).toEqual(idsIn(before)));

  await cnf.process.kill();
  await eventually(() => expect(described(graph(), 'cnf:cnf')).toMatchObject({ State: 'DOWN', Stale: true }));
  await startCnf();
  await eventually(() => expect(described(graph(), 'cnf:memif7/1')).toMatchObject({ State: 'UP' }));
  expect(idsIn(graph())).toEqual(idsIn(before));
}, 120_000);

test('links and settings follow the changes in VPP and in the kernel', async () => {
  const { a, fwdA, cnf, graph, showsLinks } = await twoHosts();
  const without = (text: string) => LINKS.filter((link) => !link.includes(text));

  // The moved tap's old name and namespace now belong to a link that is nobody's.
  a.sh('ip -n web link set nsm0 netns client; ip -n web tuntap add nsm0 mode tap');
  let moved = [...without('web:nsm0'), 'tap client:nsm0 fwd-a:tap1'].sort();
  await showsLinks(moved);

  // VPP stays bound to the renamed link, and not to the one that takes its name.
  a.sh('ip link set client0 down; ip link set client0 name old0; ip link add client0 type bridge');
  moved = moved.map((link) => link.replace('host-a:client0', 'host-a:old0'));
  await showsLinks(moved);

  cnf.configure('delete interface memif memif7/1');
  await showsLinks(moved.filter((link) => !link.includes('memif7/1')));

  fwdA.configure(
    'set interface ip address tap1 198.18.0.1/24',
    'set interface tag tap1 edge',
    'set interface mtu packet 1300 tap1',
    'set interface l2 xconnect tap2 memif1/0',
  );
  await eventually(() => {
    expect(described(graph(), 'fwd-a:tap1')).toMatchObject({
      IPV4: ['198.18.0.1/24'],
      Tag: 'edge',
      MTU: 1300,
    });
    expect(graph().Edges.filter(({ Metadata }) => Metadata.RelationType === 'xconnect')).toHaveLength(1);
  });
}, 120_000);
