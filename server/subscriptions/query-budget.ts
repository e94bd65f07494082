import { BusyError } from '../../graph/query/language/errors.js';
import type { LiveQuery } from '../../graph/query/live/result.js';

/** A new query may fill only this part of the budget, so that those already running have room to grow. */
const PART_FOR_NEW_QUERIES = 0.8;

export type QueryPhase = 'new' | 'running';

/** The memory that all live queries hold together. */
export class QueryBudget {
  readonly #mostBytes: number;
  readonly #freeIdle: () => boolean;
  readonly #charges = new Map<LiveQuery, number>();
  #bytes = 0;

  /** `freeIdle` ends one query that nobody subscribes to, and returns false if there is none. */
  constructor(mostBytes: number, freeIdle: () => boolean) {
    this.#mostBytes = mostBytes;
    this.#freeIdle = freeIdle;
  }

  /** Records what the query holds now. Throws a BusyError if it has grown, and there is no room for that. */
  charge(query: LiveQuery, phase: QueryPhase): void {
    const bytes = query.heldBytes ?? 0;
    const growth = bytes - (this.#charges.get(query) ?? 0);
    if (growth === 0) return;
    this.#charges.set(query, bytes);
    this.#bytes += growth;
    if (growth < 0) return;
    const limit = this.#mostBytes * (phase === 'new' ? PART_FOR_NEW_QUERIES : 1);
    while (this.#bytes > limit) {
      if (this.#freeIdle()) continue;
      throw new BusyError(
        `the limit of ${Math.round(this.#mostBytes / 2 ** 20)} MiB for all subscriptions together is reached; ` +
          'narrow the query with Has before it walks, or give the server a larger heap',
      );
    }
  }

  refund(query: LiveQuery): void {
    this.#bytes -= this.#charges.get(query) ?? 0;
    this.#charges.delete(query);
  }
}
