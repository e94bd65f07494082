import { describe, expect, test } from '@jest/globals';
import { query } from '../../../graph/index.js';
import { linkLabels, node } from '../../support/graphs.js';
import { scriptedAgent, testServer } from '../../support/servers.js';
import { edge, element, skydiveClient } from '../../support/skydive.js';
import { eventually } from '../../support/wait.js';

async function publishing(path = '/ws/publisher', headers: Record<string, string> = {}, options = {}) {
  const server = await testServer(options);
  const connect = (more = {}) => skydiveClient(server.url + path, { 'X-Host-ID': 'p', ...headers, ...more });
  const publisher = await connect();
  const after = async (...messages: [string, unknown][]) => {
    for (const message of messages) publisher.say(...message);
    await publisher.sync();
    return server.graph;
  };
  return { server, publisher, connect, after };
}

const ids = ({ Nodes, Edges }: { Nodes: readonly { ID: string }[]; Edges: readonly { ID: string }[] }) =>
  [...Nodes, ...Edges].map(({ ID }) => ID);

describe.each(['json', 'protobuf'])('in %s', (protocol) => {
  test.each(['/ws/publisher', '/ws/pubsub', '/ws/agent/topology'])(
    '%s takes an element as it is sent',
    async (path) => {
      const { after, publisher } = await publishing(path, { 'X-Client-Protocol': protocol });
      const sent = element(
        'é',
        { MTU: 1 },
        { Origin: 'other.x', CreatedAt: 5, UpdatedAt: 6, DeletedAt: null, Revision: 7 },
      );
      const Origin = path === '/ws/agent/topology' ? 'other.x' : 'test.p';
      expect((await after(['NodeAdded', sent])).node('é')).toEqual({ ...sent, Origin });
      expect(await publisher.sync()).toMatchObject({
        Namespace: 'Graph',
        Type: 'SyncReply',
        Status: 200,
        Obj: { Nodes: [{ ID: 'é' }], Edges: [] },
        isBinary: protocol === 'protobuf',
      });
    },
  );
});

test('fields are read in any case, and missing ones get their defaults', async () => {
  const { after, publisher } = await publishing('/ws/agent/topology', {}, { now: () => 42 });
  publisher.socket.send('{"namespace":"Graph","TYPE":"NodeAdded","obj":{"id":"a","metadata":null}}');
  expect((await after()).node('a')).toEqual({
    ID: 'a',
    Metadata: {},
    Host: '',
    Origin: 'test.p',
    CreatedAt: 42,
    UpdatedAt: 42,
    DeletedAt: null,
    Revision: 1,
  });
});

test("an update counts only above the publisher's own revision, and no revision means the next", async () => {
  const { after } = await publishing();
  const mtuAfter = async (Type: string, MTU: number, Revision?: number) =>
    (await after([Type, element('a', { MTU }, { Revision })])).node('a')?.Metadata.MTU;
  expect(await mtuAfter('NodeUpdated', 0, 1)).toBeUndefined();
  expect(await mtuAfter('NodeAdded', 1)).toBe(1);
  expect(await mtuAfter('NodeAdded', 2, 9)).toBe(1);
  expect(await mtuAfter('NodeUpdated', 3, 1)).toBe(3);
  expect(await mtuAfter('NodeUpdated', 4, 1)).toBe(3);
  expect(await mtuAfter('NodeUpdated', 5)).toBe(5);
  expect(await mtuAfter('NodeUpdated', 6, 2)).toBe(5);
  expect(await mtuAfter('NodeUpdated', 5, 50)).toBe(5);
  expect(await mtuAfter('NodeUpdated', 7, (await after()).node('a')!.Revision + 1)).toBe(7);
});

