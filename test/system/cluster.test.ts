import { expect, test } from '@jest/globals';
import { Client } from '../../client/index.js';
import { VPPSCOPE } from '../support/box.js';
import { node } from '../support/graphs.js';
import { natsCluster } from '../support/nats.js';
import { background } from '../support/processes.js';
import { seeded } from '../support/random.js';
import { afterThisTest, scratchDirectory } from '../support/resources.js';
import {
  churn,
  expectSameJson,
  freePort,
  serverProcess,
  type ServerProcess,
  witness,
} from '../support/server-process.js';
import { eventually } from '../support/wait.js';

const LONG_MS = 300_000;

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
    const [mover, stayer] = [churn(all, 'mover', 30), churn(second.url, 'stayer', 30)];
    const stranded = new Client({ server: first.url }).publish({ name: 'stranded', host: 'stranded' });
    afterThisTest(() => stranded.close());
    // Larger than a message of NATS, even when it is packed.
    stranded.report({
      kind: 'complete',
      nodes: [node('large', { Noise: Array.from({ length: 200_000 }, seeded()) })],
    });
    await stranded.acknowledged();
    await mover.goesOn(100);
    const then = Date.now();

    await first.kill();
    await mover.goesOn(10);
    const { cluster } = await (await nats[0]!.manager()).streams.info('vppscope');
    await nats.find(({ name }) => name === cluster!.leader)!.stop('SIGKILL');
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
      expectSameJson(await Promise.all([third, late].map(stateOf)), Array(2).fill(await stateOf(second))),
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
    const { url, client, kill } = await serverProcess(['--nats', nats!.url]);
    const [noise, subscriber] = [churn(url, 'noise', 10), witness(url)];
    const answers = (status: number) =>
      eventually(async () => expect((await fetch(`${url}/readyz`)).status).toBe(status), 60_000);
    await noise.goesOn();
    await nats!.stop();
    await answers(503);
    await eventually(() => expect(subscriber.events).toContain('Disconnected'));
    await nats!.start();
    await answers(200);
    await noise.goesOn();
    await noise.endsUpIn(client);
    await subscriber.agreesWith(client);
    expect([subscriber.faults, (await kill('SIGTERM')).code]).toEqual([[], 0]);
  },
  LONG_MS,
);
