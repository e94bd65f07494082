import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { Box, VPPSCOPE } from '../support/box.js';
import { described, idsIn, linkLabels } from '../support/graphs.js';
import { eventually } from '../support/wait.js';

async function watchedHost() {
  const host = await Box.host('node1');
  const up = await host.vppscope('up');
  return {
    host,
    up,
    showsLinks: (...links: string[]) => eventually(() => expect(linkLabels(host.graph())).toEqual(links)),
    shows: (label: string, metadata: Record<string, unknown>) =>
      eventually(() => expect(described(host.graph(), label)).toMatchObject(metadata)),
    lacks: (label: string) => eventually(() => expect(described(host.graph(), label)).toBeUndefined()),
  };
}

test('links and addresses are followed in a namespace that starts later, and nothing is said of VPP', async () => {
  const { host, up, shows, lacks } = await watchedHost();
  host.sh(
    'ip netns add pod; ip -n pod link add br0 address 02:00:00:00:00:01 type bridge; ip -n pod link add name a type veth peer name b',
  );
  await shows('node1:pod', { Type: 'netns', Path: '/run/netns/pod' });
  await shows('pod:br0', { Type: 'bridge', MAC: '02:00:00:00:00:01', AdminState: 'DOWN' });

  host.sh(
    'ip -n pod link set dev a up mtu 1400 master br0; ip -n pod addr add 10.0.0.1 peer 10.0.0.2/32 dev a; ip -n pod addr add fd00::1/64 dev b',
  );
  await shows('pod:a', { Type: 'veth', MTU: 1400, AdminState: 'UP', State: 'DOWN', IPV4: ['10.0.0.1/32'] });
  await shows('pod:b', { IPV6: ['fd00::1/64'] });
  expect(host.graph().Edges.filter(({ Metadata }) => Metadata.Type === 'bridge')).toHaveLength(1);
  host.sh('ip -n pod link set dev b up');
  await shows('pod:a', { State: 'UP' });

  host.sh(String.raw`ip -n pod link set br0 name $'odd\xff'`);
  await shows('pod:odd\\xff', { Type: 'bridge' });
  await lacks('pod:br0');
  host.sh('ip netns del pod');
  await lacks('node1:pod');
  expect(up.output().replaceAll('vppscope', '')).not.toMatch(/vpp|warn/i);
});

test('permanent neighbours are followed through every way of changing them, within limits', async () => {
  const { host, shows } = await watchedHost();
  const MAC = '02:00:00:00:00:09';
  const lists = (...addresses: string[]) =>
    eventually(() =>
      expect(described(host.graph(), 'pod:a')?.StaticNeighbours ?? []).toEqual(
        addresses.map((Address) => ({ Address, MAC })),
      ),
    );
  host.sh(`ip netns add pod; ip -n pod link add name a up type veth peer name b; ip -n pod link set dev b up
    for ip in fd00::1 10.0.0.10 10.0.0.9 10.0.0.1; do ip -n pod neigh add $ip dev a lladdr ${MAC}; done
    ip -n pod neigh add 10.0.0.2 dev a lladdr ${MAC} nud reachable`);
  await lists('10.0.0.1', '10.0.0.9', '10.0.0.10', 'fd00::1');
  host.sh('ip -n pod neigh del fd00::1 dev a');
  await lists('10.0.0.1', '10.0.0.9', '10.0.0.10');
  host.sh(`ip -n pod neigh replace 10.0.0.9 dev a lladdr ${MAC} nud stale`);
  await lists('10.0.0.1', '10.0.0.10');
  host.sh(`ip -n pod neigh replace 10.0.0.2 dev a lladdr ${MAC} nud permanent`);
  await lists('10.0.0.1', '10.0.0.2', '10.0.0.10');
  host.sh('ip -n pod link set dev a down');
  await lists();

  host.sh(
    `ip -n pod link set dev a up; for n in $(seq 5000); do echo neigh add fd00::$n dev a lladdr ${MAC}; done | ip -n pod -batch -`,
  );
  await shows('pod:a', { StaticNeighbourCount: 5000 });
  host.sh('ip -n pod neigh del fd00::5000 dev a');
  await shows('pod:a', { StaticNeighbourCount: 4999 });
  await lists(...Array.from({ length: 256 }, (_, at) => `fd00::${at + 1}`));
});

test('veths are paired by index and namespace, wherever they move', async () => {
  const { host, showsLinks } = await watchedHost();
  host.sh(`for ns in a b c d; do ip netns add $ns; done
    ip -n a link add eth0 index 7 type veth peer name eth0 index 8 netns b
    ip -n c link add eth0 index 7 type veth peer name eth0 index 8 netns d
    ip link add x type veth peer name y`);
  await showsLinks('veth a:eth0 b:eth0', 'veth c:eth0 d:eth0', 'veth node1:x node1:y');

  host.sh('ip link set y netns a; ip -n b link set eth0 name moved; ip -n b link set moved netns c');
  await showsLinks('veth a:eth0 c:moved', 'veth a:y node1:x', 'veth c:eth0 d:eth0');
  host.sh('ip -n c link del moved');
  await showsLinks('veth a:y node1:x', 'veth c:eth0 d:eth0');
});