test('a partial update sets and prunes dotted paths, and is void with an unknown operation', async () => {
  const { after } = await publishing();
  const patch = (Ops: unknown): [string, unknown] => ['NodePartiallyUpdated', { ID: 'a', Ops }];
  const graph = await after(
    ['NodeAdded', element('a', { Old: { Inner: { Key: 1 } }, Kept: { A: 1, B: 2 } })],
    patch([
      { Type: 1, Key: 'VPP.LinkUpDown', Value: true },
      { Type: 1, Key: '__proto__.constructor', Value: null },
      { Type: 2, Key: 'Old.Inner.Key', Value: null },
      { Type: 2, Key: 'Kept.A' },
      { Type: 2, Key: 'Name.Nothing' },
    ]),
    patch(null),
    patch([
      { Type: 1, Key: 'Lost', Value: 1 },
      { Type: 3, Key: 'Name' },
    ]),
  );
  expect(JSON.stringify(graph.node('a')!.Metadata)).toBe(
    '{"Type":"thing","Name":"a","Kept":{"B":2},"VPP":{"LinkUpDown":true},"__proto__":{"constructor":null}}',
  );
});

test('an edge needs both ends, keeps them through an update, and goes for good with either', async () => {
  const { after } = await publishing();
  const early = await after(
    ['NodeAdded', element('a')],
    ['EdgeAdded', edge('a', 'b')],
    ['NodeAdded', element('b')],
  );
  expect(early.edgeCount).toBe(0);
  const graph = await after(
    ['EdgeAdded', edge('a', 'b')],
    ['EdgeUpdated', edge('b', 'a', { Note: 1 }, { ID: 'a>b' })],
  );
  expect(graph.edge('a>b')).toMatchObject({ Parent: 'a', Metadata: { Note: 1 } });
  await after(['NodeDeleted', element('b')], ['NodeAdded', element('b')]);
  expect(ids(graph.snapshot())).toEqual(['a', 'b']);
});

test('a publisher cannot change or take over what others published, even under their name', async () => {
  const { server, after, connect } = await publishing('/ws/agent/topology', {
    'X-Client-Type': 'agent',
    'X-Host-ID': 'h1',
  });
  const { sees } = scriptedAgent(server.url, [node('ours')]);
  const other = await connect({ 'X-Host-ID': 'other' });
  other.say('NodeAdded', element('theirs', {}, { Origin: 'agent.h1' }));
  await eventually(() => expect(server.graph.nodeCount).toBe(3));
  const before = server.graph.snapshot();
  const forged = ['ours', 'theirs'].map((id) => element(id, { Forged: true }, { Revision: 99 }));
  await after(
    ...['NodeAdded', 'NodeUpdated', 'NodeDeleted'].flatMap((Type) =>
      forged.map((each): [string, unknown] => [Type, each]),
    ),
    ['Sync', { Nodes: forged, Edges: null }],
  );
  expect(server.graph.snapshot()).toEqual(before);
  sees({ kind: 'complete', nodes: [] });
  await eventually(() => expect(server.graph.node('ours')).toBeUndefined());
});

test("a Sync is applied as a difference, and others' edges to what stays are kept", async () => {
  const { server, after, connect } = await publishing();
  await after([
    'Sync',
    { Nodes: ['a', 'b', 'c'].map((id) => element(id)), Edges: [edge('a', 'b'), edge('a', 'c')] },
  ]);
  const other = await connect({ 'X-Host-ID': 'other' });
  other.say('EdgeAdded', edge('b', 'a'));
  await other.sync();
  const subscriber = await skydiveClient(`${server.url}/ws/subscriber`);
  await after([
    'Sync',
    {
      Nodes: [element('a'), element('b', { MTU: 1 }), element('d')],
      Edges: [edge('a', 'b'), edge('a', 'c')],
    },
  ]);
  expect(await subscriber.news()).toEqual([
    'EdgeDeleted a>c',
    'NodeDeleted c',
    'NodeAdded d',
    'NodeUpdated b',
  ]);
  await after(['NodeAdded', element('c')]);
  expect(ids(server.graph.snapshot())).toEqual(['a', 'b', 'c', 'd', 'a>b', 'b>a']);
});

