import { compareText } from '../../../../graph/model/elements.js';
import { Multimap } from '../../../../graph/util/multimap.js';
import { Questions } from './dependencies.js';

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

/** One rule's keys, in both directions, and the questions about them. */
export class Groups {
  readonly members = new Multimap<string, string>();
  readonly keys = new Map<string, readonly string[]>();
  readonly ofMembers = new Questions();
  readonly ofSharing = new Questions();
  readonly ofBranches = new Questions();
  readonly ofHeads = new Questions();
  readonly #branches = new Multimap<string, string>();
  /** Those that have been asked for, and have not changed since. */
  readonly #heads = new Map<string, readonly string[]>();

  join(key: string, id: string): void {
    if (this.members.add(key, id) === 1) this.#fileBranch(key, 'add');
    this.#reviewHead(key, id);
  }

  leave(key: string, id: string): void {
    this.members.delete(key, id);
    if (this.members.get(key).size === 0) this.#fileBranch(key, 'delete');
    this.#reviewHead(key, id);
  }

  branchesOf(trunk: string): string[] {
    return [...this.#branches.get(trunk)].sort();
  }

  headOf(key: string): readonly string[] {
    const head = this.#heads.get(key) ?? [...this.members.get(key)].sort(shortestFirst).slice(0, HEAD_SIZE);
    if (head.length > 0) this.#heads.set(key, head);
    return head;
  }

  #fileBranch(key: string, action: 'add' | 'delete'): void {
    const end = key.indexOf(BRANCHING);
    if (end < 0) return;
    const trunk = key.slice(0, end);
    this.#branches[action](trunk, key.slice(end + 1));
    this.ofBranches.touch(trunk);
  }

  #reviewHead(key: string, id: string): void {
    if (this.ofHeads.isEmpty && this.#heads.size === 0) return;
    const last = this.#heads.get(key)?.[HEAD_SIZE - 1];
    if (last !== undefined && shortestFirst(last, id) < 0) return;
    this.#heads.delete(key);
    this.ofHeads.touch(key);
  }
}
