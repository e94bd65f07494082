import { createHash, randomUUID } from 'node:crypto';
import { type Observable, Subject } from 'rxjs';
import type { Checkpoint } from '../graph/checkpoint.js';
import type { JournalEntry, JournalRecord } from '../graph/records.js';

/** Puts all inputs in one order, and gives each a time that never runs back. The graph changes only through `entries`. */
export interface Journal {
  readonly epoch: string;
  /** In order of sequence, each only once the journal has it. */
  readonly entries: Observable<JournalEntry>;
  /** Resolves to the entry's sequence number after `entries` has delivered it. Calls keep their order. */
  append(records: readonly JournalRecord[]): Promise<number>;
  /** When it was made, if that was before this process. */
  readonly began?: number;
  /** Why it takes no entries now, if it does not. */
  readonly problem?: string | undefined;
  /** Rejects if it can never deliver again. */
  readonly broken?: Promise<never>;
  /** Set if other servers follow it too. */
  readonly peers?: Peers;
  /** Hands over its last checkpoint, if it has one, and resolves once `entries` has delivered all that follow. */
  recover?(restore: (checkpoint: Checkpoint | undefined) => Promise<void>): Promise<void>;
  /** Resolves once every append so far has ended. */
  drained?(): Promise<void>;
  /** It may then forget the entries up to it. */
  keep?(checkpoint: Checkpoint): Promise<void>;
}

export interface Peers {
  /** This run of this server. */
  readonly self: string;
  /** False only once it is sure. */
  isRunning(server: string): boolean;
}

/** What is stored cannot be used. It has been left as it was. */
export class StorageError extends Error {
  readonly code = 'BAD_STORAGE';
}

/** The same entries give another graph under other rules, so positions then belong to another epoch. */
export function epochOf(journalId: string, derivation: string): string {
  return `${journalId}.${createHash('sha256').update(derivation).digest('hex').slice(0, 8)}`;
}

/** Stores nothing, so each one is a new epoch. */
export class MemoryJournal implements Journal {
  readonly epoch = randomUUID();
  readonly #entries = new Subject<JournalEntry>();
  readonly #now: () => number;
  #sequence = 0;
  #at = 0;

  constructor(now: () => number = Date.now) {
    this.#now = now;
  }

  get entries(): Observable<JournalEntry> {
    return this.#entries;
  }

  async append(records: readonly JournalRecord[]): Promise<number> {
    const entry = { sequence: ++this.#sequence, at: (this.#at = Math.max(this.#at, this.#now())), records };
    // A listener may append in turn, and the other listeners must not see that entry first.
    await Promise.resolve();
    this.#entries.next(entry);
    return entry.sequence;
  }
}
