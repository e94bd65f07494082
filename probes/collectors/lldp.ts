import type {
  CollectorInstance,
  PeriodicCheck,
  ReportBuilder,
  Resync,
  VppCollector,
  VppInterface,
  VppReader,
} from '../plugin/index.js';
import { LldpPort } from './lldp-port.js';
import { cellOf, completeRows, readLldpDetail, readLldpTable } from './lldp-text.js';
import { periodicCheck } from './periodic-check.js';

const [TABLE, DETAIL] = ['show lldp', 'show lldp detail'];
const POLLS = { inUse: 3, unused: 16 };
/** Each this many ports add a poll to the wait between two readings. */
const PORTS_PER_POLL = 100;
const TURNS_PER_RETRY = 8;

class LldpPorts implements CollectorInstance {
  readonly checks: readonly PeriodicCheck[];
  readonly #vpp: VppReader;
  /** These are by name, because an interface whose MAC changes is listed as a new one. */
  readonly #ports = new Map<string, LldpPort>();
  #interfaces = new Map<string, VppInterface>();
  #detail = readLldpDetail('');
  /** What the table showed when the detail was read, of all that the detail is needed for. */
  #outline = '[]';
  #incomplete = 0;
  #readAt = 0;
  readonly #isLoaded: boolean;

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
    this.#isLoaded = vpp.offers('sw_interface_set_lldp');
    this.checks = [
      periodicCheck({ command: TABLE, run: (output) => this.#take(output) }, () => this.#everyPolls()),
    ];
  }

  read({ interfaces }: Resync): Promise<void> {
    if (!this.#isLoaded) return Promise.resolve();
    this.#interfaces = new Map(Array.from(interfaces.values(), (each) => [each.name, each]));
    for (const [name, port] of this.#ports) {
      const listed = this.#interfaces.get(name);
      if (listed) port.relist(listed, performance.now());
      else this.#ports.delete(name);
    }
    return Promise.resolve();
  }

  describe(report: ReportBuilder): void {
    for (const port of this.#ports.values()) {
      const LLDP = port.describe(this.#detail.ttlMs, this.#readAt);
      if (LLDP) report.annotate(port.listed.swIfIndex, { LLDP });
    }
  }

  #everyPolls(): number {
    const { size } = this.#ports;
    if (!this.#isLoaded) return Infinity;
    return size === 0 ? POLLS.unused : POLLS.inUse + Math.floor(size / PORTS_PER_POLL);
  }

  async #take(output: string): Promise<void> {
    const table = readLldpTable(output);
    const outline = JSON.stringify(table.map(({ cells, isCut }) => (isCut ? cells : cells[0])));
    if (outline !== this.#outline) this.#detail = readLldpDetail((await this.#vpp.show(DETAIL)) ?? '');
    const rows = completeRows(table, this.#detail);
    // The two commands may have met different neighbours. The detail is then read again, but not at every turn.
    const isRetried = rows.size < table.length && ++this.#incomplete % TURNS_PER_RETRY === 1;
    [this.#outline, this.#readAt] = [isRetried ? '' : outline, performance.now()];
    for (const name of rows.keys()) {
      const listed = this.#interfaces.get(name);
      if (listed && !this.#ports.has(name)) this.#ports.set(name, new LldpPort(listed));
    }
    const shown = new Set(table.map(({ cells }) => cells[0]));
    for (const [name, port] of this.#ports) {
      if (shown.has(cellOf(name)) || !port.listed.adminUp) port.observe(rows.get(name), this.#readAt);
      else this.#ports.delete(name);
    }
  }
}

/**
 * `lldp_dump` is never sent. Its handler copies each of a neighbour's IDs, of up to 255 bytes, into a field of 64, so
 * a neighbour could make it overwrite VPP's heap.
 */
export const lldpCollector: VppCollector = {
  name: 'lldp',
  requests: [],
  commands: [TABLE, DETAIL],
  // Every command leaks in earlier releases.
  firstRelease: '21.06',
  isRare: true,
  start: (vpp) => new LldpPorts(vpp),
};
