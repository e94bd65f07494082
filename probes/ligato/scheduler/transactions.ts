import type { Touch } from '../intent/intent.js';
import type { SchedulerApi } from './api.js';
import { nanosecondsOf, type Txn } from './replies.js';
import type { ValueReader } from './values.js';

const KEPT = { touchesOfAValue: 10, transactions: 5000, goneValues: 100 };

const SHORT_HISTORY_MS = 5 * 60_000;

/** Follows the agent's history, which is also the cheapest way to learn that anything has changed. */
export class Transactions {
  /** By key, the least lately touched first. */
  readonly #touches = new Map<string, Touch[]>();
  #starts: { readonly txn: number; readonly at: bigint }[] = [];
  #floor = 0n;

  get last(): number | undefined {
    return this.#starts.at(-1)?.txn;
  }

  touching(key: string): readonly Touch[] {
    return this.#touches.get(key) ?? [];
  }

  /** The one that ran, or had last run, at a time. */
  at(time: string): number | undefined {
    const moment = nanosecondsOf(time);
    return this.#starts.findLast(({ at }) => at <= moment)?.txn;
  }

  /** Forgets all but the latest of the keys that are not among `present`, and returns those. */
  keepGone(present: { has(key: string): boolean }): string[] {
    const gone = [...this.#touches.keys()].filter((key) => !present.has(key));
    for (const key of gone.slice(0, -KEPT.goneValues)) this.#touches.delete(key);
    return gone.slice(-KEPT.goneValues);
  }

  /** `lost` says that the agent no longer has the last one seen, as after its restart. */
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

  /** A busy agent's whole history can be too long to read. */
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
        // Reading the value is what teaches its secrets.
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
