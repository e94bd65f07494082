import { expect, test } from '@jest/globals';
import { type JournalRecord, ownership } from '../../../graph/index.js';
import { finish } from '../../../graph/util/pausing.js';
import { pack, packPieces, unpack, unpackLines, unpackMembers } from '../../../server/storage/packing.js';
import { serializeRecords, unpackingRecords } from '../../../server/storage/record-packing.js';
import { agentOn, node, says } from '../../support/graphs.js';

const LINES = Array.from({ length: 2000 }, (_, index) => `${index} ${'é'.repeat(500)}`);

test('a long text is unpacked a member at a time, and any gunzip reads it whole', async () => {
  const packed = await packPieces(LINES.map((line) => `${line}\n`));
  expect([...unpackMembers(packed)]).toHaveLength(4);
  expect([...unpackLines(packed)].join('\n') === LINES.join('\n')).toBe(true);
  expect(unpack(packed) === `${LINES.join('\n')}\n`).toBe(true);
  expect([...unpackLines(pack('a\nb'))]).toEqual(['a', 'b']);
});

test('damage in any member is noticed', async () => {
  const packed = await packPieces(LINES);
  expect(() => [...unpackMembers(packed.subarray(0, -1))]).toThrow();
  packed[packed.length - 20]! ^= 0xff;
  expect(() => [...unpackMembers(packed)]).toThrow();
});

test('a large entry is read back with pauses, and is the same JSON to the released reader', async () => {
  const awkward = { Text: '\n\t"nodes":[', nodes: [1], edges: [], Padding: 'x'.repeat(1000) };
  const [nodes, none] = [Array.from({ length: 1050 }, (_, index) => node(`n${index}`, awkward)), []];
  const records: JournalRecord[] = [
    { kind: 'traffic', nodes: [{ node: 'n1', verdicts: [] }] },
    says(agentOn('a'), 'empty', { nodes: none, edges: none, removedNodes: none }),
    says(agentOn('a'), 'large', { nodes, edges: [ownership('n0', 'n1')] }),
    {
      kind: 'edits',
      publisher: agentOn('b'),
      edits: [
        { kind: 'update', of: 'nodes', id: 'n1', revision: 0, metadata: awkward },
        { kind: 'add', edges: [ownership('n1', 'n2')], nodes: [node('added')] },
      ],
    },
  ];
  const packed = (await serializeRecords(records)) as Uint8Array;
  expect([...unpackingRecords(packed)]).toHaveLength(14);
  expect(finish(unpackingRecords(packed))).toEqual(records);
  expect(JSON.parse(unpack(packed))).toEqual(records);
  expect(finish(unpackingRecords(pack(JSON.stringify(records))))).toEqual(records);
});
