import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, test } from '@jest/globals';
import { build } from 'esbuild';
import { Client } from '../../client/index.js';
import { CHECKOUT, VPPSCOPE } from '../support/box.js';
import { node } from '../support/graphs.js';
import { background } from '../support/processes.js';
import { afterThisTest, scratchDirectory } from '../support/resources.js';
import { faultyPath, scriptedAgent, testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';

async function demo(interval: string) {
  const token = 'a secret';
  const running = background([...VPPSCOPE, 'demo', '--listen', '127.0.0.1:0', '--interval', interval], {
    VPPSCOPE_TOKEN: token,
  });
  const server = await eventually(() => /http:\S+/.exec(running.streams.out)![0]);
  const env = { VPPSCOPE_SERVER: server, VPPSCOPE_TOKEN: token };
  const example = (name: string, ...args: string[]) =>
    background([process.execPath, `${CHECKOUT}examples/client/${name}.mjs`, ...args], env);
  return { example, env, client: new Client({ server, token }) };
}

test('the examples that query, mirror and publish do what they say', async () => {
  const { example, client } = await demo('1h');
  await example('mirror').prints('8 links, 1 between hosts');
  expect(await example('query', 'web').exit).toEqual({ code: 0, out: 'nsm0 on host-a is UP\n', err: '' });
  const publishing = example('publish', 'host-b', 'r7');
  const racked = () => client.query("G.V().Has('Type', 'rack').Out().ValueMap('Name', 'Rack')");
  await eventually(async () => expect(await racked()).toEqual([{ Name: 'host-b', Rack: 'r7' }]));
  publishing.child.kill('SIGINT');
  expect([(await publishing.exit).code, await racked()]).toEqual([0, []]);
});

test('the example that watches tells of a memif that goes down and comes back', async () => {
  const watching = (await demo('300ms')).example('watch');
  await watching.prints('down: memif1/0 on host-b');
  await watching.prints('up again: memif');
});

test('watch ends quietly when its reader has had enough', async () => {
  const { env } = await demo('300ms');
  const piped = background(
    ['bash', '-o', 'pipefail', '-c', '"$@" watch --json | head -c 18', '-', ...VPPSCOPE],
    env,
  );
  expect(await piped.exit).toEqual({ code: 0, out: '{"Type":"Snapshot"', err: '' });
});

/** It tells what it sees by publishing it. */
const PAGE_SCRIPT = `
  import { Client } from 'vppscope/client';
  const server = new URLSearchParams(location.search).get('server');
  const client = new Client({ server, token: 'a b+c' });
  const publication = client.publish({ name: 'page', host: 'browser' });
  const seen = { Type: 'report', Name: 'report', Events: [] };
  const tell = (more) => publication.report({ kind: 'complete', nodes: [{ id: 'report', metadata: structuredClone(Object.assign(seen, more)) }] });
  const { graph, events } = client.mirror("G.V().Has('Type', 'thing')");
  events.subscribe(({ Type }) => tell({ Mirrored: graph.nodes().sort(), Events: [...seen.Events, Type] }));
  new Client({ server, token: 'wrong' }).watch().subscribe({ error: ({ message }) => tell({ Refusal: message }) });
  tell({ Queried: await client.query('G.V($id).Values("Name")', { params: { id: 'a' }, as: 'strings' }) });
`;

test('in a browser, from another origin, the client queries, mirrors, resumes and publishes', async () => {
  const { outputFiles, metafile } = await build({
    stdin: { contents: PAGE_SCRIPT, resolveDir: CHECKOUT },
    bundle: true,
    format: 'esm',
    platform: 'browser',
    write: false,
    metafile: true,
  });
  expect(Object.keys(metafile.inputs).filter((path) => /koffi|dist\/(probes|server)/.test(path))).toEqual([]);
  const site = createServer((request, response) =>
    request.url === '/page.js'
      ? response.setHeader('Content-Type', 'text/javascript').end(outputFiles[0]!.text)
      : response.setHeader('Content-Type', 'text/html').end('<script type="module" src="/page.js"></script>'),
  );
  await once(site.listen(0, '127.0.0.1'), 'listening');
  afterThisTest(() => (site.closeAllConnections(), site.close()));
  const origin = `http://127.0.0.1:${(site.address() as AddressInfo).port}`;
  const { url, port, graph } = await testServer({ token: 'a b+c', allowedOrigins: [origin] });
  const { sees } = scriptedAgent(url, [node('a')], { token: 'a b+c' });
  await eventually(() => expect(graph.node('a')).toBeDefined());
  const path = await faultyPath(port);
  background([
    'chromium',
    ...'--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking'.split(' '),
    ...'--disable-component-update --disable-sync --no-proxy-server --remote-debugging-port=0'.split(' '),
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    `--user-data-dir=${scratchDirectory()}`,
    `${origin}/?server=${path.url}`,
  ]);
  const reports = (expected: Record<string, unknown>) =>
    eventually(() => expect(graph.node('report')?.Metadata).toMatchObject(expected));
  await reports({ Queried: ['a'], Mirrored: ['a'], Refusal: expect.stringContaining('rejected the token') });
  path.cut();
  sees({ kind: 'change', nodes: [node('b')] });
  await reports({ Mirrored: ['a', 'b'], Events: ['Snapshot', 'Disconnected', 'Resumed', 'Changes'] });
});
