import { type AttributedDrops, attributeDrops } from '../../graph/drops/attribution.js';
import { type DropRate, worstDropFirst } from '../../graph/drops/model.js';
import { CONSUMED, type DropClass, type DropReason } from '../../graph/drops/reasons.js';
import { type GraphNode, nameOf } from '../../graph/model/elements.js';
import { ownerOfInterface } from '../../graph/model/ids.js';
import { protectionOf } from '../../graph/model/tunnel.js';
import type { Gauge, VppReading } from '../../graph/model/vpp-reading.js';
import type { WithCounters } from '../../graph/store/counters.js';
import type { Traversal } from '../../graph/traversal/traversal.js';
import { isSameList } from '../../graph/util/lists.js';
import { DropSeries, KEPT_MS, type Rise, RISING_MS } from './drop-series.js';
import { SharedSegments } from './shared-segments.js';
import { RATES_LAST_MS } from './traffic.js';

/** A series takes about a kilobyte. Past a limit, the series or VPP that has been quiet for longest is forgotten. */
export const MAX_KEPT = { seriesOfVpp: 32, series: 20_000, vpps: 20_000 };
const MAX_INTERFACES_NAMED = 8;
/** With fewer recent drops a possible loss stays one on any interface, since a workload sends a few multicasts. */
const MIN_DROPS_OF_A_LOSS = 7;
const MAX_GAPS = 16;

/** The drops of one counter on one interface, in the VPP's latest reading. */
export interface InterfaceDrops {
  readonly counter: string;
  readonly class: DropClass;
  readonly perSecond: number;
  /** False for drops on the way out. */
  readonly isIngress: boolean;
}

interface Tracked {
  readonly vpp: Watched;
  readonly counter: string;
  readonly reason: DropReason;
  readonly series: DropSeries;
  /** True if the drops are a loss on any of their interfaces. */
  isLoss: boolean;
  interfaces: { readonly names: string[]; readonly since: number };
}

interface Watched {
  /** The times in which no readings came, oldest first. The first ends at the earliest time that is known. */
  gaps: readonly { readonly from: number; readonly to: number }[];
  readAt: number;
  pools: readonly Gauge[];
  heaps: readonly Gauge[];
  /** By counter. The one that rose last comes last. */
  readonly tracked: Map<string, Tracked>;
  /** By reason, the drops that this server has been told of. */
  readonly totals: Map<string, number>;
  readonly byInterface: Map<string, InterfaceDrops[]>;
}

export type VppUsage = Readonly<Pick<Watched, 'pools' | 'heaps'>> & {
  readonly totals: ReadonlyMap<string, number>;
};

function rateOf({ counter, reason, isLoss, interfaces }: Tracked, rise: Rise, at: number): DropRate {
  const recentDrops = (rise.perSecond * Math.min(RISING_MS, at - rise.since)) / 1000;
  return {
    Reason: reason.code,
    Counter: counter,
    Class: isLoss && recentDrops >= MIN_DROPS_OF_A_LOSS ? 'loss' : reason.class,
    PerSecond: Math.max(0.1, Math.round(10 * rise.perSecond) / 10),
    Since: Math.round(rise.since),
    Interfaces: at >= interfaces.since ? interfaces.names : [],
  };
}

/** The VPPs' drops by reason, now and over the last hour. They are kept outside the graph, and make no commit. */
export class DropRates {
  readonly #traversal: Traversal;
  readonly #segments: SharedSegments;
  readonly #now: () => number;
  /** In both of these, the one that has been quiet for longest comes first. */
  readonly #vpps = new Map<string, Watched>();
  readonly #tracked = new Set<Tracked>();

  constructor(traversal: Traversal, now: () => number) {
    this.#traversal = traversal;
    this.#segments = new SharedSegments(traversal);
    this.#now = now;
  }

  record(reading: VppReading): void {
    const [{ id, ms, pools, heaps }, now] = [reading, this.#now()];
    const vpp: Watched = this.#vpps.get(id) ?? {
      gaps: [{ from: -Infinity, to: now }],
      readAt: now,
      pools,
      heaps,
      tracked: new Map(),
      totals: new Map(),
      byInterface: new Map(),
    };
    if (now - vpp.readAt > RATES_LAST_MS)
      vpp.gaps = [...vpp.gaps.slice(1 - MAX_GAPS), { from: vpp.readAt, to: now }];
    Object.assign(vpp, { readAt: now, pools, heaps }).byInterface.clear();
    this.#vpps.delete(id);
    this.#vpps.set(id, vpp);
    if (ms > 0) for (const drops of attributeDrops(reading)) this.#count(vpp, drops, reading);
    this.#prune(now);
  }

  on(interfaceId: string): readonly InterfaceDrops[] {
    return this.#current(ownerOfInterface(interfaceId) ?? '')?.byInterface.get(interfaceId) ?? [];
  }

  /** Undefined if the VPP has no current reading. */
  usageOf(vppId: string): VppUsage | undefined {
    return this.#current(vppId);
  }

  /** Gives a VPP's node its `DropMetric` and `MemoryMetric`. */
  readonly withDrops: WithCounters = (node: GraphNode) => {
    const vpp = node.Metadata.Type === 'vpp' ? this.#current(node.ID) : undefined;
    if (!vpp) return node;
    const shown = (gauges: readonly Gauge[]): Record<string, string | number>[] =>
      gauges.map(({ name, size, free }) => ({ Name: name, Size: size, Free: free }));
    const MemoryMetric = { Buffers: shown(vpp.pools), Heaps: shown(vpp.heaps) };
    const DropMetric = this.#rates(vpp, vpp.readAt, (series) => series.now(vpp.readAt));
    return { ...node, Metadata: { ...node.Metadata, DropMetric, MemoryMetric } };
  };

