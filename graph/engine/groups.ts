import { compareText, type GraphNode } from '../model/elements.js';
import type { NodeRecord } from '../store/records.js';
import { KeyedSignals } from '../store/signal.js';
import { isSameList } from '../util/lists.js';
import { Multimap } from '../util/multimap.js';
import type { Derivation, ReadSet } from './derivation.js';
import type { Engine, Stage } from './engine.js';

/** How many members `head` gives. */
export const HEAD_SIZE = 9;

const BRANCHING = '\n';

/** A key that `branches(trunk)` lists while any node has it. The trunk must have no line break. */
export function branchKey(trunk: string, name: string): string {
  return `${trunk}${BRANCHING}${name}`;
}

/** `memif1/2` comes before `memif1/10`. */
export function shortestFirst(a: string, b: string): number {
  return a.length - b.length || compareText(a, b);
}

export interface Grouping {
  readonly kinds: readonly string[] | undefined;
  readonly fields: number;
  keys(node: GraphNode, reads: ReadSet): readonly string[];
  /** It is called when a group has gained or lost a member. */
  onRegroup(key: string, sizeBefore: number, sizeAfter: number): void;
}

/** A plugin's code is not type-checked, so its keys are checked here. */
function checkKeys(keys: readonly string[]): void {
  if (!Array.isArray(keys) || keys.some((key) => typeof key !== 'string'))
    throw new TypeError('keys() must return an array of strings');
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
  readonly #branches = new Multimap<string, string>();
  /** These heads have been asked for, and have not changed since. */
  readonly #heads = new Map<string, readonly NodeRecord[]>();

  constructor(engine: Engine, stage: Stage, grouping: Grouping) {
    this.#grouping = grouping;
    this.keys = engine.forEachNode(stage, {
      kinds: grouping.kinds,
      fields: grouping.fields,
      compute(node, reads, former) {
        const keys = grouping.keys(node, reads);
        checkKeys(keys);
        // A copy has no spare room, and cannot be changed by the plugin.
        return isSameList(former, keys) ? former : keys.slice();
      },
      onChange: (record, before, after) => this.#regroup(record, before, after),
    });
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
