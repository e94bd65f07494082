import { z } from 'zod';
import { type LldpNeighbour, lldpText } from '../../graph/model/lldp.js';

/** In the format `json0`, every value is a list of objects. */
const text = z
  .array(z.object({ value: z.string().optional() }))
  .optional()
  .transform((all) => lldpText(all?.[0]?.value ?? '') || undefined);

const entry = z.object({
  name: z.string(),
  via: z.string().optional(),
  chassis: z.array(z.object({ id: text, name: text, ttl: text })).default([]),
  port: z.array(z.object({ id: text, descr: text, ttl: text })).default([]),
});

const listing = z.object({ lldp: z.array(z.object({ interface: z.array(entry).default([]) })) });

const DEFAULT_TTL_SECONDS = 120;

/** A local port's own IDs, or one of its neighbours. */
export interface Entry {
  readonly link: string;
  readonly speaker: LldpNeighbour;
  readonly ttlMs: number;
}

/** Reads what `lldpcli -f json0` prints for `show interfaces` or `show neighbors`. Other protocols are left out. */
export function readListing(output: string): Entry[] {
  const entries = listing.parse(JSON.parse(output)).lldp.flatMap((each) => each.interface);
  return entries.flatMap(({ name, via = 'LLDP', chassis: [chassis], port: [port] }) => {
    if (chassis?.id === undefined || port?.id === undefined || !['LLDP', 'unknown'].includes(via)) return [];
    return {
      link: name,
      speaker: { ChassisID: chassis.id, PortID: port.id, SysName: chassis.name, PortDescription: port.descr },
      ttlMs: 1000 * (Number(port.ttl ?? chassis.ttl) || DEFAULT_TTL_SECONDS),
    };
  });
}
