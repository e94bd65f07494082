import { Ledger } from './ledger.js';
import type { SourceState } from './merge.js';
import { type Batch, type JournalRecord, type PublisherIdentity, publisherKey } from './records.js';
import { type Ledgers, Source } from './source.js';
import { Subjects } from './subjects.js';

/** The life of every source: fresh, stale, gone or expired. */
export class Sources {
  readonly ledgers: Ledgers = { nodes: new Ledger(), edges: new Ledger() };
  readonly #byPublisher = new Map<string, Map<string, Source>>();
  readonly #subjects = new Subjects();

  all(): SourceState[] {
    return this.#all();
  }

  /** Returns the sources that expired. */
  apply(record: JournalRecord, at: number): SourceState[] {
    switch (record.kind) {
      case 'batch':
        this.#applyBatch(record.publisher, record.batch, at);
        return [];
      case 'lost':
        for (const source of this.#of(record.publisher)) {
          source.markStale({ since: at, reason: record.reason, reported: false });
        }
        return [];
      case 'expiry': {
        const expired = this.#all().filter(({ stale }) => stale && stale.since <= record.staleSinceAtMost);
        for (const source of expired) this.#remove(source);
        return expired;
      }
    }
  }

  #all(): Source[] {
    return [...this.#byPublisher.values()].flatMap((sources) => [...sources.values()]);
  }

  #of(publisher: PublisherIdentity): Source[] {
    return [...(this.#byPublisher.get(publisherKey(publisher))?.values() ?? [])];
  }

  #applyBatch(publisher: PublisherIdentity, { transactions, gone, roster }: Batch, at: number): void {
    const key = publisherKey(publisher);
    for (const name of gone) {
      const source = this.#byPublisher.get(key)?.get(name);
      if (source) this.#removeAsGone(source);
    }
    for (const transaction of transactions) {
      const sources = this.#byPublisher.get(key) ?? new Map<string, Source>();
      const source =
        sources.get(transaction.source.name) ?? new Source(publisher, transaction.source, this.ledgers);
      this.#byPublisher.set(key, sources.set(transaction.source.name, source));
      source.apply(transaction);
      this.#subjects.track(source);
      if (transaction.unreachable === undefined) source.markFresh();
      else source.markStale({ since: at, reason: transaction.unreachable, reported: true });
    }
    if (!roster) return;
    // A restarted agent does not know of a VPP that was already down; that one waits for its expiry.
    const listed = new Set(roster);
    for (const source of this.#of(publisher)) {
      if (!listed.has(source.descriptor.name) && source.stale?.reported !== true) this.#removeAsGone(source);
    }
  }

  /** A sidecar dies with its pod, and cannot report that the pod is gone. */
  #removeAsGone(source: Source): void {
    for (const follower of this.#subjects.followersOf(source)) if (follower.stale) this.#remove(follower);
    this.#remove(source);
  }

  #remove(source: Source): void {
    source.clear();
    this.#subjects.forget(source);
    const key = publisherKey(source.publisher);
    const sources = this.#byPublisher.get(key);
    if (sources?.delete(source.descriptor.name) && sources.size === 0) this.#byPublisher.delete(key);
  }
}
