import { execFileSync } from 'node:child_process';
import { expect, test } from '@jest/globals';
import cytoscape from 'cytoscape';
import { MultiDirectedGraph } from 'graphology';
import type { ExportFormat } from '../../graph/exports/names.js';
import { ownership } from '../../graph/index.js';
import { printable } from '../../graph/util/printable.js';
import { awkward, AWKWARD_NAMES } from '../support/awkward.js';
import { CHECKOUT } from '../support/box.js';
import { visit } from '../support/browser.js';
import type { Build } from '../support/network.js';
import { serverOf } from '../support/servers.js';

// Each export is read by the program that it is for.

/** A publisher chooses its own IDs. */
const withAwkwardIds: Build = (network) => {
  awkward(network);
  for (const id of AWKWARD_NAMES) {
    network.b.nodes.push({ id, metadata: { Type: 'netns', Name: 'thing' } });
    network.b.edges.push(ownership(network.b.id, id));
    network.b.join('cable', id, network.fwdB.id);
  }
};

async function exported(format: ExportFormat) {
  const { client } = await serverOf(withAwkwardIds);
  return client.export(format, { level: 'vpp' });
}

const run = (input: string, program: string, ...args: string[]) =>
  execFileSync(program, args, { input, encoding: 'utf8', stdio: 'pipe' });

function expectWhole(
  nodeLabels: unknown[],
  edgeLabels: unknown[],
  shown: (name: string) => string = (name) => name,
) {
  expect(nodeLabels).toEqual(expect.arrayContaining(AWKWARD_NAMES.map(shown)));
  const count = (labels: unknown[], label: string) => labels.filter((each) => each === label).length;
  const { length } = AWKWARD_NAMES;
  expect([
    count(nodeLabels, 'thing'),
    ...['cable', 'tap', 'memif'].map((type) => count(edgeLabels, type)),
  ]).toEqual([length, length, length, 2]);
}

test('Graphviz draws the dot', async () => {
  const { page } = await visit('about:blank');
  const svg = run(await exported('dot'), 'dot', '-Tsvg');
  // Graphviz 2 writes a node's ID into its SVG with too little escaping.
  await page.setContent(svg.replace(/<title>.*?<\/title>|<!--.*?-->/gs, ''));
  expectWhole(
    await page.locator('.node text').allTextContents(),
    await page.locator('.edge text').allTextContents(),
    printable,
  );
});

test('Mermaid draws the flowchart', async () => {
  const { page } = await visit('about:blank');
  await page.addScriptTag({ path: `${CHECKOUT}node_modules/mermaid/dist/mermaid.min.js` });
  await page.evaluate(
    `mermaid.render('chart', ${JSON.stringify(await exported('mermaid'))}).then(({ svg }) => (document.body.innerHTML = svg))`,
  );
  // It breaks long labels into lines.
  const unspaced = (text: string) => text.replace(/\s/g, '');
  const texts = async (selector: string) => (await page.locator(selector).allTextContents()).map(unspaced);
  expectWhole(await texts('.node'), await texts('.edgeLabel'), (name) => unspaced(printable(name)));
  expect(await page.evaluate('[window.hacked, document.querySelectorAll("img, a").length]')).toEqual([
    undefined,
    0,
  ]);
});

test('NetworkX reads the GraphML', async () => {
  const script = `
import json, sys, networkx
graph = networkx.parse_graphml(sys.stdin.read())
print(json.dumps([[each[-1] for each in view(data='label')] for view in (graph.nodes, graph.edges)]))`;
  const [nodes, edges] = JSON.parse(run(await exported('graphml'), '/usr/bin/python3', '-c', script));
  expectWhole(nodes, edges, printable);
});

test('Cytoscape.js reads its JSON, with ownership as nesting', async () => {
  const cy = cytoscape({ headless: true, elements: JSON.parse(await exported('cytoscape')) });
  expectWhole(
    cy.nodes().map((node) => node.data('label')),
    cy.edges().map((edge) => edge.data('label')),
  );
  expect(
    cy
      .nodes()
      .orphans()
      .map((node) => node.data('label'))
      .sort(),
  ).toEqual(['a', 'b']);
});

test('graphology reads its JSON, with what sigma needs and nothing that it trips on', async () => {
  const graph = MultiDirectedGraph.from(JSON.parse(await exported('graphology')));
  expectWhole(
    graph.mapNodes((_key, { label }) => label),
    graph.mapEdges((_key, { label }) => label),
  );
  expect(graph.everyNode((_key, { x, y, type }) => Number.isFinite(x + y) && type === undefined)).toBe(true);
});
