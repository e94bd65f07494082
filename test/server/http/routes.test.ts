import { once } from 'node:events';
import { expect, test } from '@jest/globals';
import { WebSocket } from 'ws';
import { node } from '../../support/graphs.js';
import { scriptedAgent, testServer } from '../../support/servers.js';
import { eventually } from '../../support/wait.js';

test('an empty graph has lists, and a position', async () => {
  const response = await fetch(`${(await testServer()).url}/api/topology`);
  expect([response.headers.get('content-type'), response.headers.get('x-vppscope-sequence')]).toEqual([
    'application/json',
    '0',
  ]);
  expect(await response.text()).toBe('{"Nodes":[],"Edges":[]}');
});

test('the graph is sorted by ID, and names stay as they are', async () => {
  const server = await testServer();
  scriptedAgent(server.url, [node('z', { Name: '</script>\n' }), node('a')]);
  await eventually(() => expect(server.graph.nodeCount).toBe(3));
  const { Nodes } = await (await fetch(`${server.url}/api/topology/?ignored`)).json();
  expect(Nodes.map(({ Metadata }: { Metadata: { Name: string } }) => Metadata.Name)).toEqual([
    'a',
    'h1',
    '</script>\n',
  ]);
});

test.each([
  ['GET', '/healthz', undefined, 200],
  ['HEAD', '/readyz', undefined, 200],
  ['GET', '/api/topology', undefined, 401],
  ['GET', '/api/coverage', 'Bearer wrong', 401],
  ['GET', '/api/topology', 'secret', 401],
  ['GET', '/nowhere', undefined, 401],
  ['GET', '/api/topology', 'bearer secret', 200],
  ['GET', '/nowhere', 'Bearer secret', 404],
  ['DELETE', '/api/topology', 'Bearer secret', 405],
])('with a token set, %s %s with %s is answered %d', async (method, path, Authorization, status) => {
  const { url } = await testServer({ token: 'secret' });
  expect((await fetch(url + path, { method, headers: Authorization ? { Authorization } : {} })).status).toBe(
    status,
  );
});

test('a page of another origin cannot publish', async () => {
  const socket = new WebSocket(`${(await testServer()).url}/ws/publisher`, {
    origin: 'http://elsewhere.example',
  });
  await expect(once(socket, 'open')).rejects.toThrow('403');
});

test('an address beyond loopback is refused without a token', async () => {
  await expect(testServer({ host: '0.0.0.0' })).rejects.toThrow('set VPPSCOPE_TOKEN, or pass --no-auth');
});

test('a port that is taken is named', async () => {
  const { port } = await testServer();
  await expect(testServer({ port })).rejects.toThrow(
    `cannot listen on 127.0.0.1:${port}: the address is in use`,
  );
});
