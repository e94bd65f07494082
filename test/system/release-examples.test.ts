import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { Client } from '../../client/index.js';
import { FIXTURES } from '../release/wire.mjs';
import { Box, CHECKOUT, VPPSCOPE } from '../support/box.js';
import { site, visit } from '../support/browser.js';
import { described, linkLabels } from '../support/graphs.js';
import { background } from '../support/processes.js';
import { eventually } from '../support/wait.js';

// The fixtures lie within this package, so their imports of `vppscope/…` reach today's build.
const plugin = (name: string) => ['--plugin', `${FIXTURES}/examples/plugins/${name}.mjs`];

async function demo(interval: string, ...flags: string[]) {
  const running = background([
    ...VPPSCOPE,
    'demo',
    '--listen',
    '127.0.0.1:0',
    '--interval',
    interval,
    ...flags,
  ]);
  const server = await eventually(() => /http:\S+/.exec(running.streams.out)![0]);
  const example = (name: string, ...args: string[]) =>
    background([process.execPath, `${FIXTURES}/examples/client/${name}.mjs`, ...args], {
      VPPSCOPE_SERVER: server,
    });
  return { server, example, client: new Client({ server }) };
}

test('the released programs that mirror, query and publish do what they say', async () => {
  const { example, client } = await demo('1h');
  await example('mirror').prints('8 links, 1 between hosts');
  expect(await example('query', 'web').exit).toEqual({ code: 0, out: 'nsm0 on host-a is UP\n', err: '' });
  const publishing = example('publish', 'host-b', 'r7');
  const racked = () => client.query("G.V().Has('Type', 'rack').Out().ValueMap('Name', 'Rack')");
  await eventually(async () => expect(await racked()).toEqual([{ Name: 'host-b', Rack: 'r7' }]));
  publishing.child.kill('SIGINT');
  expect([(await publishing.exit).code, await racked()]).toEqual([0, []]);
});

test('the released program that watches, and the released rule, follow the changes', async () => {
  const { example, client } = await demo('500ms', ...plugin('untagged'));
  const watching = example('watch');
  await eventually(async () =>
    expect((await client.findings()).find(({ Code }) => Code === 'tap-untagged')).toMatchObject({
      Message: 'fwd-a/tap2 has no tag',
      Commands: [{ Command: expect.stringContaining('set interface tag tap2 batch') }],
    }),
  );
  await watching.prints('down: memif1/0 on host-b');
  await watching.prints('up again: memif');
});

test('the released probe and collector add their facts', async () => {
  const { client } = await demo('1h', ...plugin('roles'), ...plugin('threads'));
  await eventually(async () => {
    const graph = await client.topology();
    expect(described(graph, 'fwd-b:host-uplink')).toMatchObject({ Type: 'af_packet', Role: 'uplink' });
    expect(described(graph, 'fwd-a:vpp_main')).toMatchObject({ Type: 'thread', CpuID: expect.any(Number) });
  });
});

test('the released matcher adds its link', async () => {
  const host = await Box.host('node1');
  host.sh(
    'for name in a b; do ip link add name $name type bridge; ip link set dev $name alias cable:7; done',
  );
  const { stdout } = host.run([...VPPSCOPE, 'snapshot', '--json', ...plugin('cables')]);
  expect(linkLabels(JSON.parse(stdout))).toEqual(['cable node1:a node1:b']);
});

test('the released page follows the server, and the element has its released attributes', async () => {
  const { origin } = await site(({ url }, response) => {
    const [type, file] = url!.endsWith('.mjs')
      ? ['text/javascript', `${CHECKOUT}node_modules/cytoscape/dist/cytoscape.esm.min.mjs`]
      : ['text/html', `${FIXTURES}/examples/embedding/cytoscape.html`];
    response.writeHead(200, { 'Content-Type': type }).end(readFileSync(file));
  });
  const { server } = await demo('1h', '--allow-origin', origin);
  const { page, reads } = await visit(`${origin}/?server=${server}`);
  await reads('output', /^[1-9]\d* nodes$/);
  await page.addScriptTag({ url: `${server}/element.js` });
  expect(await page.evaluate('customElements.get("vppscope-graph").observedAttributes')).toEqual(
    expect.arrayContaining(['server', 'token', 'snapshot', 'query', 'level', 'at']),
  );
});
