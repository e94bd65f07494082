import { type GraphNode, isOwnership } from '../model/elements.js';
import type { KindTable } from '../model/kinds.js';
import { RecordStore } from '../store/record-store.js';
import type { Adjacency, EdgeRecord, NodeRecord } from '../store/records.js';
import { ALL_FIELDS } from '../store/signal.js';
import { type GraphReader, StoreReader } from '../store/store.js';
import { changedKeys } from '../util/json.js';
import { isTimeToPause, PAUSE, type Pausing } from '../util/pausing.js';
import { Derivation, NOTHING, type ReadSet } from './derivation.js';
import { ANY_KEY, EDGES, FieldBits, IDENTITY, STALENESS } from './fields.js';

/**
 * Links are derived from nodes alone. Each later stage reads the edges of those before it: first the links that depend
 * on other links, then the nodes that nobody watches, and last the chains and findings.
 */
export type Stage = 'links' | 'late-links' | 'unwatched' | 'findings';

export interface NodeComputation<Output> {
  /** By default it is run for nodes of every kind. */
  readonly kinds: readonly string[] | undefined;
  readonly fields: number;
  compute(node: GraphNode, reads: ReadSet, former: readonly Output[]): readonly Output[];
  onChange(record: NodeRecord, before: readonly Output[], after: readonly Output[]): void;
}

interface Registered {
  readonly stage: Stage;
  readonly kinds: readonly string[] | undefined;
  readonly derivation: Pick<Derivation<NodeRecord, unknown>, 'fields' | 'schedule'>;
}

type Dispatch = Readonly<Record<Stage, readonly Registered['derivation'][]>>;

/** Writes changes to the store, and schedules the derivations that each concerns, by its kind and changed fields. */
export class Engine {
  readonly store = new RecordStore();
  readonly graph: GraphReader = new StoreReader(this.store);
  readonly kinds: KindTable;
  /** True if the commit in progress has changed any node's staleness. */
  hasStalenessChanged = false;
  readonly #bits = new FieldBits();
  readonly #registered: Registered[] = [];
  readonly #named = new Set<string>();
  /** The kinds that no derivation has named share the entry of the empty name. */
  readonly #byKind = new Map<string, Dispatch>();
  #changed: NodeRecord[] = [];
  readonly #formerKinds = new Map<NodeRecord, string>();

  constructor(kinds: KindTable) {
    this.kinds = kinds;
  }

  /** Returns the mask of a stage's computation that reads these metadata keys, or any if none are given. */
  maskOf(stage: Stage, keys: readonly string[] | undefined): number {
    const mask = this.#bits.declare(keys);
    return stage === 'links' ? mask & ~EDGES : mask | EDGES;
  }

  /** Registers a computation for each node. Call it before the first change, and flush the result in its stage. */
  forEachNode<Output>(stage: Stage, computation: NodeComputation<Output>): Derivation<NodeRecord, Output> {
    const [{ fields }, kinds] = [
      computation,
      computation.kinds?.map((name) => this.kinds.canonicalName(name)),
    ];
    const derivation = new Derivation<NodeRecord, Output>({
      fields,
      compute: ({ node, kind }, reads, former) =>
        node && (!kinds || kinds.includes(kind)) ? computation.compute(node, reads, former) : NOTHING,
      onChange: (record, before, after) => computation.onChange(record, before, after),
    });
    this.#registered.push({ stage, kinds, derivation });
    for (const kind of kinds ?? []) this.#named.add(kind);
    return derivation;
  }

  setNode(record: NodeRecord, node: GraphNode | undefined): void {
    const { node: before, kind: formerKind } = record;
    this.store.setNode(record, node);
    if (!node && !before) return;
    if (node) record.kind = this.kinds.nameOf(node);
    const isSameKind = record.kind === formerKind;
    if (!isSameKind && formerKind !== '' && !this.#formerKinds.has(record))
      this.#formerKinds.set(record, formerKind);
    if (!node || node.Host !== before?.Host || !isSameKind) this.touch(record, ALL_FIELDS);
    else
      this.#touchKeys(
        record,
        node,
        changedKeys(before.Metadata, node.Metadata),
        before.Origin !== node.Origin,
      );
  }

  /** The node must differ from the record's in its stale marks alone. */
  setStaleness(record: NodeRecord, node: GraphNode): void {
    this.store.setNode(record, node);
    this.touch(record, STALENESS | ANY_KEY);
  }

  setEdge(record: EdgeRecord, shown: Adjacency | undefined): void {
    if (record.shown) this.#touchEnds(record.shown);
    this.store.setEdge(record, shown);
    if (shown) this.#touchEnds(shown);
  }

  touch(record: NodeRecord, fields: number): void {
    const added = fields & ~record.changed;
    if (record.changed === 0) this.#changed.push(record);
    record.changed |= fields;
    if (added & STALENESS) this.hasStalenessChanged = true;
    // An earlier stage may have subscribed since the last call, but it ignores the edges of later ones.
    if (added !== 0) record.notify(added);
  }

  /** Schedules a stage's derivations for the changed nodes. The last stage ends the commit. */
  *dispatch(stage: Stage): Pausing<void> {
    const changed = this.#changed;
    const isLast = stage === 'findings';
    for (const [record, kind] of this.#formerKinds)
      for (const derivation of this.#derivationsOf(kind, stage))
        if (!this.#derivationsOf(record.kind, stage).includes(derivation)) derivation.schedule(record);
    for (const record of changed) {
      for (const derivation of this.#derivationsOf(record.kind, stage))
        if (derivation.fields & record.changed) derivation.schedule(record);
      if (isLast) record.changed = 0;
      if (isTimeToPause()) yield PAUSE;
    }
    if (!isLast) return;
    this.#changed = [];
    this.hasStalenessChanged = false;
    if (this.#formerKinds.size > 0) this.#formerKinds.clear();
  }

  #touchKeys(record: NodeRecord, node: GraphNode, keys: readonly string[], hasNewOrigin: boolean): void {
    // Rules for all kinds call a kind's own functions, and cannot know which keys those read.
    const kind = this.kinds.of(node);
    const isReadByKind = kind !== undefined && keys.some((key) => kind.fields?.includes(key) ?? true);
    this.touch(record, this.#bits.of(keys) | ANY_KEY | (isReadByKind || hasNewOrigin ? IDENTITY : 0));
  }

  #touchEnds({ edge, parent, child }: Adjacency): void {
    this.touch(child, EDGES);
    if (!isOwnership(edge) || edge.Metadata.Type !== undefined) this.touch(parent, EDGES);
  }

  #derivationsOf(kind: string, stage: Stage): Dispatch[Stage] {
    const name = this.#named.has(kind) ? kind : '';
    let dispatch = this.#byKind.get(name);
    if (!dispatch) this.#byKind.set(name, (dispatch = this.#dispatchFor(name)));
    return dispatch[stage];
  }

  #dispatchFor(kind: string): Dispatch {
    const of = (wanted: Stage): Dispatch[Stage] =>
      this.#registered
        .filter(({ stage, kinds }) => stage === wanted && (kinds?.includes(kind) ?? true))
        .map(({ derivation }) => derivation);
    return {
      links: of('links'),
      'late-links': of('late-links'),
      unwatched: of('unwatched'),
      findings: of('findings'),
    };
  }
}
