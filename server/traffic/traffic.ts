import { type Observable, Subject } from 'rxjs';
import {
  COUNTER_NAMES,
  type CounterReport,
  type Counters,
  countersBy,
  type Rate,
  type WithCounters,
} from '../../graph/store/counters.js';
import type { GraphNode } from '../../graph/model/elements.js';

/** What an interface counted between two reports. Times are the server's. */
export interface Sample {
  readonly id: string;
  readonly counted: Counters;
  readonly start: number;
  readonly last: number;
}

/** The latest report of one source. */
interface Clock {
  publisherTime: number;
  start: number | undefined;
  last: number;
  entries: number;
}

interface Entry {
  readonly source: string;
  readonly clock: Clock;
  readonly series: string;
  readonly totals: Counters;
  /** When the totals last changed, and by how much, if that is known. */
  readonly changedAt: number;
  readonly counted: Counters | undefined;
}

const ZERO = countersBy(() => 0);
/** A source that has sent no counters for this long has no rates. */
export const RATES_LAST_MS = 15_000;

/** Returns undefined across a restart, a reused index or a `clear interfaces`. */
function difference(before: Entry | undefined, series: string, totals: Counters): Counters | undefined {
  const goesOn =
    before?.series === series && COUNTER_NAMES.every((name) => totals[name] >= before.totals[name]);
  return goesOn ? countersBy((name) => totals[name] - before.totals[name]) : undefined;
}

/** The interfaces' counters. They are kept outside the graph, and make no commit. */
export class Traffic {
  readonly #now: () => number;
  readonly #clocks = new Map<string, Clock>();
  readonly #entries = new Map<string, Entry>();
  readonly #samples = new Subject<readonly Sample[]>();

  constructor(now: () => number) {
    this.#now = now;
  }

  /** For each report, the interfaces that counted anything. */
  get samples(): Observable<readonly Sample[]> {
    return this.#samples;
  }

  get ids(): Iterable<string> {
    return this.#entries.keys();
  }

  totalsOf(id: string): Counters | undefined {
    return this.#entries.get(id)?.totals;
  }

  /** Returns undefined if the interface has no current rates. */
  lastSampleOf(id: string): Sample | undefined {
    const entry = this.#entries.get(id);
    const { start, last = 0 } = entry?.clock ?? {};
    if (!entry || start === undefined || this.#now() - last > RATES_LAST_MS) return undefined;
    const counted = entry.changedAt === entry.clock.publisherTime ? entry.counted : ZERO;
    return counted && { id, counted, start, last };
  }

  /** Returns the rates of the nodes whose counters are rising. */
  ratesOf(nodes: readonly GraphNode[]): Rate[] {
    return nodes.flatMap(({ ID }) => {
      const { counted = ZERO, start = 0, last = 0 } = this.lastSampleOf(ID) ?? {};
      if (COUNTER_NAMES.every((name) => counted[name] === 0)) return [];
      return {
        ID,
        PerSecond: countersBy((name) => Math.round((counted[name] * 10_000) / (last - start)) / 10),
      };
    });
  }

  readonly withCounters: WithCounters = (node: GraphNode) => {
    const entry = this.#entries.get(node.ID);
    if (!entry) return node;
    const sample = this.lastSampleOf(node.ID);
    const LastUpdateMetric = sample && { ...sample.counted, Start: sample.start, Last: sample.last };
    return {
      ...node,
      Metadata: { ...node.Metadata, Metric: { ...entry.totals, Last: entry.clock.last }, LastUpdateMetric },
    };
  };

  /** `run` tells apart publishers' processes, each of which has a clock of its own. */
  record(run: string, { source: name, at, readings }: CounterReport): void {
    const source = `${run} ${name}`;
    const clock = this.#tick(source, at);
    const samples: Sample[] = [];
    for (const { id, series, totals } of readings) {
      const before = this.#entries.get(id);
      const counted = before?.clock === clock ? difference(before, series, totals) : undefined;
      clock.entries++;
      this.forget(id);
      this.#entries.set(id, { source, clock, series, totals, changedAt: at, counted });
      if (counted && clock.start !== undefined && COUNTER_NAMES.some((each) => counted[each] > 0))
        samples.push({ id, counted, start: clock.start, last: clock.last });
    }
    if (clock.entries === 0) this.#clocks.delete(source);
    if (samples.length > 0) this.#samples.next(samples);
  }

  forget(id: string): void {
    const entry = this.#entries.get(id);
    this.#entries.delete(id);
    if (entry && --entry.clock.entries === 0) this.#clocks.delete(entry.source);
  }

  /** A sample's length is by the publisher's clock, so that a delay on the way makes no spike. */
  #tick(source: string, at: number): Clock {
    const clock = this.#clocks.get(source) ?? {
      publisherTime: at,
      start: undefined,
      last: this.#now(),
      entries: 0,
    };
    this.#clocks.set(source, clock);
    if (at === clock.publisherTime) return clock;
    const length = Math.round(at - clock.publisherTime);
    clock.publisherTime = at;
    clock.last = this.#now();
    clock.start = length > 0 ? clock.last - length : undefined;
    return clock;
  }
}
