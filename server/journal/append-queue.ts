import type { JournalRecord } from '../../graph/model/journal.js';
import { groupsOf } from './group-commit.js';

/** One or more appends, merged into what becomes one journal entry. */
export interface PendingEntry {
  readonly records: readonly JournalRecord[];
  resolve(sequence: number): void;
}

/** Hands appends to a writer in their order. Those that arrive while it is busy are merged, and written together. */
export class AppendQueue {
  readonly #write: (entries: readonly PendingEntry[]) => Promise<void>;
  #waiting: (PendingEntry & { reject(error: unknown): void })[] = [];
  #draining: Promise<void> | undefined;

  constructor(write: (entries: readonly PendingEntry[]) => Promise<void>) {
    this.#write = write;
  }

  add(records: readonly JournalRecord[]): Promise<number> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ records, resolve, reject });
      this.#draining ??= this.#drain();
    });
  }

  async drained(): Promise<void> {
    await this.#draining;
  }

  async #drain(): Promise<void> {
    await Promise.resolve();
    while (this.#waiting.length > 0) {
      const appends = this.#waiting;
      this.#waiting = [];
      const entries = groupsOf(appends).map((group): PendingEntry => ({
        records: group.flatMap(({ records }) => records),
        resolve: (sequence) => group.forEach((append) => append.resolve(sequence)),
      }));
      // Appends behind a failure may build on the one that failed, so they fail too.
      await this.#write(entries).catch((error: unknown) => {
        for (const append of [...appends, ...this.#waiting.splice(0)]) append.reject(error);
      });
    }
    this.#draining = undefined;
  }
}
