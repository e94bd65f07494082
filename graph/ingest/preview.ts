import type { Matcher } from '../links/matcher.js';
import type { JournalEntry, Lease, SourceState } from '../model/journal.js';
import type { GraphReader } from '../store/store.js';
import { PAUSE, type Pausing } from '../util/pausing.js';
import type { Checkpoint } from './checkpoint.js';
import { Assembly } from './materializer.js';

/**
 * The nodes and edges that a journal comes to, in a small part of a Topology's time: it matches links once, at the end,
 * and derives no chains or findings. Only a link that has changed since the checkpoint differs, in its times and revision.
 */
export class Preview {
  readonly #assembly: Assembly;
  #at = 0;

  constructor(matchers: readonly Matcher[]) {
    this.#assembly = new Assembly(matchers);
  }

  get seats(): ReadonlyMap<string, Lease> {
    return this.#assembly.sources.seats;
  }

  sources(): SourceState[] {
    return this.#assembly.sources.all();
  }

  /** Before any entry. */
  *restore(checkpoint: Checkpoint): Pausing<void> {
    yield* this.#assembly.read(checkpoint);
    yield* this.#settle(checkpoint.head.at);
  }

  *apply(entries: readonly JournalEntry[]): Pausing<void> {
    for (const entry of entries) {
      this.#assembly.take(entry);
      yield* this.#settle(entry.at);
      yield PAUSE;
    }
  }

  /** After the last entry. */
  *link(): Pausing<GraphReader> {
    const assembly = this.#assembly;
    const settled = yield* assembly.settleNodes(this.#at);
    const links = yield* assembly.resolver.updating(assembly.allNodesAsNew());
    yield* assembly.settleEdges(settled, links, this.#at);
    return assembly.store;
  }

  *#settle(at: number): Pausing<void> {
    this.#at = at;
    yield* this.#assembly.settleEdges(yield* this.#assembly.settleNodes(at), [], at);
  }
}
