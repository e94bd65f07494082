import type { NodeLookup } from '../indexes.js';
import { Multimap } from '../multimap.js';
import { Claims } from './claims.js';
import type { Matcher } from './matcher.js';
import { TrackedReads } from './tracked-reads.js';

/** One matcher's buckets. Only those that a change touched are judged again. */
export class Buckets {
  readonly matcher: Matcher;
  readonly claims: Claims;
  readonly #graph: NodeLookup;
  readonly #keysOf = new Map<string, readonly string[]>();
  readonly #members = new Multimap<string, string>();
  readonly #keyReads: TrackedReads;
  readonly #judgeReads: TrackedReads;

  constructor(matcher: Matcher, graph: NodeLookup) {
    this.matcher = matcher;
    this.claims = new Claims(matcher);
    this.#graph = graph;
    this.#keyReads = new TrackedReads(graph);
    this.#judgeReads = new TrackedReads(graph);
  }

  update(changedNodes: readonly string[], touchedQuestions: ReadonlySet<string>): void {
    const dirty = new Set(this.#judgeReads.readersOf(touchedQuestions));
    for (const id of new Set([...changedNodes, ...this.#keyReads.readersOf(touchedQuestions)]))
      this.#rekey(id, dirty);
    for (const key of dirty) this.#judge(key);
  }

  #rekey(id: string, dirty: Set<string>): void {
    for (const key of this.#keysOf.get(id) ?? []) {
      this.#members.delete(key, id);
      dirty.add(key);
    }
    const node = this.#graph.node(id);
    const view = this.#keyReads.viewFor(id);
    const keys = node ? this.matcher.keys(node, view) : [];
    if (!keys.every((key) => typeof key === 'string'))
      throw new TypeError('keys() must return an array of strings');
    for (const key of keys) {
      this.#members.add(key, id);
      dirty.add(key);
    }
    if (keys.length > 0) this.#keysOf.set(id, keys);
    else this.#keysOf.delete(id);
  }

  #judge(key: string): void {
    const view = this.#judgeReads.viewFor(key);
    const bucket = [...this.#members.get(key)].sort().flatMap((id) => this.#graph.node(id) ?? []);
    this.claims.replace(key, bucket.length < 2 ? [] : this.matcher.judge(bucket, key, view));
  }
}
