import type { VppReading } from '../../graph/model/vpp-reading.js';
import { COUNTER_NAMES, type CounterReading, type CounterReport } from '../../graph/store/counters.js';

/**
 * One report in this many includes unchanged readings, in case the server has dropped an interface and then received it
 * again.
 */
const REPORTS_PER_FULL = 15;

interface Counted {
  latest?: Omit<CounterReport, 'source'> | undefined;
  sent: readonly CounterReading[];
  reports: number;
}

function isCount(count: number | undefined): boolean {
  return count !== undefined && Number.isInteger(count) && count >= 0;
}

/** Validates a reading at run time, because a probe may be written in plain JavaScript. */
function isReading(reading: Partial<CounterReading> | undefined): boolean {
  if (typeof reading?.id !== 'string' || typeof reading.series !== 'string') return false;
  for (const name of COUNTER_NAMES) if (!isCount(reading.totals?.[name])) return false;
  return true;
}

function isAlike(a: CounterReading | undefined, b: CounterReading): boolean {
  if (a?.series !== b.series) return false;
  for (const name of COUNTER_NAMES) if (a.totals[name] !== b.totals[name]) return false;
  return true;
}

/**
 * Returns the readings that changed. It compares by position first, because a source usually keeps its interfaces in
 * the same order.
 */
function changedSince(
  sent: readonly CounterReading[],
  readings: readonly CounterReading[],
): CounterReading[] {
  let byId: Map<string, CounterReading> | undefined;
  return readings.filter((reading, position) => {
    if (sent[position]?.id === reading.id) return !isAlike(sent[position], reading);
    byId ??= new Map(sent.map((each) => [each.id, each]));
    return !isAlike(byId.get(reading.id), reading);
  });
}

/** Holds each source's latest counters. A new reading replaces one that has not been sent yet. */
export class CounterTable {
  readonly #sources = new Map<string, Counted>();

  /** Throws, and changes nothing, if a reading is malformed. */
  record(source: string, readings: readonly CounterReading[], vpp?: VppReading): void {
    if (!readings.every(isReading))
      throw new TypeError(
        `malformed observation: a reading needs an id, a series, and totals of ${COUNTER_NAMES.join(', ')}`,
      );
    const counted = this.#sources.get(source) ?? { sent: [], reports: 0 };
    counted.latest = { at: performance.now(), readings, vpp };
    this.#sources.set(source, counted);
  }

  forget(source: string): void {
    this.#sources.delete(source);
  }

  startOver(): void {
    this.#sources.clear();
  }

  take(): CounterReport[] {
    const reports: CounterReport[] = [];
    for (const [source, counted] of this.#sources) {
      const { latest, sent } = counted;
      if (!latest) continue;
      const isFull = counted.reports++ % REPORTS_PER_FULL === 0;
      counted.latest = undefined;
      counted.sent = [...latest.readings];
      reports.push({
        source,
        at: latest.at,
        readings: isFull ? counted.sent : changedSince(sent, counted.sent),
        vpp: latest.vpp,
      });
    }
    return reports;
  }
}
