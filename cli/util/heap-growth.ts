import { getHeapStatistics, setFlagsFromString } from 'node:v8';

/** Up to this size a heap may grow as V8 likes. Each full collection that is saved makes a load or restart quicker. */
const FREE_GROWTH_BYTES = 750 * 1024 ** 2;
const GROWTH_PERCENT = { least: 15, ofV8: 300 };
const CHECK_MS = 500;

/**
 * V8 lets a heap grow to four times its live size between full collections, which would be gigabytes for a large graph.
 * This limits that growth. It affects the whole process, so only the program's entry calls it.
 */
export function limitHeapGrowth(): void {
  let applied = GROWTH_PERCENT.ofV8;
  setInterval(() => {
    const room = Math.floor((FREE_GROWTH_BYTES / getHeapStatistics().used_heap_size - 1) * 100);
    const percent = Math.max(GROWTH_PERCENT.least, room);
    if (percent < applied) setFlagsFromString(`--heap-growing-percent=${(applied = percent)}`);
  }, CHECK_MS).unref();
}
