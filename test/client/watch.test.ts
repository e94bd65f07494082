import { once } from 'node:events';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { firstValueFrom, lastValueFrom } from 'rxjs';
import { WebSocket } from 'ws';
import {
  Client,
  graphologyKey,
  NotLiveError,
  type WatchEvent,
  type WatchOptions,
} from '../../client/index.js';
import { byId } from '../../graph/model/elements.js';
import { decodeEnvelope, encodeEnvelope } from '../../graph/wire/envelope.js';
import { MemoryJournal, type ServerOptions } from '../../server/index.js';
import { afresh, Facts, histories, liveQueries } from '../graph/query/live/random.js';
import { agentOn, node, says } from '../support/graphs.js';
import { afterThisTest } from '../support/resources.js';
import { faultyPath, testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';

const timing = { firstRetryMs: 5, longestRetryMs: 20 };
const UP = "G.V().Has('State', 'UP')";

async function served(options: Partial<ServerOptions> = {}) {
  const journal = new MemoryJournal(() => 42);
  const server = await testServer({ journal, ...options });
  const tell = (facts: Parameters<typeof says>[2]) => journal.append([says(agentOn('h'), 's', facts)]);
  return { ...server, journal, tell, become: (...nodes: ReturnType<typeof node>[]) => tell({ nodes }) };
}

function brief(event: WatchEvent): string {
  if (event.Type === 'Disconnected') return event.Type;
  const items =
    event.Type === 'Changes'
      ? event.Changes.map((change) => {
          const { ID, DeletedAt } = 'Node' in change ? change.Node : change.Edge;
          return `${change.Type} ${ID}${DeletedAt === null ? '' : ` at ${DeletedAt}`}`;
        })
      : event.Type === 'Snapshot'
        ? [...event.Nodes, ...event.Edges].map(({ ID }) => ID)
        : [];
  return `${event.Type} ${event.Sequence}: ${items.join(', ')}`.trim();
}

function watching(server: string, query?: string, options: WatchOptions = {}) {
  const events: WatchEvent[] = [];
  const subscription = new Client({ server })
    .watch(query, { timing, ...options })
    .subscribe((event) => events.push(event));
  afterThisTest(() => subscription.unsubscribe());
  const hears = async (...expected: string[]) => {
    await eventually(() => expect(events.map(brief)).toEqual(expected));
    return events.splice(0);
  };
  return { hears, subscription };
}

test('a snapshot is followed by each change, and leaving the result differs from being deleted', async () => {
  const { url, become } = await served();
  await become(node('b', { State: 'UP' }), node('a', { State: 'UP' }), node('c'));
  const { hears } = watching(url, "G.V().Has('State', $state)", { params: { state: 'UP' } });
  await hears('Snapshot 1: a, b');
  await become(node('a', { State: 'UP' }), node('b', { State: 'UP' }), node('c', { MTU: 1 }));
  await become(node('a', { State: 'UP', MTU: 1 }), node('b', { State: 'UP' }), node('c', { State: 'UP' }));
  await become(node('a'), node('c', { State: 'UP' }));
  await hears('Changes 3: NodeAdded c, NodeUpdated a', 'Changes 4: NodeRemoved b at 42, NodeRemoved a');
});

test('after a cut it resumes with just what it missed, and from another epoch it starts over', async () => {
  const first = await served();
  const path = await faultyPath(first.port);
  const { hears } = watching(path.url, UP);
  await hears('Snapshot 0:');
  path.goSilent();
  await first.become(node('a', { State: 'UP' }));
  await first.become(node('b', { State: 'UP' }));
  path.cut();
  await hears(
    'Disconnected',
    'Resumed 0:',
    'Changes 1: NodeAdded a',
    'Changes 2: NodeRemoved a at 42, NodeAdded b',
  );
  const second = await served();
  for (const id of 'xyz') await second.become(node(id, { State: 'UP' }));
  path.port = second.port;
  path.cut();
  await hears('Disconnected', 'Snapshot 3: z');
});

test('a later watch goes on from the last event of an earlier one', async () => {
  const { url, become } = await served();
  const earlier = watching(url);
  const [from] = await earlier.hears('Snapshot 0:');
  earlier.subscription.unsubscribe();
  await become(node('a'));
  await watching(url, 'G', { from: from as WatchOptions['from'] }).hears(
    'Resumed 0:',
    'Changes 1: NodeAdded a',
  );
});

test('a silent connection is closed', async () => {
  const { port, become } = await served({ heartbeatMs: 100 });
  const path = await faultyPath(port);
  const { hears } = watching(path.url, UP, { timing: { ...timing, silenceMs: 1500 } });
  await hears('Snapshot 0:');
  path.goSilent();
  await become(node('a', { State: 'UP' }));
  await hears('Disconnected', 'Resumed 0:', 'Changes 1: NodeAdded a');
});

test('a commit of many pieces is one event', async () => {
  const { url, become } = await served();
  const nodes = Array.from({ length: 1000 }, (_, n) => node(`n${1000 + n}`, { Padding: 'x'.repeat(1000) }));
  const early = watching(url);
  await early.hears('Snapshot 0:');
  await become(...nodes);
  await early.hears(`Changes 1: ${nodes.map(({ id }) => `NodeAdded ${id}`).join(', ')}`);
  await watching(url).hears(`Snapshot 1: ${nodes.map(({ id }) => id).join(', ')}`);
});

test.each(['json', 'protobuf'] as const)(
  'in %s, a subscriber that falls too far behind gets a new snapshot in place of its backlog',
  async (encoding) => {
    const { url, become } = await served({ heartbeatMs: 3_600_000 });
    const socket = new WebSocket(`${url}/ws/subscriber?x-client-type=vppscope&x-client-protocol=${encoding}`);
    afterThisTest(() => socket.terminate());
    const heard: string[] = [];
    socket.on('message', (data: Buffer) => {
      const { Type, Obj } = decodeEnvelope(data, encoding);
      heard.push(`${Type} ${(Obj as { Sequence: number }).Sequence}`);
    });
    await once(socket, 'open');
    socket.send(encodeEnvelope({ Namespace: 'vppscope', Type: 'Subscribe' }, '{}', encoding));
    await once(socket, 'message');
    socket.pause();
    const healthy = watching(url);
    await healthy.hears('Snapshot 0:');
    for (let n = 1; n <= 60; n++) {
      await become(node('a', { n, Padding: 'x'.repeat(2 ** 20) }));
      await healthy.hears(`Changes ${n}: Node${n === 1 ? 'Added' : 'Updated'} a`);
    }
    socket.resume();
    await eventually(() => expect(heard.at(-1)).toBe('Snapshot 60'));
    await become();
    await eventually(() => expect(heard.at(-1)).toBe('Changes 61'));
    expect(heard.length).toBeLessThan(30);
  },
);

test('a refusal ends the watch with its cause', async () => {
  const { url, become, tell } = await served({ token: 't' });
  const failureOf = (query: string, token = 't') =>
    lastValueFrom(new Client({ server: url, token }).watch(query));
  await expect(failureOf('G', 'wrong')).rejects.toThrow('it rejected the token');
  await expect(failureOf('G.V().Ot()')).rejects.toThrow(/did you mean Out\?.*\n.*\n +\^/);
  await expect(failureOf('G.V().Count()')).rejects.toThrow(NotLiveError);
  await become(node('a'));
  const endless = new Client({ server: url, token: 't' }).watch('G.V().Repeat(Out())');
  const failure = lastValueFrom(endless);
  await firstValueFrom(endless);
  await tell({ nodes: [node('a')], edges: [{ id: 'loop', parent: 'a', child: 'a', metadata: {} }] });
  await expect(failure).rejects.toThrow('the work limit');
});

test('a mirror equals its query run afresh, through changes and cuts', async () => {
  const { graph, journal, port } = await served();
  const [path, facts] = [await faultyPath(port), new Facts()];
  await fc.assert(
    fc.asyncProperty(liveQueries, histories, async (text, history) => {
      const mirror = new Client({ server: path.url }).mirror(text, { timing });
      afterThisTest(() => mirror.close());
      await mirror.ready;
      for (const [index, edits] of history.flat().entries()) {
        await journal.append([facts.after(edits)]);
        if (index % 7 === 3) path.cut();
      }
      const { Nodes, Edges } = afresh(text, graph);
      const ends = Edges.flatMap(({ Parent, Child }) => [graph.node(Parent)!, graph.node(Child)!]);
      const expected = JSON.parse(JSON.stringify([[...new Set([...Nodes, ...ends])].sort(byId), Edges]));
      await eventually(() => {
        const edges = mirror.graph.mapEdges((_, edge, from, to) =>
          from === graphologyKey(edge.Parent) && to === graphologyKey(edge.Child)
            ? edge
            : { ...edge, ID: 'misplaced' },
        );
        expect([mirror.graph.mapNodes((_, each) => each).sort(byId), edges.sort(byId)]).toEqual(expected);
      });
      mirror.close();
    }),
    { numRuns: 60, endOnFailure: true },
  );
});

test("a mirror takes a new snapshot as a difference, and keeps its user's attributes", async () => {
  const [first, second] = [await served(), await served()];
  await first.become(node('same'), node('changed'), node('gone'));
  await second.become(node('same'), node('changed', { MTU: 1 }), node('new'));
  const path = await faultyPath(first.port);
  const mirror = new Client({ server: path.url }).mirror('', { timing });
  afterThisTest(() => mirror.close());
  await mirror.ready;
  mirror.graph.setNodeAttribute('changed', 'x', 5);
  const touched: string[] = [];
  for (const event of ['nodeAdded', 'nodeDropped', 'nodeAttributesUpdated'] as const)
    mirror.graph.on(event, ({ key }: { key: string }) => touched.push(`${event} ${key}`));
  path.port = second.port;
  path.cut();
  await eventually(() =>
    expect(touched).toEqual(['nodeDropped gone', 'nodeAttributesUpdated changed', 'nodeAdded new']),
  );
  expect(mirror.graph.getNodeAttributes('changed')).toMatchObject({ x: 5, Metadata: { MTU: 1 } });
});
