import { getHeapStatistics, setFlagsFromString } from 'node:v8';

const LARGE_HEAP_BYTES = 200 * 1024 ** 2;
const GROWTH_PERCENT = 25;
const CHECK_MS = 500;

/**
 * V8 lets a heap grow to four times its live size between full collections, which would be gigabytes for a large graph.
 * This limits that growth once the heap is large. It affects the whole process, so only the program's entry calls it.
 */
export function limitHeapGrowth(): void {
  const timer = setInterval(() => {
    if (getHeapStatistics().used_heap_size < LARGE_HEAP_BYTES) return;
    setFlagsFromString(`--heap-growing-percent=${GROWTH_PERCENT}`);
    clearInterval(timer);
  }, CHECK_MS).unref();
}
