import { once } from 'node:events';
import { expect, test } from '@jest/globals';
import { WebSocket } from 'ws';
import { testServer } from '../../support/servers.js';
import { edge, element, skydiveClient } from '../../support/skydive.js';
import { eventually } from '../../support/wait.js';

const UP = "G.V().Has('State', 'UP').SubGraph()";

async function subscribing(headers: Record<string, string> = {}, options = {}) {
  const server = await testServer({ now: () => 42, ...options });
  const publisher = await skydiveClient(`${server.url}/ws/publisher`);
  const subscriber = await skydiveClient(`${server.url}/ws/subscriber`, headers);
  const publish = async (...messages: [string, unknown][]) => {
    for (const message of messages) publisher.say(...message);
    await publisher.sync();
  };
  return { server, publisher, subscriber, publish };
}

const nodeIds = ({ Obj }: { Obj: { Nodes: { ID: string }[] } }) => Obj.Nodes.map(({ ID }) => ID);

test('the upgrade names the server, and a ping follows', async () => {
  const socket = new WebSocket(
    `${(await testServer({ name: 'a1', heartbeatMs: 3_600_000 })).url}/ws/subscriber?x-client-type=t`,
  );
  const [[{ headers }]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'ping')]);
  expect(headers).toMatchObject({ 'x-host-id': 'a1', 'x-service-type': 'analyzer' });
});

test.each([
  [{ 'X-Client-Type': '' }, 1000, 'X-Client-Type is missing'],
  [{ 'X-Client-Protocol': 'xml' }, 1000, 'json or protobuf'],
  [{ 'X-Persistence-Policy': 'persistent' }, 1000, 'Persistent or DeleteOnDisconnect'],
  [{ 'X-Update-Policy': 'some' }, 1000, 'full or partial'],
  [{ 'X-Gremlin-Filter': 'G.V().Hass()' }, 1008, 'did you mean Has?'],
  [{ 'X-Gremlin-Filter': 'G.V()' }, 1008, 'add .SubGraph()'],
])('a handshake with %j is closed, with the cause', async (headers, code, cause) => {
  expect(await (await subscribing(headers)).subscriber.closed).toEqual([
    code,
    expect.stringContaining(cause),
  ]);
});

test.each(['json', 'protobuf'])(
  'in %s, each event is told, though they were published at once',
  async (protocol) => {
    const { subscriber, publish } = await subscribing({ 'X-Client-Protocol': protocol });
    await publish(
      ['NodeAdded', element('a')],
      ['NodeAdded', element('b')],
      ['EdgeAdded', edge('a', 'b')],
      ['NodeUpdated', element('a', { MTU: 1 })],
      ['NodeUpdated', element('a', { MTU: 2 })],
      ['EdgeUpdated', edge('a', 'b', { Note: 1 })],
      ['NodeDeleted', element('b')],
    );
    const events = await subscriber.events();
    expect(events.map(({ Type, Obj }) => `${Type} ${Obj.ID} ${Obj.DeletedAt}`)).toEqual([
      'NodeAdded a null',
      'NodeAdded b null',
      'EdgeAdded a>b null',
      'NodeUpdated a null',
      'NodeUpdated a null',
      'EdgeDeleted a>b 42',
      'EdgeAdded a>b null',
      'EdgeDeleted a>b 42',
      'NodeDeleted b 42',
    ]);
    expect(events[0]).toMatchObject({ Namespace: 'Graph', Status: 200, isBinary: protocol === 'protobuf' });
    expect(new Set(events.map(({ UUID }) => UUID)).size).toBe(events.length);
  },
);

test('elements enter and leave a filter in the order that a Skydive analyzer tells it', async () => {
  const { subscriber, publish } = await subscribing({ 'X-Gremlin-Filter': UP });
  await publish(['Sync', { Nodes: [element('a', { State: 'UP' }), element('b')], Edges: [edge('a', 'b')] }]);
  await publish(['NodeUpdated', element('b', { State: 'UP' })]);
  expect(await subscriber.news()).toEqual(['NodeAdded a', 'NodeAdded b', 'EdgeAdded a>b', 'NodeUpdated b']);
  await publish(['NodeUpdated', element('b', { State: 'DOWN' })]);
  expect(await subscriber.events()).toMatchObject([
    { Type: 'NodeDeleted', Obj: { ID: 'b', DeletedAt: null, Metadata: { State: 'DOWN' } } },
    { Type: 'EdgeDeleted', Obj: { ID: 'a>b', DeletedAt: null } },
  ]);
});

