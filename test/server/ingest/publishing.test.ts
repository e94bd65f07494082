import { once } from 'node:events';
import { describe, expect, test } from '@jest/globals';
import { WebSocket } from 'ws';
import { Client } from '../../../client/index.js';
import type { Commit, JournalRecord } from '../../../graph/index.js';
import { encodeBatch } from '../../../graph/wire/batch.js';
import {
  decodeMessage,
  encodeMessage,
  MAX_BATCHES_IN_FLIGHT,
  type WireMessage,
} from '../../../graph/wire/messages.js';
import { MemoryJournal } from '../../../server/index.js';
import { agentOn, essence, node } from '../../support/graphs.js';
import { afterThisTest } from '../../support/resources.js';
import { faultyPath, scriptedAgent, testServer } from '../../support/servers.js';
import { eventually } from '../../support/wait.js';

type Server = Awaited<ReturnType<typeof testServer>>;

const shows = (server: Server, id: string, metadata: Record<string, unknown> = {}) =>
  eventually(() => expect(server.graph.node(id)?.Metadata).toMatchObject(metadata));

function commitsOf(server: Server) {
  const commits: Commit[] = [];
  server.commits.subscribe((commit) => commits.push(commit));
  return commits;
}

const comingsAndGoings = (commits: Commit[]) =>
  commits.flatMap(({ nodes }) => nodes.filter(({ before, after }) => !before || !after));

test("an agent's changes arrive as commits with rising sequence numbers", async () => {
  const server = await testServer();
  const commits = commitsOf(server);
  const { sees } = scriptedAgent(server.url, [node('a')]);
  await shows(server, 'a');
  sees({ kind: 'change', nodes: [node('b')], removedNodes: ['a'] });
  await shows(server, 'b');
  expect(commits.map(({ sequence, nodes }) => [sequence, nodes.length])).toEqual([
    [1, 2],
    [2, 2],
  ]);
});

test('a snapshot of many pieces appears in one commit', async () => {
  const server = await testServer();
  const commits = commitsOf(server);
  scriptedAgent(
    server.url,
    Array.from({ length: 3000 }, (_, n) => node(`n${n}`, { Padding: 'x'.repeat(1000) })),
  );
  await shows(server, 'n0');
  expect(commits.map(({ nodes }) => nodes.length)).toEqual([3001]);
});

test('a server that is down costs one message, and gets the whole graph when it is back', async () => {
  const first = await testServer();
  const path = await faultyPath(first.port);
  const { logger, sees } = scriptedAgent(path.url, [node('a')]);
  await shows(first, 'a');
  await first.close();
  await eventually(() => expect(path.connections).toBeGreaterThan(4));
  sees({ kind: 'change', nodes: [node('b')] });
  const second = await testServer();
  path.port = second.port;
  await shows(second, 'b');
  expect(essence(second.graph.snapshot()).nodes.filter(({ ID }: { ID: string }) => ID !== 'b')).toEqual(
    essence(first.graph.snapshot()).nodes,
  );
  expect(logger.warnings).toEqual([expect.stringContaining(`cannot publish to ${path.url}`)]);
});

test('a restarted agent makes its nodes stale and fresh again, and adds and deletes nothing', async () => {
  const server = await testServer();
  const { agent } = scriptedAgent(server.url, [node('a')]);
  await shows(server, 'a');
  const commits = commitsOf(server);
  agent.close();
  await shows(server, 'a', { Stale: true, StaleReason: 'agent on h1 is lost: its connection closed' });
  scriptedAgent(server.url, [node('a')]);
  await eventually(() => expect(server.graph.node('a')!.Metadata.Stale).toBeUndefined());
  expect(comingsAndGoings(commits)).toEqual([]);
});

test('a new session replaces a half-open one, whose end then changes nothing', async () => {
  const server = await testServer({ heartbeatMs: 3_600_000 });
  const path = await faultyPath(server.port);
  scriptedAgent(path.url, [node('a')], { timing: { silenceMs: 3_600_000 } });
  await shows(server, 'a');
  const commits = commitsOf(server);
  path.goSilent();
  const { sees } = scriptedAgent(server.url, [node('a')]);
  await eventually(() => expect(commits).toHaveLength(1));
  sees({ kind: 'change', nodes: [node('b')] });
  await shows(server, 'b');
  expect(commits.map(({ nodes }) => nodes.map(({ after }) => after?.ID))).toEqual([[], ['b']]);
});

test('a connection that falls silent is given up by both sides, and the agent returns', async () => {
  const server = await testServer({ heartbeatMs: 50 });
  const path = await faultyPath(server.port);
  const { logger } = scriptedAgent(path.url, [node('a')], { timing: { silenceMs: 2000 } });
  await eventually(() => expect(logger.infos).toHaveLength(1));
  path.goSilent();
  await eventually(() =>
    expect(server.logger.warnings).toContain('agent on h1 is lost: it stopped answering'),
  );
  await eventually(() => expect(logger.infos).toHaveLength(2));
  expect([logger.warnings, server.graph.node('a')!.Metadata.Stale]).toEqual([
    [expect.stringContaining('it does not answer')],
    undefined,
  ]);
});

