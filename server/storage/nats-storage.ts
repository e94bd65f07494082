import { dirname, join } from 'node:path';
import {
  concatMap,
  distinctUntilChanged,
  endWith,
  interval,
  lastValueFrom,
  map,
  Subject,
  takeUntil,
} from 'rxjs';
import { z } from 'zod';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { MemoryUndoStore, type Retention } from '../undo/undo-store.js';
import { StorageError } from '../journal/journal.js';
import { DiskUndoStore } from './disk-undo-store.js';
import type { Disk } from './disk.js';
import { NatsJournal } from './nats-journal.js';
import { stateInBucket } from './nats-objects.js';
import { NatsPeers } from './nats-peers.js';
import { patiently } from './nats-retries.js';
import { entryIdAt, type EntryMark, type NatsOptions, type NatsStore, openNatsStore } from './nats-store.js';
import { joinTimeline } from './nats-timeline.js';
import { type SavedState, stateInFile } from './saved-state.js';
import type { Opening, Storage } from './storage.js';

const SAVE_MS = 1000;

const markShape = z.object({ sequence: z.number().int().positive(), id: z.string() });

/** History on disk leads up to the saved entry. If the stream has lost that entry, the history is of other commits. */
async function dropLostHistory(
  store: NatsStore,
  disk: Disk,
  saved: SavedState,
  logger: Logger,
): Promise<void> {
  const mark = await saved
    .read()
    .then((text) => (text === undefined ? undefined : markShape.parse(JSON.parse(text))))
    .catch((error: unknown): undefined => {
      logger.warn(`cannot read which entry was applied last: ${messageOf(error)}`);
    });
  if (
    !mark ||
    (await patiently(
      () => entryIdAt(store, mark.sequence),
      () => false,
    )) === mark.id
  )
    return;
  logger.warn(
    `NATS no longer has the entries that the history in ${disk.file} was made from, so history begins again`,
  );
  await disk.call('begin', '', { sequence: 0, at: 0 });
}

/** Saves the last applied entry every second. Returns a function that saves it once more and stops. */
function keepSavingLastEntry(journal: NatsJournal, saved: SavedState, logger: Logger): () => Promise<void> {
  const stop = new Subject<void>();
  const stopped = lastValueFrom(
    interval(SAVE_MS).pipe(
      takeUntil(stop),
      endWith(0),
      map(() => journal.lastEntry),
      distinctUntilChanged(),
      concatMap(async (mark) => {
        if (mark.id !== '')
          await saved
            .write(JSON.stringify(mark))
            .catch((error: unknown) =>
              logger.warn(`cannot save which entry was applied last: ${messageOf(error)}`),
            );
      }),
    ),
  );
  return () => (stop.next(), stopped);
}

/** The journal in NATS, with the history on `disk` or else in memory. Rejects with a StorageError. */
export async function openNatsStorage(
  options: NatsOptions,
  disk: Disk | undefined,
  retention: Retention,
  { derivation, describe, logger }: Opening,
): Promise<Storage> {
  const opened = await openNatsStore(options);
  const lastEntry = disk && stateInFile(join(dirname(disk.file), 'last-entry.json.gz'));
  let lastApplied = (): EntryMark | undefined => undefined;
  const { id, timelines } = await Promise.all([
    joinTimeline(opened, () => lastApplied()),
    disk && lastEntry && dropLostHistory(opened, disk, lastEntry, logger),
  ]).then(
    ([joined]) => joined,
    async (error: unknown) => {
      await opened.connection.close();
      throw new StorageError(`cannot use the stream ${opened.name} in NATS: ${messageOf(error)}`, {
        cause: error,
      });
    },
  );
  const store = { ...opened, id };
  const peers = new NatsPeers(store, describe);
  const journal = new NatsJournal(store, timelines, peers, derivation, logger);
  lastApplied = () => journal.lastEntry;
  const undos = disk && new DiskUndoStore(disk, store.id, logger);
  if (undos) undos.checkpointed = () => journal.checkpointed;
  const stopSaving = lastEntry && keepSavingLastEntry(journal, lastEntry, logger);
  return {
    id: store.id,
    journal,
    undos: undos ?? new MemoryUndoStore(retention.ms),
    progress: undos,
    members: peers,
    continuesFrom: (position) => journal.continuesFrom(position),
    state: (name) => stateInBucket(store, name, peers.self),
    async close() {
      await journal.close();
      await stopSaving?.();
      await undos?.close();
    },
  };
}
