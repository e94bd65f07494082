import { openSync, readdirSync, readlinkSync, readSync } from 'node:fs';
import { orUndefined, withDescriptor } from '../host/descriptors.js';
import type { ProcScanner } from '../host/proc-scanner.js';
import type { HostProcess } from '../host/processes.js';
import { ErrorCounters, type VppStats } from '../vpp/error-counters.js';
import type { ReadSegment } from '../vpp/stats-pass.js';
import { type InterfaceCounters, StatsSegment } from '../vpp/stats-segment.js';

const SEGMENT_NAME = /^\/memfd:stat[ _]segment/;

/**
 * Reads one VPP process's counters. VPP's stats socket passes the segment as a descriptor, and procfs gives access to
 * the same descriptor.
 */
export class ProcessCounters {
  readonly process: HostProcess;
  readonly #segment = new StatsSegment();
  readonly #errors = new ErrorCounters();
  readonly #scanner: ProcScanner;
  readonly #path: string | undefined;

  constructor(process: HostProcess, scanner: ProcScanner) {
    const folder = `${scanner.procfs}/${process.pid}/fd`;
    this.process = process;
    this.#scanner = scanner;
    this.#path = this.#attempt(() => readdirSync(folder))
      ?.map((name) => `${folder}/${name}`)
      .find((path) => this.#isSegment(path));
  }

  read(): InterfaceCounters[] | undefined {
    return this.#withSegment((read) => this.#segment.read(read))?.map(({ series, totals }) => ({
      series: `${this.process.started} ${series}`,
      totals,
    }));
  }

  readStats(): VppStats | undefined {
    return this.#withSegment((read) => this.#errors.read(read));
  }

  #withSegment<Result>(use: (read: ReadSegment) => Result): Result | undefined {
    const path = this.#path;
    if (path === undefined || !this.#isSegment(path)) return undefined;
    return this.#attempt(() =>
      withDescriptor(openSync(path, 'r'), (descriptor) =>
        use((offset, length) => {
          const bytes = Buffer.allocUnsafe(length);
          return bytes.subarray(0, readSync(descriptor, bytes, 0, length, offset));
        }),
      ),
    );
  }

  #attempt<Result>(read: () => Result): Result | undefined {
    return this.#scanner.privileges.attempt("a VPP's stats segment in /proc", this.process.pid, read);
  }

  #isSegment(path: string): boolean {
    return SEGMENT_NAME.test(orUndefined(() => readlinkSync(path)) ?? '');
  }
}
