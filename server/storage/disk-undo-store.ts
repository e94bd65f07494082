import { jsonPieces } from '../../graph/wire/json-pieces.js';
import type { Progress } from '../../graph/ingest/checkpoint.js';
import type { ProgressStore } from '../journal/progress-store.js';
import { packPieces, unpack } from './packing.js';
import { markOf, sizeOfUndo, type Undo } from '../../graph/history/undo.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { checkpointHeadShape, progressShape, undoShape } from '../../graph/wire/stored.js';
import type { Horizon, Page, UndoStore } from '../undo/undo-store.js';
import { steadyNow } from '../util/clock.js';
import { heapShare } from '../util/heap.js';
import type { Disk } from './disk.js';
import type { ProgressRow, Row, Writing } from './tables.js';

const FLUSH_MS = 1000;
/** In a cluster, commits go on while the disk is full. If more than this is waiting, history restarts from the present. */
const MOST_WAITING = { undos: 100_000, progress: 10, bytes: heapShare(0.1) };

/** An undo of more changes than this is serialised a little at a time. */
const LARGE_UNDO = 2000;
/** The estimate by which such an undo counts against the limit. */
const PACKED_BYTES_OF_A_CHANGE = 200;

interface WaitingUndo extends Omit<Writing['undos'][number], 'json'> {
  readonly json: Row['json'] | Promise<Row['json']>;
  readonly bytes: number;
}

/** Undos are derived from the journal, so they may wait for a later write: a restart derives those that were lost. Progress is written with them. */
export class DiskUndoStore implements UndoStore, ProgressStore {
  /** Gives the sequence number of the latest checkpoint, if checkpoints are stored elsewhere. */
  checkpointed = (): number => 0;
  readonly #disk: Disk;
  readonly #journalId: string;
  readonly #timer: NodeJS.Timeout;
  #waiting: WaitingUndo[] = [];
  #progress: ProgressRow[] = [];
  #waitingBytes = 0;
  #through = 0;
  #restart: Horizon | undefined;
  #isFailing = false;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(disk: Disk, journalId: string, logger: Logger) {
    this.#disk = disk;
    this.#journalId = journalId;
    this.#timer = setInterval(() => {
      this.#tidy().catch((error: unknown) =>
        logger.warn(`cannot write history to ${disk.file}: ${messageOf(error)}`),
      );
    }, FLUSH_MS).unref();
  }

  begin(start: Horizon): Promise<void> {
    this.#through = start.sequence;
    return this.#disk.call('begin', this.#journalId, start);
  }

  add(undo: Undo, isCorrection = false): void {
    const { sequence, at } = undo;
    this.#through = sequence;
    const isFull = this.#waiting.length >= MOST_WAITING.undos || this.#waitingBytes > MOST_WAITING.bytes;
    if (isFull && this.#isFailing) {
      [this.#waiting, this.#progress, this.#waitingBytes, this.#restart] = [[], [], 0, { sequence, at }];
    } else if (sizeOfUndo(undo) > 0 || isCorrection) {
      const json = sizeOfUndo(undo) > LARGE_UNDO ? packPieces(jsonPieces(undo)) : JSON.stringify(undo);
      const bytes = typeof json === 'string' ? json.length : sizeOfUndo(undo) * PACKED_BYTES_OF_A_CHANGE;
      this.#waiting.push({
        sequence,
        at,
        raised: markOf(undo).Raised,
        cleared: undo.cleared,
        isCorrection,
        json,
        bytes,
      });
      this.#waitingBytes += bytes;
    }
  }

  async recoverProgress(epoch: string, sequence: number): Promise<Progress[]> {
    const stored = await this.#disk.call('recoverProgress', this.#journalId, epoch, sequence);
    if (!stored) return [];
    // A restore reads only the last head, so the earlier ones are not stored.
    const head = checkpointHeadShape.parse(JSON.parse(stored.head));
    return stored.changes.map((json) => ({ ...progressShape.parse(JSON.parse(json)), head }));
  }

  addProgress(epoch: string, since: number, { head, ...changes }: Progress): void {
    // While writes fail, progress would pile up. The gap costs only a slower restart, until the next checkpoint.
    if (this.#isFailing && this.#progress.length >= MOST_WAITING.progress) return;
    this.#progress.push({
      sequence: head.sequence,
      since,
      epoch,
      changes: JSON.stringify(changes),
      head: JSON.stringify(head),
    });
  }

  /** Writes `more` in one transaction with all waiting undos and progress, after earlier writes have settled. */
  write(more: Partial<Pick<Writing, 'entries' | 'checkpoint'>> = {}): Promise<void> {
    const written = this.#turn.then(async () => {
      const [list, progressList, restart, through] = [
        this.#waiting,
        this.#progress,
        this.#restart,
        this.#through,
      ];
      const progress = [...progressList];
      const undos = await Promise.all(list.map(async (undo) => ({ ...undo, json: await undo.json })));
      if (restart) await this.#disk.call('begin', this.#journalId, restart);
      if (undos.length + progress.length + Object.keys(more).length > 0)
        await this.#disk.call('write', {
          entries: [],
          ...more,
          undos,
          progress,
          checkpointed: this.checkpointed(),
          through,
        });
      list.splice(0, undos.length);
      progressList.splice(0, progress.length);
      this.#waitingBytes = this.#waiting.reduce((sum, { bytes }) => sum + bytes, 0);
      if (this.#restart === restart) this.#restart = undefined;
    });
    this.#turn = written.then(
      () => (this.#isFailing = false),
      () => (this.#isFailing = true),
    );
    return written;
  }

  async read(after: Horizon): Promise<Page> {
    // Waiting undos are read from memory, so that a full disk hides no history.
    const waiting = this.#waiting
      .filter(({ sequence, at }) => sequence > after.sequence && at > after.at)
      .slice(0, 100);
    const { horizon, undos } = await this.#disk.call('read', after);
    const texts = undos.length > 0 ? undos : await Promise.all(waiting.map(async ({ json }) => json));
    return {
      horizon: this.#restart ?? horizon,
      undos: texts.map((json) => undoShape.parse(JSON.parse(typeof json === 'string' ? json : unpack(json)))),
    };
  }

  span(): ReturnType<UndoStore['span']> {
    return this.#disk.call('span');
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.write({ entries: [] }).catch(() => undefined);
    await this.#disk.close();
  }

  async #tidy(): Promise<void> {
    while (await this.#disk.call('trim', steadyNow()));
    await this.write();
  }
}
