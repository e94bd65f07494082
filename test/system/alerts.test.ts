import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { MemoryJournal } from '../../server/index.js';
import { alertmanager, type Version4, webhookReceiver } from '../support/alerts.js';
import { RULES } from '../support/graphs.js';
import { natsServer } from '../support/nats.js';
import { A, B, type Build, networkOf } from '../support/network.js';
import { scratchDirectory } from '../support/resources.js';
import { type ServerProcess, serverProcess } from '../support/server-process.js';
import { serverOf, testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';

const LONG_MS = 180_000;

const tunnel =
  (vni: number): Build =>
  (network) => (network.uplinks(), network.fwdA.vxlan(0, A, B, 1), network.fwdB.vxlan(0, B, A, vni));

test('Alertmanager takes a finding, and sees it end', async () => {
  const { url, holds } = await alertmanager();
  const { become } = await serverOf(tunnel(2), { webhook: url });
  await holds([
    {
      labels: { alertname: 'vxlan-vni-mismatch', severity: 'error', site: 'default' },
      annotations: { summary: expect.stringContaining('VNI') },
    },
  ]);
  await become(tunnel(1));
  await holds([]);
});

test('version 4 messages are those that Alertmanager sends for the same alerts', async () => {
  const [ours, its] = [await webhookReceiver(), await webhookReceiver()];
  const { url } = await alertmanager({
    route: {
      receiver: 'vppscope',
      group_by: ['alertname', 'job', 'site', 'host'],
      group_wait: '1s',
      group_interval: '1s',
    },
    receivers: [{ name: 'vppscope', webhook_configs: [{ url: its.url }] }],
  });
  const clashes =
    (count: number): Build =>
    (network) => {
      const host = network.host('größe "1"');
      for (let id = 0; id < count; id++)
        for (const name of ['one', 'two'])
          host.vpp(`${name}-${id}`).memif('slave', 0, { socket: `s${id}`, State: 'DOWN' });
    };
  const servers = [
    await serverOf(clashes(2), { webhook: ours.url }),
    await serverOf(clashes(2), { webhook: url }),
  ];
  const timeless = (message: Version4 | undefined) =>
    message && {
      ...message,
      externalURL: '',
      alerts: message.alerts
        .map((alert) => ({ ...alert, startsAt: '', endsAt: alert.endsAt.startsWith('0001') }))
        .sort((a, b) => a.fingerprint.localeCompare(b.fingerprint)),
    };
  for (const [count, statuses] of [
    [2, ['firing', 'firing']],
    [1, ['firing', 'resolved']],
    [0, ['resolved']],
  ] as const) {
    for (const { become } of servers) await become(clashes(count));
    await eventually(() => {
      expect(
        its.bodies
          .at(-1)
          ?.alerts.map(({ status }) => status)
          .sort(),
      ).toEqual(statuses);
      expect(timeless(ours.bodies.at(-1))).toEqual(timeless(its.bodies.at(-1)));
    });
  }
});

test('Alertmanager takes and resolves an alert while the clock is 8 hours ahead', async () => {
  const { url, holds } = await alertmanager();
  const now = () => Date.now() + 8 * 3600_000;
  const journal = new MemoryJournal(now);
  await testServer({ rules: RULES, holdDownMs: 0, journal, now, webhook: url });
  await journal.append(networkOf(tunnel(2)).records());
  await holds([{ labels: { alertname: 'vxlan-vni-mismatch' } }]);
  await journal.append(networkOf(tunnel(1)).records());
  await holds([]);
});

/** Arguments for a server that finds each node of the type `fault`. */
function withFaultRule(webhook: string) {
  const plugin = join(scratchDirectory(), 'plugin.mjs');
  writeFileSync(
    plugin,
    `const examine = (node) => node.Metadata.Type === 'fault'
      ? [{ code: node.ID, severity: 'error', nodes: [node], message: 'broken', remedy: 'mend it' }] : [];
    export default { name: 'faults', rules: [{ name: 'fault', examine }] };`,
  );
  return ['--plugin', plugin, '--hold-down', '0', '--webhook', webhook];
}

async function raise({ url }: ServerProcess, ID: string) {
  const body = JSON.stringify({ ID, Metadata: { Type: 'fault', Name: ID } });
  const headers = { 'Content-Type': 'application/json' };
  expect((await fetch(`${url}/api/node`, { method: 'POST', headers, body })).ok).toBe(true);
}

const heardBy = ({ bodies }: { bodies: Version4[] }) =>
  bodies.flatMap(({ alerts }) => alerts.map(({ status, labels }) => `${status} ${labels.alertname}`)).sort();

test.each(['--data', '--nats'])(
  'with %s, a crash loses no alert that was yet to be delivered, and repeats none that was',
  async (flag) => {
    const receiver = await webhookReceiver();
    const storage = flag === '--data' ? scratchDirectory() : (await natsServer('n0')).url;
    const args = [flag, storage, ...withFaultRule(receiver.url)];
    const server = await serverProcess(args);
    for (const id of ['cleared', 'standing']) await raise(server, id);
    await eventually(() => expect(heardBy(receiver)).toEqual(['firing cleared', 'firing standing']));
    receiver.statusFor = () => 503;
    expect((await fetch(`${server.url}/api/node/cleared`, { method: 'DELETE' })).ok).toBe(true);
    await raise(server, 'raised');
    await eventually(() => expect(receiver.refusals).toBeGreaterThan(1));
    await server.kill();
    [receiver.bodies, receiver.statusFor] = [[], () => 200];
    await serverProcess(args);
    await eventually(() => expect(heardBy(receiver)).toEqual(['firing raised', 'resolved cleared']));
  },
  LONG_MS,
);

test(
  'if the saved alerts are damaged, the server says so and sends every finding',
  async () => {
    const [receiver, data] = [await webhookReceiver(), scratchDirectory()];
    const args = ['--data', data, ...withFaultRule(receiver.url)];
    const server = await serverProcess(args);
    await raise(server, 'standing');
    await eventually(() => expect(heardBy(receiver)).toEqual(['firing standing']));
    await server.kill('SIGTERM');
    writeFileSync(
      join(
        data,
        readdirSync(data).find((name) => name.startsWith('alerts-'))!,
      ),
      'nonsense',
    );
    await (await serverProcess(args)).prints('cannot read which alerts were sent');
    await eventually(() => expect(heardBy(receiver)).toEqual(['firing standing', 'firing standing']));
  },
  LONG_MS,
);

test(
  'when NATS has come back empty, an alert is not resolved before its fault can be reported again',
  async () => {
    const [receiver, nats] = [await webhookReceiver(), await natsServer('n0')];
    const args = ['--nats', nats.url, '--data', scratchDirectory(), ...withFaultRule(receiver.url)];
    const server = await serverProcess(args);
    await raise(server, 'standing');
    await eventually(() => expect(heardBy(receiver)).toEqual(['firing standing']));
    await server.kill('SIGTERM');
    await nats.restore(scratchDirectory());
    await raise(await serverProcess(args), 'raised');
    await eventually(() => expect(heardBy(receiver)).toEqual(['firing raised', 'firing standing']));
  },
  LONG_MS,
);
