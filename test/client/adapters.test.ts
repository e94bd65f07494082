import { expect, test } from '@jest/globals';
import cytoscape from 'cytoscape';
import { DirectedGraph, MultiDirectedGraph } from 'graphology';
import { firstValueFrom } from 'rxjs';
import { countersBy } from '../../graph/store/counters.js';
import { watchedCluster } from '../support/cluster.js';
import { type Build, NO_LINK } from '../support/network.js';
import { afterThisTest } from '../support/resources.js';
import { serverOf } from '../support/servers.js';
import { eventually } from '../support/wait.js';

const services =
  (numbers: number[], metadata = {}): Build =>
  (network) => {
    network.uplinks();
    for (const number of numbers) network.service(number, { MTU: 1400, ...metadata });
  };

test("a caller's Cytoscape instance ends up as a fresh export would fill it, and keeps what the caller put there", async () => {
  const { client, become } = await serverOf(services([1, 2]));
  const cy = cytoscape({ headless: true, elements: [{ data: { id: 'mine' } }] });
  const mirror = client.mirrorCytoscape(cy, '', { level: 'interface' });
  afterThisTest(() => mirror.close());
  await mirror.ready;
  const kept = cy.nodes('[label = "tap2"]').first().position({ x: 5, y: 6 }).data('note', 'mine');
  await become(services([2, 3], NO_LINK));
  const exported = cytoscape({ headless: true, elements: JSON.parse(await client.export('cytoscape')) });
  const told = (core: cytoscape.Core) =>
    core
      .elements('[element]')
      .map((each) =>
        ['id', 'parent', 'source', 'target', 'label', 'health'].map((key) => each.data(key)).join(' '),
      )
      .sort();
  await eventually(() => expect(told(cy)).toEqual(told(exported)));
  const again = cy.getElementById(kept.id());
  expect([again.position(), again.data('note'), cy.getElementById('mine').length]).toEqual([
    { x: 5, y: 6 },
    'mine',
    1,
  ]);
});

test("a caller's graphology graph follows a level, with the attributes that the caller wants", async () => {
  const { client, become } = await serverOf(services([1]));
  const graph = new MultiDirectedGraph<never, never>();
  const mirror = client.mirror('', { graph, level: 'host', initial: () => ({ x: 1, y: 2 }) });
  afterThisTest(() => mirror.close());
  await mirror.ready;
  expect([graph.mapNodes((_key, { x }) => x), graph.size]).toEqual([[1, 1], 1]);
  await become(services([1, 2, 3]));
  await eventually(() => expect([graph.order, graph.size]).toEqual([2, 3]));
  expect(() => client.mirror('', { graph: new DirectedGraph() })).toThrow('{ multi: true }');
});

test('rates are delivered separately, and change nothing in the graph', async () => {
  const { client, change } = await watchedCluster({ heartbeatMs: 30 });
  const mirror = client.mirror('G.V().Has("Name", "tap1")', { rates: true });
  let packets = 0;
  const types = new Set<string>();
  mirror.events.subscribe(({ Type }) => types.add(Type));
  afterThisTest(() => mirror.close());
  await eventually(() => {
    change('fwd-a', (state) =>
      state.set('tap1', { counters: countersBy((name) => (name === 'RxPackets' ? ++packets : 0)) }),
    );
    expect(mirror.graph.mapNodes((_key, { Rates }) => Rates)).toEqual([
      expect.objectContaining({ RxDropped: 0 }),
    ]);
  });
  expect([...types].sort()).toEqual(['Rates', 'Snapshot']);
});

test('an unknown level is refused', async () => {
  const { client } = await serverOf(services([]));
  await expect(firstValueFrom(client.watch('', { level: 'pod' as never }))).rejects.toThrow('Level');
});
