import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { layer2 } from '../../graph/index.js';
import { SMALL_GRAPH } from '../graph/query/small-graph.js';
import { node } from '../support/graphs.js';
import { scratchDirectory } from '../support/resources.js';
import { faultyPath, scriptedAgent, testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { start, vppscope } from './terminal.js';

const UP = "G.V().Has('State', 'UP')";

async function cluster() {
  const server = await testServer();
  const { sees } = scriptedAgent(server.url, [node('a', { State: 'UP', VPP: { ID: 1 } }), node('b')]);
  await eventually(() => expect(server.graph.nodeCount).toBe(3));
  return { ...server, sees, env: { VPPSCOPE_SERVER: server.url } };
}

async function deadServer() {
  const server = await testServer();
  await server.close();
  return server;
}

function savedGraph() {
  const file = join(scratchDirectory(), 'graph.json');
  writeFileSync(file, JSON.stringify(SMALL_GRAPH));
  return ['--file', file];
}

describe('watch', () => {
  test('prints a table, and then a line for each change, with names as text', async () => {
    const { sees, env } = await cluster();
    const { streams, interrupt } = start(['watch', `${UP}.SubGraph()`], env);
    const shows = (text: string) => eventually(() => expect(streams.out).toContain(text));
    await shows('1 node');
    sees({
      kind: 'change',
      nodes: [node('a', { State: 'UP', VPP: { ID: 2 } }), node('b', { State: 'UP', Name: 'b\x1b\n' })],
      edges: [layer2('veth', 'a', 'b')],
    });
    await shows('veth');
    sees({ kind: 'change', nodes: [node('a', { State: 'DOWN', VPP: { ID: 2 } })], removedNodes: ['b'] });
    await shows('left');
    expect([await interrupt(), streams.err]).toEqual([0, '']);
    expect(streams.out.replace(/^\d\d:\d\d:\d\d {2}/gm, '').replace(/ {2,}/g, ' | '))
      .toBe(String.raw`1 node and 0 edges
NAME | TYPE | STATE | HOST | ID
a | thing | UP | h1 | a

added | thing | b\x1b\x0a@h1 | UP | b
changed | thing | a@h1 | VPP.ID: 1 -> 2 | a
added | layer2 | a@h1 <-veth-> b\x1b\x0a@h1
deleted | layer2 | a@h1 <-veth-> b\x1b\x0a@h1
deleted | thing | b\x1b\x0a@h1 | b
left | thing | a@h1 | State: UP -> DOWN | a
`);
  });

  test.each([
    [true, {}, true],
    [true, { NO_COLOR: '1' }, false],
    [false, {}, false],
  ])('on a screen: %s, with %j, has colour: %s', async (isScreen, more, hasColour) => {
    const { sees, env } = await cluster();
    const { streams } = start(['watch'], { ...env, ...more }, isScreen);
    await eventually(() => expect(streams.out).toContain('3 nodes'));
    sees({ kind: 'change', nodes: [node('c')] });
    await eventually(() => expect(streams.out).toContain('added'));
    expect(streams.out.includes('\x1b[32m')).toBe(hasColour);
  });

  test('--json prints one value a line, also through an outage', async () => {
    const { sees, port } = await cluster();
    const path = await faultyPath(port);
    const { streams } = start(['watch', UP, '--json', '--server', path.url]);
    const types = () =>
      streams.out
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line).Type);
    await eventually(() => expect(types()).toEqual(['Snapshot']));
    path.cut();
    sees({ kind: 'change', removedNodes: ['a'] });
    await eventually(() => expect(types()).toEqual(['Snapshot', 'Disconnected', 'Resumed', 'Changes']));
    expect(streams.err).toMatch(/^warning: lost http:.*trying again.*\n$/);
  });

  test("--file prints the result once, and names an edge's ends", async () => {
    expect(await vppscope(['watch', "G.E().Has('Type', 'tap')", ...savedGraph()])).toEqual({
      code: 0,
      out: '1 edge\nRELATION  TYPE  PARENT  CHILD\nlayer2    tap   t1      eth\n\n',
      err: '',
    });
  });

  test('exits 2 for a query that cannot be followed, and for a server that is not there', async () => {
    const { env } = await cluster();
    expect(await vppscope(['watch', 'G.V().Count()'], env)).toMatchObject({
      code: 2,
      err: expect.stringContaining('nodes, edges, a subgraph, chains or findings'),
    });
    expect(await vppscope(['watch', '--server', (await deadServer()).url])).toMatchObject({
      code: 2,
      err: expect.stringContaining('nothing listens there'),
    });
  });
});

describe('wait', () => {
  test.each([
    ['G.V($id)', [{ ID: 'c' }]],
    ['G.V($id).SubGraph()', [{ Nodes: [{ ID: 'c' }] }]],
    ["G.V($id).Values('Name')", ['c']],
    ["G.V().Has('Name', $id).Count()", 1],
    ["G.V().Has('Name', $id).GroupCount('Name')", [{ c: 1 }]],
    ["G.V().Has('State', 'UP').Count().Is(0)", [0]],
  ])(
    'for %s exits 1 while nothing matches, and 0 with the match when something does',
    async (text, match) => {
      const { sees, env } = await cluster();
      const args = ['wait', text, '--param', 'id=c', '--json'];
      const waiting = start(args, env);
      expect(await vppscope([...args, '--timeout', '100ms'], env)).toEqual({
        code: 1,
        out: '',
        err: 'error: nothing matched within 0.1 s\n',
      });
      sees({ kind: 'complete', nodes: [node('c')] });
      expect([await waiting.exit, JSON.parse(waiting.streams.out)]).toMatchObject([0, match]);
      expect((await vppscope([...args, '--timeout', '1ms'], env)).code).toBe(0);
    },
  );

  test('waits for a server that is yet to start, and exits 2 if none does', async () => {
    const path = await faultyPath((await deadServer()).port);
    const waiting = start(['wait', UP, '--server', path.url]);
    expect((await vppscope(['wait', UP, '--server', path.url, '--timeout', '100ms'])).code).toBe(2);
    path.port = (await cluster()).port;
    expect([await waiting.exit, waiting.streams.err]).toEqual([
      0,
      expect.stringMatching(/^warning: cannot reach .*\n$/),
    ]);
  });

  test.each([
    [UP, 0],
    ["G.V('none')", 1],
    ["G.V().Has('none').Count()", 1],
    ['G.V().Count()', 0],
    ['G.V().Ot()', 2],
  ])('for %s in a file exits %d at once', async (text, code) => {
    expect((await vppscope(['wait', text, ...savedGraph()])).code).toBe(code);
  });
});
