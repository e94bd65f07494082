import { expect, test } from '@jest/globals';
import { ReplyReader } from '../../../../probes/vpp/api/reply-reader.js';
import { RowCache } from '../../../../probes/vpp/api/row-cache.js';
import { encodeMessage } from '../../../../probes/vpp/codec/encode.js';
import { details, type Layout, u32 } from '../../../../probes/vpp/codec/layout.js';

test.each<[string, Layout]>([
  ['first', details({ value: u32 })],
  ['second', { value: u32, context: u32 }],
])('a reply whose context comes %s is read only for its own request, and is never outdated', (_, layout) => {
  const [reader, rows] = [new ReplyReader({ name: 'x_details', id: 1, layouts: [layout] }), new RowCache()];
  const read = (context: number, value: number, wanted = context) =>
    reader.read(encodeMessage(1, layout, { context, value }), wanted, rows)?.number('value');
  expect([read(1, 7), read(2, 7), read(3, 8), read(4, 7), read(5, 7, 6)]).toEqual([7, 7, 8, 7, undefined]);
});

test('a reply that is cut short breaks the connection, even after a whole one was cached', () => {
  const layout = details({ value: u32 });
  const [reader, rows] = [new ReplyReader({ name: 'x_details', id: 1, layouts: [layout] }), new RowCache()];
  const message = encodeMessage(1, layout, { context: 1, value: 7 });
  reader.read(message, 1, rows);
  for (const length of [4, message.length - 1])
    expect(() => reader.read(message.subarray(0, length), 1, rows)).toThrow('x_details message is cut short');
});
