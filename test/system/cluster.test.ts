import { expect, test } from '@jest/globals';
import { Client } from '../../client/index.js';
import { VPPSCOPE } from '../support/box.js';
import { node } from '../support/graphs.js';
import { background } from '../support/processes.js';
import { afterThisTest, scratchDirectory } from '../support/resources.js';
import {
  churn,
  freePort,
  seeded,
  type ServerProcess,
  serverProcess,
  witness,
} from '../support/server-process.js';
import { eventually } from '../support/wait.js';

const LONG_MS = 300_000;

async function natsCluster(size: number) {
  const nodes = [];
  for (let index = 0; index < size; index++)
    nodes.push({
      port: await freePort(),
      route: await freePort(),
      monitor: await freePort(),
      store: scratchDirectory(),
    });
  const routes = nodes.map(({ route }) => `nats://127.0.0.1:${route}`).join();
  return nodes.map(({ port, route, monitor, store }, index) => {
    const clustering =
      size > 1
        ? ['--cluster_name', 'test', '--cluster', `nats://127.0.0.1:${route}`, '--routes', routes]
        : [];
    const start = () =>
      background([
        'nats-server',
        '-js',
        '-sd',
        store,
        '-n',
        `n${index}`,
        '-a',
        '127.0.0.1',
        '-p',
        `${port}`,
        '-m',
        `${monitor}`,
        ...clustering,
      ]);
    return { ...start(), start, url: `nats://127.0.0.1:${port}`, monitor: `http://127.0.0.1:${monitor}` };
  });
}

const stateOf = async ({ url }: ServerProcess) => {
  const response = await fetch(`${url}/api/topology`);
  return [
    response.headers.get('x-vppscope-epoch'),
    response.headers.get('x-vppscope-sequence'),
    await response.json(),
    await (await fetch(`${url}/api/findings`)).json(),
  ];
};

test(
  "with a server and the stream's leader killed, a subscriber misses nothing and sees nothing twice",
  async () => {
    const nats = await natsCluster(3);
    for (const each of nats) await each.prints('Server is ready');
    const args = nats.flatMap(({ url }) => ['--nats', url]);
    const [first, second, third] = await Promise.all([
      serverProcess(args),
      serverProcess([...args, '--data', scratchDirectory()]),
      serverProcess(args),
    ]);
    const all = [first, second, third].map(({ url }) => url).join();
    const [moving, filtered, staying] = [
      witness(all),
      witness(all, 'G.V().Has("@Host", "mover")'),
      witness(third.url),
    ];
    await Promise.all([moving.ready, filtered.ready, staying.ready]);
    const [mover, stayer] = [
      churn(all, 'mover', 30, [moving, staying]),
      churn(second.url, 'stayer', 30, [moving, staying]),
    ];
    const stranded = new Client({ server: first.url }).publish({ name: 'stranded', host: 'stranded' });
    afterThisTest(() => stranded.close());
    // Larger than a message of NATS, even when it is packed.
    stranded.report({
      kind: 'complete',
      nodes: [node('large', { Noise: Array.from({ length: 200_000 }, seeded(1)) })],
    });
    await stranded.acknowledged();
    await mover.goesOn(100);
    const then = Date.now();

    await first.kill();
    await mover.goesOn(10);
    const streams = JSON.stringify(await (await fetch(`${nats[0]!.monitor}/jsz?streams=true`)).json());
    nats[Number(/"name":"vppscope",.*?"leader":"n(\d)"/.exec(streams)![1])]!.child.kill('SIGKILL');
    await Promise.all([mover.goesOn(10), stayer.goesOn(10)]);

    const late = await serverProcess(args);
    await mover.goesOn(5);
    const clients = [second, third, late].map(({ client }) => client);
    await Promise.all([mover.endsUpIn(...clients), stayer.endsUpIn(...clients)]);
    await eventually(
      async () =>
        expect(await third.client.query('G.V("large").Values("StaleReason")')).toEqual([
          expect.stringContaining('its server stopped'),
        ]),
      60_000,
    );
    await eventually(async () =>
      expect(await Promise.all([third, late].map(stateOf))).toEqual(Array(2).fill(await stateOf(second))),
    );
    for (const each of [moving, filtered, staying]) await each.agreesWith(third.client);
    expect(moving.changes).toEqual(staying.changes);
    for (const { events, faults } of [moving, filtered])
      expect([events, faults]).toEqual([['Snapshot', 'Disconnected', 'Resumed'], []]);
    const [onDisk, inMemory] = await Promise.all(
      [second, third].map(({ client }) =>
        client.query(`G.At(${then}).V().Has("@Host", "mover").Sort("Name")`),
      ),
    );
    expect([onDisk, (onDisk as unknown[]).length]).toEqual([inMemory, 30]);
  },
  LONG_MS,
);

test(
  'without NATS a server does not start; one that loses it is not ready, sends its subscribers away, and comes back',
  async () => {
    const absent = await background([
      ...VPPSCOPE,
      'server',
      '--listen',
      '127.0.0.1:0',
      '--nats',
      `nats://u:secret@127.0.0.1:${await freePort()}`,
    ]).exit;
    expect([absent.code, absent.err, absent.err.includes('secret')]).toEqual([
      1,
      expect.stringContaining('cannot use NATS at 127.0.0.1'),
      false,
    ]);
    const [nats] = await natsCluster(1);
    await nats!.prints('Server is ready');
    const { url, client, kill } = await serverProcess(['--nats', nats!.url]);
    const [noise, subscriber] = [churn(url, 'noise', 10), witness(url)];
    const answers = (status: number) =>
      eventually(async () => expect((await fetch(`${url}/readyz`)).status).toBe(status), 60_000);
    await noise.goesOn();
    nats!.child.kill('SIGTERM');
    await answers(503);
    await eventually(() => expect(subscriber.events).toContain('Disconnected'));
    nats!.start();
    await answers(200);
    await noise.goesOn();
    await noise.endsUpIn(client);
    await subscriber.agreesWith(client);
    expect([subscriber.faults, (await kill('SIGTERM')).code]).toEqual([[], 0]);
  },
  LONG_MS,
);
