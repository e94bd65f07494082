import { join } from 'node:path';
import { DEFAULT_RETENTION, MemoryUndoStore, type Retention } from '../undo/undo-store.js';
import { epochOf, type Journal } from '../journal/journal.js';
import { DiskJournal } from './disk-journal.js';
import { DiskUndoStore } from './disk-undo-store.js';
import { Disk } from './disk.js';
import type { NatsOptions } from './nats-store.js';
import { stateInFile } from './saved-state.js';
import type { Opening, Storage } from './storage.js';

export interface StorageOptions {
  /** A directory for the journal and the history; with `nats`, for the history alone. */
  readonly data?: string | undefined;
  readonly nats?: NatsOptions | undefined;
  readonly retention?: Retention | undefined;
}

/** Rejects with a StorageError. */
export async function openStorage(
  { data, nats, retention = DEFAULT_RETENTION }: StorageOptions,
  opening: Opening,
  inMemory: Journal,
): Promise<Storage> {
  const { derivation, logger } = opening;
  const disk =
    data === undefined ? undefined : await Disk.open(data, nats ? 'history.db' : 'vppscope.db', retention);
  const inFiles: Pick<Storage, 'state'> =
    data === undefined ? {} : { state: (name) => stateInFile(join(data, `${name}.json.gz`)) };
  if (nats) {
    const { openNatsStorage } = await import('./nats-storage.js');
    const storage = await openNatsStorage(nats, disk, retention, opening).catch(async (error: unknown) => {
      await disk?.close();
      throw error;
    });
    return { ...storage, ...inFiles };
  }
  if (!disk) {
    const undos = new MemoryUndoStore(retention.ms);
    return { id: inMemory.epoch, journal: inMemory, undos, close: () => Promise.resolve() };
  }
  const id = await disk.call('id');
  const undos = new DiskUndoStore(disk, id, logger);
  const journal = new DiskJournal(disk, undos, epochOf(id, derivation), logger);
  return { id, journal, undos, progress: undos, ...inFiles, close: () => journal.close() };
}
