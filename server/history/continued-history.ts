import type { Position } from '../../graph/model/journal.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import { History, type Reading } from './history.js';
import type { UndoStore } from '../undo/undo-store.js';

/** Also lets a subscriber resume from a position of an earlier epoch, if the journal has passed through it. */
export class ContinuedHistory extends History {
  readonly #live: LiveGraph;
  readonly #continuesFrom: (position: Position) => boolean;

  constructor(
    live: LiveGraph,
    store: UndoStore,
    now: () => number,
    continuesFrom: (position: Position) => boolean,
  ) {
    super(live, store, now);
    this.#live = live;
    this.#continuesFrom = continuesFrom;
  }

  override resumable(from: Position): Promise<Reading | undefined> {
    return super.resumable(this.#continuesFrom(from) ? { ...from, epoch: this.#live.position.epoch } : from);
  }
}
