import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { AllowList, objectionTo } from '../../../../probes/vpp/api/allow-list.js';
import { frame, FrameSplitter, MAX_FRAME_BYTES } from '../../../../probes/vpp/api/frames.js';
import { BUILT_IN_LAYOUTS } from '../../../../probes/vpp/api/layouts/index.js';
import { RequestEncoder } from '../../../../probes/vpp/api/request-encoder.js';
import { layoutsFromApiJson } from '../../../../probes/vpp/codec/api-json.js';
import { decodeMessage } from '../../../../probes/vpp/codec/decode.js';
import { encodeMessage } from '../../../../probes/vpp/codec/encode.js';
import { array, layoutsIn, request, u32 } from '../../../../probes/vpp/codec/layout.js';

const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const ALL_LAYOUTS = Object.values(BUILT_IN_LAYOUTS).flatMap((byCrc) => Object.values(byCrc));

test('frames are found wherever the stream is cut', () => {
  const messages = fc.array(fc.uint8Array({ minLength: 2, maxLength: 40 }).map(Buffer.from), {
    maxLength: 6,
  });
  fc.assert(
    fc.property(messages, fc.integer({ min: 1, max: 50 }), (sent, size) => {
      const [stream, splitter] = [Buffer.concat(sent.map(frame)), new FrameSplitter()];
      const received = Array.from({ length: Math.ceil(stream.length / size) }, (_, n) =>
        splitter.push(stream.subarray(n * size, (n + 1) * size)),
      );
      expect(received.flat()).toEqual(sent);
      expect(splitter.isMidFrame).toBe(false);
    }),
    { numRuns: 200 },
  );
});

test('an oversized frame is refused on its header alone', () => {
  const header = Buffer.alloc(16);
  header.writeUInt32BE(MAX_FRAME_BYTES + 1, 8);
  expect(() => new FrameSplitter().push(header)).toThrow(`a frame claims ${MAX_FRAME_BYTES + 1} bytes`);
});

test.each([
  ['20.01', '0001 00000009 00000003 00000000 c0000201 000000000000000000000000 18'],
  ['20.05', '0001 00000009 00000003 00 c0000201 000000000000000000000000 18'],
])('the two layouts that share a CRC are told apart by length: %s', (_release, message) => {
  const layouts = layoutsIn(BUILT_IN_LAYOUTS, 'ip_address_details', 'b1199745');
  expect(decodeMessage(layouts, hex(message))).toEqual({
    context: 9,
    sw_if_index: 3,
    prefix: '192.0.2.1/24',
  });
});

test('any bytes either decode or are refused as too short, under every layout', () => {
  fc.assert(
    fc.property(
      fc.constantFrom(...ALL_LAYOUTS),
      fc.uint8Array({ maxLength: 400, size: 'max' }),
      (layout, bytes) => {
        try {
          expect(Object.keys(decodeMessage([layout], Buffer.from(bytes)))).toEqual(Object.keys(layout));
        } catch (error) {
          expect(String(error)).toMatch(/^RangeError: (it ends after|its count)/);
        }
      },
    ),
    { numRuns: 1000 },
  );
});

test("VPP's own definitions give a layout, with types from any module", () => {
  const types = {
    aliases: {
      ip4_address: { type: 'u8', length: 4 },
      ip6_address: { type: 'u8', length: 16 },
      interface_index: { type: 'u32' },
    },
    enums: [['address_family', ['IP4', 0], { enumtype: 'u8' }]],
    unions: [['address_union', ['vl_api_ip4_address_t', 'ip4'], ['vl_api_ip6_address_t', 'ip6']]],
    types: [
      ['address', ['vl_api_address_family_t', 'af'], ['vl_api_address_union_t', 'un']],
      ['prefix', ['vl_api_address_t', 'address'], ['u8', 'len']],
      ['loop', ['vl_api_loop_t', 'again']],
    ],
  };
  const fields = [
    ['vl_api_interface_index_t', 'index', { default: 1 }],
    ['u64', 'wide'],
    ['u8', 'n'],
    ['vl_api_prefix_t', 'routes', 0, 'n'],
    ['string', 'note', 0],
  ];
  const messages = [
    ['thing_details', ['u16', '_vl_msg_id'], ...fields, { crc: '0x0badcafe' }],
    ['endless_details', ['vl_api_loop_t', 'loop'], { crc: '0x00000001' }],
    ['unwanted', { crc: '0x00000002' }],
  ];
  const table = layoutsFromApiJson(
    [{ messages }, 'not a module', types],
    new Set(['thing_details', 'endless_details']),
  );
  expect(Object.keys(table)).toEqual(['thing_details']);
  const layouts = layoutsIn(table, 'thing_details', '0badcafe');
  const message = hex(
    '0007 00000005 ffffffffffffffff 01 00 0a000000 000000000000000000000000 08 00000002 6869',
  );
  const values = { index: 5, wide: 2n ** 64n - 1n, n: 1, routes: ['10.0.0.0/8'], note: 'hi' };
  expect(decodeMessage(layouts, message)).toEqual(values);
  expect(encodeMessage(7, layouts[0]!, values)).toEqual(message);
});

test.each([
  'memif_delete',
  'sw_interface_set_flags',
  'want_l2_macs_events',
  'cli_inband',
  'ip_route_dump',
  'l2_fib_table_dump',
])('no collector may declare %s', (request) => {
  expect(objectionTo([request], [])).toContain(request);
});

test.each(['clear interfaces', 'show version\nclear interfaces', 'show version; quit'])(
  'no collector may declare the command %j',
  (command) => {
    expect(objectionTo([], [command])).toContain('not a plain show command');
  },
);

test('a read-only message or command that was not declared is refused too', () => {
  const allowList = new AllowList(['memif_dump'], ['show tap']);
  expect(() => allowList.check('acl_dump', {})).toThrow('acl_dump is not on the read-only allow-list');
  expect(() => allowList.check('cli_inband', { cmd: 'show tap tap1' })).toThrow('allow-list');
});

test('a repeated request is encoded as a new one would be, though its values were changed in place', () => {
  const layout = request({ index: u32, list: array(u32, 1) });
  const asked = fc.record({ index: fc.nat(1), item: fc.nat(1) }, { requiredKeys: [] });
  fc.assert(
    fc.property(fc.array(asked), (requests) => {
      const [encoder, type] = [new RequestEncoder(7), { name: 'x', id: 1, layouts: [layout] as const }];
      const list = [0];
      for (const [context, { index, item }] of requests.entries()) {
        list[0] = item ?? 0;
        const values = { ...(index !== undefined && { index }), ...(item !== undefined && { list }) };
        expect(encoder.encode(type, values, context)).toEqual(
          encodeMessage(1, layout, { ...values, client_index: 7, context }),
        );
      }
    }),
  );
});
