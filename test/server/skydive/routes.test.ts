import { once } from 'node:events';
import { expect, test } from '@jest/globals';
import { WebSocket } from 'ws';
import { hostId, ownership } from '../../../graph/index.js';
import type { ServerOptions } from '../../../server/index.js';
import { node } from '../../support/graphs.js';
import { scriptedAgent, testServer } from '../../support/servers.js';
import { edge, element, skydiveClient } from '../../support/skydive.js';
import { eventually } from '../../support/wait.js';

async function restServer(options: Partial<ServerOptions> = {}) {
  const server = await testServer({ name: 'a1', version: '1.2', ...options });
  const call = async (method: string, path: string, body?: unknown, headers: Record<string, string> = {}) => {
    const sent = body === undefined ? null : typeof body === 'string' ? body : JSON.stringify(body);
    const response = await fetch(server.url + path, { method, body: sent, headers, redirect: 'manual' });
    const text = await response.text();
    const isJson = response.headers.get('content-type') === 'application/json';
    return { status: response.status, body: isJson ? JSON.parse(text) : text, headers: response.headers };
  };
  return { ...server, call };
}

const set = (key: string, value: unknown) => [{ op: 'add', path: `/Metadata/${key}`, value }];
const refusal = (status: number, cause: string) => ({ status, body: expect.stringContaining(cause) });

test('the server names itself, and its clients', async () => {
  const { call, url } = await restServer();
  expect((await call('GET', '/api/')).body).toEqual({ Host: 'a1', Version: '1.2', Service: 'analyzer' });
  scriptedAgent(url, []);
  await skydiveClient(`${url}/ws/agent/topology`, { 'X-Host-ID': 'go', 'X-Client-Protocol': 'protobuf' });
  await skydiveClient(`${url}/ws/pubsub`, { 'X-Host-ID': '__proto__' });
  await eventually(async () => {
    const { Agents, Publishers, Subscribers } = (await call('GET', '/api/status')).body;
    expect([Agents, Publishers, Subscribers].map((each) => Object.keys(each).sort())).toEqual([
      ['go', 'h1'],
      ['__proto__'],
      ['__proto__'],
    ]);
    expect(Agents.go).toMatchObject({
      ServiceType: 'test',
      ClientProtocol: 'protobuf',
      Addr: '127.0.0.1',
      IsConnected: true,
    });
  });
});

test('nodes and edges are created, read, patched and deleted, under any ID', async () => {
  const { call } = await restServer();
  const [id, path] = ['a/b c?', '/api/node/a%2Fb%20c%3F'];
  expect(await call('POST', '/api/node', element(id))).toMatchObject({
    status: 201,
    body: { ID: id, Origin: 'api.a1' },
  });
  await call('POST', '/api/node', 'ID: __proto__\nMetadata: {Type: t, Name: "no"}', {
    'Content-Type': 'application/yaml',
  });
  expect((await call('POST', '/api/edge', edge(id, '__proto__', {}, { ID: 'e' }))).status).toBe(201);
  expect(Object.keys((await call('GET', '/api/node')).body)).toEqual(['__proto__', id]);
  const patch = [
    ...set('MTU', 9),
    ...set('Name', 'other'),
    ...set('constructor', {}),
    ...set('constructor/__proto__', 1),
  ];
  const patched = await call('PATCH', path, [...patch, { op: 'replace', path: '/Host', value: 'x' }]);
  expect(patched.body).toMatchObject({ Host: 'h1', Revision: 2 });
  expect(JSON.stringify(patched.body.Metadata)).toBe(
    '{"Type":"thing","Name":"a/b c?","MTU":9,"constructor":{"__proto__":1}}',
  );
  expect((await call('PATCH', path, patch)).status).toBe(304);
  expect((await call('PATCH', '/api/edge/e', set('Type', 'x'))).body.Metadata.Type).toBe('x');
  expect(await call('DELETE', path)).toMatchObject({ status: 200, body: '' });
  expect([(await call('GET', path)).status, (await call('GET', '/api/edge')).body]).toEqual([404, {}]);
});

