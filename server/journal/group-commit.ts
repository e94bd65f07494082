import { idsIn } from '../../graph/ingest/edits.js';
import { type Batch, type JournalRecord, publisherKey } from '../../graph/model/journal.js';
import { heapBytesOf } from '../../graph/util/heap-bytes.js';

/** A merged entry stays within both limits. An append that is larger makes an entry of its own. */
export const MAX_MERGED = { items: 1000, bytes: 1024 * 1024 };
/** A loss is short, but it changes all that its publisher reported. */
const ITEMS_OF_A_LOSS = 100;
/** A decoded batch takes about this many times its size on the wire. */
const HEAP_PER_WIRE_BYTE = 2;

const knownBytes = new WeakMap<Batch, number>();

/** Saves `bytesOfRecords` from walking a batch whose size on the wire is known. */
export function noteWireBytes(batch: Batch, bytes: number): void {
  knownBytes.set(batch, HEAP_PER_WIRE_BYTE * bytes);
}

/** Estimates the memory that the records take. */
export function bytesOfRecords(records: readonly JournalRecord[]): number {
  let bytes = 0;
  for (const record of records)
    bytes += (record.kind === 'batch' ? knownBytes.get(record.batch) : undefined) ?? heapBytesOf(record);
  return bytes;
}

/** Counts the nodes and edges that the records add, change or remove by name. */
export function itemsOfRecords(records: readonly JournalRecord[]): number {
  let items = 0;
  for (const record of records) {
    if (record.kind === 'batch')
      for (const { nodes, edges, removedNodes, removedEdges } of record.batch.transactions)
        items += nodes.length + edges.length + removedNodes.length + removedEdges.length;
    else if (record.kind === 'edits')
      for (const edit of record.edits) items += 'of' in edit ? 1 : edit.nodes.length + edit.edges.length;
  }
  return items;
}

/** What decides whether an append may share an entry with others. */
interface Footprint {
  /** Findings and Skydive's events depend on the kinds of record in an entry, so only appends of one class merge. */
  readonly class: string;
  readonly publisher: string;
  /** The IDs that it changes. Undefined if it may change anything that its publisher has reported. */
  readonly ids: readonly string[] | undefined;
}

/** Undefined for an append that needs a commit of its own, such as one that finds a source unreachable. */
function footprintOf(records: readonly JournalRecord[]): Footprint | undefined {
  const [first, second] = records;
  if (!first || !('publisher' in first) || records.length > 2) return undefined;
  const publisher = publisherKey(first.publisher);
  const isReachable = ({ transactions }: Batch): boolean =>
    transactions.every(({ unreachable }) => unreachable === undefined);
  if (second) {
    const isTakeover =
      first.kind === 'lost' && second.kind === 'batch' && publisherKey(second.publisher) === publisher;
    return isTakeover && isReachable(second.batch)
      ? { class: 'takeover', publisher, ids: undefined }
      : undefined;
  }
  if (first.kind === 'lost') return { class: 'loss', publisher, ids: undefined };
  if (first.kind === 'edits') {
    const classes = new Set(first.edits.map((edit) => ('of' in edit ? edit.kind + edit.of : edit.kind)));
    const ids = first.edits.flatMap((edit) => [...idsIn(edit, 'nodes'), ...idsIn(edit, 'edges')]);
    return classes.size === 1 && !classes.has('sync')
      ? { class: [...classes, publisher].join(), publisher, ids }
      : undefined;
  }
  const { transactions, gone, roster } = first.batch;
  if (!isReachable(first.batch)) return undefined;
  if (roster || gone.length > 0 || transactions.some(({ replace }) => replace))
    return { class: 'batch', publisher, ids: undefined };
  const ids = transactions.flatMap(({ nodes, edges, removedNodes, removedEdges }) =>
    [...nodes, ...edges].map(({ id }) => id).concat(removedNodes, removedEdges),
  );
  return { class: 'batch', publisher, ids };
}

/** The appends of one entry. An entry is one commit, so it takes no append that could cancel an earlier one. */
class Group {
  #class: string | undefined;
  #items = 0;
  #bytes = 0;
  readonly #ids = new Set<string>();
  /** For each publisher, whether all of its appends name the IDs that they change. */
  readonly #publishers = new Map<string, boolean>();

  /** Returns false, and must not be used again, if the append does not fit. */
  add(records: readonly JournalRecord[]): boolean {
    this.#items += itemsOfRecords(records) + (records[0]?.kind === 'lost' ? ITEMS_OF_A_LOSS : 1);
    if (this.#items > MAX_MERGED.items || (this.#bytes += bytesOfRecords(records)) > MAX_MERGED.bytes)
      return false;
    const footprint = footprintOf(records);
    if (!footprint || footprint.class !== (this.#class ??= footprint.class)) return false;
    const { publisher, ids } = footprint;
    const namesItsIds = this.#publishers.get(publisher);
    if (namesItsIds === false || (namesItsIds && !ids) || ids?.some((id) => this.#ids.has(id))) return false;
    this.#publishers.set(publisher, ids !== undefined);
    for (const id of ids ?? []) this.#ids.add(id);
    return true;
  }
}

/** Splits waiting appends, in their order, into the groups that each make one journal entry. */
export function groupsOf<Append extends { readonly records: readonly JournalRecord[] }>(
  appends: readonly Append[],
): Append[][] {
  const groups: Append[][] = [];
  let open: Group | undefined;
  for (const append of appends) {
    if (open?.add(append.records)) {
      groups.at(-1)?.push(append);
      continue;
    }
    groups.push([append]);
    open = append === appends.at(-1) ? undefined : new Group();
    if (!open?.add(append.records)) open = undefined;
  }
  return groups;
}
