import type { Matcher } from '../../../../graph/links/matcher.js';
import type { GraphNode } from '../../../../graph/model/elements.js';
import type { NodeLookup } from '../../../../graph/store/indexes.js';
import { isSameList, NO_KEYS } from '../../../../graph/util/lists.js';
import { Multimap } from '../../../../graph/util/multimap.js';
import { isTimeToPause, PAUSE, type Pausing } from '../../../../graph/util/pausing.js';
import { Claims } from './candidate-links.js';
import { type NodeQuestions, type TouchedNode, Tracker } from './dependencies.js';
const checkKeys = (_: unknown) => _;

/** One matcher's buckets. Only those that a change touched are judged again. */
export class Buckets {
  readonly matcher: Matcher;
  readonly claims: Claims;
  readonly #graph: NodeLookup;
  readonly #keysOf = new Map<string, readonly string[]>();
  readonly #members = new Multimap<string, string>();
  readonly #keying = new Tracker();
  readonly #judging = new Tracker();
  readonly #view: NodeLookup;
  readonly #dirty = new Set<string>();

  constructor(matcher: Matcher, graph: NodeLookup, questions: NodeQuestions) {
    const tracker = (): Tracker => (this.#keying.subject === undefined ? this.#judging : this.#keying);
    this.matcher = matcher;
    this.claims = new Claims(matcher);
    this.#graph = graph;
    this.#view = {
      node(id) {
        tracker().ask(questions.byId, id);
        return graph.node(id);
      },
      find(index, key) {
        tracker().ask(questions.byIndex(index), key);
        return graph.find(index, key);
      },
    };
  }

  /** The questions must have been touched. */
  *update(changed: readonly TouchedNode[]): Pausing<void> {
    for (const { id, node } of changed) {
      this.#rekey(id, node);
      if (isTimeToPause()) yield PAUSE;
    }
    for (const id of this.#keying.takeDue()) this.#rekey(id, this.#graph.node(id));
    for (const key of this.#judging.takeDue()) this.#dirty.add(key);
    if (this.#dirty.size === 0) return;
    for (const key of this.#dirty) {
      this.#judge(key);
      if (isTimeToPause()) yield PAUSE;
    }
    this.#dirty.clear();
  }

  close(): void {
    this.#keying.clear();
    this.#judging.clear();
  }

  #rekey(id: string, node: GraphNode | undefined): void {
    this.#keying.begin(id);
    const keys = node ? this.matcher.keys(node, this.#view) : NO_KEYS;
    this.#keying.end();
    checkKeys(keys);
    const former = this.#keysOf.get(id) ?? NO_KEYS;
    for (const key of former) if (this.#members.get(key).size > 1) this.#dirty.add(key);
    if (isSameList(former, keys)) return;
    for (const key of former) this.#members.delete(key, id);
    for (const key of keys) if (this.#members.add(key, id) > 1) this.#dirty.add(key);
    if (keys.length > 0) this.#keysOf.set(id, keys.slice());
    else this.#keysOf.delete(id);
  }

  #judge(key: string): void {
    const bucket: GraphNode[] = [];
    for (const id of [...this.#members.get(key)].sort()) {
      const node = this.#graph.node(id);
      if (node) bucket.push(node);
    }
    this.#judging.begin(key);
    const verdicts = bucket.length < 2 ? [] : this.matcher.judge(bucket, key, this.#view);
    this.#judging.end();
    this.claims.replace(key, verdicts);
  }
}
