import { getHeapStatistics } from 'node:v8';

/** A part of the heap's limit, in bytes. Node's `--max-old-space-size` sets that limit. */
export function heapShare(part: number): number {
  return Math.floor(part * getHeapStatistics().heap_size_limit);
}
