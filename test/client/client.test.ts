import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, test } from '@jest/globals';
import { Client } from '../../client/index.js';
import { ownership } from '../../graph/index.js';
import { node } from '../support/graphs.js';
import { afterThisTest } from '../support/resources.js';
import { scriptedAgent, testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';

async function webServer(listener: RequestListener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterThisTest(() => (server.closeAllConnections(), server.close()));
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

test('it reaches a server under a sub-path, with its token', async () => {
  const asked: unknown[] = [];
  const url = await webServer((request, response) => {
    asked.push(request.url, request.headers.authorization);
    response.end('{"Nodes":null,"Edges":null}');
  });
  expect(await new Client({ server: `${url}/scope/`, token: 't' }).topology()).toEqual({
    Nodes: [],
    Edges: [],
  });
  expect(asked).toEqual(['/scope/api/topology', 'Bearer t']);
});

test.each<[string, RequestListener, number]>([
  ["is not a vppscope server's", (_request, response) => response.end('<html>'), 30_000],
  ['it answered HTTP 502', (_request, response) => response.writeHead(502).end(), 30_000],
  ['timeout', () => undefined, 20],
])('a failure names its cause: %s', async (cause, listener, timeoutMs) => {
  await expect(new Client({ server: await webServer(listener), timeoutMs }).coverage()).rejects.toThrow(
    cause,
  );
});

test('an answer is checked against the kind that the caller names', async () => {
  const { url, graph } = await testServer();
  const { sees } = scriptedAgent(url, []);
  sees({ kind: 'complete', nodes: [node('a'), node('b')], edges: [ownership('a', 'b')] });
  await eventually(() => expect(graph.edgeCount).toBe(1));
  const client = new Client({ server: url });
  expect(await client.query('G.V($id)', { params: { id: 'a' }, as: 'nodes' })).toMatchObject([{ ID: 'a' }]);
  expect(await client.query('G.E()', { as: 'edges' })).toMatchObject([{ Parent: 'a' }]);
  expect(await client.query("G.V('a').OutE().Path()", { as: 'paths' })).toMatchObject([
    [{ ID: 'a' }, { Child: 'b' }],
  ]);
  expect((await client.query('G', { as: 'graph' })).Edges).toHaveLength(1);
  expect(await client.query("G.V('a').Values('Name')", { as: 'strings' })).toEqual(['a']);
  expect(await client.query('G.E().Count()', { as: 'number' })).toBe(1);
  await expect(client.query('G.E()', { as: 'nodes' })).rejects.toThrow('cannot be read as "nodes"');
  await expect(client.query('G.V()', { as: 'number' })).rejects.toThrow('cannot be read as "number"');
});

test('a server that is no URL is refused at once', () => {
  expect(() => new Client({ server: 'localhost:8082' })).toThrow('a URL such as http://');
});