test.each([
  ['test', 'Persistent', ['a', 'b', 'a>b']],
  ['agent', 'Persistent', ['a', 'b', 'a>b']],
  ['test', '', ['a', 'b', 'a>b']],
  ['test', 'DeleteOnDisconnect', []],
  ['agent', '', []],
  ['seed', '', []],
])(
  'when a client of type %s with the policy "%s" leaves, there remain %j, and never stale',
  async (type, policy, left) => {
    let now = 0;
    const headers = { 'X-Client-Type': type, 'X-Persistence-Policy': policy };
    const { server, publisher } = await publishing('/ws/publisher', headers, {
      staleExpiryMs: 10,
      now: () => (now += 1000),
    });
    publisher.say('Sync', { Nodes: [element('a'), element('b')], Edges: [edge('a', 'b')] });
    publisher.socket.close();
    await publisher.closed;
    const { agent } = scriptedAgent(server.url, [node('expiring')]);
    await eventually(() => expect(server.graph.node('expiring')).toBeDefined());
    agent.close();
    await eventually(() => expect(ids(server.graph.snapshot())).toEqual(left));
    expect(JSON.stringify(server.graph.snapshot())).not.toContain('Stale');
  },
);

test("a new session replaces the old, whose end deletes nothing, and the new one's end does", async () => {
  const { server, publisher, connect, after } = await publishing('/ws/publisher', {
    'X-Persistence-Policy': 'DeleteOnDisconnect',
  });
  await after(['NodeAdded', element('a')]);
  const second = await connect();
  expect(await publisher.closed).toEqual([1000, expect.stringContaining('replaced')]);
  expect(ids((await second.sync()).Obj)).toEqual(['a']);
  second.socket.close();
  await eventually(() => expect(server.graph.nodeCount).toBe(0));
});

test("a publisher hears nothing of its own node entering its filter, and hears of others' edges that go with it", async () => {
  const filter = "G.V('root').Descendants().SubGraph()";
  const { publisher, connect, after } = await publishing('/ws/pubsub', { 'X-Gremlin-Filter': filter });
  const other = await connect({ 'X-Host-ID': 'other' });
  other.say('NodeAdded', element('root'));
  await other.sync();
  await after(['NodeAdded', element('mine')], ['EdgeAdded', edge('root', 'mine')]);
  other.say('EdgeAdded', edge('mine', 'root'));
  await other.sync();
  await after(['NodeDeleted', element('mine')]);
  expect(await publisher.news()).toEqual(['NodeAdded root', 'EdgeAdded mine>root', 'EdgeDeleted mine>root']);
});

test('all that an importer sends before it hangs up is taken, and it is not pinged while it talks', async () => {
  const { server, publisher } = await publishing();
  let pings = 0;
  publisher.socket.on('ping', () => pings++);
  await publisher.sync();
  for (let n = 0; n < 3000; n++)
    publisher.say(n % 2 ? 'NodeUpdated' : 'NodeAdded', element(`n${n >> 1}`, { n }));
  publisher.socket.close();
  await eventually(() => expect(server.graph.node('n1499')?.Metadata.n).toBe(2999));
  expect([server.graph.nodeCount, pings]).toEqual([1500, 0]);
});

test.each<[string, unknown, string]>([
  ['NodeAdded', { ID: 'x', Metadata: { Type: 't' } }, 'Metadata.Name is missing'],
  ['NodeAdded', element('x', { Type: 'netns' }), 'Metadata.Path is missing'],
  ['NodeAdded', element('x', {}, { CreatedAt: 1.5 }), 'CreatedAt: expected an integer'],
  ['NodeAdded', element(''), 'ID: '],
  ['EdgeAdded', edge('a', 'a', { RelationType: '' }), 'Metadata.RelationType is missing'],
  ['Sync', { Nodes: [{ ID: 1 }] }, 'Nodes.0.ID: '],
  [
    'NodePartiallyUpdated',
    { ID: 'a', Ops: [{ Type: 1, Key: 'k.'.repeat(40), Value: 1 }] },
    'at most 32 parts',
  ],
])(
  'a bad %s is dropped, logged once with its cause, and costs nothing else: %#',
  async (Type, Obj, cause) => {
    const { server, after } = await publishing();
    const graph = await after(
      ['NodeAdded', element('a')],
      [Type, Obj],
      [Type, Obj],
      ['Unknown', {}],
      ['NodeAdded', element('b')],
    );
    expect(ids(graph.snapshot())).toEqual(['a', 'b']);
    expect(server.logger.warnings).toEqual([expect.stringContaining(cause)]);
  },
);

