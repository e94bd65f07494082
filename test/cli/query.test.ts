import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { SMALL_GRAPH } from '../graph/query/small-graph.js';
import { afterThisTest, scratchDirectory } from '../support/resources.js';
import { testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { start, vppscope } from './terminal.js';

function askFile(...args: string[]) {
  const file = join(scratchDirectory(), 'graph.json');
  writeFileSync(file, JSON.stringify(SMALL_GRAPH));
  return vppscope(['query', '--file', file, ...args]);
}

test.each<[string[], string]>([
  [
    ["G.V().Has('MTU', Gt($mtu))", '--param', 'mtu=1400'],
    'NAME  TYPE   STATE  HOST  ID\nm1    memif  UP     h1    m1\nm2    memif  UP     h1    m2\n',
  ],
  [["G.V().Has('MTU', Within($all)).Id()", '--param', 'all:=[1500]', '--json'], '[\n  "m2"\n]\n'],
  [["G.E().Has('Type', 'tap')"], 'RELATION  TYPE  PARENT  CHILD\nlayer2    tap   t1      eth\n'],
  [["G.V('eth').InE().InV().Path()"], 'eth -> [tap] -> t1\n'],
  [["G.V().GroupCount('State')"], 'DOWN  1\nUP    2\n'],
  [["G.V().Has('VPP').ValueMap('Name', 'IPV6')"], 'Name  IPV6\nm1\nm2    2001:db8::2/64\n'],
  [["G.V().Has('none')"], ''],
  [['G.V().Count()', '--explain'], 'V.Count: read the stored count of nodes\n'],
])('query %j prints for people', async (args, out) => {
  expect(await askFile(...args)).toEqual({ code: 0, out, err: '' });
});

test('a query follows a proxy that redirects it', async () => {
  const { url } = await testServer();
  const proxy = createServer((request, response) =>
    response.writeHead(307, { Location: url + request.url }).end(),
  );
  afterThisTest(() => proxy.close().closeAllConnections());
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const VPPSCOPE_SERVER = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  expect(await vppscope(['query', 'G.V().Count()'], { VPPSCOPE_SERVER })).toEqual({
    code: 0,
    out: '0\n',
    err: '',
  });
});

test('a bad query exits 2, with a caret', async () => {
  expect(await askFile('G.V().Ot()')).toEqual({
    code: 2,
    out: '',
    err: 'error: Ot is no step; did you mean Out? (at column 7)\n  G.V().Ot()\n        ^\n',
  });
});

test("every example in the manual's cookbook prints what the manual says, on the demo's cluster", async () => {
  const manual = readFileSync(new URL('../../docs/queries.md', import.meta.url), 'utf8');
  const examples = [...manual.matchAll(/^\$ vppscope query '(.*)'(.*)\n((?:[^$`\n].*\n)*)/gm)];
  expect(examples).toHaveLength(manual.match(/^\$ /gm)!.length);
  const demo = start(['demo', '--listen', '127.0.0.1:0', '--interval', '1h']);
  const VPPSCOPE_SERVER = await eventually(() => /http:\S+/.exec(demo.streams.out)![0]);
  await eventually(() => expect(demo.streams.out.match(/linked/g)).toHaveLength(8));
  for (const [, gremlin = '', flags = '', out] of examples) {
    expect({
      gremlin,
      ...(await vppscope(['query', gremlin, ...flags.split(' ').filter(Boolean)], { VPPSCOPE_SERVER })),
    }).toEqual({ gremlin, code: 0, out, err: '' });
  }
});
