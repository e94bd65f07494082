import { expect, test } from '@jest/globals';
import { Client } from '../../../client/index.js';
import { node } from '../../support/graphs.js';
import { afterThisTest } from '../../support/resources.js';
import { faultyPath, testServer } from '../../support/servers.js';
import { eventually } from '../../support/wait.js';

function publication(server: string, options = {}) {
  const started = new Client({ server, ...options }).publish({
    name: 'racks',
    host: 'hé',
    timing: { firstRetryMs: 5 },
  });
  afterThisTest(() => started.close());
  return started;
}

test('what is acknowledged is in the graph, and what is gone is not', async () => {
  const { url, graph } = await testServer();
  const racks = publication(url);
  racks.report({ kind: 'complete', nodes: [node('a')] });
  await racks.acknowledged();
  expect(graph.node('a')).toMatchObject({ Host: 'hé', Origin: 'probe.hé' });
  racks.report({ kind: 'change', nodes: [node('b')] });
  await racks.acknowledged();
  expect(graph.nodeCount).toBe(2);
  racks.report({ kind: 'gone' });
  await racks.acknowledged();
  expect(graph.nodeCount).toBe(0);
});

test('a new server gets all of it again', async () => {
  const [first, second] = [await testServer(), await testServer()];
  const path = await faultyPath(first.port);
  const racks = publication(path.url);
  racks.report({ kind: 'complete', nodes: [node('a')] });
  await racks.acknowledged();
  path.port = second.port;
  path.cut();
  await eventually(() => expect(second.graph.node('a')).toBeDefined());
});

test("a later run keeps the earlier one's nodes, as stale, until it has reported", async () => {
  const { url, graph, logger } = await testServer();
  const earlier = publication(url);
  earlier.report({ kind: 'complete', nodes: [node('a'), node('b')] });
  await earlier.acknowledged();
  earlier.close();
  await eventually(() => expect(logger.warnings).toHaveLength(1));
  const later = publication(url);
  await later.acknowledged();
  expect(graph.node('b')?.Metadata.Stale).toBe(true);
  later.report({ kind: 'complete', nodes: [node('a')] });
  await later.acknowledged();
  expect(graph.snapshot().Nodes).toMatchObject([{ ID: 'a', Revision: 3 }]);
});

test('a wait for an acknowledgement ends with the reason that none comes', async () => {
  const racks = publication((await testServer({ token: 't' })).url, { timeoutMs: 20 });
  racks.report({ kind: 'complete' });
  await eventually(() => expect(racks.acknowledged()).rejects.toThrow('it needs a token'));
});

test('a publisher needs a name and a host', () => {
  expect(() => new Client({ server: 'http://127.0.0.1:1' }).publish({ name: 'a', host: '' })).toThrow(
    '"host"',
  );
});
