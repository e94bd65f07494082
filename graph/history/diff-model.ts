import { z } from 'zod';

export const differenceShape = z.object({
  /** A finding that `passed` was raised and cleared in between. */
  What: z.enum(['restarted', 'raised', 'cleared', 'passed', 'went', 'came', 'changed']),
  /** A node's `Type`, `link`, `xconnect`, or a finding's severity. */
  Type: z.string(),
  ID: z.string(),
  Name: z.string(),
  Detail: z.string(),
});

export const diffShape = z.object({
  From: z.number(),
  To: z.number(),
  /** History begins at `From`, which is later than what was asked for. */
  IsCut: z.boolean(),
  Differences: z.array(differenceShape),
  /** A phrase for each kind of state in which a change would not show. An older server sends none. */
  NotCompared: z.array(z.string()).optional(),
});

export const historyShape = z.object({
  Since: z.number(),
  Until: z.number(),
  /** The latest commits that raised or cleared findings, oldest first. */
  Marks: z.array(z.object({ At: z.number(), Raised: z.number(), Cleared: z.number() })),
  /** Why the graph takes no changes, if it does not. */
  Frozen: z.string().optional(),
});

export type Difference = Readonly<z.infer<typeof differenceShape>>;
export type Diff = Readonly<z.infer<typeof diffShape>>;
export type HistorySpan = Readonly<z.infer<typeof historyShape>>;
