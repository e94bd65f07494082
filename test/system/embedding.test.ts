import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { awkward } from '../support/awkward.js';
import { CHECKOUT } from '../support/box.js';
import { site, visit } from '../support/browser.js';
import { cluster } from '../support/large-network.js';
import { serverOf } from '../support/servers.js';
import { eventually } from '../support/wait.js';

/** A site whose files the test fills in once it knows the server. */
async function siteOfFiles() {
  const files = new Map<string, string>();
  const { origin } = await site(({ url }, response) =>
    response
      .writeHead(files.has(url!) ? 200 : 404, {
        'Content-Type': url!.endsWith('js') ? 'text/javascript' : 'text/html; charset=utf-8',
      })
      .end(files.get(url!)),
  );
  return { origin, files };
}

test('a page of another origin embeds the element, themes it, hears of selections, and selects and highlights', async () => {
  const { origin, files } = await siteOfFiles();
  const { url, become } = await serverOf(cluster(10, 2), { token: 't', allowedOrigins: [origin] });
  files.set(
    '/',
    `<vppscope-graph id="g" server="${url}" style="--vppscope-host: oklch(100% 0 0)"></vppscope-graph><output></output>
    <script>
      const g = document.getElementById('g');
      g.token = 't';
      addEventListener('vppscope-select', ({ detail }) => (document.querySelector('output').value = detail.element?.Metadata.Name ?? 'none'));
    </script>
    <script src="${url}/element.js"></script>`,
  );
  const { page, click, reads, captions, drawn, draws } = await visit(origin);
  await click('node-3');
  await reads('output', 'node-3');
  expect((await drawn('chosen'))[0]!.colour).toBe('rgb(255,255,255)');
  await page.evaluate('g.select("netns-client-5-0"); g.highlight(["vpp-forwarder-5", "vpp-forwarder-6"])');
  await eventually(async () =>
    expect(await captions('chosen')).toEqual([expect.stringMatching(/^client-5-0/)]),
  );
  expect(await captions('lit')).toEqual([
    expect.stringMatching(/^forwarder-5/),
    expect.stringMatching(/^forwarder-6/),
    expect.stringMatching(/^vxlan/),
  ]);
  await page.evaluate(
    'g.style.setProperty("--vppscope-vpp", "red"); g.setAttribute("query", `G.V().Has("Name", "tap0")`)',
  );
  await eventually(async () => expect((await drawn('vpp'))[0]!.colour).toBe('rgb(255,0,0)'));
  await page.evaluate('g.remove(); g.query = ""; g.select(); g.highlight(); document.body.prepend(g)');
  await become(cluster(11, 2));
  await draws('node-10\nhost · 3 inside');
});

test('an origin that is not allowed gets no graph, and is told why', async () => {
  const { origin, files } = await siteOfFiles();
  const { url } = await serverOf(awkward);
  files.set(
    '/',
    `<script type="module" src="${url}/element.js"></script><vppscope-graph server="${url}"></vppscope-graph>`,
  );
  const { reads, drawn } = await visit(origin);
  await reads('.trouble', '--allow-origin');
  expect(await drawn()).toEqual([]);
});

test("the package's element draws a saved snapshot, and names what is wrong with its settings", async () => {
  const { origin, files } = await siteOfFiles();
  const { client } = await serverOf(awkward);
  files.set('/graph', JSON.stringify(await client.topology()));
  files.set(
    '/element.js',
    readFileSync(
      CHECKOUT + JSON.parse(readFileSync(`${CHECKOUT}package.json`, 'utf8')).exports['./element'].default,
      'utf8',
    ),
  );
  files.set(
    '/',
    '<script type="module">import { VppscopeGraph } from "/element.js"</script><vppscope-graph id="g" snapshot="graph"></vppscope-graph>',
  );
  const { page, draws, reads } = await visit(origin);
  await draws('tap0', '✕ memif1/2');
  for (const [script, cause] of [
    ['g.level = "pod"', 'there is no level "pod"'],
    ['g.level = "vpp"; g.query = "G.Q()"', 'column 3'],
    ['g.snapshot = { Nodes: [{}], Edges: [] }', 'not a graph: Nodes.0.ID'],
    ['g.snapshot = "absent"', 'cannot read the snapshot absent: HTTP 404'],
    ['g.snapshot = undefined', 'needs a server or a snapshot'],
  ]) {
    await page.evaluate(script!);
    await reads('.trouble', cause!);
  }
});

test('the example of a page with its own Cytoscape instance follows the server', async () => {
  const { origin, files } = await siteOfFiles();
  const { url, become } = await serverOf(cluster(3, 2), { allowedOrigins: [origin] });
  files.set(`/?server=${url}`, readFileSync(`${CHECKOUT}examples/embedding/cytoscape.html`, 'utf8'));
  files.set(
    '/node_modules/cytoscape/dist/cytoscape.esm.min.mjs',
    readFileSync(`${CHECKOUT}node_modules/cytoscape/dist/cytoscape.esm.min.mjs`, 'utf8'),
  );
  const { reads } = await visit(`${origin}/?server=${url}`);
  await reads('output', '15 nodes');
  await become(cluster(4, 2));
  await reads('output', '20 nodes');
});
