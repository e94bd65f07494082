import type { Counters } from '../../graph/store/counters.js';
import { readUnsigned, readUnsigned64 } from '../host/native-numbers.js';
import { textFromCString } from '../util/raw-text.js';

/** Returns `length` bytes of the segment, or fewer at its end. */
export type ReadSegment = (offset: number, length: number) => Buffer;

export interface InterfaceCounters {
  /** The series changes when the index passes to another interface. */
  readonly series: string;
  readonly totals: Counters;
}

const VERSION = 2;
const HEADER = { bytes: 40, version: 0, base: 8, epoch: 16, inProgress: 24, directory: 32 };
const ENTRY = { bytes: 144, data: 8, name: 16 };
const [POINTER_BYTES, COUNTER_BYTES, LENGTH_BEFORE_VECTOR] = [8, 8, 8];
/** No vector that we read is this long. A longer one means that VPP moved it during the read. */
const MAX_VECTOR_BYTES = 64 * 1024 * 1024;
const MAX_NAME_BYTES = 128;
const ENTRIES_PER_READ = 256;

const WANTED = ['names', 'rx', 'tx', 'drops', 'rx-miss', 'rx-no-buf', 'rx-error', 'tx-error'] as const;
type Wanted = (typeof WANTED)[number];

class StrayPointerError extends Error {}

/** One pass over a segment, whose pointers are addresses in VPP's process. */
class Pass {
  readonly #read: ReadSegment;
  readonly #base: number;

  constructor(read: ReadSegment, base: number) {
    this.#read = read;
    this.#base = base;
  }

  bytesAt(pointer: number, length: number, least = length): Buffer {
    const offset = pointer - this.#base;
    const isInside = offset >= 0 && Number.isSafeInteger(offset) && length <= MAX_VECTOR_BYTES;
    const bytes = isInside ? this.#read(offset, length) : undefined;
    if (!bytes || bytes.length < least) throw new StrayPointerError();
    return bytes;
  }

  lengthOf(vector: number): number {
    return vector === 0 ? 0 : readUnsigned(this.bytesAt(vector - LENGTH_BEFORE_VECTOR, 4), 0, 4);
  }

  /** Reads a vector whose items are each `width` 64-bit numbers, as one flat list. */
  numbers(vector: number, width = 1): number[] {
    const count = this.lengthOf(vector) * width;
    const bytes = count === 0 ? Buffer.alloc(0) : this.bytesAt(vector, count * COUNTER_BYTES);
    return Array.from({ length: count }, (_, index) => readUnsigned64(bytes, index * COUNTER_BYTES));
  }

  /** Sums a counter over all threads, each of which has its own vector. */
  summed(threads: number | undefined, width: number): number[] {
    const sums: number[] = [];
    for (const thread of this.numbers(threads ?? 0))
      this.numbers(thread, width).forEach((count, index) => (sums[index] = (sums[index] ?? 0) + count));
    return sums;
  }
}

/** Reads interface counters from VPP's stats segment, which stops no worker. */
export class StatsSegment {
  /** An entry keeps its place in the directory for as long as VPP runs. */
  readonly #places = new Map<Wanted, number>();
  #names: { readonly epoch: number; readonly list: readonly string[] } | undefined;

  /**
   * Returns the counters by `sw_if_index`. Returns undefined if VPP changed the segment during the read, or if the
   * segment's version is unsupported.
   */
  read(read: ReadSegment): InterfaceCounters[] | undefined {
    const header = read(0, HEADER.bytes);
    const field = (offset: number): number => readUnsigned64(header, offset);
    if (header.length < HEADER.bytes || field(HEADER.version) !== VERSION || field(HEADER.inProgress) !== 0)
      return undefined;
    try {
      const counters = this.#counters(
        new Pass(read, field(HEADER.base)),
        field(HEADER.directory),
        field(HEADER.epoch),
      );
      if (read(0, HEADER.bytes).equals(header)) return counters;
    } catch (error) {
      if (!(error instanceof StrayPointerError)) throw error;
    }
    this.#places.clear();
    this.#names = undefined;
    return undefined;
  }

  #locate(pass: Pass, directory: number): void {
    const length = pass.lengthOf(directory);
    for (let first = 0; first < length && this.#places.size < WANTED.length; first += ENTRIES_PER_READ) {
      const count = Math.min(ENTRIES_PER_READ, length - first);
      const entries = pass.bytesAt(directory + first * ENTRY.bytes, count * ENTRY.bytes);
      for (let index = 0; index < count; index++) {
        const name = textFromCString(
          entries.subarray(index * ENTRY.bytes + ENTRY.name, (index + 1) * ENTRY.bytes),
        );
        const wanted = WANTED.find((each) => name === `/if/${each}`);
        if (wanted) this.#places.set(wanted, first + index);
      }
    }
  }

  #counters(pass: Pass, directory: number, epoch: number): InterfaceCounters[] {
    if (this.#places.size === 0) this.#locate(pass, directory);
    const dataOf = (wanted: Wanted): number | undefined => {
      const place = this.#places.get(wanted);
      return place === undefined
        ? undefined
        : readUnsigned64(pass.bytesAt(directory + place * ENTRY.bytes + ENTRY.data, POINTER_BYTES), 0);
    };
    if (this.#names?.epoch !== epoch) {
      const nameAt = (pointer: number): string =>
        pointer === 0 ? '' : textFromCString(pass.bytesAt(pointer, MAX_NAME_BYTES, 1));
      this.#names = { epoch, list: pass.numbers(dataOf('names') ?? 0).map(nameAt) };
    }
    const [rx = [], tx = []] = (['rx', 'tx'] as const).map((name) => pass.summed(dataOf(name), 2));
    const simple = (['drops', 'rx-miss', 'rx-no-buf', 'rx-error', 'tx-error'] as const).map((name) =>
      pass.summed(dataOf(name), 1),
    );
    return this.#names.list.map((series, index) => {
      const [drops = 0, missed = 0, noBuffer = 0, RxErrors = 0, TxErrors = 0] = simple.map(
        (sums) => sums[index],
      );
      const [RxPackets = 0, RxBytes = 0, TxPackets = 0, TxBytes = 0] = [
        rx[2 * index],
        rx[2 * index + 1],
        tx[2 * index],
        tx[2 * index + 1],
      ];
      const RxDropped = drops + missed + noBuffer;
      return {
        series,
        totals: { RxPackets, RxBytes, RxDropped, RxErrors, TxPackets, TxBytes, TxDropped: 0, TxErrors },
      };
    });
  }
}
