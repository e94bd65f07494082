import { COUNTER_NAMES, type CounterReading, type CounterReport } from '../../graph/counters.js';

/** One report in this many is whole, for an interface that the server has dropped and got again. */
const REPORTS_PER_WHOLE = 15;

interface Counted {
  latest?: { readonly at: number; readonly readings: readonly CounterReading[] } | undefined;
  sent: Map<string, CounterReading>;
  reports: number;
}

/** A probe may have no types to hold it. */
function isReading(reading: Partial<CounterReading> | undefined): boolean {
  const isCount = (count: number | undefined): boolean => Number.isInteger(count) && (count ?? 0) >= 0;
  return (
    typeof reading?.id === 'string' &&
    typeof reading.series === 'string' &&
    COUNTER_NAMES.every((name) => isCount(reading.totals?.[name]))
  );
}

function isAlike(a: CounterReading | undefined, b: CounterReading): boolean {
  return a?.series === b.series && COUNTER_NAMES.every((name) => a.totals[name] === b.totals[name]);
}

/** Each source's latest counters. A reading that is not sent in time gives way to the next. */
export class CounterTable {
  readonly #sources = new Map<string, Counted>();

  /** Throws, and changes nothing, if a reading is malformed. */
  record(source: string, readings: readonly CounterReading[]): void {
    if (!readings.every(isReading))
      throw new TypeError(
        `malformed observation: a reading needs an id, a series, and totals of ${COUNTER_NAMES.join(', ')}`,
      );
    const counted = this.#sources.get(source) ?? { sent: new Map<string, CounterReading>(), reports: 0 };
    counted.latest = { at: performance.now(), readings };
    this.#sources.set(source, counted);
  }

  forget(source: string): void {
    this.#sources.delete(source);
  }

  startOver(): void {
    this.#sources.clear();
  }

  take(): CounterReport[] {
    return [...this.#sources].flatMap(([source, counted]) => {
      const { latest, sent } = counted;
      if (!latest) return [];
      const isWhole = counted.reports++ % REPORTS_PER_WHOLE === 0;
      counted.latest = undefined;
      counted.sent = new Map(latest.readings.map((reading) => [reading.id, reading]));
      const readings = latest.readings.filter(
        (reading) => isWhole || !isAlike(sent.get(reading.id), reading),
      );
      return { source, at: latest.at, readings };
    });
  }
}
