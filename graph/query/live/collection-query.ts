import {
  byNames,
  type Chain,
  type CollectionName,
  type Finding,
  placesOf,
  worstFirst,
} from '../../model/collections.js';
import type { GraphView } from '../../store/store.js';
import { ENTRY_BYTES } from '../../util/heap-bytes.js';
import { Multimap } from '../../util/multimap.js';
import { PAUSE, type Pausing } from '../../util/pausing.js';
import { asValue, type Item } from '../language/flow.js';
import type { NetChange, NetChanges } from './net-changes.js';
import {
  type LiveQuery,
  type LiveResult,
  type ResultChange,
  type ResultChanges,
  resultChangesOf,
} from './result.js';

type Entry = Chain | Finding;

const TESTED_BETWEEN_PAUSES = 2000;

/** The chains or findings that pass some filters, and that concern the nodes of another query if there is one. */
export class CollectionQuery implements LiveQuery {
  readonly kind: CollectionName;
  readonly isOrderBound: boolean;
  readonly isWholeGraph = false;
  readonly #nodes: LiveQuery | undefined;
  readonly #passes: (item: Item) => boolean;
  readonly #chosenNodes = new Set<string>();
  readonly #passing = new Map<string, Entry>();
  readonly #byPlace = new Multimap<string, string>();
  readonly #held = new Map<string, Entry>();

  constructor(kind: CollectionName, nodes: LiveQuery | undefined, passes: (item: Item) => boolean) {
    this.kind = kind;
    this.isOrderBound = nodes?.isOrderBound ?? false;
    this.#nodes = nodes;
    this.#passes = passes;
  }

  get heldBytes(): number {
    // Each node that is concerned has a map entry, and a list of its chains or findings.
    const entries = this.#chosenNodes.size + this.#passing.size + this.#held.size + 3 * this.#byPlace.size;
    return ENTRY_BYTES * entries + (this.#nodes?.heldBytes ?? 0);
  }

  result(): LiveResult {
    const held = [...this.#held.values()];
    return this.kind === 'chains'
      ? { Nodes: [], Edges: [], Chains: held.filter((entry) => 'Hops' in entry).sort(byNames) }
      : { Nodes: [], Edges: [], Findings: held.filter((entry) => 'Code' in entry).sort(worstFirst) };
  }

  *update(graph: GraphView, changes: NetChanges): Pausing<ResultChanges> {
    const revised: ReadonlyMap<string, NetChange<Entry>> = changes[this.kind];
    const dirty = new Set<string>();
    for (const [id, { after }] of revised) {
      if (dirty.add(id).size % TESTED_BETWEEN_PAUSES === 0) yield PAUSE;
      this.#file(id, after && this.#passes(asValue(after)) ? after : undefined);
    }
    for (const { what, element } of this.#nodes ? (yield* this.#nodes.update(graph, changes)).nodes : []) {
      if (what === 'updated') continue;
      if (what === 'entered') this.#chosenNodes.add(element.ID);
      else this.#chosenNodes.delete(element.ID);
      for (const id of this.#byPlace.get(element.ID)) dirty.add(id);
    }
    return { nodes: [], edges: [], records: [...dirty].flatMap((id) => this.#settle(id, revised.get(id))) };
  }

  #file(id: string, entry: Entry | undefined): void {
    const former = this.#passing.get(id);
    if (entry) this.#passing.set(id, entry);
    else this.#passing.delete(id);
    if (!this.#nodes) return;
    for (const place of former ? placesOf(former) : []) this.#byPlace.delete(place, id);
    for (const place of entry ? placesOf(entry) : []) this.#byPlace.add(place, id);
  }

  #settle(id: string, change: NetChange<Entry> | undefined): ResultChange<Entry>[] {
    const [held, passing] = [this.#held.get(id), this.#passing.get(id)];
    const isChosen = (entry: Entry): boolean =>
      !this.#nodes || placesOf(entry).some((place) => this.#chosenNodes.has(place));
    const wanted = passing && isChosen(passing) ? passing : undefined;
    if (wanted) this.#held.set(id, wanted);
    else this.#held.delete(id);
    return resultChangesOf(held, wanted, change);
  }
}
