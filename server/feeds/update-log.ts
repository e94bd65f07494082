import { type ResultChanges, sizeOfChanges } from '../../graph/live/result.js';

/** What the commits after `since`, up to `sequence`, did to a result. */
export interface Update extends ResultChanges {
  readonly since: number;
  readonly sequence: number;
  readonly at: number;
  readonly editors: ReadonlySet<string>;
}

/** A subscriber that has missed more changes than this starts from a snapshot. */
export const RESUMABLE_CHANGES = 10_000;

/** A result's latest updates. */
export class UpdateLog {
  readonly #updates = new Set<Update>();
  #size = 0;
  #earliest: number;

  /** It will hold all that comes after `earliest`. */
  constructor(earliest: number) {
    this.#earliest = earliest;
  }

  add(update: Update): void {
    this.#updates.add(update);
    this.#size += sizeOfChanges(update);
    if (this.#size <= RESUMABLE_CHANGES) return;
    for (const oldest of this.#updates) {
      this.#updates.delete(oldest);
      this.#size -= sizeOfChanges(oldest);
      this.#earliest = oldest.sequence;
      if (this.#size <= RESUMABLE_CHANGES) return;
    }
  }

  /** Undefined if it no longer has them all, or if `sequence` lies inside an update. */
  after(sequence: number): Update[] | undefined {
    const missed = [...this.#updates].filter((update) => update.sequence > sequence);
    return sequence < this.#earliest || (missed[0]?.since ?? sequence) < sequence ? undefined : missed;
  }
}
