import { promisify } from 'node:util';
import { constants, gunzipSync, gzip, gzipSync } from 'node:zlib';
import type { Checkpoint } from '../../graph/ingest/checkpoint.js';
import { checkpointHeadShape, checkpointPartShape } from '../../graph/wire/stored.js';

// All that is stored is gzipped, which also gives it a checksum. A large value is a series of gzip members, which any
// gunzip reads as one text. Each member has its own length in its header's unused time field, so that it can be
// unpacked alone. Where that field is zero, as release 0.1.0 wrote it, the member runs to the end.

const OPTIONS = { level: constants.Z_BEST_SPEED };
const MEMBER_CHARACTERS = 256 * 1024;
const LENGTH_OFFSET = 4;
const LINE_FEED = 10;

export function pack(json: string): Buffer {
  return gzipSync(json, OPTIONS);
}

export function unpack(bytes: Uint8Array | ArrayBuffer): string {
  return gunzipSync(bytes).toString();
}

/** Packs a long text a little at a time. No piece is split between two members. */
export async function packPieces(pieces: Iterable<string>): Promise<Buffer> {
  const members: Buffer[] = [];
  const addMember = async (text: string): Promise<void> => {
    const member = await promisify(gzip)(text, OPTIONS);
    member.writeUInt32LE(member.length, LENGTH_OFFSET);
    members.push(member);
  };
  let text = '';
  for (const piece of pieces) {
    if (text.length >= MEMBER_CHARACTERS) {
      await addMember(text);
      text = '';
    }
    text += piece;
  }
  await addMember(text);
  return Buffer.concat(members);
}

/** Unpacks one member at a time. Throws if a member is damaged. */
export function* unpackMembers(packed: Uint8Array): Iterable<Buffer> {
  let rest = Buffer.from(packed.buffer, packed.byteOffset, packed.length);
  do {
    const length = (rest.length >= LENGTH_OFFSET + 4 && rest.readUInt32LE(LENGTH_OFFSET)) || rest.length;
    yield gunzipSync(rest.subarray(0, length));
    rest = rest.subarray(length);
  } while (rest.length > 0);
}

/** For a text whose pieces were whole lines. */
export function* unpackLines(packed: Uint8Array): Generator<string, undefined> {
  for (const text of unpackMembers(packed))
    for (let start = 0; start < text.length;) {
      const found = text.indexOf(LINE_FEED, start);
      const end = found < 0 ? text.length : found;
      yield text.toString('utf8', start, end);
      start = end + 1;
    }
}

/** Writes one line of JSON for the head, and one for each part. */
export function packCheckpoint({ head, parts }: Checkpoint): Promise<Buffer> {
  function* lines(): Iterable<string> {
    yield `${JSON.stringify(head)}\n`;
    for (const part of parts) yield `${JSON.stringify(part)}\n`;
  }
  return packPieces(lines());
}

/** Each part is unpacked and parsed only when it is read. */
export function unpackCheckpoint(packed: Uint8Array): Checkpoint {
  const [head = ''] = unpackLines(packed);
  return {
    head: checkpointHeadShape.parse(JSON.parse(head)),
    parts: {
      *[Symbol.iterator]() {
        const lines = unpackLines(packed);
        lines.next();
        for (const line of lines) yield checkpointPartShape.parse(JSON.parse(line));
      },
    },
  };
}
