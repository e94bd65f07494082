import { idsIn } from '../../graph/ingest/edits.js';
import type { Edit, PublisherIdentity } from '../../graph/model/journal.js';
import type { Journal } from '../journal/journal.js';

/** With this many entries on their way to the journal, the publisher is read no further. */
const MAX_ENTRIES_IN_FLIGHT = 256;

/** A commit tells nodes and edges apart, and only among additions is the order of no account. */
function goTogether(a: Edit | undefined, b: Edit): boolean {
  return a?.kind === b.kind && ('of' in a && 'of' in b ? a.of === b.of : b.kind === 'add');
}

/**
 * Takes a publisher's edits to the journal. Those that arrive together make one entry, as long as they are of one
 * kind and name different elements, so that subscribers still hear of each.
 */
export class EditQueue {
  readonly #journal: Journal;
  readonly #publisher: PublisherIdentity;
  readonly #onFailure: (error: unknown) => void;
  #edits: Edit[] = [];
  readonly #named = new Set<string>();
  #inFlight = 0;
  #latest: Promise<void> = Promise.resolve();

  constructor(journal: Journal, publisher: PublisherIdentity, onFailure: (error: unknown) => void) {
    this.#journal = journal;
    this.#publisher = publisher;
    this.#onFailure = onFailure;
  }

  /** Returns something to wait for if the journal is behind. */
  add(edit: Edit): Promise<void> | undefined {
    const ids = edit.kind === 'sync' ? [] : [...idsIn(edit, 'nodes'), ...idsIn(edit, 'edges')];
    if (!goTogether(this.#edits[0], edit) || ids.some((id) => this.#named.has(id))) void this.flush();
    if (this.#edits.push(edit) === 1) queueMicrotask(() => void this.flush());
    for (const id of ids) this.#named.add(id);
    return this.#inFlight >= MAX_ENTRIES_IN_FLIGHT ? this.#latest : undefined;
  }

  /** Resolves when the graph holds every edit so far. */
  flush(): Promise<void> {
    const edits = this.#edits;
    if (edits.length === 0) return this.#latest;
    this.#edits = [];
    this.#named.clear();
    this.#inFlight++;
    this.#latest = this.#journal.append([{ kind: 'edits', publisher: this.#publisher, edits }]).then(() => {
      this.#inFlight--;
    }, this.#onFailure);
    return this.#latest;
  }
}
