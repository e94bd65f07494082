import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { Client } from '../../client/index.js';
import type { GraphSnapshot } from '../../graph/index.js';
import { STORED_FORMAT } from '../../graph/wire/stored.js';
import { CHECKOUT, VPPSCOPE } from '../support/box.js';
import { node } from '../support/graphs.js';
import { cluster } from '../support/large-network.js';
import { A, B, networkOf } from '../support/network.js';
import { background } from '../support/processes.js';
import { seeded } from '../support/random.js';
import { afterThisTest, scratchDirectory } from '../support/resources.js';
import { churn, QUICKLY, serverProcess, witness } from '../support/server-process.js';
import { scriptedAgent } from '../support/servers.js';
import { eventually } from '../support/wait.js';

const LONG_MS = 300_000;

function publisherOn(server: string, name: string) {
  const publication = new Client({ server, timeoutMs: 5000 }).publish({ name, host: name, timing: QUICKLY });
  afterThisTest(() => publication.close());
  return publication;
}

const hashes = (directory: string) =>
  Object.fromEntries(
    readdirSync(directory)
      .filter((name) => !name.endsWith('-shm') && statSync(join(directory, name)).size > 0)
      .map((name) => [
        name,
        createHash('sha1')
          .update(readFileSync(join(directory, name)))
          .digest('hex'),
      ]),
  );

const refusalOf = (data: string) =>
  background([...VPPSCOPE, 'server', '--listen', '127.0.0.1:0', '--data', data]).exit;

test(
  'killed 20 times under churn, it loses nothing that it acknowledged, and reuses no sequence number',
  async () => {
    const [args, random] = [['--data', scratchDirectory()], seeded()];
    let server = await serverProcess(args);
    const { url, port, client } = server;
    const [noise, subscriber, acknowledged] = [churn(url, 'noise', 100), witness(url), [] as string[]];
    await subscriber.ready;
    for (let round = 0; round < 20; round++) {
      // It ends with the server, and so cannot make good a loss by sending again.
      const doomed = publisherOn(url, `doomed${round}`);
      await noise.goesOn(1);
      const killed = new Promise((resolve) => setTimeout(resolve, 50 + 500 * random()))
        .then(() => server.kill())
        .then(() => doomed.close());
      for (let count = 0, isAlive = true; isAlive; count++) {
        const id = `n-${round}-${count}`;
        doomed.report({ kind: count === 0 ? 'complete' : 'change', nodes: [node(id)] });
        isAlive = await doomed.acknowledged().then(
          () => acknowledged.push(id) > 0,
          () => false,
        );
      }
      await killed;
      server = await serverProcess(args, { port });
      const stale = new Set(await client.query('G.V().Has("Stale", true).Id()', { as: 'strings' }));
      expect(acknowledged.filter((id) => !stale.has(id))).toEqual([]);
    }
    await noise.endsUpIn(client);
    await subscriber.agreesWith(client);
    expect([acknowledged.length > 40, subscriber.faults]).toEqual([true, []]);
    expect(subscriber.events.filter((type) => type === 'Snapshot')).toHaveLength(1);
  },
  LONG_MS,
);

test.each(['SIGTERM', 'SIGKILL'] as const)(
  'after %s, whatever is answered first has the whole graph, linked and stale, and findings that say so',
  async (signal) => {
    const args = ['--data', scratchDirectory(), '--hold-down', '0s'];
    const first = await serverProcess(args);
    const publication = new Client({ server: first.url, timeoutMs: 120_000 }).publish({
      name: 'h',
      host: 'h',
    });
    afterThisTest(() => publication.close());
    for (const { id, nodes, edges } of networkOf(cluster(20, 20)).places)
      publication.report({ kind: 'complete', source: id, nodes, edges });
    publication.report({ kind: 'complete' });
    await publication.acknowledged();
    const before = await first.client.topology();
    await first.kill(signal);
    publication.close();
    const starting = serverProcess(args, { port: first.port });
    let after: GraphSnapshot | undefined;
    while (!after) after = await first.client.topology().catch(() => undefined);
    const findings = await first.client.findings();
    await starting;
    expect(after.Edges).toEqual(before.Edges);
    expect(after.Nodes.map(({ ID, Metadata }) => [ID, Metadata.Stale])).toEqual(
      before.Nodes.map(({ ID }) => [ID, true]),
    );
    expect(findings.map(({ Code }) => Code)).toEqual(['source-stale']);
  },
  LONG_MS,
);

