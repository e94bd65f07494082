import { randomUUID } from 'node:crypto';
import { type Observable, Subject } from 'rxjs';
import type { JournalEntry, JournalRecord } from '../graph/records.js';

/** Puts all inputs in one order, and gives each its time. The graph changes only through `entries`. */
export interface Journal {
  readonly epoch: string;
  /** In order of sequence, each only once the journal has it. */
  readonly entries: Observable<JournalEntry>;
  /** Resolves to the entry's sequence number after `entries` has delivered it. Calls keep their order. */
  append(records: readonly JournalRecord[]): Promise<number>;
}

/** Stores nothing, so each one is a new epoch. */
export class MemoryJournal implements Journal {
  readonly epoch = randomUUID();
  readonly #entries = new Subject<JournalEntry>();
  readonly #now: () => number;
  #sequence = 0;

  constructor(now: () => number = Date.now) {
    this.#now = now;
  }

  get entries(): Observable<JournalEntry> {
    return this.#entries;
  }

  async append(records: readonly JournalRecord[]): Promise<number> {
    const entry = { sequence: ++this.#sequence, at: this.#now(), records };
    // A listener may append in turn, and the other listeners must not see that entry first.
    await Promise.resolve();
    this.#entries.next(entry);
    return entry.sequence;
  }
}