describe("Skydive's nodes are linked on the fallback evidence", () => {
  const memif = (id: string, Master: boolean, more = {}) =>
    element(id, {
      Type: 'interface',
      Driver: 'vpp',
      VPP: {
        SocketFilename: `/${id}/memif/a.sock`,
        ID: 0,
        Master,
        Mode: 'ethernet',
        LinkUpDown: true,
        ...more,
      },
    });
  const links = (graph: Parameters<typeof linkLabels>[0]) =>
    linkLabels(graph).map((label) => label.replaceAll('undefined:', ''));

  test.each<[string, object[], string[]]>([
    ['memifs', [memif('a', true), memif('b', false)], ['memif a b']],
    ['but not with different IDs', [memif('a', true), memif('b', false, { ID: 1 })], []],
    ['nor on different hosts', [memif('a', true), { ...memif('b', false), Host: 'h2' }], []],
    ['nor with no host', [memif('a', true), memif('b', false)].map((each) => ({ ...each, Host: '' })), []],
    [
      "a seed's af_packet",
      [
        element('host-x', { Type: 'interface', Driver: 'vpp', InterfaceName: 'x' }),
        element('x', { IfIndex: 2 }),
      ],
      ['af_packet host-x x'],
    ],
    [
      "an agent's af_packet, but not its sub-interface",
      ['host-x', 'host-x.5']
        .map((id) => element(id, { Type: 'vpp', Driver: 'vpp' }))
        .concat(['x', 'x.5'].map((id) => element(id, { IfIndex: 2 }))),
      ['af_packet host-x x'],
    ],
    [
      "an agent's tuntap",
      [
        element('tap0', { Type: 'tap', Driver: 'vpp', VPP: { HostIfName: 'x' } }),
        element('x', { Type: 'tuntap', MAC: 'm' }),
      ],
      ['tap tap0 x'],
    ],
  ])('%s', async (_, Nodes, expected) => {
    const { after } = await publishing();
    expect(links(await after(['Sync', { Nodes }]))).toEqual(expected);
  });

  test('except for as long as their publisher joins the pair itself', async () => {
    const { after } = await publishing();
    const joined = edge('b', 'a', { RelationType: 'memif' });
    const edgesAfter = async (...message: [string, unknown]) =>
      ids({ Nodes: [], Edges: (await after(message)).snapshot().Edges });
    expect(
      await edgesAfter('Sync', { Nodes: [memif('a', true), memif('b', false)], Edges: [joined] }),
    ).toEqual(['b>a']);
    expect(await edgesAfter('EdgeDeleted', joined)).toEqual(['memif--a--b']);
    expect(await edgesAfter('EdgeAdded', joined)).toEqual(['b>a']);
    expect(await edgesAfter('EdgeUpdated', edge('b', 'a'))).toEqual(['b>a', 'memif--a--b']);
  });

  test('and an end that its publisher has joined to another gets no second peer', async () => {
    const { after } = await publishing();
    const [toElsewhere, toBridge] = [
      edge('a', 'c', { RelationType: 'memif' }),
      edge('br', 'a', { RelationType: 'layer2' }),
    ];
    const Nodes = [memif('a', true), memif('b', false), element('c'), element('br', { Type: 'bridge' })];
    const peersAfter = async (...message: [string, unknown]) =>
      query("G.V('a').Peers().Id()", await after(message));
    expect(await peersAfter('Sync', { Nodes, Edges: [toBridge] })).toEqual(['b']);
    expect(await peersAfter('EdgeAdded', toElsewhere)).toEqual(['c']);
    expect(await peersAfter('NodeDeleted', element('c'))).toEqual(['b']);
  });

  test('and a publisher hears of the link, and not of its own edits', async () => {
    const { publisher } = await publishing('/ws/pubsub');
    for (const each of [memif('a', true), memif('b', false)]) publisher.say('NodeAdded', each);
    publisher.say('NodeDeleted', element('a'));
    expect(await publisher.news()).toEqual(['EdgeAdded memif--a--b', 'EdgeDeleted memif--a--b']);
  });
});
