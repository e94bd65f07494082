import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { MemoryJournal } from '../../server/journal/journal.js';
import { openStorage } from '../../server/storage/open.js';
import { agentOn, node, says } from '../support/graphs.js';
import { natsServer } from '../support/nats.js';
import { background } from '../support/processes.js';
import { afterThisTest, recordingLogger, scratchDirectory } from '../support/resources.js';
import { churn, freePort, serverProcess, type ServerProcess } from '../support/server-process.js';
import { scriptedAgent } from '../support/servers.js';
import { eventually } from '../support/wait.js';

const LONG_MS = 180_000;

const problemsOf = async ({ client }: ServerProcess) => (await client.coverage()).Problems;

test(
  'a server starts on a lone leaf node',
  async () => {
    const [folder, port] = [scratchDirectory(), await freePort()];
    writeFileSync(join(folder, 'hub'), `listen: "127.0.0.1:-1"\nleafnodes { listen: "127.0.0.1:${port}" }\n`);
    writeFileSync(
      join(folder, 'leaf'),
      `jetstream { domain: edge }\nleafnodes { remotes: [{ url: "nats://127.0.0.1:${port}" }] }\n`,
    );
    await background(['nats-server', '-c', join(folder, 'hub')]).prints('Server is ready');
    const leaf = await natsServer('leaf', ['-c', join(folder, 'leaf')]);
    const { url, client } = await serverProcess(['--nats', leaf.url]);
    const publisher = churn(url, 'on-a-leaf', 3);
    await publisher.goesOn();
    await publisher.endsUpIn(client);
  },
  LONG_MS,
);

test.each([
  ['its own server', false],
  ['every server', true],
])(
  'of two live agents with one name, each given %s, the later one is heard and all servers say so',
  async (_, knowsAll) => {
    const args = ['--nats', (await natsServer('n0')).url];
    const servers = await Promise.all([serverProcess(args), serverProcess(args)]);
    const urls = servers.map(({ url }) => url);
    const shows = (name: string) =>
      eventually(async () => {
        for (const { client } of servers)
          expect(
            await client.query('G.V().Has("Name", Within("first", "second")).HasNot("Stale").Values("Name")'),
          ).toEqual([name]);
      });
    const first = scriptedAgent(knowsAll ? urls.join() : urls[0]!, [node('first')]);
    await shows('first');
    const second = scriptedAgent(knowsAll ? urls.toReversed().join() : urls[1]!, [node('second')]);
    const report = expect.stringContaining('two live processes are the agent on h1');
    await eventually(() => expect(first.logger.warnings).toContainEqual(report));
    for (const server of servers)
      await eventually(async () => expect(await problemsOf(server)).toContainEqual(report));
    await shows('second');
    expect(second.logger.warnings).toEqual([]);
    second.agent.close();
    await shows('first');
  },
  LONG_MS,
);

test(
  'servers that differ in flags or plugins say how, until the odd one stops',
  async () => {
    const [args, plugin] = [['--nats', (await natsServer('n0')).url], join(scratchDirectory(), 'plugin.mjs')];
    writeFileSync(
      plugin,
      `export default { name: 'mine', rules: [{ name: 'my-rule', examine: () => [] }] };`,
    );
    const [usual, same] = await Promise.all([serverProcess(args), serverProcess(args)]);
    const odd = await serverProcess([
      ...args,
      ...['--plugin', plugin, '--disable', 'matcher:memif', '--stale-expiry', '1m', '--hold-down', '2s'],
    ]);
    const differences =
      '--hold-down is 2 s there and 8 s here; --stale-expiry is 60 s there and 600 s here; ' +
      'matchers only here: memif; rules only there: my-rule';
    for (const server of [usual, same]) {
      await eventually(async () =>
        expect(await problemsOf(server)).toEqual([expect.stringMatching(`:${odd.port} .*${differences}`)]),
      );
      await server.prints(differences);
    }
    await eventually(async () => expect(await problemsOf(odd)).toHaveLength(2));
    await odd.kill();
    await eventually(async () => expect(await problemsOf(usual)).toEqual([]));
  },
  LONG_MS,
);

test(
  'a server beats as release 0.1.0 does, and reports a peer that does nothing more',
  async () => {
    const nats = await natsServer('n0');
    const [server, connection, beats] = [
      await serverProcess(['--nats', nats.url]),
      await nats.connection(),
      new Set<string>(),
    ];
    connection.subscribe('vppscope.running', { callback: (_, message) => void beats.add(message.string()) });
    const beating = setInterval(() => connection.publish('vppscope.running', 'earlier'), 200);
    afterThisTest(() => clearInterval(beating));
    await eventually(async () => {
      expect(await problemsOf(server)).toEqual([expect.stringContaining('of another release')]);
      expect([...beats].filter((beat) => beat !== 'earlier')).toEqual([
        expect.stringMatching(/^[0-9a-f-]{36}$/),
      ]);
    });
  },
  LONG_MS,
);

test('appends that wait together are joined only up to a size, so that no entry takes long to apply', async () => {
  const settings = { version: '', holdDownMs: 0, staleExpiryMs: 0, matchers: [], rules: [] };
  const storage = await openStorage(
    { nats: { urls: [(await natsServer('n0')).url], name: 'vppscope' } },
    { derivation: '', describe: () => ({ name: '', settings, problems: [] }), logger: recordingLogger() },
    new MemoryJournal(),
  );
  afterThisTest(() => storage.close());
  await storage.journal.recover!(async () => undefined);
  const large = (host: string) => [
    says(agentOn(host), 'large', { nodes: [node(host, { Text: 'x'.repeat(400_000) })] }),
  ];
  const sequences = await Promise.all([...'abcde'].map((host) => storage.journal.append(large(host))));
  expect(sequences.map((sequence) => sequence - sequences[0]!)).toEqual([0, 0, 1, 1, 2]);
});
