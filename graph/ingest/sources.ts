import { hostId } from '../model/ids.js';
import {
  type Batch,
  type Edit,
  type JournalRecord,
  type Lease,
  type PublisherIdentity,
  publisherKey,
  type SourceState,
  type Transaction,
} from '../model/journal.js';
import { isTimeToPause, PAUSE, type Pausing } from '../util/pausing.js';
import type { SavedSource } from './checkpoint.js';
import { EDITED_SOURCE, type Exists, transactionOf } from './edits.js';
import { hasExpired } from './merge.js';
import { SourceAliases } from './source-aliases.js';
import { type Contributions, Source } from './source.js';

function publisherHostId({ publisher }: Source): string {
  return hostId(publisher.site, publisher.host);
}

/** Applies journal records to the sources, each of which is fresh, stale, gone or expired. */
export class Sources {
  readonly #contributions: Contributions;
  readonly #exists: Exists;
  readonly #isReported: (node: string) => boolean;
  readonly #byPublisher = new Map<string, Map<string, Source>>();
  readonly #aliases = new SourceAliases();
  /** These VPPs were down before their agent restarted. It does not know of them, so they are removed with their owners. */
  readonly #unclaimed = new Set<Source>();
  readonly #stale = new Set<Source>();

  readonly leases = new Map<string, Lease>();

  constructor(contributions: Contributions, exists: Exists, isReported: (node: string) => boolean) {
    this.#contributions = contributions;
    this.#exists = exists;
    this.#isReported = isReported;
  }

  named(publisher: PublisherIdentity, name: string): Source | undefined {
    return this.#byPublisher.get(publisherKey(publisher))?.get(name);
  }

  save(): SavedSource[] {
    return this.all().map((source) => {
      const { publisher, descriptor, stale, facts } = source;
      return {
        kind: 'source',
        publisher,
        descriptor,
        stale,
        isUnclaimed: this.#unclaimed.has(source),
        ...facts,
      };
    });
  }

