import { expect, test } from '@jest/globals';
import { Client } from '../../../client/index.js';
import { node } from '../../support/graphs.js';
import { scriptedAgent, testServer } from '../../support/servers.js';
import { eventually } from '../../support/wait.js';

test.each<[string, number, string]>([
  ['{"GremlinQuery": "G.V().Count()"}', 200, '0'],
  ['\ufeff{"GremlinQuery": "G"}', 200, '[{"Nodes":[],"Edges":[]}]'],
  ['{"GremlinQuery": "G.V().Limit($n)", "Params": {"n": 1}, "Explain": true}', 200, 'scan all nodes'],
  ['', 204, ''],
  ['{"GremlinQuery": " "}', 204, ''],
  ['G.V()', 400, 'the body must be JSON such as'],
  ['{"GremlinQuery": 1}', 400, 'GremlinQuery: '],
  ['{"GremlinQuery": "G.V().Cont()"}', 400, 'did you mean Count? (at column 7)\n  G.V().Cont()\n        ^'],
  [' '.repeat(1024 * 1024 + 1), 413, 'the limit of 1048576 bytes'],
])('a POST is answered as Skydive would: %#', async (body, status, text) => {
  const response = await fetch(`${(await testServer()).url}/api/topology`, { method: 'POST', body });
  expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(text)]);
});

test('ingest goes on during a long query, which sees the graph as it stood', async () => {
  const server = await testServer();
  const nodes = (Round: number) => Array.from({ length: 40 }, (_, n) => node(`n${n}`, { Round }));
  const { sees } = scriptedAgent(server.url, nodes(0));
  await eventually(() => expect(server.graph.nodeCount).toBe(41));
  server.commits.subscribe(({ sequence }) => sees({ kind: 'complete', nodes: nodes(sequence) }));
  sees({ kind: 'complete', nodes: nodes(1) });

  const GremlinQuery = "G.V().Has('Round').Where(Repeat(Has('Round')).Times(5000)).GroupCount('Round')";
  const response = await fetch(`${server.url}/api/topology`, {
    method: 'POST',
    body: JSON.stringify({ GremlinQuery }),
  });
  const round = Number(response.headers.get('x-vppscope-sequence')) - 1;
  expect(await response.json()).toEqual([{ [round]: 40 }]);
  expect(server.graph.node('n0')!.Metadata.Round).toBeGreaterThan(round + 2);
});

test('the client tells a refused query from an unreachable server', async () => {
  const server = await testServer();
  const client = new Client({ server: server.url });
  await expect(client.query('G.V($id)', { params: { id: 'none' } })).rejects.toMatchObject({
    code: 'BAD_QUERY',
    message: expect.stringContaining('finds no node'),
  });
  await server.close();
  await expect(client.query('G')).rejects.toMatchObject({ code: 'SERVER_UNAVAILABLE' });
});

test('a query past the limit of those at once is refused, and one whose client has left makes room', async () => {
  const server = await testServer();
  scriptedAgent(server.url, [node('a')]);
  await eventually(() => expect(server.graph.nodeCount).toBe(2));
  const leave = new AbortController();
  const body = JSON.stringify({ GremlinQuery: "G.V().Repeat(Has('Name'))" });
  const answers = Array.from({ length: 9 }, () =>
    fetch(`${server.url}/api/topology`, { method: 'POST', body, signal: leave.signal }),
  );
  const first = await Promise.race(answers);
  expect([first.status, await first.text()]).toEqual([429, 'the limit of 8 queries at once is reached\n']);
  leave.abort();
  await Promise.allSettled(answers);
  await eventually(async () =>
    expect(await new Client({ server: server.url }).query('G.V().Count()')).toBe(2),
  );
});
