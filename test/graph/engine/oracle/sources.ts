import { hostId } from '../../../../graph/model/ids.js';
import {
  type Batch,
  type Edit,
  type JournalRecord,
  type Lease,
  type PublisherIdentity,
  publisherKey,
  type SourceState,
  type Transaction,
} from '../../../../graph/model/journal.js';
import type { SavedSource } from './checkpoint.js';
import { Ledger } from './contributions.js';
import { EDITED_SOURCE, type Exists, transactionOf } from './edits.js';
import { hasExpired } from './merge.js';
import { Subjects } from './source-aliases.js';
import { type Ledgers, Source } from './source.js';

function hostOf({ publisher }: Source): string {
  return hostId(publisher.site, publisher.host);
}

/** The life of every source: fresh, stale, gone or expired. */
export class Sources {
  readonly ledgers: Ledgers = { nodes: new Ledger(), edges: new Ledger() };
  readonly #byPublisher = new Map<string, Map<string, Source>>();
  readonly #subjects = new Subjects();
  /** VPPs that were down before their agent restarted. It does not know of them, so they go with their owners. */
  readonly #unclaimed = new Set<Source>();
  readonly #stale = new Set<Source>();

  readonly seats = new Map<string, Lease>();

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
    const source = new Source(publisher, descriptor, this.ledgers);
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
        sizes.set(hostOf(source), (sizes.get(hostOf(source)) ?? 0) + source.size);
    const hosts: string[] = [];
    let elements = 0;
    for (const [host, size] of sizes) {
      hosts.push(host);
      if ((elements += size) >= mostElements) break;
    }
    return hosts;
  }

  /** Returns the sources that were dropped without their publishers having asked for it. */
  apply(record: JournalRecord, at: number, exists: Exists): SourceState[] {
    const isOutdated =
      'session' in record &&
      record.session !== undefined &&
      record.session !== this.seats.get(publisherKey(record.publisher))?.session;
    if (isOutdated) return [];
    switch (record.kind) {
      case 'edits':
        this.edit(record.publisher, record.edits, exists);
        return [];
      case 'batch':
        return this.#applyBatch(record.publisher, record.batch, at);
      case 'lost':
        if (record.successor) this.seats.set(publisherKey(record.publisher), record.successor);
        else this.seats.delete(publisherKey(record.publisher));
        for (const source of this.#of(record.publisher)) {
          source.markStale({ since: at, reason: record.reason, reported: false });
          this.#track(source);
        }
        return [];
      case 'expiry': {
        const { staleSinceAtMost, hosts, forget } = record;
        const expired = [...this.#stale].filter((source) =>
          forget === undefined
            ? hasExpired(source, staleSinceAtMost) && (hosts?.includes(hostOf(source)) ?? true)
            : hostOf(source) === forget && !this.seats.has(publisherKey(source.publisher)),
        );
        for (const source of expired) this.#remove(source);
        return expired;
      }
      default:
        return [];
    }
  }

  /** Such a source lasts while it has any facts. */
  edit(publisher: PublisherIdentity, edits: readonly Edit[], exists: Exists): void {
    const sources = this.#sourcesOf(publisher);
    const source = sources.get(EDITED_SOURCE.name) ?? new Source(publisher, EDITED_SOURCE, this.ledgers);
    sources.set(EDITED_SOURCE.name, source);
    source.markFresh();
    this.#stale.delete(source);
    for (const edit of edits) source.apply(transactionOf(edit, source, exists));
    if (source.isEmpty) this.#remove(source);
  }

  #track(source: Source): void {
    if (source.stale) this.#stale.add(source);
    else this.#stale.delete(source);
    this.#subjects.track(source);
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

  #applyBatch(publisher: PublisherIdentity, { transactions, gone, roster }: Batch, at: number): Source[] {
    const named = gone.flatMap((name) => this.named(publisher, name) ?? []);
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
    const known = this.named(publisher, descriptor.name);
    // The source was dropped while this change was on its way, and its publisher will send it whole.
    if (!known && !replace && unreachable === undefined) return;
    const source = known ?? new Source(publisher, descriptor, this.ledgers);
    this.#sourcesOf(publisher).set(descriptor.name, source);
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
    const followers = this.#subjects.followersOf(source);
    for (const each of [...followers, source]) this.#remove(each);
    return followers;
  }

  #remove(source: Source): void {
    source.clear();
    this.#unclaimed.delete(source);
    this.#stale.delete(source);
    this.#subjects.forget(source);
    const key = publisherKey(source.publisher);
    const sources = this.#byPublisher.get(key);
    if (sources?.delete(source.descriptor.name) && sources.size === 0) this.#byPublisher.delete(key);
  }
}