  restore({ publisher, descriptor, stale, isUnclaimed, nodes, edges }: SavedSource): void {
    const [sibling] = this.#sourcesOf(publisher).values();
    const source = new Source(sibling?.publisher ?? publisher, descriptor, this.#contributions);
    this.#sourcesOf(publisher).set(descriptor.name, source);
    source.apply({ source: descriptor, replace: true, nodes, edges, removedNodes: [], removedEdges: [] });
    source.stale = stale;
    if (isUnclaimed) this.#unclaimed.add(source);
    this.#track(source);
  }

  all(): Source[] {
    return [...this.#byPublisher.values()].flatMap((sources) => [...sources.values()]);
  }

  /** The IDs of hosts that have expired sources, until those hold `mostElements` between them. */
  hostsToExpire(staleSinceAtMost: number, mostElements: number): string[] {
    const sizes = new Map<string, number>();
    for (const source of this.#stale)
      if (hasExpired(source, staleSinceAtMost))
        sizes.set(publisherHostId(source), (sizes.get(publisherHostId(source)) ?? 0) + source.size);
    const hosts: string[] = [];
    let elements = 0;
    for (const [host, size] of sizes) {
      hosts.push(host);
      if ((elements += size) >= mostElements) break;
    }
    return hosts;
  }

  /** Returns the sources that were dropped without their publishers having asked for it. */
  *apply(record: JournalRecord, at: number): Pausing<SourceState[]> {
    const isOutdated =
      'session' in record &&
      record.session !== undefined &&
      record.session !== this.leases.get(publisherKey(record.publisher))?.session;
    if (isOutdated) return [];
    switch (record.kind) {
      case 'edits':
        this.edit(record.publisher, record.edits);
        return [];
      case 'batch':
        return yield* this.#applyBatch(record.publisher, record.batch, at);
      case 'lost':
        if (record.successor) this.leases.set(publisherKey(record.publisher), record.successor);
        else this.leases.delete(publisherKey(record.publisher));
        for (const source of this.#of(record.publisher)) {
          source.markStale({ since: at, reason: record.reason, reported: false });
          this.#track(source);
        }
        return [];
      case 'expiry': {
        const { staleSinceAtMost, hosts, forget } = record;
        const expired = [...this.#stale].filter((source) =>
          forget === undefined
            ? hasExpired(source, staleSinceAtMost) && (hosts?.includes(publisherHostId(source)) ?? true)
            : publisherHostId(source) === forget && !this.leases.has(publisherKey(source.publisher)),
        );
        for (const source of expired) this.#remove(source);
        return expired;
      }
      default:
        return [];
    }
  }

  /** A Skydive publisher's source exists while it has any facts. */
  edit(publisher: PublisherIdentity, edits: readonly Edit[]): void {
    const sources = this.#sourcesOf(publisher);
    const source =
      sources.get(EDITED_SOURCE.name) ?? new Source(publisher, EDITED_SOURCE, this.#contributions);
    sources.set(EDITED_SOURCE.name, source);
    source.markFresh();
    this.#stale.delete(source);
    for (const edit of edits) source.apply(transactionOf(edit, source, this.#exists));
    if (source.isEmpty) this.#remove(source);
  }

  #track(source: Source): void {
    if (source.stale) this.#stale.add(source);
    else this.#stale.delete(source);
    this.#aliases.track(source);
  }

  #sourcesOf(publisher: PublisherIdentity): Map<string, Source> {
    const key = publisherKey(publisher);
    const sources = this.#byPublisher.get(key) ?? new Map<string, Source>();
    this.#byPublisher.set(key, sources);
    return sources;
  }

  #of(publisher: PublisherIdentity): Source[] {
    return [...(this.#byPublisher.get(publisherKey(publisher))?.values() ?? [])];
  }

  *#applyBatch(
    publisher: PublisherIdentity,
    { transactions, gone, roster }: Batch,
    at: number,
  ): Pausing<Source[]> {
    const named = gone.flatMap((name) => this.named(publisher, name) ?? []);
    const dropped = named.flatMap((source) => this.#removeAsGone(source));
    for (const transaction of transactions) {
      this.#applyTransaction(publisher, transaction, at);
      if (isTimeToPause(transaction.nodes.length + transaction.edges.length)) yield PAUSE;
    }
    const listed = new Set(roster);
    for (const source of roster ? this.#of(publisher) : []) {
      if (listed.has(source.descriptor.name)) continue;
      if (source.stale?.reported === true) this.#unclaimed.add(source);
      else dropped.push(...this.#removeAsGone(source));
    }
    for (const source of this.#unclaimed) {
      const owner = source.ownerOfSubject;
      if (owner !== undefined && !this.#isReported(owner)) dropped.push(...this.#removeAsGone(source));
    }
    return dropped;
  }

  #applyTransaction(publisher: PublisherIdentity, transaction: Transaction, at: number): void {
    const { source: descriptor, replace, unreachable } = transaction;
    const known = this.named(publisher, descriptor.name);
    // The source was dropped while this change was on its way, and its publisher will send it whole.
    if (!known && !replace && unreachable === undefined) return;
    const source = known ?? new Source(publisher, descriptor, this.#contributions);
    if (!known) this.#sourcesOf(publisher).set(descriptor.name, source);
    this.#unclaimed.delete(source);
    const wasRunning = source.isOfRunningVpp();
    source.apply(transaction);
    // The time for which a dead VPP stays is counted from its death, however long it had not answered.
    if (wasRunning && !source.isOfRunningVpp()) source.markFresh();
    // A VPP that runs and does not answer would take its findings with it, and leave a view that is all fresh.
    if (unreachable !== undefined && source.isOfRunningVpp())
      source.descriptor = { ...source.descriptor, neverExpires: true };
    if (unreachable === undefined) source.markFresh();
    else source.markStale({ since: at, reason: unreachable, reported: true });
    this.#track(source);
  }

  /** Returns its followers, which go too: a sidecar dies with its pod, and cannot report that the pod is gone. */
  #removeAsGone(source: Source): Source[] {
    const followers = this.#aliases.followersOf(source);
    for (const each of [...followers, source]) this.#remove(each);
    return followers;
  }

  #remove(source: Source): void {
    source.clear();
    this.#unclaimed.delete(source);
    this.#stale.delete(source);
    this.#aliases.forget(source);
    const key = publisherKey(source.publisher);
    const sources = this.#byPublisher.get(key);
    if (sources?.delete(source.descriptor.name) && sources.size === 0) this.#byPublisher.delete(key);
  }
}
