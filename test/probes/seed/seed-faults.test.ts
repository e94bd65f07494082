import { symlinkSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import type { Interception } from '../../../probes/simulator/index.js';
import { frame } from '../../../probes/vpp/api/frames.js';
import { idsIn } from '../../support/graphs.js';
import { listen } from '../../support/recording.js';
import { configureReference } from '../../support/reference-vpp.js';
import { scratchDirectory } from '../../support/resources.js';
import { NO_POLLS, QUICK, simulatedVpp, watch } from '../../support/seeds.js';
import { eventually } from '../../support/wait.js';

describe("a socket that is not VPP's gives one message, and no node", () => {
  test.each<[string, (socket: Socket) => void, RegExp]>([
    [
      'a web server',
      (socket) => socket.once('data', () => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n')),
      /not a VPP API socket: its answer to the handshake/,
    ],
    ['an echo', (socket) => socket.pipe(socket), /not a VPP API socket/],
    ['one that hangs up', (socket) => socket.once('data', () => socket.end()), /closed during the handshake/],
    ['one that never answers', (socket) => socket.resume(), /no reply to the handshake/],
  ])('%s', async (name, serve, message) => {
    let connections = 0;
    const path = await listen((socket) => (connections++, serve(socket)));
    const seen = watch(
      { bad: path },
      { timing: name.includes('never') ? { ...QUICK, slowMs: 10, deadMs: 20 } : QUICK },
    );
    await eventually(() => expect(connections).toBeGreaterThan(3));
    expect(seen.logger.warnings).toEqual([expect.stringMatching(message)]);
    expect(seen.graph.snapshot().Nodes.map(({ Metadata }) => Metadata.Agent)).toEqual([
      expect.objectContaining({ Problems: seen.logger.warnings }),
    ]);
  });

  test("VPP's CLI, to which nothing is written", async () => {
    let [connections, written] = [0, 0];
    const path = await listen((socket) => {
      connections++;
      socket.on('data', (chunk) => (written += chunk.length)).write(Buffer.of(0xff, 0xfb, 1));
    });
    const seen = watch(
      { bad: path },
      { timing: { ...QUICK, silenceMs: 30_000 }, target: { isKnownToBeApi: false } },
    );
    await eventually(() => expect(connections).toBeGreaterThan(3));
    expect([seen.logger.warnings, written]).toEqual([[expect.stringContaining("greets as VPP's CLI")], 0]);
  });
});

describe('a fault in the middle of a resync publishes nothing of it, and affects no other seed', () => {
  const oversized = frame(Buffer.alloc(2)).fill(0xff, 8, 12);
  const half = (bytes: Buffer) => bytes.subarray(0, bytes.length / 2 - 3);
  test.each<[string, (interception: Interception) => void, RegExp]>([
    [
      'VPP dies in mid-dump',
      ({ socket, frames }) => socket.end(half(frames())),
      /closed during memif_dump, in the middle of a frame/,
    ],
    ['an oversized frame', ({ socket }) => socket.write(oversized), /a frame claims 4294967295 bytes/],
    [
      'a message that is cut short',
      ({ socket, frames }) => socket.write(frame(frames().subarray(16, 30))),
      /a memif_details message is cut short/,
    ],
  ])('%s', async (_name, misbehave, message) => {
    const [{ vpp }, { vpp: other }] = [await simulatedVpp(), await simulatedVpp()];
    configureReference(vpp);
    const seen = watch({ vpp: vpp.socketPath, other: other.socketPath });
    await seen.shows('vpp:tap1', { State: 'UP' });
    await seen.shows('h:other', { State: 'UP' });
    const before = idsIn(seen.graph.snapshot());

    let faults = 0;
    vpp.intercept = (interception) =>
      interception.request.message === 'memif_dump' && (faults++, misbehave(interception), true);
    vpp.state.add('new', { kind: 'memif', socket: '/s', id: 0, master: true });
    await eventually(() => expect(faults).toBeGreaterThan(3));
    expect(seen.logger.warnings).toEqual([expect.stringMatching(message)]);
    expect(idsIn(seen.graph.snapshot())).toEqual(before);
    expect([seen.metadata('vpp:tap1')!.Stale, seen.metadata('h:other')!.Stale]).toEqual([true, undefined]);

    vpp.intercept = undefined;
    await seen.shows('vpp:new', { VPP: { SocketFilename: '/s' } });
    expect(seen.metadata('vpp:tap1')!.Stale).toBeUndefined();
  });
});

test('a slow VPP is marked stale and waited for, on the same connection', async () => {
  const { vpp, requests } = await simulatedVpp();
  const seen = watch({ vpp: vpp.socketPath }, { timing: { ...QUICK, slowMs: 500 } });
  await seen.looks(1);
  let held!: Interception;
  vpp.intercept = (interception) => ((held = interception), interception.request.message === 'cli_inband');
  await seen.shows('h:vpp', {
    State: 'UP',
    Stale: true,
    StaleReason: expect.stringContaining('no reply to cli_inband'),
  });
  expect(requests.at(-1)).toBe('cli_inband');
  vpp.intercept = undefined;
  held.socket.write(held.frames());
  await seen.looks(1);
  expect(seen.metadata('h:vpp')!.Stale).toBeUndefined();
  expect(requests.filter((name) => name === 'show_version')).toHaveLength(1);
});

test("a reply with another call's context is not taken for the answer", async () => {
  const { vpp } = await simulatedVpp();
  vpp.intercept = ({ request, socket, frames }) => {
    if (request.message === 'show_version') socket.write(frames([{ version: 'wrong' }]).fill(0xee, 18, 22));
    return false;
  };
  await watch({ vpp: vpp.socketPath }).shows('h:vpp', { Version: '26.06-release' });
});

test.each([
  ['vanishes', false],
  ['hands its index to another', true],
])('an interface that %s between two calls is never published in part', async (_how, isReplaced) => {
  const { vpp } = await simulatedVpp();
  vpp.state.add(
    'doomed',
    { kind: 'memif', socket: '/old', id: 1, master: true },
    { addresses: ['10.0.0.1/8'] },
  );
  vpp.intercept = ({ request, socket, frames }) => {
    if (request.message !== 'memif_dump' || !vpp.state.find('doomed')) return false;
    vpp.state.remove('doomed');
    if (isReplaced) vpp.state.add('heir', { kind: 'memif', socket: '/new', id: 2, master: false });
    return socket.write(frames()) || true;
  };
  const seen = watch({ vpp: vpp.socketPath }, { timing: NO_POLLS });
  await seen.looks(2);
  const memifs = seen
    .pictures()
    .flat()
    .filter(({ metadata }) => metadata.Type === 'memif');
  expect(memifs.map(({ metadata }) => metadata)).toMatchObject(
    isReplaced ? [{ Name: 'heir', VPP: { ID: 2, SocketFilename: '/new' } }] : [],
  );
  expect(seen.logger).toMatchObject({
    warnings: [],
    infos: [expect.stringContaining('interface doomed was deleted while it was being read')],
  });
});

test('a VPP that dies stays as DOWN with one message, and its interfaces get their old IDs back', async () => {
  const { vpp } = await simulatedVpp();
  configureReference(vpp);
  const seen = watch({ vpp: vpp.socketPath });
  await seen.looks(1);
  const before = idsIn(seen.graph.snapshot());
  await vpp.stop();
  await seen.shows('h:vpp', { State: 'DOWN', Stale: true });
  expect(seen.metadata('vpp:tap1')).toMatchObject({
    State: 'DOWN',
    Stale: true,
    Evidence: { LinkLost: true },
  });
  expect(idsIn(seen.graph.snapshot())).toEqual(before);

  vpp.state.add('first', { kind: 'loopback' });
  configureReference(vpp);
  await vpp.start();
  await seen.shows('vpp:tap1', { State: 'UP', IfIndex: 8 });
  expect(idsIn(seen.graph.snapshot()).filter((id) => !id.includes('first'))).toEqual(before);
  expect([seen.logger.warnings.length, seen.logger.infos]).toEqual([
    1,
    [expect.stringContaining('answers again')],
  ]);
});

test('a socket that appears later is found, at a path longer than a socket address holds', async () => {
  const [near, far] = [join(scratchDirectory(), 'api.sock'), join(scratchDirectory(), 'a'.repeat(120))];
  const seen = watch({ vpp: far });
  await eventually(() =>
    expect(seen.logger.warnings).toEqual([expect.stringContaining('there is no such socket')]),
  );
  await simulatedVpp({ socketPath: near });
  symlinkSync(near, far);
  await seen.shows('h:vpp', { State: 'UP' });
});
