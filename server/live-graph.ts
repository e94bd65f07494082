import { type Observable, Subject, type Subscription } from 'rxjs';
import { messageOf } from '../graph/errors.js';
import type { Matcher } from '../graph/links/matcher.js';
import { describeMatcherFailure } from '../graph/links/resolver.js';
import type { Logger } from '../graph/logger.js';
import type { JournalEntry, Position } from '../graph/records.js';
import type { GraphReader } from '../graph/store.js';
import { type Commit, Topology } from '../graph/topology.js';
import type { Journal } from './journal.js';

export interface LiveGraphOptions {
  readonly journal: Journal;
  readonly matchers: readonly Matcher[];
  readonly staleExpiryMs: number;
  readonly logger: Logger;
  readonly now: () => number;
}

const MAX_EXPIRY_DELAY_MS = 1000;

/** Follows the journal, and writes to it when stale sources are due to expire. */
export class LiveGraph {
  readonly #options: LiveGraphOptions;
  readonly #topology: Topology;
  readonly #commits = new Subject<Commit>();
  readonly #following: Subscription;
  readonly #expiryTimer: NodeJS.Timeout;
  #sequence = 0;

  constructor(options: LiveGraphOptions) {
    this.#options = options;
    this.#topology = new Topology(options.matchers);
    this.#following = options.journal.entries.subscribe((entry) => this.#apply(entry));
    this.#expiryTimer = setInterval(
      () => this.#expire(),
      Math.min(MAX_EXPIRY_DELAY_MS, options.staleExpiryMs / 2),
    );
  }

  get graph(): GraphReader {
    return this.#topology.graph;
  }

  get commits(): Observable<Commit> {
    return this.#commits;
  }

  get position(): Position {
    return { epoch: this.#options.journal.epoch, sequence: this.#sequence };
  }

  get problems(): string[] {
    return this.#topology.failedMatchers.map(describeMatcherFailure);
  }

  close(): void {
    clearInterval(this.#expiryTimer);
    this.#following.unsubscribe();
    this.#commits.complete();
  }

  #apply(entry: JournalEntry): void {
    const commit = this.#topology.apply(entry);
    this.#sequence = entry.sequence;
    for (const failure of commit.failedMatchers) this.#options.logger.warn(describeMatcherFailure(failure));
    this.#commits.next(commit);
  }

  #expire(): void {
    const { journal, logger, now, staleExpiryMs } = this.#options;
    const staleSinceAtMost = now() - staleExpiryMs;
    if (!this.#topology.sources().some(({ stale }) => stale && stale.since <= staleSinceAtMost)) return;
    journal.append([{ kind: 'expiry', staleSinceAtMost }]).catch((error: unknown) => {
      logger.warn(`cannot expire stale sources: ${messageOf(error)}`);
    });
  }
}
