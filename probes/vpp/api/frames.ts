import { VppConnectionError } from './errors.js';

const HEADER_BYTES = 16;
const LENGTH_OFFSET = 8;
const SMALLEST_MESSAGE_BYTES = 2;

/** A longer frame ends the connection. The longest real ones are `show` output of a few megabytes. */
export const MAX_FRAME_BYTES = 64 * 1024 * 1024;

export function frame(message: Buffer): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32BE(message.length, LENGTH_OFFSET);
  return Buffer.concat([header, message]);
}

/** Cuts a stream into messages. The rest of each header is garbage from VPP's heap. */
export class FrameSplitter {
  #chunks: Buffer[] = [];
  #buffered = 0;
  #needed = HEADER_BYTES;

  get isMidFrame(): boolean {
    return this.#buffered > 0;
  }

  push(chunk: Buffer): Buffer[] {
    this.#chunks.push(chunk);
    this.#buffered += chunk.length;
    if (this.#buffered < this.#needed) return [];
    const messages: Buffer[] = [];
    let rest = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    for (;;) {
      this.#needed = HEADER_BYTES + (rest.length < HEADER_BYTES ? 0 : lengthAnnouncedIn(rest));
      if (rest.length < this.#needed) break;
      messages.push(rest.subarray(HEADER_BYTES, this.#needed));
      rest = rest.subarray(this.#needed);
    }
    this.#chunks = rest.length > 0 ? [rest] : [];
    this.#buffered = rest.length;
    return messages;
  }
}

function lengthAnnouncedIn(header: Buffer): number {
  const length = header.readUInt32BE(LENGTH_OFFSET);
  if (length >= SMALLEST_MESSAGE_BYTES && length <= MAX_FRAME_BYTES) return length;
  throw new VppConnectionError(
    'broken',
    `a frame claims ${length} bytes, outside the limits of 2 and ${MAX_FRAME_BYTES}`,
  );
}