test('a request sets, keeps or clears the filter, and a bad one changes nothing', async () => {
  const { subscriber, publish } = await subscribing();
  await publish(['NodeAdded', element('up', { State: 'UP' })], ['NodeAdded', element('other')]);
  expect(nodeIds(await subscriber.sync({ GremlinFilter: UP }))).toEqual(['up']);
  expect(await subscriber.sync({ GremlinFilter: 'G.V(' })).toMatchObject({
    Status: 400,
    Obj: expect.stringContaining('^'),
  });
  expect(await subscriber.sync({ GremlinFilter: '', Time: 1 })).toMatchObject({
    Status: 400,
    Obj: expect.stringContaining('history begins'),
  });
  expect(nodeIds(await subscriber.sync({ GremlinFilter: null }))).toEqual(['up']);
  await publish(['NodeAdded', element('unheard')]);
  expect(nodeIds(await subscriber.sync({ GremlinFilter: '' }))).toEqual(['up', 'other', 'unheard']);
  expect(nodeIds(await subscriber.sync(null))).toHaveLength(3);
  await publish(['NodeAdded', element('heard')]);
  expect(await subscriber.news()).toEqual(['NodeAdded up', 'NodeAdded other', 'NodeAdded heard']);
});

test.each([
  ['test', { MTU: 2 }, 'NodePartiallyUpdated'],
  ['test', { 'a.b': 2 }, 'NodeUpdated'],
  ['webui', { MTU: 2 }, 'NodeUpdated'],
  ['seed', { MTU: 2 }, 'NodeUpdated'],
])('a %s client that asks for partial updates gets %j as %s', async (type, metadata, Type) => {
  const { subscriber, publish } = await subscribing({ 'X-Client-Type': type, 'X-Update-Policy': 'partial' });
  await subscriber.sync({ GremlinFilter: 'G.V().SubGraph()' });
  await publish(['NodeAdded', element('a', { Old: 1 })], ['NodeUpdated', element('a', metadata)]);
  const Ops = [
    { Type: 2, Key: 'Old', Value: null },
    { Type: 1, Key: 'MTU', Value: 2 },
  ];
  const Obj = Type === 'NodeUpdated' ? element('a', metadata) : { ID: 'a', UpdatedAt: 42, Revision: 2, Ops };
  expect((await subscriber.events())[1]).toMatchObject({ Type, Obj });
});

test('a subscriber cannot publish, and one of another namespace and a publisher hear no events', async () => {
  const { server, publisher, subscriber, publish } = await subscribing({ 'X-Websocket-Namespace': 'Alert' });
  subscriber.say('NodeAdded', element('x'));
  subscriber.socket.send('not JSON');
  await publish(['NodeAdded', element('a')]);
  expect([await subscriber.news(), await publisher.news(), server.graph.nodeCount]).toEqual([[], [], 1]);
});

test('a web UI that does not ask gets a snapshot all the same', async () => {
  const { subscriber } = await subscribing({ 'X-Client-Type': 'webui' });
  await eventually(() =>
    expect(subscriber.heard).toMatchObject([{ Type: 'SyncReply', Obj: { Nodes: [], Edges: [] } }]),
  );
});

test.each(['json', 'protobuf'])('a snapshot of many pieces is one message in %s', async (protocol) => {
  const { subscriber, publish } = await subscribing({ 'X-Client-Protocol': protocol });
  const Nodes = Array.from({ length: 2000 }, (_, n) => element(`n${n}`, { Padding: 'é😀'.repeat(200) }));
  await publish(['Sync', { Nodes }]);
  expect((await subscriber.sync()).Obj.Nodes).toMatchObject(Nodes);
});

test('a subscriber that stops reading is hung up on past its limit, and the others hear everything', async () => {
  const { server, subscriber: stalled, publish } = await subscribing({}, { heartbeatMs: 3_600_000 });
  const healthy = await skydiveClient(`${server.url}/ws/subscriber`);
  stalled.socket.pause();
  for (let n = 0; n < 60; n++)
    await publish([n ? 'NodeUpdated' : 'NodeAdded', element('a', { n, Padding: 'x'.repeat(2 ** 20) })]);
  expect(await healthy.news()).toHaveLength(60);
  stalled.socket.resume();
  expect(await stalled.closed).toEqual([1013, expect.stringContaining('limit of 33554432 bytes')]);
  expect(stalled.heard.length).toBeLessThan(30);
});

test('a client that answers no pings is given up', async () => {
  const server = await testServer({ heartbeatMs: 100 });
  const publisher = await skydiveClient(`${server.url}/ws/pubsub`, {
    'X-Persistence-Policy': 'DeleteOnDisconnect',
  });
  publisher.say('NodeAdded', element('a'));
  publisher.socket.pause();
  await eventually(() =>
    expect(server.logger.infos).toEqual([expect.stringContaining('it stopped answering')]),
  );
  await eventually(() => expect(server.graph.nodeCount).toBe(0));
});
