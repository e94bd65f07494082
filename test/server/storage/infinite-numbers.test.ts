import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { Topology } from '../../../graph/topology.js';
import { decodeBatch, encodeBatch } from '../../../graph/wire/batch.js';
import { recordsShape } from '../../../graph/wire/stored.js';
import { packCheckpoint, unpack, unpackCheckpoint } from '../../../server/storage/packing.js';
import { MATCHERS, RULES } from '../../support/graphs.js';
import { Diagnosed } from '../../support/network.js';
import { serverOf } from '../../support/servers.js';

test('a number that JSON cannot store is refused by name, wherever it comes in', async () => {
  const { url, graph } = await serverOf((network) => network.uplinks());
  const ends = '"Parent": "vpp-fwd-a-if-uplink", "Child": "vpp-fwd-b-if-uplink"';
  for (const [method, path, body, message] of [
    [
      'POST',
      'edge',
      `{"ID": "e", ${ends}, "Metadata": {"RelationType": "layer2", "VNI": 1e999}}`,
      'finite number at VNI',
    ],
    ['POST', 'node', '{"ID": "n", "Metadata": {"Type": "t", "Name": "n", "A": [{"B": -1e999}]}}', 'at A.0.B'],
    ['PATCH', 'node/vpp-fwd-a', '[{"op": "add", "path": "/Metadata/N", "value": 1e999}]', 'finite'],
    ['POST', 'mutes', '{"Query": "G.V($a)", "Params": {"a": 1e999}, "Seconds": 1}', 'finite number at a'],
  ] as const) {
    const answer = await fetch(`${url}/api/${path}`, { method, body });
    expect([answer.status, await answer.text()]).toEqual([400, expect.stringContaining(message)]);
  }
  expect([graph.edge('e'), graph.node('n')]).toEqual([undefined, undefined]);

  const source = { name: 's', probe: 'p', precedence: 0 };
  const nodes = [{ id: 'n', metadata: { MTU: 12345 } }];
  const transaction = { source, replace: true, nodes, edges: [], removedNodes: [], removedEdges: [] };
  const bytes = Buffer.from(encodeBatch({ transactions: [transaction], gone: [] }));
  bytes.write('1e999', bytes.indexOf('12345'));
  expect(() => decodeBatch(bytes)).toThrow('finite number at MTU');
});

test('a checkpoint opens whatever the derived values that a release saved in it', async () => {
  const { topology } = new Diagnosed((network) => [network.uplinks(), network.service(7, { MTU: 9000 })]);
  const text = unpack(await packCheckpoint(topology.checkpoint('epoch')));
  const derived =
    '"derived":{"links":[],"chains":[{"ID":"c","State":7,"Hops":[{"VNI":null}]}],"findings":[]},';
  const older = text.replace('"of":"edges",', (key) => key + derived);
  expect(older).not.toBe(text);
  const restored = new Topology(MATCHERS, { rules: RULES });
  restored.restore(unpackCheckpoint(gzipSync(older)));
  expect(restored.diagnosis.chains()).toEqual(topology.diagnosis.chains());
  expect(restored.diagnosis.chains()).toHaveLength(1);
});

test("a journal opens whatever the counters' verdicts are", () => {
  const verdicts = [{ code: 'drops-rising', drops: null, errors: 0, packets: 0 }];
  expect(recordsShape.parse([{ kind: 'traffic', nodes: [{ node: 'n', verdicts }] }])).toHaveLength(1);
});
