import { finish } from '../../graph/util/pausing.js';
import { serializeRecords, unpackingRecords } from './record-packing.js';
import { type Observable, Subject } from 'rxjs';
import type { Checkpoint } from '../../graph/ingest/checkpoint.js';
import type { JournalEntry, JournalRecord } from '../../graph/model/journal.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { AppendQueue, type PendingEntry } from '../journal/append-queue.js';
import { entryTime, type Journal, StorageError } from '../journal/journal.js';
import { steadyNow } from '../util/clock.js';
import { scheduler } from '../util/scheduler.js';
import type { DiskUndoStore } from './disk-undo-store.js';
import type { Disk } from './disk.js';
import { packCheckpoint, unpackCheckpoint } from './packing.js';

/** Its records stay packed until they are first read, so that a restart holds few entries unpacked at a time. */
function storedEntry(sequence: number, at: number, packed: Uint8Array): JournalEntry {
  let records: JournalRecord[] | undefined;
  return {
    sequence,
    at,
    get records() {
      return (records ??= finish(unpackingRecords(packed)));
    },
  };
}

/** An entry is delivered only once SQLite has synced it. */
export class DiskJournal implements Journal {
  readonly epoch: string;
  problem: string | undefined;
  readonly #disk: Disk;
  readonly #undos: DiskUndoStore;
  readonly #logger: Logger;
  readonly #entries = new Subject<JournalEntry>();
  readonly #queue = new AppendQueue((pending) => this.#write(pending));
  #last = { sequence: 0, at: 0 };

  constructor(disk: Disk, undos: DiskUndoStore, epoch: string, logger: Logger) {
    this.epoch = epoch;
    this.#disk = disk;
    this.#undos = undos;
    this.#logger = logger;
  }

  get entries(): Observable<JournalEntry> {
    return this.#entries;
  }

  async recover(restore: (checkpoint: Checkpoint | undefined) => Promise<void>): Promise<void> {
    const stored = await this.#disk.call('recovery');
    const checkpoint = stored.checkpoint && unpackCheckpoint(stored.checkpoint);
    const entries = stored.entries.map(({ sequence, at, json }) => storedEntry(sequence, at, json));
    this.#last = checkpoint?.head ?? this.#last;
    const gap = entries.findIndex(({ sequence }, index) => sequence !== this.#last.sequence + 1 + index);
    if (gap >= 0)
      throw new StorageError(
        `${this.#disk.file} is damaged: it lacks entry ${this.#last.sequence + 1 + gap}`,
      );
    await restore(checkpoint);
    for (const entry of entries) this.#deliver(entry);
  }

  append(records: readonly JournalRecord[]): Promise<number> {
    return this.#queue.add(records);
  }

  drained(): Promise<void> {
    return this.#queue.drained();
  }

  async keep(checkpoint: Checkpoint): Promise<void> {
    await this.#undos.write({
      checkpoint: { sequence: checkpoint.head.sequence, state: await packCheckpoint(checkpoint) },
    });
  }

  async close(): Promise<void> {
    await this.#queue.drained();
    await this.#undos.close();
  }

  #deliver(entry: JournalEntry): void {
    this.#last = { sequence: entry.sequence, at: entry.at };
    this.#entries.next(entry);
  }

  async #write(pending: readonly PendingEntry[]): Promise<void> {
    const [first, at] = [this.#last.sequence + 1, entryTime(this.#last.at, steadyNow())];
    try {
      const entries = pending.map(async ({ records }, index) => ({
        sequence: first + index,
        at,
        json: await serializeRecords(records),
      }));
      await this.#undos.write({ entries: await Promise.all(entries) });
    } catch (error) {
      const problem = `cannot write to ${this.#disk.file}: ${messageOf(error)}`;
      if (problem !== this.problem) this.#logger.warn(`${problem}; the graph takes no changes until it can`);
      this.problem = problem;
      throw new Error(problem, { cause: error });
    }
    if (this.problem !== undefined) this.#logger.info(`writing to ${this.#disk.file} again`);
    this.problem = undefined;
    for (const [index, each] of pending.entries()) {
      await scheduler.deliver(() => this.#deliver({ sequence: first + index, at, records: each.records }));
      each.resolve(first + index);
    }
  }
}