test("kernel VXLAN tunnels are linked, also one with no source that was moved away from its socket's namespace", async () => {
  const { host, showsLinks } = await watchedHost();
  host.sh(`for ns in a b inner; do ip netns add $ns; done
    ip -n a link add one type vxlan id 1 local 10.0.0.1 remote 10.0.0.2 dstport 4789
    ip -n b link add one type vxlan id 1 local 10.0.0.2 remote 10.0.0.1 dstport 4789
    ip -n a link add ports type vxlan id 2 local 10.0.0.1 remote 10.0.0.2 dstport 4789
    ip -n b link add ports type vxlan id 2 local 10.0.0.2 remote 10.0.0.1 dstport 8472
    ip -n a link add moved type vxlan id 3 local 10.0.0.1 remote 10.0.0.2 dstport 4789
    ip -n b link add moved type vxlan id 3 remote 10.0.0.1 dstport 4789
    ip -n b link set moved netns inner`);
  await showsLinks('vxlan a:one b:one');
  host.sh('ip -n b addr add 10.0.0.2/24 dev lo');
  await showsLinks('vxlan a:moved inner:moved', 'vxlan a:one b:one');
});

test('a dead namespace is not kept alive, and no process is started for a live one', async () => {
  const { host, up, showsLinks, lacks } = await watchedHost();
  // Node keeps its one inotify descriptor once it has made it.
  const descriptors = () =>
    readdirSync(`/proc/${up.pid}/fd`).filter(
      (name) => !readlinkSync(`/proc/${up.pid}/fd/${name}`).includes('inotify'),
    ).length;
  const before = await eventually(descriptors);
  const container = await host.container('unnamed');
  host.sh(
    `ip netns add named; ip link add name a type veth peer name eth0 netns named; ip link add name b type veth peer name eth0 netns ${container.pidOnHost}`,
  );
  await showsLinks('veth named:eth0 node1:a', 'veth node1:b unnamed:eth0');
  expect(readFileSync(`/proc/${up.pid}/task/${up.pid}/children`, 'utf8')).toBe('');

  host.sh('ip netns del named');
  await container.stop();
  // The kernel deletes a veth only once nothing holds its peer's namespace.
  await eventually(() => expect(host.sh('ip -o link show type veth')).toBe(''));
  await lacks('node1:a');
  await eventually(() => expect(descriptors()).toBeLessThanOrEqual(before));
});

test('a namespace that only a container has mounted is found too', async () => {
  const { host, shows } = await watchedHost();
  (await host.container('box')).sh(
    'mkdir -p /run/netns; mount -t tmpfs none /run/netns; ip netns add private',
  );
  await shows('private:lo', { Type: 'device' });
});

test('a flood of events loses nothing', async () => {
  const { host } = await watchedHost();
  host.sh(
    'for n in $(seq 400); do echo "link add a$n type veth peer name b$n"; echo "addr add 10.$((n/256)).$((n%256)).1/24 dev a$n"; done | ip -batch -',
  );
  await eventually(() => {
    const graph = host.graph();
    expect([
      linkLabels(graph).length,
      graph.Nodes.filter(({ Metadata }) => Metadata.Type === 'veth' && Metadata.IPV4).length,
    ]).toEqual([400, 400]);
  });
});

test("snapshot needs no server, and gives the agent's IDs", async () => {
  const { host, showsLinks } = await watchedHost();
  host.sh('ip netns add pod; ip link add name a type veth peer name eth0 netns pod');
  await showsLinks('veth node1:a pod:eth0');
  expect(idsIn(JSON.parse(host.run([...VPPSCOPE, 'snapshot', '--json']).stdout))).toEqual(
    idsIn(host.graph()),
  );
  expect(host.run([...VPPSCOPE, 'snapshot'])).toMatchObject({
    status: 0,
    stderr: '',
    stdout: expect.stringMatching(/a +veth +ADMIN-DOWN +<-veth-> pod\/eth0/),
  });
});

test.each([
  ['sys_admin', 'CAP_SYS_ADMIN'],
  ['sys_ptrace', 'CAP_SYS_PTRACE'],
])('without %s, it is named once with its remedy, and the rest is shown', async (dropped, named) => {
  const host = await Box.host('node1');
  for (const name of ['a', 'b']) await host.container(name);
  const up = await host.start(['setpriv', `--bounding-set=-${dropped}`, ...VPPSCOPE, 'up']);
  await eventually(() =>
    expect(host.run([...VPPSCOPE, 'status']).stdout).toMatch(
      new RegExp(`missing ${named}: .*; run as root, or grant it`),
    ),
  );
  await eventually(() => expect(up.output()).toContain('publishing to'));
  expect(up.warnings()).toEqual([expect.stringContaining(named)]);
  expect(described(host.graph(), 'node1:lo')).toBeDefined();
});

test('a command stops cleanly on SIGTERM', async () => {
  const { up } = await watchedHost();
  await up.kill('SIGTERM');
  expect(up.child.exitCode).toBe(0);
});

test('two hosts that have pinged each other over a switch hang on one segment', async () => {
  const [fabric, hosts] = [await Box.host('fabric'), [await Box.host('one'), await Box.host('two')]];
  fabric.sh('ip link add lan type bridge; ip link set lan up; ip address add 192.0.2.254/24 dev lan');
  await fabric.vppscope('server', '--listen', '192.0.2.254:8082', '--no-auth');
  for (const [index, host] of hosts.entries()) {
    fabric.wire(`port${index}`, host, 'eth0');
    fabric.sh(`ip link set port${index} master lan`);
    host.sh(`ip address add 192.0.2.${index + 1}/24 dev eth0`);
  }
  hosts[0]!.sh('ping -c1 -w10 192.0.2.2');
  for (const host of hosts) await host.vppscope('agent', '--server', 'http://192.0.2.254:8082');
  await eventually(() => {
    const { Nodes, Edges } = fabric.graph('192.0.2.254:8082');
    const ports = Edges.filter(({ Metadata }) => Metadata.Type === 'segment').map(({ Child }) =>
      Nodes.find(({ ID }) => ID === Child)!,
    );
    expect(ports.map(({ Host, Metadata }) => `${Host}/${Metadata.Name}`).sort()).toEqual([
      'one/eth0',
      'two/eth0',
    ]);
  });
});