test(
  'after SIGTERM it has its mutes and history, and 200 agents that return at once go from stale to fresh',
  async () => {
    const args = ['--data', scratchDirectory()];
    const first = await serverProcess(args);
    const { url, port, client } = first;
    const idsOf = (host: number) => Array.from({ length: 10 }, (_, index) => `h${host}-${index}`);
    const agents = Array.from({ length: 200 }, (_, host) =>
      scriptedAgent(
        url,
        idsOf(host).map((id) => node(id)),
        { host: `h${host}`, timing: { firstRetryMs: 500, longestRetryMs: 1000 } },
      ),
    );
    const count = (filter: string) => client.query(`G.V().Has("Type", "thing")${filter}.Count()`);
    await eventually(async () => expect(await count('')).toBe(2000));
    const then = new Date().toISOString();
    await client.mute({ code: 'mtu-mismatch', seconds: 600 });
    agents[0]!.sees({ kind: 'change', removedNodes: ['h0-0'] });
    await eventually(async () => expect(await count('')).toBe(1999));
    const subscriber = witness(url);
    await subscriber.ready;
    expect(await first.kill('SIGTERM')).toMatchObject({ code: 0, err: expect.stringContaining('stopped') });
    await serverProcess(args, { port });
    await eventually(async () =>
      expect([await count(''), await count('.HasKey("Stale")')]).toEqual([1999, 0]),
    );
    await subscriber.agreesWith(client);
    expect(subscriber.events).toEqual(['Snapshot', 'Disconnected', 'Resumed']);
    expect([
      subscriber.changes.length > 0,
      subscriber.changes.filter((change) => !change.includes('NodeUpdated')),
    ]).toEqual([true, []]);
    expect(await client.mutes()).toMatchObject([{ Code: 'mtu-mismatch' }]);
    expect((await client.diff(then)).Differences).toMatchObject([{ What: 'went', ID: 'h0-0' }]);
  },
  LONG_MS,
);

test(
  'with a full disk it acknowledges nothing, says so, still answers, and goes on once there is room',
  async () => {
    const data = scratchDirectory();
    const command = [
      'unshare',
      '--mount',
      'sh',
      '-c',
      'mount -t tmpfs -o size=4m none "$0" && exec "$@"',
      data,
      ...VPPSCOPE,
    ];
    const { url, client, child, prints } = await serverProcess(['--data', data], { command });
    const [filler, noise] = [`/proc/${child.pid}/root${data}/filler`, churn(url, 'noise', 20)];
    await noise.goesOn();
    const then = Date.now();
    expect(() => writeFileSync(filler, Buffer.alloc(5 << 20))).toThrow('ENOSPC');
    await prints('the disk is full');
    const late = publisherOn(url, 'late');
    // The room that the failed write left may hold a small one.
    late.report({
      kind: 'complete',
      nodes: [node('late', { Noise: Array.from({ length: 50_000 }, seeded()) })],
    });
    await expect(late.acknowledged()).rejects.toThrow('the disk is full');
    await eventually(async () => {
      expect((await fetch(`${url}/readyz`)).status).toBe(503);
      expect((await client.coverage()).Frozen).toContain('the disk is full');
    });
    expect([
      await client.query('G.V().Has("Name", "late")'),
      await client.query(`G.At(${then}).V().Count()`),
    ]).toEqual([[], 20]);
    rmSync(filler);
    await late.acknowledged();
    await noise.goesOn();
    await noise.endsUpIn(client);
    expect((await fetch(`${url}/readyz`)).status).toBe(200);
  },
  LONG_MS,
);

test(
  'a damaged, newer or busy database is refused with its cause, and left as it is',
  async () => {
    const data = scratchDirectory();
    const server = await serverProcess(['--data', data]);
    const noise = churn(server.url, 'noise', 50);
    await noise.goesOn(30);
    await noise.endsUpIn(server.client);
    expect(await refusalOf(data)).toMatchObject({
      code: 1,
      err: expect.stringContaining('another server is using it'),
    });
    await server.kill('SIGTERM');
    const file = join(data, 'vppscope.db');
    const sound = readFileSync(file);
    const harms: [string, (bytes: Buffer) => Buffer][] = [
      ['it is damaged', (bytes) => bytes.fill(0x55, 8192, 20_000)],
      ['it is damaged', (bytes) => bytes.subarray(0, bytes.length >> 1)],
      ['it is damaged: it has no SQLite header', (bytes) => bytes.fill(0, 0, 100)],
      ['it has format 99, of a newer release', (bytes) => (bytes.writeUInt32BE(99, 60), bytes)],
      ['it is not a vppscope database', (bytes) => (bytes.writeUInt32BE(1, 68), bytes)],
    ];
    for (const [cause, harm] of harms) {
      writeFileSync(file, harm(Buffer.from(sound)));
      const before = hashes(data);
      expect(await refusalOf(data)).toMatchObject({
        code: 1,
        err: expect.stringContaining(`cannot open ${file}: ${cause}`),
      });
      expect(hashes(data)).toEqual(before);
    }
    writeFileSync(file, sound);
    await noise.endsUpIn((await serverProcess(['--data', data], { port: server.port })).client);
  },
  LONG_MS,
);

