import { IS_LITTLE_ENDIAN, readUnsigned, unsigned } from '../host/native-numbers.js';

const ATTRIBUTE_HEADER_BYTES = 4;
const ATTRIBUTE_TYPE_MASK = 0x3fff;

export interface NetlinkMessage {
  readonly body: Buffer;
}

export function aligned(length: number): number {
  return (length + 3) & ~3;
}

export function attribute(type: number, value: Buffer): Buffer {
  const length = ATTRIBUTE_HEADER_BYTES + value.length;
  return Buffer.concat([unsigned(length, 2), unsigned(type, 2), value], aligned(length));
}

export function numberAttribute(type: number, value: number): Buffer {
  return attribute(type, unsigned(value, 4));
}

export function copyOf(view: DataView, start: number, end: number): Buffer {
  return Buffer.from(new Uint8Array(view.buffer, view.byteOffset + start, end - start));
}

/** Returns the offset of an attribute's value, or undefined if the value is missing or shorter than `minBytes`. */
export function findAttribute(
  view: DataView,
  start: number,
  end: number,
  type: number,
  minBytes: number,
): number | undefined {
  for (let offset = start; offset + ATTRIBUTE_HEADER_BYTES <= end;) {
    const length = view.getUint16(offset, IS_LITTLE_ENDIAN);
    if (length < ATTRIBUTE_HEADER_BYTES || offset + length > end) break;
    if ((view.getUint16(offset + 2, IS_LITTLE_ENDIAN) & ATTRIBUTE_TYPE_MASK) === type)
      return length - ATTRIBUTE_HEADER_BYTES >= minBytes ? offset + ATTRIBUTE_HEADER_BYTES : undefined;
    offset += aligned(length);
  }
  return undefined;
}

export class Attributes {
  readonly #values = new Map<number, Buffer[]>();

  constructor(buffer: Buffer = Buffer.alloc(0), start = 0) {
    for (let offset = start; offset + ATTRIBUTE_HEADER_BYTES <= buffer.length;) {
      const length = readUnsigned(buffer, offset, 2);
      if (length < ATTRIBUTE_HEADER_BYTES) break;
      const type = readUnsigned(buffer, offset + 2, 2) & ATTRIBUTE_TYPE_MASK;
      const value = buffer.subarray(offset + ATTRIBUTE_HEADER_BYTES, offset + length);
      const earlier = this.#values.get(type);
      if (earlier) earlier.push(value);
      else this.#values.set(type, [value]);
      offset += aligned(length);
    }
  }

  bytes(type: number): Buffer | undefined {
    return this.#values.get(type)?.at(-1);
  }

  /** Returns every value of an attribute that is repeated. */
  all(type: number): readonly Buffer[] {
    return this.#values.get(type) ?? [];
  }

  /** Reads a signed 32-bit attribute in network byte order, as netfilter sends it. */
  bigEndian(type: number): number | undefined {
    return this.bytes(type)?.readInt32BE();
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
