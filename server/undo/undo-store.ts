import { bytesOfUndo, type Mark, markOf, sizeOfUndo, type Undo } from '../../graph/history/undo.js';
import { heapShare } from '../util/heap.js';

/** The earliest state that history holds: the one after this commit, from this time on. */
export interface Horizon {
  readonly sequence: number;
  readonly at: number;
}

export interface Page {
  readonly horizon: Horizon;
  /** The records are oldest first. The list is empty if there are no more. */
  readonly undos: readonly Undo[];
}

export interface Retention {
  readonly ms: number;
  readonly bytes: number;
}

export const DEFAULT_RETENTION: Retention = { ms: 7 * 86_400_000, bytes: 512 * 1024 ** 2 };
export const MOST_MARKS = 200;

export interface UndoStore {
  /** Is called first, with the state that the next undo record leads back to. */
  begin(start: Horizon): Promise<void>;
  /**
   * Is called for every commit, even an empty one. The times in history stay in order: one that has run back is
   * stored as the latest so far, unless it corrects a clock that was ahead, in which case the later ones become its
   * own.
   */
  add(undo: Undo, isCorrection?: boolean): void;
  /**
   * Returns a page of the records after both that sequence number and that time. It sees all that were added before
   * the call.
   */
  read(after: Horizon): Promise<Page>;
  span(): Promise<{ readonly horizon: Horizon; readonly marks: readonly Mark[] }>;
}

const MOST_IN_MEMORY = { changes: 100_000, bytes: heapShare(0.1) };
const PAGE_UNDOS = 500;

export class MemoryUndoStore implements UndoStore {
  readonly #keptMs: number;
  readonly #mostBytes: number;
  #undos: Undo[] = [];
  #size = 0;
  #bytes = 0;
  #horizon: Horizon = { sequence: 0, at: 0 };

  constructor(keptMs = DEFAULT_RETENTION.ms, mostBytes = MOST_IN_MEMORY.bytes) {
    this.#mostBytes = mostBytes;
    this.#keptMs = keptMs;
  }

  begin(start: Horizon): Promise<void> {
    this.#horizon = start;
    return Promise.resolve();
  }

  add(given: Undo, isCorrection = false): void {
    const undo = this.#inOrder(given, isCorrection);
    if (sizeOfUndo(undo) === 0) return;
    this.#undos.push(undo);
    this.#size += sizeOfUndo(undo);
    this.#bytes += bytesOfUndo(undo);
    const isOld = ({ at }: Undo): boolean => at < undo.at - this.#keptMs;
    const isFull = (part: number): boolean =>
      this.#size > part * MOST_IN_MEMORY.changes || this.#bytes > part * this.#mostBytes;
    const wasFull = isFull(1);
    if (!wasFull && !this.#undos.slice(0, 1).some(isOld)) return;
    let count = 0;
    for (const oldest of this.#undos) {
      // A tenth is dropped at once, so that the list is seldom copied.
      if (!(wasFull && isFull(0.9)) && !isOld(oldest)) break;
      this.#size -= sizeOfUndo(oldest);
      this.#bytes -= bytesOfUndo(oldest);
      this.#horizon = { sequence: oldest.sequence, at: oldest.at };
      count++;
    }
    this.#undos = this.#undos.slice(count);
  }

  read(after: Horizon): Promise<Page> {
    const first = this.#undos.findIndex(({ sequence, at }) => sequence > after.sequence && at > after.at);
    return Promise.resolve({
      horizon: this.#horizon,
      undos: first < 0 ? [] : this.#undos.slice(first, first + PAGE_UNDOS),
    });
  }

  span(): ReturnType<UndoStore['span']> {
    const marks = this.#undos
      .filter(({ findings }) => findings.length > 0)
      .map(markOf)
      .filter(({ Raised, Cleared }) => Raised + Cleared > 0);
    return Promise.resolve({ horizon: this.#horizon, marks: marks.slice(-MOST_MARKS) });
  }

  #inOrder(undo: Undo, isCorrection: boolean): Undo {
    const { at: latest } = this.#undos.at(-1) ?? this.#horizon;
    if (undo.at >= latest) return undo;
    if (!isCorrection) return { ...undo, at: latest };
    this.#undos = this.#undos.map((each) => (each.at > undo.at ? { ...each, at: undo.at } : each));
    return undo;
  }
}
