import { createHash, randomUUID } from 'node:crypto';
import { type Observable, Subject } from 'rxjs';
import type { Checkpoint } from '../../graph/ingest/checkpoint.js';
import type { JournalEntry, JournalRecord } from '../../graph/model/journal.js';
import { CLOCK_JUMP_MS, steadyNow } from '../util/clock.js';
import { scheduler } from '../util/scheduler.js';
import { AppendQueue } from './append-queue.js';

/** Puts all inputs in one order, and gives each its `entryTime`. The graph changes only through `entries`. */
export interface Journal {
  readonly epoch: string;
  /** Emits the entries in order, each only after the journal has stored it. */
  readonly entries: Observable<JournalEntry>;
  /**
   * Resolves to the entry's sequence number after `entries` has delivered it. Calls keep their order, and those that
   * wait together may share an entry.
   */
  append(records: readonly JournalRecord[]): Promise<number>;
  /** When the journal was created, if that was before this process started. */
  readonly began?: number;
  /** Why the journal refuses entries now, if it does. */
  readonly problem?: string | undefined;
  /** Rejects if the journal can never deliver again. */
  readonly broken?: Promise<never>;
  /** Set if other servers follow the journal too. */
  readonly peers?: Peers;
  /** Hands over its last checkpoint, if it has one, and resolves once `entries` has delivered all that follow. */
  recover?(restore: (checkpoint: Checkpoint | undefined) => Promise<void>): Promise<void>;
  /** Resolves once every append so far has ended. */
  drained?(): Promise<void>;
  /** Stores a checkpoint. The journal may then delete the entries that it covers. */
  keep?(checkpoint: Checkpoint): Promise<void>;
}

export interface Peers {
  /** The ID of this run of this server. */
  readonly self: string;
  /** Returns false only when that server is known to have stopped. */
  isRunning(server: string): boolean;
}

/** The stored data cannot be used. It has been left unchanged. */
export class StorageError extends Error {
  readonly code = 'BAD_STORAGE';
}

/** The same entries give another graph under other rules, so positions then belong to another epoch. */
export function epochOf(journalId: string, derivation: string): string {
  return `${journalId}.${createHash('sha256').update(derivation).digest('hex').slice(0, 8)}`;
}

/** An entry's time runs back only when the clock has jumped back, so that a clock which was ahead leaves no lasting mark. */
export function entryTime(previous: number, clock: number): number {
  return previous - clock > CLOCK_JUMP_MS ? clock : Math.max(previous, clock);
}

/** This journal stores nothing, so each instance is a new epoch. */
export class MemoryJournal implements Journal {
  readonly epoch = randomUUID();
  readonly #entries = new Subject<JournalEntry>();
  readonly #now: () => number;
  readonly #queue = new AppendQueue(async (pending) => {
    for (const each of pending) {
      await scheduler.deliver(() => {
        this.#at = entryTime(this.#at, this.#now());
        this.#entries.next({ sequence: ++this.#sequence, at: this.#at, records: each.records });
      });
      each.resolve(this.#sequence);
    }
  });
  #sequence = 0;
  #at = 0;

  constructor(now: () => number = steadyNow) {
    this.#now = now;
  }

  get entries(): Observable<JournalEntry> {
    return this.#entries;
  }

  append(records: readonly JournalRecord[]): Promise<number> {
    return this.#queue.add(records);
  }
}
