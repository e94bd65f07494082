import { interfaceId } from '../../graph/model/ids.js';
import type { VppReading } from '../../graph/model/vpp-reading.js';

/** Two seconds of a VPP's counts, by the names of its counters and of its interfaces. */
export function readingOf(
  id: string,
  counters: Record<string, number>,
  interfaces: Record<string, number>,
): VppReading {
  return {
    id,
    ms: 2000,
    counters: Object.entries(counters).map(([name, count]) => ({ name, count })),
    interfaces: Object.entries(interfaces).map(([name, count]) => ({ id: interfaceId(id, name), count })),
    dropped: Object.values(interfaces).reduce((sum, count) => sum + count, 0),
    notIp: 0,
    punted: 0,
    pools: [],
    heaps: [],
  };
}
