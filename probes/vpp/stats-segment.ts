import type { Counters } from '../../graph/store/counters.js';
import { textFromCString } from '../util/raw-text.js';
import { nameOfEntry, type ReadSegment, StatsPass } from './stats-pass.js';

export interface InterfaceCounters {
  /** The series changes when the index passes to another interface. */
  readonly series: string;
  readonly totals: Counters;
}

const MAX_NAME_BYTES = 128;

const WANTED = ['names', 'rx', 'tx', 'drops', 'rx-miss', 'rx-no-buf', 'rx-error', 'tx-error'] as const;
type Wanted = (typeof WANTED)[number];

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
    const counters = StatsPass.run(read, (pass) => this.#counters(pass));
    if (counters) return counters;
    this.#places.clear();
    this.#names = undefined;
    return undefined;
  }

  #locate(pass: StatsPass): void {
    for (const [entry, place] of pass.entries()) {
      const name = nameOfEntry(entry);
      const wanted = WANTED.find((each) => name === `/if/${each}`);
      if (wanted && this.#places.set(wanted, place).size === WANTED.length) return;
    }
  }

  #counters(pass: StatsPass): InterfaceCounters[] {
    if (this.#places.size === 0) this.#locate(pass);
    const dataOf = (wanted: Wanted): number => pass.dataAt(this.#places.get(wanted));
    if (this.#names?.epoch !== pass.epoch) {
      const nameAt = (pointer: number): string =>
        pointer === 0 ? '' : textFromCString(pass.bytesAt(pointer, MAX_NAME_BYTES, 1));
      this.#names = { epoch: pass.epoch, list: pass.numbers(dataOf('names')).map(nameAt) };
    }
    const [rx = [], tx = []] = (['rx', 'tx'] as const).map((name) => pass.summed(dataOf(name), 2));
    const simple = (['drops', 'rx-miss', 'rx-no-buf', 'rx-error', 'tx-error'] as const).map((name) =>
      pass.summed(dataOf(name)),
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