test('of two live agents with one name, one is heard and both sides say so', async () => {
  const server = await testServer();
  const first = scriptedAgent(server.url, [node('first')]);
  await shows(server, 'first');
  const second = scriptedAgent(server.url, [node('second')]);
  await eventually(() =>
    expect(first.logger.warnings).toContainEqual(
      expect.stringContaining('two live processes are the agent on h1'),
    ),
  );
  expect((await new Client({ server: server.url }).coverage()).Problems).toEqual([
    expect.stringContaining('give it its own --host'),
  ]);
  await shows(server, 'second');
  expect([second.logger.warnings, server.graph.node('first')]).toEqual([[], undefined]);
  second.agent.close();
  await shows(server, 'first');
});

test('stale nodes expire on time, and return when their source can look again', async () => {
  let now = 1_000_000;
  const server = await testServer({ staleExpiryMs: 20, now: () => now });
  const { sees } = scriptedAgent(server.url, [node('a')]);
  await shows(server, 'a');
  sees({ kind: 'unreachable', reason: 'down' });
  await shows(server, 'a', { Stale: true, StaleSince: 1_000_000 });
  now += 20;
  await eventually(() => expect(server.graph.node('a')).toBeUndefined());
  sees({ kind: 'change' });
  await shows(server, 'a');
});

test('nothing shows before the journal has it, and a slow journal makes the agent merge its changes', async () => {
  const journal = new MemoryJournal();
  const waiting: (() => void)[] = [];
  let isSlow = true;
  const append = async (records: readonly JournalRecord[]) => {
    if (isSlow) await new Promise<void>((resolve) => waiting.push(resolve));
    return journal.append(records);
  };
  const server = await testServer({ journal: { epoch: journal.epoch, entries: journal.entries, append } });
  const commits = commitsOf(server);
  const { sees } = scriptedAgent(server.url, [node('a')]);
  for (let MTU = 1; MTU <= 100; MTU++) {
    await eventually(() => expect(waiting).toHaveLength(Math.min(MTU, MAX_BATCHES_IN_FLIGHT)));
    sees({ kind: 'change', nodes: [node('a', { MTU })] });
  }
  expect(server.graph.nodeCount).toBe(0);
  isSlow = false;
  for (const release of waiting) release();
  await shows(server, 'a', { MTU: 100 });
  expect(commits).toHaveLength(MAX_BATCHES_IN_FLIGHT + 1);
});

test.each([
  [undefined, 'it needs a token; set VPPSCOPE_TOKEN'],
  ['wrong', 'it rejected the token in VPPSCOPE_TOKEN'],
])('an agent with the token %s is told what is wrong', async (token, message) => {
  const server = await testServer({ token: 'right' });
  const { logger } = scriptedAgent(server.url, [node('refused')], { token });
  scriptedAgent(server.url, [node('taken')], { host: 'h2', token: 'right' });
  await shows(server, 'taken');
  await eventually(() => expect(logger.warnings).toEqual([expect.stringContaining(message)]));
  expect(server.graph.node('refused')).toBeUndefined();
});

describe('a publisher that breaks the protocol is refused with the cause, and publishes nothing', () => {
  const hello: WireMessage = { type: 'Hello', protocol: 1, instance: 'i', publisher: agentOn('h') };
  const source = { name: 's', probe: 'p', precedence: 0 };
  const data = encodeBatch({
    transactions: [
      { source, replace: true, nodes: [node('a')], edges: [], removedNodes: [], removedEdges: [] },
    ],
    gone: [],
  });
  const piece = (batch: number, bytes = data): WireMessage => ({
    type: 'Piece',
    batch,
    last: true,
    data: bytes,
  });

  test.each<[string, (WireMessage | string)[]]>([
    ['malformed Envelope', ['{"Namespace":"Graph"}']],
    ['speaks protocol 1, not 2', [{ ...hello, protocol: 2 }]],
    ['publisher.host', [{ ...hello, publisher: agentOn('') }]],
    ['a batch came before Hello', [piece(1)]],
    ['expected batch 1, and got 2', [hello, piece(2)]],
    ['malformed Batch', [hello, piece(1, data.subarray(0, data.length - 5)), piece(2)]],
  ])('%s', async (cause, messages) => {
    const server = await testServer();
    const socket = new WebSocket(`${server.url}/ws/publisher?x-client-type=vppscope`);
    afterThisTest(() => socket.terminate());
    const answers: unknown[] = [];
    socket.on('message', (answer: Buffer) => answers.push(decodeMessage(answer)));
    await once(socket, 'open');
    for (const message of messages)
      socket.send(typeof message === 'string' ? message : encodeMessage(message));
    await once(socket, 'close');
    expect([answers.at(-1), server.graph.nodeCount]).toEqual([
      { type: 'Refusal', reason: expect.stringContaining(cause) },
      0,
    ]);
  });
});
