import { z } from 'zod';

/** A reading holds at most this many of each list. Those with the highest counts are kept. */
export const MAX_IN_READING = { counters: 32, interfaces: 64, gauges: 8 };
/** VPP cuts the names in its stats segment to this length. */
export const MAX_NAME_LENGTH = 128;

const name = z.string().max(MAX_NAME_LENGTH);
const count = z.number().min(0);
const gauges = z.array(z.object({ name, size: count, free: count })).max(MAX_IN_READING.gauges);

/** What one VPP counted in the last `ms`, and how full its buffer pools and heaps are. */
export const vppReadingShape = z.object({
  /** The ID of the VPP's node. */
  id: z.string().min(1),
  ms: count,
  counters: z.array(z.object({ name, count })).max(MAX_IN_READING.counters),
  /** The packets that were dropped or punted, by the ID of the interface that they came in by, and in all. */
  interfaces: z.array(z.object({ id: z.string(), count })).max(MAX_IN_READING.interfaces),
  dropped: count,
  /** At least this many of them were frames other than IP, on interfaces that have an address. */
  notIp: count,
  /** This many of them were punted, which is how some protocols discard what they have read. */
  punted: count,
  pools: gauges,
  heaps: gauges,
});

export type VppReading = z.infer<typeof vppReadingShape>;
export type Gauge = VppReading['pools'][number];
