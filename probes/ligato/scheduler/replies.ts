import { z } from 'zod';
import { STATES } from '../../../graph/control-planes/ligato/intent/intent.js';

const OPERATIONS = ['UNDEFINED', 'VALIDATE', 'CREATE', 'UPDATE', 'DELETE'] as const;
const TXN_TYPES = ['SBNotification', 'NBTransaction', 'RetryFailedOps', 'RetryUnimplOps'] as const;
const RESYNC_TYPES = ['NotResync', 'FullResync', 'UpstreamResync', 'DownstreamResync'] as const;

/** Before 3.2 an enum is a number, and in all releases a zero is left out. */
function named<Name extends string>(names: readonly [Name, ...Name[]]): z.ZodType<Name> {
  return z.preprocess((value = 0) => (typeof value === 'number' ? names[value] : value), z.enum(names));
}

/** Go writes an empty list as null. */
function list<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
}

const time = z.iso.datetime({ offset: true });
const value = z.object({ ProtoMsgData: z.unknown().optional() }).nullish();

const valueStatus = z.object({
  key: z.string().min(1),
  state: named(STATES),
  error: z.string().optional(),
  last_operation: named(OPERATIONS),
  lastOperation: named(OPERATIONS),
  details: list(z.string()),
});

export const statusReply = list(
  z.object({ value: valueStatus, derived_values: list(valueStatus), derivedValues: list(valueStatus) }),
);

export const indexReply = z.object({ Descriptors: z.array(z.string()), KeyPrefixes: z.array(z.string()) });

export const dumpReply = list(
  z.object({
    Key: z.string(),
    Value: value,
    Metadata: z
      .object({ SwIfIndex: z.number().optional(), LinuxIfIndex: z.number().optional() })
      .nullish()
      .catch(undefined),
  }),
);

export const recordsReply = list(
  z.object({
    Since: time,
    Until: time,
    Key: z.string(),
    Value: value,
    Flags: z.object({
      'value-state': named(STATES),
      error: z.string().optional(),
      unavailable: z.string().optional(),
      derived: z.string().optional(),
    }),
    Targets: list(
      z.object({
        Relation: z.string(),
        Label: z.string(),
        ExpectedKey: z.string().optional(),
        MatchingKeys: list(z.string()),
      }),
    ),
  }),
);

export const historyReply = list(
  z.object({
    SeqNum: z.number(),
    Start: time,
    TxnType: named(TXN_TYPES),
    ResyncType: named(RESYNC_TYPES),
    Values: list(z.object({ Key: z.string(), Value: value })),
    Executed: list(
      z.object({
        Operation: named(OPERATIONS),
        Key: z.string(),
        NewState: named(STATES),
        NewValue: value,
        NewErrMsg: z.string().optional(),
      }),
    ),
  }),
);

export const versionReply = z.object({ App: z.string(), Version: z.string() });

export type ValueStatus = z.infer<typeof valueStatus>;
export type ValueRecord = z.infer<typeof recordsReply>[number];
export type Txn = z.infer<typeof historyReply>[number];

/**
 * Returns nanoseconds since the epoch. A `Date` is too coarse, because a transaction can take less than a millisecond.
 */
export function nanosecondsOf(text: string): bigint {
  const [, whole = '', fraction = '', zone = ''] = /^(.{19})(?:\.(\d+))?(.*)$/.exec(text) ?? [];
  return BigInt(Date.parse(whole + zone)) * 1_000_000n + BigInt(fraction.padEnd(9, '0').slice(0, 9));
}
