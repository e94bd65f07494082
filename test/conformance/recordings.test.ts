import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { INTERFACE_EVENT } from '../../probes/vpp/api/allow-list.js';
import { Catalog, isDump, replyTo } from '../../probes/vpp/api/catalog.js';
import { frame, FrameSplitter } from '../../probes/vpp/api/frames.js';
import { HANDSHAKE } from '../../probes/vpp/api/layouts/core.js';
import { BUILT_IN_LAYOUTS } from '../../probes/vpp/api/layouts/index.js';
import { layoutsFromApiJson } from '../../probes/vpp/codec/api-json.js';
import { decodeMessage } from '../../probes/vpp/codec/decode.js';
import { encodeMessage } from '../../probes/vpp/codec/encode.js';
import { Fields } from '../../probes/vpp/codec/fields.js';
import type { LayoutTable, Values } from '../../probes/vpp/codec/layout.js';

// Holds the codec against conversations of VPP's own Python client: `<release>/<name>.jsonl.gz` in this folder.
const FOLDER = process.env.VPPSCOPE_RECORDINGS;
if (!FOLDER) throw new Error('set VPPSCOPE_RECORDINGS to a folder of recordings');

interface Line {
  readonly call?: string;
  readonly arguments?: Values;
  readonly sent?: string;
  readonly received: string;
  readonly decoded?: unknown;
}

const FILES = readdirSync(FOLDER, { recursive: true, encoding: 'utf8' }).filter((name) =>
  name.endsWith('.jsonl.gz'),
);
const WANTED = new Set(Object.keys(BUILT_IN_LAYOUTS));
/** Forwarding state is read from 22.02 on, so the tables lack the older layouts of these. */
const NOT_SENT_TO_1908 = ['ip_neighbor_details', 'ip_neighbor_dump', 'policer_details', 'policer_dump'];

const messagesIn = (base64 = '') => new FrameSplitter().push(Buffer.from(base64, 'base64'));

function read(file: string): Line[] {
  return gunzipSync(readFileSync(join(FOLDER!, file)))
    .toString()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

function asPythonHasIt(value: unknown): unknown {
  if (ArrayBuffer.isView(value)) return { hex: Buffer.from(value as Uint8Array).toString('hex') };
  if (Array.isArray(value)) return value.map(asPythonHasIt);
  if (typeof value !== 'object' || value === null) return value;
  const kept = Object.entries(value).filter(([name]) => name !== 'context' && name !== 'client_index');
  return Object.fromEntries(kept.map(([name, item]) => [name, asPythonHasIt(item)]));
}

function checkConversation([handshake, ...lines]: Line[], table: LayoutTable, unknown: string[] = []) {
  const [hello] = messagesIn(handshake!.sent);
  expect(
    encodeMessage(HANDSHAKE.requestId, HANDSHAKE.request, {
      context: hello!.readUInt32BE(2),
      name: 'recorder',
    }),
  ).toEqual(hello);
  const welcome = new Fields('', decodeMessage([HANDSHAKE.reply], messagesIn(handshake!.received)[0]!));
  const offered = welcome
    .structs('message_table')
    .map((entry) => ({ id: entry.number('index'), nameAndCrc: entry.text('name') }));
  const catalog = new Catalog(offered, WANTED, [table]);
  expect(catalog.unknown.toSorted()).toEqual(unknown);
  const decode = (name: string, message: Buffer) => {
    expect(message.readUInt16BE()).toBe(catalog.find(name)!.id);
    return asPythonHasIt(decodeMessage(catalog.find(name)!.layouts, message)) as object;
  };

  expect(lines.length).toBeGreaterThan(0);
  for (const { call, sent, received, decoded, arguments: values } of lines) {
    const replies = messagesIn(received);
    if (call === undefined) {
      expect(replies.map((event) => ({ name: INTERFACE_EVENT, ...decode(INTERFACE_EVENT, event) }))).toEqual(
        decoded,
      );
      continue;
    }
    const header = { client_index: welcome.number('index'), context: messagesIn(sent)[0]!.readUInt32BE(6) };
    const requests = (isDump(call) ? [call, 'control_ping'] : [call]).map((name) => catalog.find(name)!);
    const bytes = requests.map(({ id, layouts }) =>
      frame(encodeMessage(id, layouts[0], { ...values, ...header })),
    );
    expect([call, Buffer.concat(bytes).toString('base64')]).toEqual([call, sent]);
    if (isDump(call)) expect(decode('control_ping_reply', replies.pop()!)).toMatchObject({ retval: 0 });
    const ours = replies.map((reply) => decode(replyTo(call), reply));
    if (decoded !== undefined && decoded !== null) expect(isDump(call) ? ours : ours[0]).toEqual(decoded);
  }
}

test.each(FILES)('%s: requests encode, and replies decode, as they did for the Python client', (file) => {
  checkConversation(read(file), BUILT_IN_LAYOUTS, file.startsWith('19.08/') ? NOT_SENT_TO_1908 : []);
});

test("layouts learnt from VPP's own definitions serve as well as our tables", () => {
  const lines = FILES.map(read).find((each) => each.some(({ call }) => call === 'get_api_json'))!;
  const [reply] = messagesIn(lines.find(({ call }) => call === 'get_api_json')!.received);
  const { json } = decodeMessage(Object.values(BUILT_IN_LAYOUTS.get_api_json_reply!), reply!);
  const learnt = layoutsFromApiJson(JSON.parse(json as string), WANTED);
  // The answer leaves out the module that holds these.
  const bootstrap = Object.entries(BUILT_IN_LAYOUTS).filter(([name]) =>
    /^(control_ping|get_api_json)/.test(name),
  );
  checkConversation(lines, { ...Object.fromEntries(bootstrap), ...learnt });
});
