import { Ledger } from './ledger.js';
import type { SourceState } from './merge.js';
import {
  type Batch,
  type JournalRecord,
  type PublisherIdentity,
  publisherKey,
  type Transaction,
} from './records.js';
import { type Ledgers, Source } from './source.js';
import { Subjects } from './subjects.js';

/** The life of every source: fresh, stale, gone or expired. */
export class Sources {
  readonly ledgers: Ledgers = { nodes: new Ledger(), edges: new Ledger() };
  readonly #byPublisher = new Map<string, Map<string, Source>>();
  readonly #subjects = new Subjects();
  /** VPPs that were down before their agent restarted. It does not know of them, so they go with their owners. */
  readonly #unclaimed = new Set<Source>();

  all(): Source[] {
    return [...this.#byPublisher.values()].flatMap((sources) => [...sources.values()]);
  }

  /** Returns the sources that were dropped without their publishers having asked for it. */
  apply(record: JournalRecord, at: number): SourceState[] {
    switch (record.kind) {
      case 'batch':
        return this.#applyBatch(record.publisher, record.batch, at);
      case 'lost':
        for (const source of this.#of(record.publisher)) {
          source.markStale({ since: at, reason: record.reason, reported: false });
          this.#subjects.track(source);
        }
        return [];
      case 'expiry': {
        const expired = this.all().filter(({ stale }) => stale && stale.since <= record.staleSinceAtMost);
        for (const source of expired) this.#remove(source);
        return expired;
      }
    }
  }

  #of(publisher: PublisherIdentity): Source[] {
    return [...(this.#byPublisher.get(publisherKey(publisher))?.values() ?? [])];
  }

  #applyBatch(publisher: PublisherIdentity, { transactions, gone, roster }: Batch, at: number): Source[] {
    const named = gone.flatMap((name) => this.#byPublisher.get(publisherKey(publisher))?.get(name) ?? []);
    const dropped = named.flatMap((source) => this.#removeAsGone(source));
    for (const transaction of transactions) this.#applyTransaction(publisher, transaction, at);
    const listed = new Set(roster);
    for (const source of roster ? this.#of(publisher) : []) {
      if (listed.has(source.descriptor.name)) continue;
      if (source.stale?.reported === true) this.#unclaimed.add(source);
      else dropped.push(...this.#removeAsGone(source));
    }
    for (const source of this.#unclaimed) {
      const owner = source.ownerOfSubject;
      if (owner !== undefined && this.ledgers.nodes.of(owner).length === 0)
        dropped.push(...this.#removeAsGone(source));
    }
    return dropped;
  }

  #applyTransaction(publisher: PublisherIdentity, transaction: Transaction, at: number): void {
    const { source: descriptor, replace, unreachable } = transaction;
    const sources = this.#byPublisher.get(publisherKey(publisher)) ?? new Map<string, Source>();
    const known = sources.get(descriptor.name);
    // The source was dropped while this change was on its way, and its publisher will send it whole.
    if (!known && !replace && unreachable === undefined) return;
    const source = known ?? new Source(publisher, descriptor, this.ledgers);
    this.#byPublisher.set(publisherKey(publisher), sources.set(descriptor.name, source));
    this.#unclaimed.delete(source);
    source.apply(transaction);
    if (unreachable === undefined) source.markFresh();
    else source.markStale({ since: at, reason: unreachable, reported: true });
    this.#subjects.track(source);
  }

  /** Returns its followers, which go too: a sidecar dies with its pod, and cannot report that the pod is gone. */
  #removeAsGone(source: Source): Source[] {
    const followers = this.#subjects.followersOf(source);
    for (const each of [...followers, source]) this.#remove(each);
    return followers;
  }

  #remove(source: Source): void {
    source.clear();
    this.#unclaimed.delete(source);
    this.#subjects.forget(source);
    const key = publisherKey(source.publisher);
    const sources = this.#byPublisher.get(key);
    if (sources?.delete(source.descriptor.name) && sources.size === 0) this.#byPublisher.delete(key);
  }
}
