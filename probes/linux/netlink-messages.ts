import { readUnsigned, unsigned, writeUnsigned } from '../host/native-numbers.js';

const HEADER_BYTES = 16;
const ATTRIBUTE_HEADER_BYTES = 4;
const ATTRIBUTE_TYPE_MASK = 0x3fff;

export interface NetlinkMessage {
  readonly type: number;
  readonly flags: number;
  readonly sequence: number;
  readonly body: Buffer;
}

function aligned(length: number): number {
  return (length + 3) & ~3;
}

export function encodeRequest(type: number, flags: number, sequence: number, body: Buffer): Buffer {
  const request = Buffer.allocUnsafe(HEADER_BYTES + body.length);
  writeUnsigned(request, request.length, 0, 4);
  writeUnsigned(request, type, 4, 2);
  writeUnsigned(request, flags, 6, 2);
  writeUnsigned(request, sequence, 8, 4);
  writeUnsigned(request, 0, 12, 4);
  request.set(body, HEADER_BYTES);
  return request;
}

/** The value's length must be a multiple of four. */
export function attribute(type: number, value: Buffer): Buffer {
  return Buffer.concat([unsigned(ATTRIBUTE_HEADER_BYTES + value.length, 2), unsigned(type, 2), value]);
}

export function numberAttribute(type: number, value: number): Buffer {
  return attribute(type, unsigned(value, 4));
}

export function splitMessages(datagram: Buffer): NetlinkMessage[] {
  const messages: NetlinkMessage[] = [];
  for (let offset = 0; offset + HEADER_BYTES <= datagram.length;) {
    const length = readUnsigned(datagram, offset, 4);
    if (length < HEADER_BYTES || offset + length > datagram.length)
      throw new RangeError('a netlink message is cut short');
    messages.push({
      type: readUnsigned(datagram, offset + 4, 2),
      flags: readUnsigned(datagram, offset + 6, 2),
      sequence: readUnsigned(datagram, offset + 8, 4),
      body: datagram.subarray(offset + HEADER_BYTES, offset + length),
    });
    offset += aligned(length);
  }
  return messages;
}

export class Attributes {
  readonly #values = new Map<number, Buffer>();

  constructor(buffer: Buffer = Buffer.alloc(0), start = 0) {
    for (let offset = start; offset + ATTRIBUTE_HEADER_BYTES <= buffer.length;) {
      const length = readUnsigned(buffer, offset, 2);
      if (length < ATTRIBUTE_HEADER_BYTES) break;
      const type = readUnsigned(buffer, offset + 2, 2) & ATTRIBUTE_TYPE_MASK;
      this.#values.set(type, buffer.subarray(offset + ATTRIBUTE_HEADER_BYTES, offset + length));
      offset += aligned(length);
    }
  }

  bytes(type: number): Buffer | undefined {
    return this.#values.get(type);
  }

  /** Reads a signed 32-bit attribute. */
  number(type: number): number | undefined {
    const value = this.bytes(type);
    return value && readUnsigned(value, 0, 4) | 0;
  }

  nested(type: number): Attributes {
    return new Attributes(this.bytes(type));
  }
}
