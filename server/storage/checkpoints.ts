import { setImmediate as otherWork } from 'node:timers/promises';
import type { Subscription } from 'rxjs';
import { messageOf } from '../../graph/errors.js';
import type { Logger } from '../../graph/logger.js';
import type { Journal } from '../journal.js';
import type { LiveGraph } from '../live-graph.js';

const LEAST_CHANGES = 5000;

/** Makes a checkpoint whenever the entries since the last would take as long to apply as it would to load. */
export class Checkpoints {
  readonly #live: LiveGraph;
  readonly #journal: Journal;
  readonly #logger: Logger;
  readonly #following: Subscription;
  #changes = 0;
  #keeping: Promise<void> | undefined;

  constructor(live: LiveGraph, journal: Journal, logger: Logger) {
    this.#live = live;
    this.#journal = journal;
    this.#logger = logger;
    // Counted by what was sent: an agent that reconnects sends everything, and changes nothing.
    this.#following = journal.entries.subscribe(({ records }) => {
      for (const record of records) {
        const lists =
          record.kind === 'batch' ? record.batch.transactions : record.kind === 'edits' ? record.edits : [];
        for (const each of lists)
          this.#changes += 'nodes' in each ? each.nodes.length + each.edges.length : 1;
      }
      if (++this.#changes >= Math.max(LEAST_CHANGES, live.graph.nodeCount + live.graph.edgeCount))
        this.#keeping ??= otherWork().then(() => this.#keep());
    });
  }

  /** With a last one, so that the next start is quick. In a cluster the others see to that. */
  async close(): Promise<void> {
    this.#following.unsubscribe();
    if (this.#journal.peers) return;
    await this.#keeping;
    if (this.#changes > 0) await this.#keep();
  }

  async #keep(): Promise<void> {
    this.#changes = 0;
    await this.#journal
      .keep?.(this.#live.checkpoint())
      .catch((error: unknown) => this.#logger.warn(`cannot make a checkpoint: ${messageOf(error)}`));
    this.#keeping = undefined;
  }
}