  /** Gives a VPP's node the `DropMetric` of a past time, if it was read then. */
  withDropsAt(at: number): WithCounters {
    return (node) => {
      const vpp = node.Metadata.Type === 'vpp' && at >= this.#now() - KEPT_MS && this.#vpps.get(node.ID);
      if (!vpp || at > vpp.readAt + RATES_LAST_MS) return node;
      if (vpp.gaps.some(({ from, to }, index) => at < to && (index === 0 || at > from))) return node;
      const DropMetric = this.#rates(vpp, at, (series) => series.at(Math.min(at, vpp.readAt)));
      return { ...node, Metadata: { ...node.Metadata, DropMetric } };
    };
  }

  #current(id: string): Watched | undefined {
    const vpp = this.#vpps.get(id);
    return vpp && this.#now() - vpp.readAt <= RATES_LAST_MS ? vpp : undefined;
  }

  #rates(vpp: Watched, at: number, riseOf: (series: DropSeries) => Rise | undefined): DropRate[] {
    const rates = [...vpp.tracked.values()].flatMap((tracked) => {
      const rise = riseOf(tracked.series);
      return rise ? rateOf(tracked, rise, at) : [];
    });
    return rates.sort(worstDropFirst);
  }

  #classOn(port: GraphNode, { reason }: AttributedDrops): DropClass {
    if (reason.class !== 'possible-loss' || reason.port === 'out') return reason.class;
    const isByDesign = this.#traversal.kinds.of(port)?.dropsByDesign?.(port, this.#traversal) === true;
    return isByDesign || this.#segments.hearsOtherHosts(port.ID, this.#now()) ? 'possible-loss' : 'loss';
  }

  /**
   * Where a reading alone cannot tell, drops belong to the one interface that has dropped enough and is known for them:
   * it had them in the reading before, or it is an IPsec tunnel and they are failures to decrypt.
   */
  #sharesOf(
    vpp: Watched,
    drops: AttributedDrops,
    { interfaces, ms }: VppReading,
  ): AttributedDrops['interfaces'] {
    if (drops.interfaces.length > 0) return drops.interfaces;
    const tracked = vpp.tracked.get(drops.counter);
    const former = tracked && vpp.readAt - tracked.series.last < 2 * ms ? tracked.interfaces.names : [];
    const isOfIpsec = drops.reason.code === 'decryption-failed' && !drops.counter.startsWith('wg');
    if (former.length !== 1 && !isOfIpsec) return [];
    const [likely, rival] = interfaces.filter(({ id, count }) => {
      const port = count >= drops.count ? this.#traversal.node(id) : undefined;
      return port && (isOfIpsec ? protectionOf(port) !== undefined : nameOf(port) === former[0]);
    });
    return likely && !rival ? [{ id: likely.id, count: drops.count }] : [];
  }

  #count(vpp: Watched, drops: AttributedDrops, reading: VppReading): void {
    const { id: vppId, ms } = reading;
    const [{ counter, reason, count }, start] = [drops, vpp.readAt - ms];
    const [names, classes] = [new Array<string>(), new Set<DropClass>()];
    for (const { id, count: own } of this.#sharesOf(vpp, drops, reading)) {
      const port = ownerOfInterface(id) === vppId ? this.#traversal.node(id) : undefined;
      if (!port) continue;
      const here = {
        counter,
        class: this.#classOn(port, drops),
        perSecond: (1000 * own) / ms,
        isIngress: reason.port !== 'out',
      };
      vpp.byInterface.set(id, [...(vpp.byInterface.get(id) ?? []), here]);
      classes.add(here.class);
      if (names.length < MAX_INTERFACES_NAMED) names.push(nameOf(port));
    }
    if (reason === CONSUMED) return;
    const tracked = vpp.tracked.get(counter) ?? {
      vpp,
      counter,
      reason,
      series: new DropSeries(),
      isLoss: false,
      interfaces: { names: [], since: start },
    };
    // One reading in which the counters cannot tell does not undo what the reading before it told.
    if (names.length > 0 || start - tracked.series.last > ms) {
      tracked.isLoss = classes.has('loss');
      if (!isSameList(tracked.interfaces.names, names.sort())) tracked.interfaces = { names, since: start };
    }
    tracked.series.add(start, vpp.readAt, count);
    vpp.totals.set(reason.code, (vpp.totals.get(reason.code) ?? 0) + count);
    this.#forget(tracked);
    vpp.tracked.set(counter, tracked);
    this.#tracked.add(tracked);
    const [quietest] = vpp.tracked.values();
    if (quietest && vpp.tracked.size > MAX_KEPT.seriesOfVpp) this.#forget(quietest);
  }

  #forget(tracked: Tracked): void {
    tracked.vpp.tracked.delete(tracked.counter);
    this.#tracked.delete(tracked);
  }

  #prune(now: number): void {
    for (const tracked of this.#tracked) {
      if (this.#tracked.size <= MAX_KEPT.series && now - tracked.series.last <= KEPT_MS) break;
      this.#forget(tracked);
    }
    for (const [id, { readAt }] of this.#vpps) {
      if (this.#vpps.size <= MAX_KEPT.vpps && now - readAt <= KEPT_MS) break;
      this.#vpps.delete(id);
    }
  }
}
