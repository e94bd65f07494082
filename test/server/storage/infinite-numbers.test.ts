import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { decodeBatch, encodeBatch } from '../../../graph/wire/batch.js';
import { recordsShape } from '../../../graph/wire/stored.js';
import { packCheckpoint, unpack, unpackCheckpoint } from '../../../server/storage/packing.js';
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

test('a checkpoint opens whatever its derived values are', async () => {
  const { topology } = new Diagnosed((network) => [network.uplinks(), network.service(7, { MTU: 9000 })]);
  const text = unpack(await packCheckpoint(topology.checkpoint('epoch')));
  const derivedAfter = (pattern: RegExp, replacement: string) => {
    expect(text).toMatch(pattern);
    const { parts } = unpackCheckpoint(gzipSync(text.replace(pattern, replacement)));
    return [...parts].flatMap((part) => (part.kind === 'stamps' ? (part.derived ?? []) : []))[0]!;
  };
  expect(derivedAfter(/(?<="Hops":[^\]]*"VNI":)7/, 'null').chains).toHaveLength(1);
  expect(derivedAfter(/(?<="chains":\[\{"ID":"[^"]*","State":)"UP"/, '7').chains).toEqual([]);
});

test("a journal opens whatever the counters' verdicts are", () => {
  const verdicts = [{ code: 'drops-rising', drops: null, errors: 0, packets: 0 }];
  expect(recordsShape.parse([{ kind: 'traffic', nodes: [{ node: 'n', verdicts }] }])).toHaveLength(1);
});
