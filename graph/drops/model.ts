import { z } from 'zod';
import type { GraphNode } from '../model/elements.js';
import { MAX_NAME_LENGTH } from '../model/vpp-reading.js';
import { DROP_CLASSES } from './reasons.js';

/** One item of a VPP's `DropMetric`. */
export const dropRateShape = z.object({
  /** The code of the reason, or `other`. */
  Reason: z.string(),
  Counter: z.string().max(MAX_NAME_LENGTH),
  Class: z.enum(DROP_CLASSES),
  PerSecond: z.number(),
  Since: z.number(),
  /** The names of the interfaces that the drops belong to, where the counters can tell. */
  Interfaces: z.array(z.string()),
});

const vppShape = z.object({ Node: z.string(), Name: z.string(), Host: z.string() });

export const dropsShape = z.object({
  At: z.number(),
  /** Worst first. */
  Drops: z.array(
    z.object({ ...vppShape.shape, ...dropRateShape.shape, Meaning: z.string(), Cause: z.string() }),
  ),
  /** How many VPPs' counters are read. */
  Read: z.number(),
  /** The VPPs whose drops are unknown. */
  Unread: z.array(vppShape.extend({ Reason: z.string() })),
});

export type DropRate = z.infer<typeof dropRateShape>;
export type Drops = z.infer<typeof dropsShape>;

/** Undefined unless the node is a VPP whose error counters are read. */
export function dropRatesOf({ Metadata: { DropMetric } }: GraphNode): DropRate[] | undefined {
  return DropMetric === undefined ? undefined : z.array(dropRateShape).safeParse(DropMetric).data;
}

export function worstDropFirst(a: DropRate, b: DropRate): number {
  return DROP_CLASSES.indexOf(a.Class) - DROP_CLASSES.indexOf(b.Class) || b.PerSecond - a.PerSecond;
}
