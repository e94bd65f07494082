import { endianness } from 'node:os';

// The kernel's structures hold numbers in the host's byte order.

export const IS_LITTLE_ENDIAN = endianness() === 'LE';

export function readUnsigned(buffer: Buffer, offset: number, bytes: number): number {
  return IS_LITTLE_ENDIAN ? buffer.readUIntLE(offset, bytes) : buffer.readUIntBE(offset, bytes);
}

/** A value above 2^53 is rounded. */
export function readUnsigned64(buffer: Buffer, offset: number): number {
  const [low, high] = IS_LITTLE_ENDIAN ? [offset, offset + 4] : [offset + 4, offset];
  return readUnsigned(buffer, low, 4) + readUnsigned(buffer, high, 4) * 2 ** 32;
}

function writeUnsigned(buffer: Buffer, value: number, offset: number, bytes: number): void {
  if (IS_LITTLE_ENDIAN) buffer.writeUIntLE(value, offset, bytes);
  else buffer.writeUIntBE(value, offset, bytes);
}

export function unsigned(value: number, bytes: number): Buffer {
  const buffer = Buffer.alloc(bytes);
  writeUnsigned(buffer, value, 0, bytes);
  return buffer;
}
