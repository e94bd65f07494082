import { markOf, sizeOfUndo, type Undo } from '../../graph/history/undo.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { undoShape } from '../../graph/wire/stored.js';
import type { Horizon, Page, UndoStore } from '../history/undo/undo-store.js';
import { steadyNow } from '../util/clock.js';
import { heapShare } from '../util/heap.js';
import type { Disk } from './disk.js';
import type { Writing } from './tables.js';

const FLUSH_MS = 1000;
/** In a cluster, commits go on while the disk is full. Past this much that waits for it, history begins anew. */
const MOST_WAITING = { undos: 100_000, bytes: heapShare(0.1) };

/** Undos are derived from the journal, so they may wait for a later write: a restart derives those that were lost. */
export class DiskUndoStore implements UndoStore {
  readonly #disk: Disk;
  readonly #journalId: string;
  readonly #timer: NodeJS.Timeout;
  #waiting: Writing['undos'][number][] = [];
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
      [this.#waiting, this.#waitingBytes, this.#restart] = [[], 0, { sequence, at }];
    } else if (sizeOfUndo(undo) > 0 || isCorrection) {
      const json = JSON.stringify(undo);
      this.#waiting.push({
        sequence,
        at,
        raised: markOf(undo).Raised,
        cleared: undo.cleared,
        isCorrection,
        json,
      });
      this.#waitingBytes += json.length;
    }
  }

  /** In one transaction with all undos so far, and after earlier writes have settled. */
  write(more: Partial<Pick<Writing, 'entries' | 'checkpoint'>> = {}): Promise<void> {
    const written = this.#turn.then(async () => {
      const [list, restart] = [this.#waiting, this.#restart];
      const [undos, through] = [[...list], this.#through];
      if (restart) await this.#disk.call('begin', this.#journalId, restart);
      if (undos.length > 0 || Object.keys(more).length > 0)
        await this.#disk.call('write', { entries: [], ...more, undos, through });
      list.splice(0, undos.length);
      this.#waitingBytes = this.#waiting.reduce((sum, { json }) => sum + json.length, 0);
      if (this.#restart === restart) this.#restart = undefined;
    });
    this.#turn = written.then(
      () => (this.#isFailing = false),
      () => (this.#isFailing = true),
    );
    return written;
  }

  async read(after: Horizon): Promise<Page> {
    // They are read from memory too, so that a full disk hides no history.
    const waiting = this.#waiting
      .filter(({ sequence, at }) => sequence > after.sequence && at > after.at)
      .slice(0, 100);
    const { horizon, undos } = await this.#disk.call('read', after);
    const texts = undos.length > 0 ? undos : waiting.map(({ json }) => json);
    return {
      horizon: this.#restart ?? horizon,
      undos: texts.map((json) => undoShape.parse(JSON.parse(json))),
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
