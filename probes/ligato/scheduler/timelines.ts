import type { Revision } from '../../../graph/control-planes/ligato/intent/intent.js';
import { jsonEqual } from '../../../graph/index.js';
import type { SchedulerApi } from './api.js';
import { nanosecondsOf, type ValueRecord } from './replies.js';
import type { Transactions } from './transactions.js';
import type { ValueReader } from './values.js';

const KEPT = { revisions: 10, matches: 20 };
const MOST_READ_AT_ONCE = 200;

export const ABSENT: Revision = { State: 'NONEXISTENT', Available: false };

export function revisionOf(
  { Since, Value, Flags, Targets }: ValueRecord,
  txns: Transactions,
  values: ValueReader,
): Revision {
  if (Flags.error) values.read(Value?.ProtoMsgData);
  const DependsOn = Targets.filter(({ Relation }) => Relation === 'depends-on').map(
    ({ Label, ExpectedKey, MatchingKeys }) => ({
      Label,
      Key: ExpectedKey || undefined,
      Matches: MatchingKeys.toSorted().slice(0, KEPT.matches),
    }),
  );
  return {
    State: Flags['value-state'],
    SinceTxn: txns.at(Since),
    Available: Flags.unavailable === undefined,
    Error: Flags.error && values.scrub(Flags.error),
    DependsOn: DependsOn.length > 0 ? DependsOn : undefined,
  };
}

/**
 * Returns a value's state after each transaction that changed it. The list starts with the value's absence, unless it
 * has been truncated.
 */
function revisionsOf(records: readonly ValueRecord[], txns: Transactions, values: ValueReader): Revision[] {
  const all = records.slice(-4 * KEPT.revisions).flatMap((record, index, some) => {
    const isLast = record.Until.startsWith('0001-');
    const next = some[index + 1]?.Since;
    const hasEnded =
      !isLast &&
      (next === undefined ||
        (nanosecondsOf(next) > nanosecondsOf(record.Until) && txns.at(next) !== txns.at(record.Until)));
    return [
      revisionOf(record, txns, values),
      ...(hasEnded ? [{ ...ABSENT, SinceTxn: txns.at(record.Until) }] : []),
    ];
  });
  const settled = all.filter(
    ({ SinceTxn }, index) => index === all.length - 1 || SinceTxn !== all[index + 1]?.SinceTxn,
  );
  const distinct = settled.filter(
    (each, index) => !jsonEqual({ ...each, SinceTxn: 0 }, { ...settled[index - 1], SinceTxn: 0 }),
  );
  return [...(records.length <= 4 * KEPT.revisions ? [ABSENT] : []), ...distinct].slice(-KEPT.revisions);
}

/**
 * Caches each value's history. Each history takes one request, so those of a large agent are read over several polls.
 */
export class Timelines {
  readonly #read = new Map<string, { readonly mark: string; readonly revisions: readonly Revision[] }>();
  #wanted: ReadonlyMap<string, string> = new Map();

  /** Returns an empty list until the history of the value's current revision has been read. */
  of(key: string): readonly Revision[] {
    const read = this.#read.get(key);
    return read && read.mark === this.#wanted.get(key) ? read.revisions : [];
  }

  /** Sets the keys to read, in order. Each key maps to a marker that changes whenever its value does. */
  want(marks: ReadonlyMap<string, string>): void {
    this.#wanted = marks;
    for (const key of this.#read.keys()) if (!marks.has(key)) this.#read.delete(key);
  }

  /** Reads a batch of outdated histories. Resolves to true if there were any. */
  async readSome(api: SchedulerApi, txns: Transactions, values: ValueReader): Promise<boolean> {
    const due = [...this.#wanted].filter(([key, mark]) => this.#read.get(key)?.mark !== mark);
    for (const [key, mark] of due.slice(0, MOST_READ_AT_ONCE)) {
      const records = (await api.timeline(key)) ?? [];
      this.#read.set(key, { mark, revisions: records.length > 0 ? revisionsOf(records, txns, values) : [] });
    }
    return due.length > 0;
  }
}
