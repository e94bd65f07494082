import { cpSync, rmSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { firstValueFrom } from 'rxjs';
import { node } from '../support/graphs.js';
import { natsServer } from '../support/nats.js';
import { afterThisTest, scratchDirectory } from '../support/resources.js';
import { churn, freePort, type ServerProcess, serverProcess } from '../support/server-process.js';
import { eventually } from '../support/wait.js';

const LONG_MS = 180_000;

async function addAll({ url }: ServerProcess, ...ids: string[]) {
  for (const ID of ids) {
    const body = JSON.stringify({ ID, Metadata: { Type: 'device', Name: ID } });
    const headers = { 'Content-Type': 'application/json' };
    expect((await fetch(`${url}/api/node`, { method: 'POST', headers, body })).ok).toBe(true);
  }
}

const namesIn = ({ client }: ServerProcess, at = '') =>
  client.query(`G${at}.V().Has("Type", "device").Sort("Name").Values("Name")`);

async function positionOf({ url }: ServerProcess) {
  const { headers } = await fetch(`${url}/api/topology`);
  return { Epoch: headers.get('x-vppscope-epoch')!, Sequence: Number(headers.get('x-vppscope-sequence')) };
}

const firstEvent = async ({ client }: ServerProcess, from: Awaited<ReturnType<typeof positionOf>>) =>
  (await firstValueFrom(client.watch('', { from }))).Type;

async function exitsWith(server: ServerProcess, cause: RegExp) {
  await eventually(() => expect(server.child.exitCode).toBe(1), 40_000);
  expect((await server.exit).err).toMatch(cause);
}

/** The backup holds the node `kept`, and lacks `lost-1` and `lost-2`. */
async function backedUp(more: string[] = []) {
  const nats = await natsServer('n0');
  const args = ['--nats', nats.url, ...more];
  const server = await serverProcess(args);
  await addAll(server, 'kept');
  const [backup, shared] = [await nats.backUp(), await positionOf(server)];
  await addAll(server, 'lost-1', 'lost-2');
  return { nats, args, server, backup, shared, lost: await positionOf(server) };
}

test(
  'a server acknowledges no change that lands in a restored stream, and exits with the cause',
  async () => {
    const { nats, args, server, backup, lost } = await backedUp();
    const publication = server.client.publish({ name: 'publisher', host: 'publisher' });
    afterThisTest(() => publication.close());
    publication.report({ kind: 'complete', nodes: [node('early')] });
    await publication.acknowledged();
    await nats.restore(backup);
    publication.report({ kind: 'complete', nodes: [node('late')] });
    const acknowledged = publication.acknowledged().then(
      () => 'acknowledged',
      () => 'not acknowledged',
    );
    const exited = exitsWith(server, /restored from a backup/).then(() => 'not acknowledged');
    expect(await Promise.race([acknowledged, exited])).toBe('not acknowledged');
    await exited;
    const next = await serverProcess(args);
    await addAll(next, 'new-1', 'new-2', 'new-3');
    expect(await firstEvent(next, lost)).toBe('Snapshot');
  },
  LONG_MS,
);

test.each([
  ['from a backup', /it ends at entry \d+/],
  ['empty', /it is gone/],
])(
  'an idle server stops being ready when NATS comes back %s, and works after its restart',
  async (how, cause) => {
    const { nats, args, server, backup } = await backedUp();
    await nats.restore(how === 'empty' ? scratchDirectory() : backup);
    await eventually(async () => expect((await server.client.coverage()).Frozen).toMatch(cause));
    expect((await fetch(`${server.url}/readyz`)).status).toBe(503);
    await exitsWith(server, cause);
    const next = await serverProcess(args);
    await addAll(next, 'new');
    expect(await namesIn(next)).toEqual(how === 'empty' ? ['new'] : ['kept', 'new']);
  },
  LONG_MS,
);

test.each([
  ['to', 0],
  ['past', 3],
])(
  'a server notices a restored stream that has grown %s its own sequence number',
  async (_, beyond) => {
    const { nats, server, backup, lost } = await backedUp();
    // On another port, the stream grows where the first server cannot see it.
    const elsewhere = await freePort();
    await nats.restore(backup, elsewhere);
    const other = await serverProcess(['--nats', `127.0.0.1:${elsewhere}`]);
    for (let count = 0; (await positionOf(other)).Sequence < lost.Sequence + beyond; count++)
      await addAll(other, `new-${count}`);
    await other.kill();
    await nats.stop();
    await nats.start();
    await exitsWith(server, new RegExp(`its entry ${lost.Sequence} is not the one`));
  },
  LONG_MS,
);

test(
  'a server notices that its stream was deleted and made again by another',
  async () => {
    const { nats, args, server } = await backedUp();
    server.child.kill('SIGSTOP');
    try {
      await (await nats.manager()).streams.delete('vppscope');
      await addAll(await serverProcess(args), 'a', 'b', 'c', 'd', 'e');
    } finally {
      server.child.kill('SIGCONT');
    }
    await exitsWith(server, /came back empty/);
  },
  LONG_MS,
);

test(
  'after a restore that no server saw, only what the backup holds can be resumed from, or shows in history',
  async () => {
    const { nats, args, server, backup, shared, lost } = await backedUp(['--data', scratchDirectory()]);
    await server.kill('SIGTERM');
    await nats.restore(backup);
    const next = await serverProcess(args);
    await addAll(next, 'new-1');
    const then = Date.now();
    await eventually(() => expect(Date.now()).toBeGreaterThan(then));
    await addAll(next, 'new-2', 'new-3');
    expect([await firstEvent(next, lost), await firstEvent(next, shared)]).toEqual(['Snapshot', 'Resumed']);
    await next.kill('SIGTERM');
    expect(await namesIn(await serverProcess(args), `.At(${then})`)).toEqual(['kept', 'new-1']);
  },
  LONG_MS,
);

test(
  'a subscriber resumes across the restarts of a lone server',
  async () => {
    const { args, server, lost: position } = await backedUp();
    await server.kill();
    await (await serverProcess(args)).kill();
    expect(await firstEvent(await serverProcess(args), position)).toBe('Resumed');
  },
  LONG_MS,
);

test(
  'a checkpoint that is ahead of a restored stream is not loaded',
  async () => {
    const { nats, args, server, backup } = await backedUp();
    const [noise, manager] = [churn(server.url, 'noise', 200), await nats.manager()];
    await eventually(async () =>
      expect((await manager.streams.info('OBJ_vppscope')).state.messages).toBeGreaterThan(1),
    );
    await noise.endsUpIn();
    await server.kill();
    const [mixed, stream] = [await nats.backUp(), 'jetstream/$G/streams/vppscope'];
    rmSync(`${mixed}/${stream}`, { recursive: true });
    cpSync(`${backup}/${stream}`, `${mixed}/${stream}`, { recursive: true });
    await nats.restore(mixed);
    expect(await namesIn(await serverProcess(args))).toEqual(['kept']);
  },
  LONG_MS,
);
