import type { EdgeFact, Facts, NodeFact } from '../../graph/model/elements.js';
import type { Edit, PublisherIdentity } from '../../graph/model/journal.js';
import { MAX_MERGED } from '../journal/group-commit.js';
import type { Journal } from '../journal/journal.js';

/** With this much on its way to the journal, the publisher is read no further. */
const MAX_IN_FLIGHT = { entries: 256, bytes: 16 * 1024 * 1024 };

/** A commit lists nodes and edges apart, so only additions of both can share one without losing their order. */
function goTogether(a: Edit | undefined, b: Edit): boolean {
  return a?.kind === b.kind && ('of' in a && 'of' in b ? a.of === b.of : b.kind === 'add');
}

/**
 * Takes a publisher's edits to the journal. Those of one turn of the event loop make one entry, as long as they are of
 * one kind and name different elements, so that subscribers still get an event for each.
 */
export class EditQueue {
  readonly #journal: Journal;
  readonly #publisher: PublisherIdentity;
  readonly #onFailure: (error: unknown) => void;
  #edits: Edit[] = [];
  /** The last of `#edits`, if further additions can join it. One edit is much cheaper to apply than many. */
  #additions: { readonly kind: 'add'; readonly nodes: NodeFact[]; readonly edges: EdgeFact[] } | undefined;
  readonly #named = new Set<string>();
  /** The ends of the added edges. An edge that comes before its end is dropped, so that node needs an edit of its own. */
  readonly #ends = new Set<string>();
  #bytes = 0;
  readonly #inFlight = { entries: 0, bytes: 0 };
  #latest: Promise<void> = Promise.resolve();

  constructor(journal: Journal, publisher: PublisherIdentity, onFailure: (error: unknown) => void) {
    this.#journal = journal;
    this.#publisher = publisher;
    this.#onFailure = onFailure;
  }

  /** `bytes` is the size of its message. Returns a promise to wait for if the journal is behind. */
  add(edit: Edit, bytes: number): Promise<void> | undefined {
    const isNamed = ({ id }: { readonly id: string }): boolean => this.#named.has(id);
    const isFull = this.#named.size >= MAX_MERGED.items || this.#bytes + bytes > MAX_MERGED.bytes;
    const isRepeat = 'of' in edit ? isNamed(edit) : edit.nodes.some(isNamed) || edit.edges.some(isNamed);
    if (isFull || isRepeat || !goTogether(this.#edits[0], edit)) void this.flush();
    if (this.#edits.length === 0) setImmediate(() => void this.flush());
    this.#bytes += bytes;
    if (edit.kind === 'add') this.#join(edit);
    else this.#edits.push(edit);
    if ('of' in edit) this.#named.add(edit.id);
    const isBehind =
      this.#inFlight.entries >= MAX_IN_FLIGHT.entries || this.#inFlight.bytes >= MAX_IN_FLIGHT.bytes;
    return isBehind ? this.#latest : undefined;
  }

  /** Resolves when the graph holds every edit so far. */
  flush(): Promise<void> {
    const [edits, bytes] = [this.#edits, this.#bytes];
    if (edits.length === 0) return this.#latest;
    [this.#edits, this.#additions, this.#bytes] = [[], undefined, 0];
    this.#named.clear();
    this.#ends.clear();
    this.#inFlight.entries++;
    this.#inFlight.bytes += bytes;
    this.#latest = this.#journal.append([{ kind: 'edits', publisher: this.#publisher, edits }]).then(() => {
      this.#inFlight.entries--;
      this.#inFlight.bytes -= bytes;
    }, this.#onFailure);
    return this.#latest;
  }

  #join({ nodes, edges }: Facts): void {
    if (!this.#additions || nodes.some(({ id }) => this.#ends.has(id)))
      this.#edits.push((this.#additions = { kind: 'add', nodes: [], edges: [] }));
    for (const node of nodes) {
      this.#additions.nodes.push(node);
      this.#named.add(node.id);
    }
    for (const edge of edges) {
      this.#additions.edges.push(edge);
      this.#named.add(edge.id);
      this.#ends.add(edge.parent).add(edge.child);
    }
  }
}
