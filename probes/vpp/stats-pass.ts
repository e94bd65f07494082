import { readUnsigned, readUnsigned64 } from '../host/native-numbers.js';
import { textFromCString } from '../util/raw-text.js';

/** Returns `length` bytes of the segment, or fewer at its end. */
export type ReadSegment = (offset: number, length: number) => Buffer;

const VERSION = 2;
/** Only releases before 22.06 have the field `errors`. */
const HEADER = { bytes: 48, version: 0, base: 8, epoch: 16, inProgress: 24, directory: 32, errors: 40 };
export const ENTRY = { bytes: 144, type: 0, data: 8, name: 16 };
export const COUNTER_BYTES = 8;
const LENGTH_BEFORE_VECTOR = 8;
/** No vector that we read is this long. A longer one means that VPP moved it during the read. */
const MAX_VECTOR_BYTES = 64 * 1024 * 1024;
const ENTRIES_PER_READ = 256;

export function nameOfEntry(entry: Buffer): string {
  return textFromCString(entry.subarray(ENTRY.name));
}

class StrayPointerError extends Error {}

/** One pass over a stats segment, whose pointers are addresses in VPP's process. */
export class StatsPass {
  readonly #read: ReadSegment;
  readonly #header: Buffer;

  private constructor(read: ReadSegment, header: Buffer) {
    this.#read = read;
    this.#header = header;
  }

  /** Returns undefined if VPP changed the segment meanwhile, or if the segment's version is unsupported. */
  static run<Result>(read: ReadSegment, use: (pass: StatsPass) => Result): Result | undefined {
    const header = read(0, HEADER.bytes);
    const field = (offset: number): number => readUnsigned64(header, offset);
    if (header.length < HEADER.bytes || field(HEADER.version) !== VERSION || field(HEADER.inProgress) !== 0)
      return undefined;
    try {
      const result = use(new StatsPass(read, header));
      return read(0, HEADER.bytes).equals(header) ? result : undefined;
    } catch (error) {
      if (error instanceof StrayPointerError) return undefined;
      throw error;
    }
  }

  /** The epoch changes whenever the directory does. */
  get epoch(): number {
    return readUnsigned64(this.#header, HEADER.epoch);
  }

  /** Before 22.06 this points to each thread's error counters. */
  get errorVectors(): number {
    return readUnsigned64(this.#header, HEADER.errors);
  }

  /** Gives each entry of the directory, with its place there. */
  *entries(): Iterable<readonly [entry: Buffer, place: number]> {
    const directory = readUnsigned64(this.#header, HEADER.directory);
    const length = this.#lengthOf(directory);
    for (let first = 0; first < length; first += ENTRIES_PER_READ) {
      const count = Math.min(ENTRIES_PER_READ, length - first);
      const entries = this.bytesAt(directory + first * ENTRY.bytes, count * ENTRY.bytes);
      for (let index = 0; index < count; index++)
        yield [entries.subarray(index * ENTRY.bytes, (index + 1) * ENTRY.bytes), first + index];
    }
  }

  /** The value or pointer that an entry holds, or 0 if there is no such entry. */
  dataAt(place: number | undefined): number {
    if (place === undefined) return 0;
    const entry = readUnsigned64(this.#header, HEADER.directory) + place * ENTRY.bytes;
    return readUnsigned64(this.bytesAt(entry + ENTRY.data, COUNTER_BYTES), 0);
  }

  bytesAt(pointer: number, length: number, least = length): Buffer {
    const offset = pointer - readUnsigned64(this.#header, HEADER.base);
    const isInside = offset >= 0 && Number.isSafeInteger(offset) && length <= MAX_VECTOR_BYTES;
    const bytes = isInside ? this.#read(offset, length) : undefined;
    if (!bytes || bytes.length < least) throw new StrayPointerError();
    return bytes;
  }

  /** Reads a vector whose items are each `width` 64-bit numbers. */
  vector(pointer: number, width = 1): Buffer {
    const count = this.#lengthOf(pointer) * width;
    return count === 0 ? Buffer.alloc(0) : this.bytesAt(pointer, count * COUNTER_BYTES);
  }

  numbers(pointer: number, width = 1): number[] {
    const bytes = this.vector(pointer, width);
    return Array.from({ length: bytes.length / COUNTER_BYTES }, (_, index) =>
      readUnsigned64(bytes, index * COUNTER_BYTES),
    );
  }

  /** Sums a counter over all threads, each of which has its own vector. */
  summed(threads: number, width = 1): number[] {
    const sums: number[] = [];
    for (const thread of this.numbers(threads))
      this.numbers(thread, width).forEach((count, index) => (sums[index] = (sums[index] ?? 0) + count));
    return sums;
  }

  #lengthOf(vector: number): number {
    return vector === 0 ? 0 : readUnsigned(this.bytesAt(vector - LENGTH_BEFORE_VECTOR, 4), 0, 4);
  }
}
