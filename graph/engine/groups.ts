import { compareText, type GraphNode } from '../model/elements.js';
import type { RecordStore } from '../store/record-store.js';
import type { NodeRecord } from '../store/records.js';
import { KeyedSignals } from '../store/signal.js';
import { isSameList } from '../util/lists.js';
import { Multimap } from '../util/multimap.js';
import { finish } from '../util/pausing.js';
import { type Derivation, NOTHING, type ReadSet } from './derivation.js';
import type { Engine, Stage } from './engine.js';
import type { KeyParts, LazyKeys } from './lazy-keys.js';
import { TrackedTraversal } from './tracked-traversal.js';

/** How many members `head` gives. */
export const HEAD_SIZE = 9;

const BRANCHING = '\n';

/** Hosts that have gone are not forgotten, so this bounds the memory of which lazy keys each one uses. */
const MAX_HOSTS_TOLD_APART = 10_000;

/** A key that `branches(trunk)` lists while any node has it. The trunk must have no line break. */
export function branchKey(trunk: string, name: string): string {
  return `${trunk}${BRANCHING}${name}`;
}

/** `memif1/2` comes before `memif1/10`. */
export function shortestFirst(a: string, b: string): number {
  return a.length - b.length || compareText(a, b);
}

export interface Grouping extends KeyParts {
  readonly kinds: readonly string[] | undefined;
  readonly fields: number;
  /** It is called when a group has gained or lost a member. */
  onRegroup(key: string, sizeBefore: number, sizeAfter: number): void;
}

/** A plugin's code is not type-checked, so its keys are checked here. */
function checkKeys(keys: readonly string[]): void {
  if (!Array.isArray(keys) || (keys.length > 0 && keys.some((key) => typeof key !== 'string')))
    throw new TypeError('keys() must return an array of strings');
}

/** The host that `hostKey` put in a key. */
function hostIn(key: string): string | undefined {
  const parts: unknown = JSON.parse(key.split(BRANCHING, 1)[0] ?? key);
  return Array.isArray(parts) && typeof parts[2] === 'string' ? parts[2] : undefined;
}

/** Groups nodes by the keys that a matcher or rule gives them. */
export class Groups {
  readonly keys: Derivation<NodeRecord, string>;
  readonly members = new Multimap<string, NodeRecord>();
  /** `keys` is by node ID, `branches` by trunk, and the others by key. */
  readonly signals = {
    keys: new KeyedSignals(),
    members: new KeyedSignals(),
    sharing: new KeyedSignals(),
    branches: new KeyedSignals(),
    heads: new KeyedSignals(),
  };
  readonly #grouping: Grouping;
  readonly #store: RecordStore;
  readonly #traversal: TrackedTraversal;
  /** By host, the lazy keys that are in use there. It is undefined once all are in use everywhere. */
  #inUse: Map<string, readonly LazyKeys[]> | undefined = new Map();
  readonly #branches = new Multimap<string, string>();
  /** These heads have been asked for, and have not changed since. */
  readonly #heads = new Map<string, readonly NodeRecord[]>();

  constructor(engine: Engine, stage: Stage, grouping: Grouping) {
    this.#grouping = grouping;
    this.#store = engine.store;
    this.#traversal = new TrackedTraversal(engine);
    this.keys = engine.forEachNode(stage, {
      kinds: grouping.kinds,
      fields: grouping.fields,
      compute: (node, reads, former) => this.#keysOf(node, reads, former),
      onChange: (record, before, after) => this.#regroup(record, before, after),
    });
  }

  lazyKindOf(key: string): LazyKeys | undefined {
    for (const lazy of this.#grouping.lazy) if (key.startsWith(lazy.prefix)) return lazy;
    return undefined;
  }

  /** Call it before a look-up, so that the key's group is complete. */
  prepare(key: string): void {
    if (this.#use(key)) finish(this.keys.flush());
  }

  branchesOf(trunk: string): string[] {
    return [...this.#branches.get(trunk)].sort();
  }

  headOf(key: string): readonly NodeRecord[] {
    const head =
      this.#heads.get(key) ??
      [...this.members.get(key)].sort((a, b) => shortestFirst(a.id, b.id)).slice(0, HEAD_SIZE);
    if (head.length > 0) this.#heads.set(key, head);
    return head;
  }

  #keysOf(node: GraphNode, reads: ReadSet, former: readonly string[]): readonly string[] {
    const graph = this.#traversal.reportTo(reads);
    let keys = this.#grouping.eager(node, graph);
    checkKeys(keys);
    if (this.#grouping.lazy.length > 0) for (const key of keys) this.#use(key);
    for (const lazy of this.#inUseOn(node.Host)) {
      const more = lazy.keys(node, graph);
      checkKeys(more);
      if (more.length > 0) keys = keys.concat(more);
    }
    // A copy has no spare room, and cannot be changed by the plugin.
    return isSameList(former, keys) ? former : keys.slice();
  }

  #inUseOn(host: string): readonly LazyKeys[] {
    if (!this.#inUse) return this.#grouping.lazy;
    return (this.#inUse.size > 0 ? this.#inUse.get(host) : undefined) ?? NOTHING;
  }

  /** Schedules the nodes of the key's host, if keys of its kind are lazy and were not yet in use there. */
  #use(key: string): boolean {
    const lazy = this.lazyKindOf(key);
    const host = lazy && hostIn(key);
    if (!lazy || host === undefined || this.#inUseOn(host).includes(lazy)) return false;
    this.#inUse?.set(host, [...this.#inUseOn(host), lazy]);
    if ((this.#inUse?.size ?? 0) > MAX_HOSTS_TOLD_APART) this.#inUse = undefined;
    const records = this.#inUse ? this.#store.index('Host').members.get(host) : this.#store.nodes.values();
    for (const record of records) this.keys.schedule(record);
    return true;
  }

  #regroup(record: NodeRecord, before: readonly string[], after: readonly string[]): void {
    this.signals.keys.notify(record.id);
    const kept = before.length > 0 && after.length > 0 ? new Set(after) : undefined;
    for (const key of before)
      if (kept?.has(key) !== true && this.members.delete(key, record))
        this.#resized(key, record, this.members.get(key).size, -1);
    for (const key of after) {
      const size = this.members.addNew(key, record);
      if (size > 0) this.#resized(key, record, size, 1);
    }
  }

  #resized(key: string, { id }: NodeRecord, size: number, step: 1 | -1): void {
    const larger = Math.max(size, size - step);
    const trunkEnd = larger === 1 ? key.indexOf(BRANCHING) : -1;
    if (trunkEnd >= 0) {
      const trunk = key.slice(0, trunkEnd);
      this.#branches[step > 0 ? 'add' : 'delete'](trunk, key.slice(trunkEnd + 1));
      this.signals.branches.notify(trunk);
    }
    if (larger === 2) this.signals.sharing.notify(key);
    this.signals.members.notify(key);
    const last = this.#heads.size > 0 ? this.#heads.get(key)?.[HEAD_SIZE - 1] : undefined;
    if (!last || shortestFirst(last.id, id) >= 0) {
      if (this.#heads.size > 0) this.#heads.delete(key);
      this.signals.heads.notify(key);
    }
    this.#grouping.onRegroup(key, size - step, size);
  }
}