test.each([
  ['--retention', '1s'],
  ['--retention-size', '1MB'],
])(
  '%s %s drops old history, and never the present',
  async (...retention) => {
    const { url, client } = await serverProcess(['--data', scratchDirectory(), ...retention]);
    const noise = churn(url, 'noise', 200);
    await noise.goesOn();
    const then = Date.now();
    await eventually(async () => expect((await client.history()).Since).toBeGreaterThan(then), 100_000);
    await expect(client.query(`G.At(${then}).V()`)).rejects.toThrow('history begins at');
    await noise.endsUpIn(client);
  },
  LONG_MS,
);

const FIXTURES = `${CHECKOUT}test/fixtures/databases`;

/** A checkpoint, then entries of each kind that only the write-ahead log holds. */
async function recordFixture(folder: string) {
  const data = scratchDirectory();
  let server = await serverProcess(['--data', data, '--hold-down', '1ms']);
  const publication = publisherOn(server.url, 'h');
  async function become(vni: number) {
    const { places } = networkOf(
      (network) => (
        network.uplinks(),
        network.service(1, { MTU: 1400 }),
        network.fwdA.vxlan(9, A, B, 9),
        network.fwdB.vxlan(9, B, A, vni)
      ),
    );
    for (const { id, nodes, edges } of places)
      publication.report({ kind: 'complete', source: id, nodes, edges });
    publication.report({ kind: 'complete' });
    await publication.acknowledged();
    await eventually(async () => expect((await server.client.findings()).length).toBe(Number(vni !== 9)));
  }
  await become(10);
  const at = Date.now();
  await server.kill('SIGTERM');
  server = await serverProcess(['--data', data, '--hold-down', '1ms'], { port: server.port });
  await become(9);
  await server.client.mute({ code: 'mtu-mismatch', seconds: 60 });
  await fetch(`${server.url}/api/node`, {
    method: 'POST',
    body: JSON.stringify({ ID: 'rack', Metadata: { Type: 'rack', Name: 'r 1 "é"' } }),
  });
  await server.kill();
  mkdirSync(folder, { recursive: true });
  for (const name of readdirSync(data).filter((each) => !/-(shm|lock)$/.test(each)))
    writeFileSync(join(folder, `${name}.gz`), gzipSync(readFileSync(join(data, name))));
  writeFileSync(join(folder, 'moment'), `${at}\n`);
}

test.each(Array.from({ length: STORED_FORMAT }, (_, index) => index + 1))(
  'a database of format %d opens whole',
  async (format) => {
    const [folder, data] = [`${FIXTURES}/format-${format}`, scratchDirectory()];
    if (process.env.VPPSCOPE_RECORD && !existsSync(folder)) await recordFixture(folder);
    for (const name of readdirSync(folder).filter((each) => each.endsWith('.gz')))
      writeFileSync(join(data, name.slice(0, -3)), gunzipSync(readFileSync(join(folder, name))));
    const { client, url } = await serverProcess(['--data', data, '--retention', '99999d']);
    expect(await client.query('G.V("rack").Values("Name")')).toEqual(['r 1 "é"']);
    expect(
      await client.query('G.V().Has("Type", "vxlan", "Stale", true).Values("Tunnel.VNI").Dedup().Sort()'),
    ).toEqual(expect.arrayContaining([1, 9]));
    expect(await client.query('G.E().Has("Type", "vxlan").Count()')).toBe(2);
    const past = new Client({ server: url, at: readFileSync(join(folder, 'moment'), 'utf8') });
    expect(await past.findings()).toMatchObject([{ Code: 'vxlan-vni-mismatch' }]);
    expect(await past.query('G.V().Has("Tunnel.VNI", 10).Count()')).toBe(1);
  },
);
