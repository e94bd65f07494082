import { type ResultChanges, sizeOfChanges } from '../../graph/query/live/result.js';
import { heapBytesOf } from '../../graph/util/heap-bytes.js';

/** What the commits after `since`, up to `sequence`, did to a result. */
export interface Update extends ResultChanges {
  readonly since: number;
  readonly sequence: number;
  readonly at: number;
  readonly editors: ReadonlySet<string>;
}

/** A subscriber that has missed more changes than this starts from a snapshot. */
export const RESUMABLE_CHANGES = 10_000;

/** The memory that a log takes for an update and for each of its changes, apart from the elements. */
const OVERHEAD_BYTES = { update: 600, change: 100 };

function* revisionsIn({ nodes, edges, records = [] }: Update): Iterable<object> {
  for (const changes of [nodes, edges, records]) {
    for (const { element, former } of changes) {
      yield element;
      if (former) yield former;
    }
  }
}

function overheadOf(update: Update): number {
  return OVERHEAD_BYTES.update + OVERHEAD_BYTES.change * sizeOfChanges(update);
}

/** The memory of all logs together. Past its limit the oldest updates are dropped, whichever logs have them. */
export class LogBudget {
  readonly #mostBytes: number;
  readonly #logs = new Map<Update, UpdateLog>();
  /** Logs share the graph's revisions, so each counts once. */
  readonly #revisions = new Map<object, { holders: number; readonly bytes: number }>();
  #bytes = 0;

  constructor(mostBytes: number) {
    this.#mostBytes = mostBytes;
  }

  charge(update: Update, log: UpdateLog): void {
    this.#logs.set(update, log);
    this.#bytes += overheadOf(update);
    for (const revision of revisionsIn(update)) {
      const held = this.#revisions.get(revision) ?? { holders: 0, bytes: heapBytesOf(revision) };
      if (held.holders++ > 0) continue;
      this.#revisions.set(revision, held);
      this.#bytes += held.bytes;
    }
    if (this.#bytes <= this.#mostBytes) return;
    for (const [oldest, holder] of this.#logs) {
      holder.drop(oldest);
      // A tenth is dropped at once, since V8 skips every deleted entry to find the first of a Map.
      if (this.#bytes <= 0.9 * this.#mostBytes) return;
    }
  }

  refund(update: Update): void {
    this.#logs.delete(update);
    this.#bytes -= overheadOf(update);
    for (const revision of revisionsIn(update)) {
      const held = this.#revisions.get(revision);
      if (!held || --held.holders > 0) continue;
      this.#revisions.delete(revision);
      this.#bytes -= held.bytes;
    }
  }
}

/** A result's latest updates. */
export class UpdateLog {
  readonly #updates = new Set<Update>();
  readonly #budget: LogBudget;
  #size = 0;
  #earliest: number;

  /** The log will be given every update after `earliest`. */
  constructor(earliest: number, budget: LogBudget) {
    this.#earliest = earliest;
    this.#budget = budget;
  }

  add(update: Update): void {
    const room = RESUMABLE_CHANGES - sizeOfChanges(update);
    this.#shrinkTo(room);
    if (room < 0) {
      this.#earliest = update.sequence;
      return;
    }
    this.#updates.add(update);
    this.#size += sizeOfChanges(update);
    this.#budget.charge(update, this);
  }

  /** `oldest` must be the oldest update that it has. */
  drop(oldest: Update): void {
    this.#updates.delete(oldest);
    this.#size -= sizeOfChanges(oldest);
    this.#earliest = oldest.sequence;
    this.#budget.refund(oldest);
  }

  clear(): void {
    this.#shrinkTo(0);
  }

  /**
   * Returns the later updates, or undefined if the log no longer has them all, or if `sequence` lies inside an
   * update.
   */
  after(sequence: number): Update[] | undefined {
    const missed = [...this.#updates].filter((update) => update.sequence > sequence);
    return sequence < this.#earliest || (missed[0]?.since ?? sequence) < sequence ? undefined : missed;
  }

  #shrinkTo(size: number): void {
    if (this.#size <= size) return;
    for (const oldest of this.#updates) {
      this.drop(oldest);
      if (this.#size <= size) return;
    }
  }
}