test.each<[string, string, unknown, number, string]>([
  ['POST', '/api/node', element('a'), 400, 'the ID "a" is taken'],
  ['POST', '/api/node', { ID: 'b' }, 400, 'Metadata.Type is missing'],
  ['POST', '/api/node', '{', 400, 'the body is not JSON'],
  ['POST', '/api/edge', edge('a', 'b'), 400, 'no node with the ID "b"'],
  ['PATCH', '/api/node/a', {}, 400, 'expected array'],
  [
    'PATCH',
    '/api/node/a',
    [...set('MTU', 1), { op: 'remove', path: '/Metadata/toString' }],
    400,
    'operation 1',
  ],
  [
    'PATCH',
    '/api/node/a',
    [...set('MTU', 1), { op: 'test', path: '/Revision', value: 5 }],
    400,
    'operation 1',
  ],
  ['PATCH', '/api/node/a', [{ op: 'remove', path: '/Metadata' }], 400, 'must stay an object'],
  [
    'PATCH',
    '/api/node/a',
    [...set('L', [1]), { op: 'replace', path: '/Metadata/L/length', value: 4e9 }],
    400,
    '"length" is no index',
  ],
  ['PATCH', '/api/node/a', [...set('L', []), ...set('L/1', 1)], 400, '"1" is no index'],
  [
    'PATCH',
    '/api/node/a',
    [...set('S', 'x'.repeat(600_000)), { op: 'copy', from: '/Metadata/S', path: '/Metadata/T' }],
    400,
    'limit of 1048576',
  ],
  ['PATCH', '/api/node/b', [], 404, 'no node with the ID "b"'],
  ['DELETE', '/api/edge/a', undefined, 404, 'no edge'],
  ['GET', '/api/node/%ff', undefined, 400, '%25'],
])('%s %s is refused with its cause, and changes nothing: %#', async (method, path, body, status, cause) => {
  const { call, graph } = await restServer();
  await call('POST', '/api/node', element('a'));
  const before = graph.snapshot();
  expect(await call(method, path, body)).toMatchObject(refusal(status, cause));
  expect(graph.snapshot()).toEqual(before);
});

test("an agent's node takes further keys, and keeps what the agent reports", async () => {
  const { call, url, graph } = await restServer();
  const { sees } = scriptedAgent(url, []);
  sees({
    kind: 'complete',
    nodes: [node('a', { MTU: 1 })],
    edges: [ownership(hostId('default', 'h1'), 'a')],
  });
  await eventually(() => expect(graph.edgeCount).toBe(1));
  expect((await call('PATCH', '/api/node/a', set('Rack', 'r1'))).body).toMatchObject({
    Origin: 'agent.h1',
    Metadata: { Rack: 'r1' },
  });
  expect(await call('PATCH', '/api/node/a', set('MTU', 2))).toMatchObject(
    refusal(403, 'MTU is reported by agent.h1'),
  );
  expect((await call('PATCH', '/api/edge/owner--a', set('Rack', 'r1'))).status).toBe(403);
  expect((await call('DELETE', '/api/node/a')).status).toBe(403);
  sees({ kind: 'change', nodes: [node('a', { MTU: 3 })] });
  await eventually(() => expect(graph.node('a')!.Metadata).toMatchObject({ MTU: 3, Rack: 'r1' }));
  await call('PATCH', '/api/node/a', [{ op: 'remove', path: '/Metadata/Rack' }]);
  expect(graph.node('a')!.Metadata).not.toHaveProperty('Rack');
});

test("a persistent publisher's node can be deleted once that has left", async () => {
  const { call, url } = await restServer();
  const publisher = await skydiveClient(`${url}/ws/publisher`);
  publisher.say('NodeAdded', element('a'));
  await publisher.sync();
  expect((await call('DELETE', '/api/node/a')).status).toBe(403);
  publisher.socket.close();
  await eventually(async () => expect((await call('DELETE', '/api/node/a')).status).toBe(200));
});

test('of patches that come at once, none is lost', async () => {
  const { call, graph } = await restServer();
  await call('POST', '/api/node', element('a'));
  await Promise.all([...'vwxyz'].map((key) => call('PATCH', '/api/node/a', set(key, 1))));
  expect(graph.node('a')!.Metadata).toMatchObject({ v: 1, w: 1, x: 1, y: 1, z: 1 });
});

