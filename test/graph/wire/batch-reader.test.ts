import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { z } from 'zod';
import { type Batch, ownership } from '../../../graph/index.js';
import { parseJsonObject } from '../../../graph/util/json.js';
import { decodeBatch, decodingBatch, encodeBatch } from '../../../graph/wire/batch.js';
import { decodeProtobuf, encodeProtobuf } from '../../../graph/wire/codec.js';
import { node } from '../../support/graphs.js';

const [id, ids] = [z.string().min(1), z.array(z.string().min(1))];
const optional = <Value>(shape: z.ZodType<Value>) => shape.nullish().transform((value) => value ?? undefined);
const metadata = z.string().transform(parseJsonObject);

/** The obvious decoder: protobufjs's generated one, and then a schema. */
const batchShape = z.object({
  transactions: z.array(
    z.object({
      source: z.object({
        name: id,
        probe: z.string(),
        precedence: z.number(),
        neverExpires: optional(z.boolean()),
        subject: optional(z.object({ root: id, fingerprints: ids })),
      }),
      replace: z.boolean(),
      nodes: z.array(z.object({ id, metadata })),
      edges: z.array(z.object({ id, metadata, parent: id, child: id })),
      removedNodes: ids,
      removedEdges: ids,
      unreachable: optional(z.string()),
    }),
  ),
  gone: ids,
  roster: optional(z.object({ sources: ids }).transform(({ sources }) => sources)),
});
const obviously = (bytes: Uint8Array) => decodeProtobuf('Batch', batchShape, bytes);

const subject = { root: 'a', fingerprints: ['f', 'g'] };
const source = { name: 's', probe: 'vpp', precedence: -3, neverExpires: false, subject };
const transaction = {
  source,
  replace: true,
  nodes: [node('a\uFFFD', { Tag: 'é' })],
  edges: [ownership('a', 'b')],
  removedNodes: ['x'],
  removedEdges: ['y'],
  unreachable: 'why',
};
const BATCH: Batch = { transactions: [transaction, transaction], gone: ['g'], roster: ['s'] };

function outcomeOf(decode: () => unknown) {
  try {
    return decode();
  } catch (error) {
    expect(error).toMatchObject({ code: 'BAD_MESSAGE' });
    return 'refused';
  }
}

test('damaged bytes are read or refused just as by the generated decoder and a schema', () => {
  const whole = encodeBatch(BATCH);
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 10, 16, 18, 24, 26, 34, 40, 42, 50, 58));
  const place = fc.nat(whole.length);
  fc.assert(
    fc.property(fc.array(fc.tuple(place, byte), { maxLength: 2 }), fc.option(place), (changes, end) => {
      const bytes = Buffer.from(whole.subarray(0, end ?? undefined));
      for (const [index, value] of changes) bytes[index] = value;
      expect(outcomeOf(() => decodeBatch(bytes))).toEqual(outcomeOf(() => obviously(bytes)));
    }),
    { numRuns: 1500 },
  );
});

const plain = { source, nodes: [], edges: [] };
const edge = { id: 'e', metadata: '{}', parent: 'a', child: 'b' };

test.each<object>([
  { gone: ['g', ''] },
  { roster: { sources: [''] } },
  ...[
    { source: undefined },
    { source: { ...source, name: '' } },
    { source: { ...source, subject: { ...subject, root: '' } } },
    { source: { ...source, subject: { ...subject, fingerprints: ['f', ''] } } },
    { nodes: [{ id: '', metadata: '{}' }] },
    ...['id', 'parent', 'child'].map((field) => ({ edges: [edge, { ...edge, [field]: '' }] })),
    { removedNodes: [''] },
    { removedEdges: ['y', ''] },
  ].map((fault) => ({ transactions: [plain, { ...plain, ...fault }] })),
])('a missing value is refused in the words of the schema: %j', (batch) => {
  const bytes = encodeProtobuf('Batch', batch);
  let message = 'accepted';
  try {
    obviously(bytes);
  } catch (error) {
    ({ message } = error as Error);
  }
  expect(() => decodeBatch(bytes)).toThrow(message);
});

test('one large source is decoded with pauses', () => {
  const nodes = Array.from({ length: 10_000 }, (_, index) => node(`n${index}`));
  const bytes = encodeBatch({ transactions: [{ ...transaction, nodes }], gone: [] });
  expect([...decodingBatch(bytes)].length).toBeGreaterThanOrEqual(Math.floor(bytes.length / 70_000));
});
