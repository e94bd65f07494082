import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { frame, FrameSplitter } from '../../probes/vpp/api/frames.js';
import { afterThisTest, scratchDirectory } from './resources.js';

/** Messages in base64, without frame headers. */
interface Exchange {
  readonly request: string;
  readonly replies: string[];
}

const HANDSHAKE = 15;
const [REQUEST_CONTEXT, REQUEST_BODY, REPLY_CONTEXT] = [6, 10, 2];
const BUILD_DIRECTORY = { messageBytes: 362, offset: 106 };

export const recordingPath = (release: string) =>
  new URL(`../fixtures/recordings/${release}.json.gz`, import.meta.url);

export async function listen(accept: (socket: Socket) => void): Promise<string> {
  const path = join(scratchDirectory(), 'api.sock');
  const server = createServer((socket) => {
    afterThisTest(() => socket.destroy());
    accept(socket.on('error', () => socket.destroy()));
  });
  await once(server.listen(path), 'listening');
  afterThisTest(() => void server.close());
  return path;
}

function onMessages(socket: Socket, handle: (message: Buffer) => void) {
  const splitter = new FrameSplitter();
  socket.on('data', (chunk: Buffer) => splitter.push(chunk).forEach(handle));
}

/** A socket that passes everything to a real VPP, and keeps it. */
export async function recordingProxy(vppSocket: string) {
  const requests: Buffer[] = [];
  const replies: Buffer[] = [];
  const path = await listen((client) => {
    const vpp = connect(vppSocket).on('error', () => client.destroy());
    client.on('close', () => vpp.destroy());
    onMessages(client, (message) => requests.push(message) && vpp.write(frame(message)));
    onMessages(vpp, (message) => replies.push(Buffer.from(message)) && client.write(frame(message)));
  });
  function save(release: string) {
    const [handshake, ...rest] = replies;
    const version = rest.find((reply) => reply.length === BUILD_DIRECTORY.messageBytes);
    version?.fill(0, BUILD_DIRECTORY.offset);
    const exchanges = new Map<number, Exchange>();
    for (const request of requests) {
      const context = request.readUInt16BE() === HANDSHAKE ? 0 : request.readUInt32BE(REQUEST_CONTEXT);
      const answers =
        context === 0 ? [handshake!] : rest.filter((reply) => reply.readUInt32BE(REPLY_CONTEXT) === context);
      if (!exchanges.has(context)) {
        exchanges.set(context, {
          request: request.toString('base64'),
          replies: answers.map((reply) => reply.toString('base64')),
        });
      }
    }
    // A replay uses only the first answer to each request.
    const firsts = new Map<string, Exchange>();
    for (const exchange of exchanges.values()) {
      const key = Buffer.from(exchange.request, 'base64')
        .fill(0, REQUEST_CONTEXT, REQUEST_BODY)
        .toString('hex');
      if (!firsts.has(key)) firsts.set(key, exchange);
    }
    writeFileSync(recordingPath(release), gzipSync(JSON.stringify([...firsts.values()]), { level: 9 }));
  }
  return { path, save };
}

export function readRecording(release: string) {
  const exchanges: Exchange[] = JSON.parse(gunzipSync(readFileSync(recordingPath(release))).toString());
  const decode = (text: string) => Buffer.from(text, 'base64');
  return exchanges.map(({ request, replies }) => ({
    request: decode(request),
    replies: replies.map(decode),
  }));
}

/** A socket that answers as the real VPP did. A dump's recorded replies include that of the ping after it. */
export async function replay(release: string): Promise<string> {
  const exchanges = readRecording(release);
  return listen((socket) =>
    onMessages(socket, (message) => {
      const alike = exchanges.filter(({ request }) => request.readUInt16BE() === message.readUInt16BE());
      const exact = alike.find(({ request }) =>
        request.subarray(REQUEST_BODY).equals(message.subarray(REQUEST_BODY)),
      );
      // The request for events is the one whose body differs between runs: it holds a PID.
      for (const reply of (exact ?? (alike.length === 1 ? alike[0] : undefined))?.replies ?? []) {
        const answer = Buffer.from(reply);
        if (message.readUInt16BE() !== HANDSHAKE)
          message.copy(answer, REPLY_CONTEXT, REQUEST_CONTEXT, REQUEST_BODY);
        socket.write(frame(answer));
      }
    }),
  );
}