test('a graph is given as dot on request, with its names as text', async () => {
  const { call } = await restServer();
  for (const id of ['same-start-1', 'same-start-2'])
    await call('POST', '/api/node', element(id, { Name: 'a"\\\n' }));
  await call('POST', '/api/edge', edge('same-start-1', 'same-start-2', { RelationType: 'layer2' }));
  const ask = (GremlinQuery: string) =>
    call('POST', '/api/topology', { GremlinQuery }, { Accept: 'text/vnd.graphviz' });
  expect((await ask('G')).body).toBe(String.raw`digraph g {
"a\"\\ -same-sta" [label="a\"\\ \nType = thing"]
"a\"\\ -same-sta-1" [label="a\"\\ \nType = thing"]
"a\"\\ -same-sta" -> "a\"\\ -same-sta-1" [label="layer2" dir=both]
}
`);
  expect(await ask('G.V()')).toMatchObject(refusal(406, 'add .SubGraph()'));
});

test.each([
  ['gzip, br', 'gzip'],
  ['gzip;q=0', null],
  ['identity', null],
])('a long answer to Accept-Encoding "%s" is encoded as %s', async (accepted, encoding) => {
  const { call } = await restServer();
  const sent = element('a', { Padding: 'é'.repeat(100_000) });
  await call('POST', '/api/node', sent);
  const { headers, body } = await call('GET', '/api/topology', undefined, { 'Accept-Encoding': accepted });
  expect([headers.get('content-encoding'), body.Nodes]).toMatchObject([encoding, [sent]]);
});

test("a login trades the token for one that works in each of Skydive's ways", async () => {
  const token = 'a; b=%41';
  const { call } = await restServer({ token });
  const logIn = (password: string) =>
    call('POST', '/login', String(new URLSearchParams({ username: 'me', password })));
  expect((await logIn('wrong')).status).toBe(401);
  const { body, headers } = await logIn(token);
  expect(headers.getSetCookie()[1]).toBe(`authtoken=${body.Token}; Path=/; HttpOnly; SameSite=Strict`);
  const statuses = (given: string, password: string) =>
    Promise.all(
      [
        call('GET', '/api', undefined, { Cookie: `x=1;authtoken=${given}` }),
        call('GET', '/api', undefined, { 'X-Auth-Token': given }),
        call('GET', `/api?x-auth-token=${given}`),
        call('GET', '/api', undefined, { Authorization: `Basic ${btoa(`me:${password}`)}` }),
      ].map(async (reply) => (await reply).status),
    );
  expect(await statuses(body.Token, token)).toEqual([200, 200, 200, 200]);
  expect(await statuses(`${body.Token}0`, 'wrong')).toEqual([401, 401, 401, 401]);
  expect(await statuses('', '')).toEqual([401, 401, 401, 401]);
});

test('with no token, any login that has both fields succeeds', async () => {
  const { call } = await restServer();
  expect(await call('POST', '/login', 'username=a&password=b')).toMatchObject({
    status: 200,
    body: { Token: '' },
  });
  expect((await call('POST', '/login', 'username=a')).status).toBe(401);
});

test('only a page of an allowed origin can read, write and connect', async () => {
  const [allowed, other] = ['https://ui.example', 'https://ui.example.org'];
  const { call, url, graph } = await restServer({ allowedOrigins: [allowed] });
  const sharedWith = async (method: string, Origin: string) =>
    (await call(method, '/api/node', undefined, { Origin })).headers.get('access-control-allow-origin');
  expect(
    await Promise.all(
      ['GET', 'OPTIONS'].flatMap((method) => [allowed, other].map((origin) => sharedWith(method, origin))),
    ),
  ).toEqual([allowed, null, allowed, null]);
  expect(await call('POST', '/api/node', element('a'), { Origin: other })).toMatchObject(
    refusal(403, '--allow-origin'),
  );
  expect(graph.nodeCount).toBe(0);
  const open = (origin: string) =>
    once(new WebSocket(`${url}/ws/subscriber?x-client-type=t`, { origin }), 'open');
  await open(allowed);
  await expect(open(other)).rejects.toThrow('403');
});
