import type { VppStats } from '../vpp/error-counters.js';
import type { InterfaceCounters } from '../vpp/stats-segment.js';
import type { SimulatedVpp } from './vpp.js';

const POOL = { name: 'default-numa-0', size: 16_808, free: 16_000 };
const HEAP = { name: 'main heap', size: 2 ** 30, free: 2 ** 30 - 40 * 2 ** 20 };
/** VPP books a drop that has no reason of its own under this counter. */
const NO_REASON = 'null-node/blackholed packets';

/** Plays the stats segment of a simulated VPP. */
export class SimulatedStats {
  readonly #vpp: SimulatedVpp;
  /** By MAC, the packets that each interface has dropped, with the fraction that is not yet due. */
  readonly #dropped = new Map<string, number>();
  #unread = { ms: 0, errors: new Map<string, number>(), drops: new Map<number, number>() };
  #at = performance.now();

  constructor(vpp: SimulatedVpp) {
    this.#vpp = vpp;
  }

  readCounters(): InterfaceCounters[] {
    this.#advance();
    const byIndex: InterfaceCounters[] = [];
    for (const { swIfIndex, mac, counters } of this.#vpp.state.interfaces) {
      const dropped = Math.floor(this.#dropped.get(mac) ?? 0);
      const [RxPackets, RxDropped] = [counters.RxPackets + dropped, counters.RxDropped + dropped];
      byIndex[swIfIndex] = { series: mac, totals: { ...counters, RxPackets, RxDropped } };
    }
    return byIndex;
  }

  readStats(): VppStats | undefined {
    const { ms, errors, drops } = this.#unread;
    this.#unread = { ms: 0, errors: new Map(), drops: new Map() };
    if (this.#vpp.release === '19.08') return undefined;
    const { buffersFree = POOL.free, heapFree = HEAP.free } = this.#vpp.state;
    const [pools, heaps] = [[{ ...POOL, free: buffersFree }], [{ ...HEAP, free: heapFree }]];
    return { ms, errors, interfaces: { drops }, pools, heaps };
  }

  #advance(): void {
    const [ms, { errors, drops }] = [performance.now() - this.#at, this.#unread];
    this.#at += ms;
    this.#unread.ms += ms;
    for (const { swIfIndex, mac, dropping } of this.#vpp.state.interfaces) {
      if (!dropping) continue;
      const { perSecond, counter = NO_REASON } = dropping;
      const before = this.#dropped.get(mac) ?? 0;
      const after = before + (perSecond * ms) / 1000;
      const count = Math.floor(after) - Math.floor(before);
      this.#dropped.set(mac, after);
      errors.set(counter, (errors.get(counter) ?? 0) + count);
      drops.set(swIfIndex, (drops.get(swIfIndex) ?? 0) + count);
    }
  }
}
