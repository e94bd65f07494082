import { expect, test } from '@jest/globals';
import type { Way } from '../../graph/index.js';
import { Box, VPPSCOPE } from '../support/box.js';
import { described } from '../support/graphs.js';
import { eventually } from '../support/wait.js';

/** Two pods on a bridge, and a third that the host routes to. */
async function pods() {
  const host = await Box.host('node1');
  host.sh(`ip link add br0 type bridge; ip addr add 10.1.0.254/24 dev br0; ip link set br0 up
    for n in 1 2 3; do
      ip netns add pod$n; ip link add v$n type veth peer name eth0 netns pod$n; ip link set v$n up; ip -n pod$n link set eth0 up
    done
    for n in 1 2; do ip link set v$n master br0; ip -n pod$n addr add 10.1.0.$n/24 dev eth0; done
    ip addr add 10.3.0.254/24 dev v3; ip -n pod3 addr add 10.3.0.1/24 dev eth0; ip -n pod1 route add default via 10.1.0.254`);
  const json = (...args: string[]) => JSON.parse(host.run([...VPPSCOPE, ...args, '--json']).stdout);
  return { host, json };
}

const shown = ({ Hops }: Way) => Hops.map(({ Name, Verdict }) => `${Name}:${Verdict}`).join(' ');

test("a path crosses a kernel's bridge, and follows its routes", async () => {
  const { host, json } = await pods();
  await host.vppscope('up');
  await eventually(() =>
    expect(shown(json('path', 'pod1', 'pod2').Forward)).toBe(
      'pod1/eth0:PASS node1/v1:PASS node1/br0:PASS node1/v2:PASS pod2/eth0:PASS',
    ),
  );
  host.sh('echo 0 > /proc/sys/net/ipv4/ip_forward');
  expect(shown(json('path', 'pod1', 'pod3').Forward)).toBe('pod1/eth0:PASS node1/v1:PASS node1/br0:DROP');
  host.sh('echo 1 > /proc/sys/net/ipv4/ip_forward');
  const { Forward, Back } = json('path', 'pod1', 'pod3');
  expect([shown(Forward), shown(Back)]).toEqual([
    'pod1/eth0:PASS node1/v1:PASS node1/br0:PASS node1/v3:PASS pod3/eth0:PASS',
    'pod3/eth0:DROP',
  ]);

  host.sh(
    'ip -n pod3 route add default via 10.3.0.254 table 50; ip -n pod3 rule add from 10.3.0.1 lookup 50',
  );
  expect(json('path', 'pod1', 'pod3').Back.Hops.at(-1).Name).toBe('pod1/eth0');
  host.sh('for n in 1 2; do ip link set v$n type bridge_slave isolated on; done');
  await eventually(() => expect(shown(json('path', 'pod1', 'pod2').Forward)).toContain('br0:DROP'));
});

test("a link's counters are the kernel's, and a link that takes its name brings no spike", async () => {
  const { host } = await pods();
  await host.vppscope('up');
  const link = (name: string) =>
    described(host.graph(), `pod1:${name}`) as Record<string, Record<string, number>>;
  const send = (count: number) =>
    host.sh(`ip netns exec pod1 bash -c 'for i in $(seq ${count}); do echo x > /dev/udp/10.1.0.254/9; done'`);
  await eventually(() => {
    send(20);
    expect(link('eth0').LastUpdateMetric!.TxPackets).toBeGreaterThanOrEqual(20);
  });
  send(500);
  host.sh('ip -n pod1 link set eth0 down; ip -n pod1 link add idle type bridge');
  const [{ stats64 }] = JSON.parse(host.sh('ip -n pod1 -s -j link show eth0'));
  await eventually(() =>
    expect(link('eth0').Metric).toMatchObject({
      TxPackets: stats64.tx.packets,
      TxBytes: stats64.tx.bytes,
      RxPackets: stats64.rx.packets,
    }),
  );
  await eventually(() => expect(link('idle').LastUpdateMetric).toBeDefined());

  host.sh('ip -n pod1 link del idle; ip -n pod1 link set eth0 name idle');
  const first = await eventually(() => {
    const renamed = link('idle');
    expect(renamed.Metric!.TxPackets).toBe(stats64.tx.packets);
    return renamed;
  });
  expect(first.LastUpdateMetric?.TxPackets ?? 0).toBe(0);
});

test('doctor --local needs no server, and its remedies clear what it finds', async () => {
  const { host, json } = await pods();
  expect(json('doctor', '--local')).toMatchObject({ Findings: [], Blind: 'no VPP is seen' });
  host.sh('ip -n pod2 addr add 10.1.0.1/24 dev eth0; ip link set v3 down; ip -n pod1 link set eth0 mtu 1400');
  const { Findings } = json('doctor', '--local');
  expect(Findings.map(({ Code }: { Code: string }) => Code)).toEqual([
    'duplicate-address',
    'interface-down',
    'mtu-mismatch',
  ]);
  for (const { On, Command } of Findings.flatMap(({ Commands }: { Commands: unknown }) => Commands))
    host.sh(On === 'node1' ? Command : `ip netns exec ${On} ${Command}`);
  await eventually(() => expect(json('doctor', '--local').Findings).toEqual([]));
});
