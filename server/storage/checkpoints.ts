import { bytesOfRecords, itemsOfRecords } from '../journal/group-commit.js';
import type { Subscription } from 'rxjs';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import type { Journal } from '../journal/journal.js';
import { heapShare } from '../util/heap.js';
import { scheduler } from '../util/scheduler.js';

const LEAST_CHANGES = 5000;
/** Once the last checkpoint is this old, changes to this part of the graph are enough for the next. */
const AGED = { ms: 60_000, part: 1 / 20 };
/** A restart from NATS holds all entries since the last checkpoint in memory. */
const MOST_ENTRY_BYTES = heapShare(0.1);
const CHECK_MS = 5000;

/** Makes a checkpoint whenever the entries since the last one hold about as many elements as the whole graph. */
export class Checkpoints {
  readonly #live: LiveGraph;
  readonly #journal: Journal;
  readonly #logger: Logger;
  readonly #following: Subscription;
  readonly #timer: NodeJS.Timeout;
  #changes = 0;
  #entryBytes = 0;
  #keptAt = performance.now();
  #keeping: Promise<void> | undefined;

  constructor(live: LiveGraph, journal: Journal, logger: Logger) {
    this.#live = live;
    this.#journal = journal;
    this.#logger = logger;
    // A restart must read all that was sent, even if it changed nothing, and mark each node that went stale or fresh.
    this.#following = live.entries.subscribe(({ records }) => {
      this.#changes += 1 + itemsOfRecords(records);
      this.#entryBytes += bytesOfRecords(records);
      this.#keepIfDue();
    });
    this.#following.add(
      live.commits.subscribe(
        ({ nodes, revised = nodes }) => (this.#changes += nodes.length - revised.length),
      ),
    );
    this.#timer = setInterval(() => this.#keepIfDue(), CHECK_MS).unref();
  }

  /** Makes a last checkpoint, so that the next start is quick. In a cluster the other servers do that. */
  async close(): Promise<void> {
    if (!this.#journal.peers) await this.#live.halt();
    this.#following.unsubscribe();
    clearInterval(this.#timer);
    if (this.#journal.peers) return;
    await this.#keeping;
    await scheduler.whole();
    // A start that failed may have left a commit half made.
    if (this.#changes > 0 && !this.#live.isStarting) await this.#keep();
  }

  #keepIfDue(): void {
    const { graph, isStarting } = this.#live;
    const part = performance.now() - this.#keptAt >= AGED.ms ? AGED.part : 1;
    const enough = Math.max(LEAST_CHANGES, part * (graph.nodeCount + graph.edgeCount));
    if (!isStarting && (this.#changes >= enough || this.#entryBytes > MOST_ENTRY_BYTES))
      this.#keeping ??= scheduler.nextSlice().then(() => this.#keep());
  }

  async #keep(): Promise<void> {
    this.#changes = 0;
    this.#entryBytes = 0;
    this.#keptAt = performance.now();
    await this.#journal
      .keep?.(this.#live.checkpoint())
      .catch((error: unknown) => this.#logger.warn(`cannot make a checkpoint: ${messageOf(error)}`));
    this.#keeping = undefined;
  }
}
