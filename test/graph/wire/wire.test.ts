import { expect, test } from '@jest/globals';
import { type Batch, ownership } from '../../../graph/index.js';
import { decodeBatch, encodeBatch } from '../../../graph/wire/batch.js';
import { decodeMessage, encodeMessage, MAX_PIECE_BYTES, piecesOf } from '../../../graph/wire/messages.js';
import { node } from '../../support/graphs.js';

const transaction = {
  source: { name: 'vpp/1', probe: 'vpp', precedence: -3, subject: { root: 'a', fingerprints: ['f'] } },
  replace: true,
  nodes: [node('a', { Tag: 'é\n"\\xff', Deep: { list: [1, null, true] } })],
  edges: [ownership('a', 'b')],
  removedNodes: ['x'],
  removedEdges: ['y'],
};

test.each<Batch>([
  { transactions: [transaction, { ...transaction, unreachable: '' }], gone: ['g'], roster: ['vpp/1'] },
  { transactions: [], gone: [], roster: [] },
  { transactions: [], gone: [] },
])('a batch survives the wire: %#', (batch) => {
  expect(decodeBatch(encodeBatch(batch))).toEqual(batch);
});

test("messages travel in Skydive's protobuf envelope", () => {
  const text = (value: string) => [value.length, ...Buffer.from(value)];
  const envelope = [
    0x0a,
    ...text('vppscope'),
    0x12,
    ...text('Ack'),
    0x20,
    0xc8,
    0x01,
    0x28,
    1,
    0x32,
    4,
    0x08,
    2,
    0x10,
    9,
  ];
  expect([...encodeMessage({ type: 'Ack', batch: 2, sequence: 9 })]).toEqual(envelope);
  expect(decodeMessage(Uint8Array.from(envelope))).toEqual({ type: 'Ack', batch: 2, sequence: 9 });
});

test('a large batch is cut into pieces, of which only the last says so', () => {
  const pieces = piecesOf(1, new Uint8Array(2 * MAX_PIECE_BYTES + 1));
  expect(pieces.map((piece) => piece.type === 'Piece' && [piece.data.length, piece.last])).toEqual([
    [MAX_PIECE_BYTES, false],
    [MAX_PIECE_BYTES, false],
    [1, true],
  ]);
});

test.each([
  [{ id: '', metadata: {} }, 'transactions.0.nodes.0.id'],
  [{ id: 'a', metadata: [] }, 'expected a JSON object'],
  [{ id: 'a', metadata: JSON.parse(`${'{"a":'.repeat(40)}1${'}'.repeat(40)}`) }, 'nested at most 32 deep'],
])('a malformed fact is refused by name: %#', (fact, cause) => {
  expect(() =>
    decodeBatch(encodeBatch({ transactions: [{ ...transaction, nodes: [fact] }], gone: [] })),
  ).toThrow(cause);
});
