import { buffer } from 'node:stream/consumers';
import { pipeline, Readable } from 'node:stream';
import { setImmediate as otherWork } from 'node:timers/promises';
import { constants, createGzip, gunzipSync, gzipSync } from 'node:zlib';
import type { Checkpoint } from '../../graph/ingest/checkpoint.js';
import { checkpointHeadShape, checkpointPartShape } from '../../graph/wire/stored.js';

// All that is stored is gzipped, which also gives it a checksum.

const OPTIONS = { level: constants.Z_BEST_SPEED };
const LINE_FEED = 10;

export function pack(json: string): Buffer {
  return gzipSync(json, OPTIONS);
}

export function unpack(bytes: Uint8Array | ArrayBuffer): string {
  return gunzipSync(bytes).toString();
}

/** A line of JSON for its head, and for each part. Other work runs between them. */
export function packCheckpoint({ head, parts }: Checkpoint): Promise<Buffer> {
  async function* lines(): AsyncIterable<string> {
    let chunk = `${JSON.stringify(head)}\n`;
    for (const part of parts) {
      chunk += `${JSON.stringify(part)}\n`;
      if (chunk.length < 256 * 1024) continue;
      yield chunk;
      chunk = '';
      await otherWork();
    }
    yield chunk;
  }
  return buffer(pipeline(Readable.from(lines()), createGzip(OPTIONS), () => undefined));
}

/** Each part is parsed only as it is read. */
export function unpackCheckpoint(bytes: Uint8Array): Checkpoint {
  const text = gunzipSync(bytes);
  const valueAt = (start: number): unknown =>
    JSON.parse(text.toString('utf8', start, text.indexOf(LINE_FEED, start)));
  return {
    head: checkpointHeadShape.parse(valueAt(0)),
    parts: {
      *[Symbol.iterator]() {
        for (
          let end = text.indexOf(LINE_FEED);
          end >= 0 && end + 1 < text.length;
          end = text.indexOf(LINE_FEED, end + 1)
        )
          yield checkpointPartShape.parse(valueAt(end + 1));
      },
    },
  };
}
