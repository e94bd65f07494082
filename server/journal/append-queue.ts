import type { JournalRecord } from '../../graph/model/journal.js';

export interface Appending {
  readonly records: readonly JournalRecord[];
  resolve(sequence: number): void;
}

/** Hands appends to a writer in their order. Those that come while it is busy go together. */
export class AppendQueue {
  readonly #write: (appends: readonly Appending[]) => Promise<void>;
  #waiting: (Appending & { reject(error: unknown): void })[] = [];
  #draining: Promise<void> | undefined;

  constructor(write: (appends: readonly Appending[]) => Promise<void>) {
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
      // Those behind a failure may build on what failed, so they fail too.
      await this.#write(appends).catch((error: unknown) => {
        for (const append of [...appends, ...this.#waiting.splice(0)]) append.reject(error);
      });
    }
    this.#draining = undefined;
  }
}
