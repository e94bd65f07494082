import { expect, test } from '@jest/globals';
import type { Finding } from '../../graph/index.js';
import { Box, VPPSCOPE } from '../support/box.js';
import { described } from '../support/graphs.js';
import { recordStats, shownCounters } from '../support/stats-recording.js';
import { eventually } from '../support/wait.js';
import { type RealVpp, startVpp } from './real-vpp.js';

const memif = (socket: number, id: number, settings: string) => [
  `create interface memif id ${id} socket-id ${socket} ${settings}`,
  `set interface state memif${socket}/${id} up`,
];

/** Two VPPs, joined by a memif with the addresses 10.0.0.1 and 10.0.0.2. */
async function pair() {
  const host = await Box.host('host');
  const vpps: Record<string, RealVpp> = {};
  for (const [index, name] of ['left', 'right'].entries()) {
    vpps[name] = await startVpp(await host.container(name, { volumes: { '/run/memif/shared': 'shared' } }));
    vpps[name].configure(
      ...[1, 2].map((id) => `create memif socket id ${id} filename /run/memif/shared/${id}.sock`),
      ...memif(1, 0, index === 0 ? 'master' : 'slave'),
      `set interface ip address memif1/0 10.0.0.${index + 1}/24`,
    );
  }
  await host.vppscope('up', '--hold-down', '0');
  const json = (...args: string[]) => JSON.parse(host.run([...VPPSCOPE, ...args, '--json']).stdout);
  await eventually(() => expect(json('path', 'left', 'right').Verdict).toBe('PASS'));
  return { host, json, left: vpps.left!, right: vpps.right!, vpps };
}

test('each fault has its finding, and the printed remedies clear them all', async () => {
  const { json, left, right, vpps } = await pair();
  const findings = (): Finding[] => json('doctor').Findings;
  const tunnel = (from: number, vni: number) =>
    `create vxlan tunnel src 10.0.0.${from} dst 10.0.0.${3 - from} vni ${vni}`;
  expect(findings()).toEqual([]);
  left.configure(
    ...memif(1, 5, 'master'),
    ...memif(1, 20, 'master mode ip'),
    ...memif(1, 30, 'master'),
    ...memif(2, 0, 'slave'),
    tunnel(1, 100),
    tunnel(1, 900),
    'create loopback interface',
    'set interface state loop0 up',
    'set interface l2 xconnect vxlan_tunnel0 loop0',
  );
  right.configure(
    ...memif(1, 6, 'slave'),
    'set interface ip address memif1/6 10.6.0.1/24',
    ...memif(1, 20, 'slave'),
    'create interface memif id 30 socket-id 1 slave',
    ...memif(2, 0, 'slave'),
    tunnel(2, 101),
  );
  await eventually(() =>
    expect(findings().map(({ Code }) => Code)).toEqual([
      'memif-id-mismatch',
      'memif-mode-mismatch',
      'memif-role-clash',
      'vxlan-no-peer',
      'vxlan-vni-mismatch',
      'xconnect-one-way',
      'memif-not-connected',
    ]),
  );
  for (const { On, Command } of findings().flatMap(({ Commands }) => Commands))
    vpps[On]!.configure(Command.replace('vppctl ', ''));
  await eventually(() => expect(findings()).toEqual([]));
}, 120_000);

test("counters are VPP's own, and a link is proven by its memory", async () => {
  const { host, left } = await pair();
  expect(left.ctl('ping 10.0.0.2 repeat 5 interval 0.2')).toMatch(/[45] received/);
  const counted = () => described(host.graph(), 'left:memif1/0')!.Metric;
  if (left.release < '20') expect(counted()).toBeUndefined();
  else
    await eventually(() =>
      expect(counted()).toMatchObject(shownCounters(left.ctl('show interface'), 'memif1/0')),
    );
  if (process.env.VPPSCOPE_RECORD && left.release >= '26.06')
    recordStats(left.process.pid, left.ctl('show interface'));
  expect(host.graph().Edges.find(({ Metadata }) => Metadata.Type === 'memif')!.Metadata.MatchedBy).toBe(
    'shared-memory',
  );
}, 120_000);
