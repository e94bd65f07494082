import type { Logger } from '../../graph/logger.js';
import { DEFAULT_RETENTION, MemoryUndoStore, type Retention, type UndoStore } from '../history/undo-store.js';
import { epochOf, type Journal, MemoryJournal } from '../journal.js';
import { Disk } from './disk.js';
import { DiskJournal } from './disk-journal.js';
import { DiskUndoStore } from './disk-undo-store.js';
import type { NatsOptions } from './nats-store.js';

export interface StorageOptions {
  /** A directory for the journal and the history; with `nats`, for the history alone. */
  readonly data?: string | undefined;
  readonly nats?: NatsOptions | undefined;
  readonly retention?: Retention | undefined;
}

export interface Storage {
  readonly journal: Journal;
  readonly undos: UndoStore;
  close(): Promise<void>;
}

/** `derivation` names all that decides which graph the entries give. Rejects with a StorageError. */
export async function openStorage(
  { data, nats, retention = DEFAULT_RETENTION }: StorageOptions,
  derivation: string,
  logger: Logger,
  inMemory: Journal = new MemoryJournal(),
): Promise<Storage> {
  const disk =
    data === undefined ? undefined : await Disk.open(data, nats ? 'history.db' : 'vppscope.db', retention);
  if (nats) {
    const [{ openNatsStore }, { NatsJournal }] = await Promise.all([
      import('./nats-store.js'),
      import('./nats-journal.js'),
    ]);
    const store = await openNatsStore(nats).catch(async (error: unknown) => {
      await disk?.close();
      throw error;
    });
    const [journal, undos] = [
      new NatsJournal(store, epochOf(store.id, derivation), logger),
      disk && new DiskUndoStore(disk, store.id, logger),
    ];
    return {
      journal,
      undos: undos ?? new MemoryUndoStore(retention.ms),
      close: () => journal.close().then(() => undos?.close()),
    };
  }
  if (!disk)
    return { journal: inMemory, undos: new MemoryUndoStore(retention.ms), close: () => Promise.resolve() };
  const id = await disk.call('id');
  const undos = new DiskUndoStore(disk, id, logger);
  const journal = new DiskJournal(disk, undos, epochOf(id, derivation), logger);
  return { journal, undos, close: () => journal.close() };
}
