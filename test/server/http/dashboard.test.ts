import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { parseTime } from '../../../graph/query/language/times.js';
import { scriptedAgent, testServer } from '../../support/servers.js';
import { eventually } from '../../support/wait.js';

const HOUR_MS = 3_600_000;

test.each([
  ['ahead', 8 * HOUR_MS],
  ['behind', -8 * HOUR_MS],
])('the Grafana dashboard shows the present to a browser whose clock is %s', async (_name, skewMs) => {
  const server = await testServer();
  scriptedAgent(server.url, [{ id: 'v', metadata: { Type: 'vpp', Name: 'v' } }]);
  await eventually(() => expect(server.graph.node('v')).toBeDefined());
  const { panels } = JSON.parse(
    readFileSync(new URL('../../../deploy/grafana/dashboard.json', import.meta.url), 'utf8'),
  );
  const variables = { server: server.url, level: 'vpp', query: 'G', __to: Date.now() + skewMs };
  const filled = (text: string) =>
    text.replace(/\$\{(\w+)(?::raw)?\}/g, (_all, name: never) => variables[name]);
  for (const { url, url_options } of panels[0].targets) {
    const search = new URLSearchParams(
      url_options.params.map(({ key, value }: never) => [key, filled(value)]),
    );
    expect(await (await fetch(`${filled(url)}?${search}`)).json()).toMatchObject({
      nodes: expect.arrayContaining([expect.objectContaining({ id: 'v' })]),
    });
  }
});

test('now~T is T within the last ten seconds, and else now', () => {
  const now = 1_800_000_000_000;
  const ages = [-1, 0, 10_000, 10_001].map((age) => now - parseTime(`now~${now - age}`, now));
  expect(ages).toEqual([0, 0, 10_000, 0]);
});
