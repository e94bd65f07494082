import type { Touch } from '../../../graph/control-planes/ligato/intent/intent.js';
import type { SchedulerApi } from './api.js';
import { nanosecondsOf, type Txn } from './replies.js';
import type { ValueReader } from './values.js';

const KEPT = { touchesOfAValue: 10, transactions: 5000, goneValues: 100 };

const SHORT_HISTORY_MS = 5 * 60_000;

/** Follows the agent's history, which is also the cheapest way to learn that anything has changed. */
export class Transactions {
  /** The transactions that touched each key. The least recently touched key comes first. */
  readonly #touches = new Map<string, Touch[]>();
  #starts: { readonly txn: number; readonly at: bigint }[] = [];
  #floor = 0n;

  get last(): number | undefined {
    return this.#starts.at(-1)?.txn;
  }

  touching(key: string): readonly Touch[] {
    return this.#touches.get(key) ?? [];
  }

  /** Returns the transaction that was running at the given time, or else the last one before it. */
  at(time: string): number | undefined {
    const moment = nanosecondsOf(time);
    return this.#starts.findLast(({ at }) => at <= moment)?.txn;
  }

  /** Keeps only the most recently touched of the keys that are not in `present`, and returns those keys. */
  keepGone(present: { has(key: string): boolean }): string[] {
    const gone = [...this.#touches.keys()].filter((key) => !present.has(key));
    for (const key of gone.slice(0, -KEPT.goneValues)) this.#touches.delete(key);
    return gone.slice(-KEPT.goneValues);
  }

  /** Reads new transactions. Resolves to `lost` if the agent no longer has the last one seen, as after a restart. */
  async follow(api: SchedulerApi, values: ValueReader): Promise<'same' | 'more' | 'lost'> {
    const known = this.#starts.at(-1);
    const txns = await (known ? api.history(known.at) : this.#firstRead(api));
    if (known && !txns.some(({ SeqNum, Start }) => SeqNum === known.txn && nanosecondsOf(Start) === known.at))
      return 'lost';
    const added = txns.filter(({ SeqNum }) => SeqNum > (known?.txn ?? -1));
    for (const txn of added) this.#add(txn, values);
    this.#starts = this.#starts.slice(-KEPT.transactions);
    return added.length > 0 ? 'more' : 'same';
  }

  /** Falls back to recent history, because a busy agent's whole history can be too long to read. */
  async #firstRead(api: SchedulerApi): Promise<Txn[]> {
    try {
      return await api.history(this.#floor);
    } catch {
      const floor = BigInt(Date.now() - SHORT_HISTORY_MS) * 1_000_000n;
      const txns = await api.history(floor);
      this.#floor = floor;
      return txns;
    }
  }

  #add({ SeqNum: Txn, Start: At, TxnType, ResyncType, Values, Executed }: Txn, values: ValueReader): void {
    const head = { Txn, At, Type: ResyncType === 'NotResync' ? TxnType : ResyncType };
    const touches: (readonly [string, Touch])[] = Executed.map(
      ({ Key, Operation, NewState, NewValue, NewErrMsg }) => {
        // Reading the value records its secrets, so that they can be removed from the error.
        if (NewErrMsg) values.read(NewValue?.ProtoMsgData);
        return [Key, { ...head, Operation, State: NewState, Error: NewErrMsg && values.scrub(NewErrMsg) }];
      },
    );
    const executed = new Set(Executed.map(({ Key }) => Key));
    for (const { Key } of Values) if (!executed.has(Key)) touches.push([Key, head]);
    for (const [key, touch] of touches) {
      const all = [...this.touching(key), touch].slice(-KEPT.touchesOfAValue);
      this.#touches.delete(key);
      this.#touches.set(key, all);
    }
    this.#starts.push({ txn: Txn, at: nanosecondsOf(At) });
  }
}
