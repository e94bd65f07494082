import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { expect, test } from '@jest/globals';
import { EXPORT_FORMATS, EXPORT_LEVELS } from '../../../graph/exports/names.js';
import { vppscope } from '../../cli/terminal.js';
import { awkward } from '../../support/awkward.js';
import { cluster } from '../../support/large-network.js';
import type { Build } from '../../support/network.js';
import { scratchDirectory } from '../../support/resources.js';
import { serverOf } from '../../support/servers.js';

const backwards =
  (build: Build): Build =>
  (network) => {
    build(network);
    for (const list of [network.places, ...network.places.flatMap(({ nodes, edges }) => [nodes, edges])])
      list.reverse();
  };

test.each(EXPORT_FORMATS.filter((format) => format !== 'html'))(
  '%s is the same from a server and from its snapshot, at each level',
  async (format) => {
    const { url, client } = await serverOf(awkward);
    const file = join(scratchDirectory(), 'graph.json');
    writeFileSync(file, await client.export('skydive'));
    for (const level of EXPORT_LEVELS) {
      const args = ['export', '--format', format, '--level', level];
      const live = await vppscope([...args, '--server', url]);
      expect(live).toMatchObject({ code: 0, err: '' });
      expect(await vppscope([...args, '--file', file])).toEqual(live);
    }
  },
);

test.each(['dot', 'mermaid', 'graphml', 'grafana'] as const)(
  '%s does not depend on the order of arrival',
  async (format) => {
    const [one, other] = [await serverOf(awkward), await serverOf(backwards(awkward))];
    expect(await other.client.export(format)).toBe(await one.client.export(format));
  },
);

test.each([
  'G.E().Has("Type", "memif")',
  'G.V().Has("Type", "tap")',
  'G.Findings()',
  'G.Chains()',
  'G.V().Has("Type", $type).SubGraph()',
])('no edge is without its ends for %s', async (query) => {
  const { client } = await serverOf(awkward);
  for (const level of EXPORT_LEVELS) {
    const { nodes, edges } = JSON.parse(
      await client.export('grafana', { query, level, params: { type: 'memif' } }),
    );
    const ids = nodes.map(({ id }: { id: string }) => id);
    expect(ids.length).toBeGreaterThan(0);
    expect(ids).toEqual(
      expect.arrayContaining(edges.flatMap(({ source, target }: Record<string, string>) => [source, target])),
    );
  }
});

test.each([
  [['--format', 'png'], 'there is no format "png"; there are skydive'],
  [['--format', 'dot', '--level', 'pod'], 'Allowed choices are interface, vpp, host'],
  [['--format', 'dot', 'G.V().Count()'], 'needs a query that gives nodes'],
  [['--format', 'dot', 'G.V().Hsa()'], 'did you mean Has?'],
])('export %j is refused: %s', async (args, cause) => {
  const { url } = await serverOf(awkward);
  expect(await vppscope(['export', '--server', url, ...args])).toEqual({
    code: 2,
    out: '',
    err: expect.stringContaining(cause),
  });
});

test('a diagram too large for Mermaid comes with advice', async () => {
  const { url } = await serverOf(cluster(10, 20));
  expect(await vppscope(['export', '--server', url, '--format', 'mermaid'])).toMatchObject({
    code: 0,
    err: expect.stringContaining('export a higher level'),
  });
});

test("the Grafana dashboard's requests get its columns, and nodes and edges of one moment", async () => {
  const { url, become } = await serverOf(awkward);
  const { panels, templating } = JSON.parse(
    readFileSync(new URL('../../../deploy/grafana/dashboard.json', import.meta.url), 'utf8'),
  );
  const variables = new Map<string, string>(
    templating.list.map(({ name, current }: never) => [name, current?.['value']]),
  );
  variables.set('server', url).set('__to', String(Date.now()));
  const filled = (text: string) =>
    text.replace(/\$\{(\w+)(?::raw)?\}/g, (_all, name) => variables.get(name)!);
  async function rowsOf({ url: path, url_options, root_selector, columns }: (typeof panels)[0]) {
    const search = new URLSearchParams(
      url_options.params.map(({ key, value }: never) => [key, filled(value)]),
    );
    const answer = (await (await fetch(`${filled(path)}?${search}`)).json()) as never;
    const rows: Record<string, string>[] = root_selector ? answer[root_selector] : answer;
    expect(Object.keys(rows[0]!)).toEqual(
      expect.arrayContaining(columns.map(({ selector }: never) => selector)),
    );
    return rows;
  }
  await rowsOf(panels[1].targets[0]);
  const nodes = await rowsOf(panels[0].targets[0]);
  await become(cluster(3, 2));
  const edges = await rowsOf(panels[0].targets[1]);
  expect(nodes.map(({ id }) => id)).toEqual(
    expect.arrayContaining(edges.flatMap(({ source, target }) => [source, target])),
  );
  expect((await fetch(`${url}/api/export/grafana?at=1000`)).status).toBe(400);
});

test("skydive-ui's configuration gives VPPs and memifs titled levels and icons, and leaves the rest", () => {
  const weightTitles = new Map();
  const config = runInNewContext(
    readFileSync(new URL('../../../deploy/skydive-ui/config.js', import.meta.url), 'utf8'),
    { App: { tc: { weightTitles } } },
  );
  const shown = (data: object) => config.nodeAttrs({ icon: 'own', weight: 20000 }, { data });
  const [vpp, memif] = [shown({ Type: 'vpp' }), shown({ Type: 'memif', Driver: 'vpp' })];
  expect([vpp, memif].map(({ weight }) => weightTitles.get(weight))).toEqual(['VPPs', 'VPP interfaces']);
  expect(new Set([vpp.icon, memif.icon, 'own']).size).toBe(3);
  expect(shown({ Type: 'rack' })).toEqual({ icon: 'own', weight: 20000 });
});

test.each([[['--level', 'host']], [['G.V().Has("Type", "tap")']]])(
  'an excerpt by %j keeps its marks, and never passes as a healthy graph',
  async (args) => {
    const [{ url }, file] = [await serverOf(awkward), join(scratchDirectory(), 'graph.json')];
    writeFileSync(file, (await vppscope(['export', '--server', url, '--format', 'skydive', ...args])).out);
    expect((await vppscope(['export', '--file', file, '--format', 'dot'])).out).toContain('label="✕ a"');
    expect(await vppscope(['doctor', '--file', file])).toMatchObject({
      code: 1,
      out: expect.stringContaining('only an excerpt'),
    });
  },
);
