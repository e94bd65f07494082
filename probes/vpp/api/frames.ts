import { VppConnectionError } from './errors.js';

const HEADER_BYTES = 16;
const LENGTH_OFFSET = 8;
const SMALLEST_MESSAGE_BYTES = 2;

/** A longer frame ends the connection. The longest real ones are `show` output of a few megabytes. */
export const MAX_FRAME_BYTES = 64 * 1024 * 1024;

export function frames(messages: readonly Buffer[]): Buffer {
  const length = messages.reduce((sum, message) => sum + HEADER_BYTES + message.length, 0);
  const framed = Buffer.allocUnsafe(length).fill(0);
  let offset = 0;
  for (const message of messages) {
    framed.writeUInt32BE(message.length, offset + LENGTH_OFFSET);
    framed.set(message, offset + HEADER_BYTES);
    offset += HEADER_BYTES + message.length;
  }
  return framed;
}

export function frame(message: Buffer): Buffer {
  return frames([message]);
}

/**
 * Splits a stream into messages. Only the length in each header is read, because the rest is garbage from VPP's heap.
 */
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
    const bytes = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    for (let start = 0; ; start += this.#needed) {
      this.#buffered = bytes.length - start;
      this.#needed = HEADER_BYTES + (this.#buffered < HEADER_BYTES ? 0 : lengthAnnouncedAt(bytes, start));
      if (this.#buffered < this.#needed) break;
      messages.push(bytes.subarray(start + HEADER_BYTES, start + this.#needed));
    }
    this.#chunks = this.#buffered > 0 ? [bytes.subarray(-this.#buffered)] : [];
    return messages;
  }
}

function lengthAnnouncedAt(bytes: Buffer, header: number): number {
  const length = bytes.readUInt32BE(header + LENGTH_OFFSET);
  if (length >= SMALLEST_MESSAGE_BYTES && length <= MAX_FRAME_BYTES) return length;
  throw new VppConnectionError(
    'broken',
    `a frame claims ${length} bytes, outside the limits of 2 and ${MAX_FRAME_BYTES}`,
  );
}
