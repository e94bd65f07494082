import type { Candidates } from '../links/claims.js';
import type { GraphNode } from '../model.js';
import { Multimap } from '../multimap.js';
import type { TrafficVerdict } from '../records.js';
import type { GraphReader } from '../store.js';
import { type Around, nodeQuestion, Wiring } from '../wiring.js';
import type { RuleView } from './rule.js';

/** What findings are derived from. */
export interface Grounds {
  readonly graph: GraphReader;
  /** Shared by all views, and emptied after each commit. */
  readonly around: Map<string, Around>;
  candidatesAt(node: string): Candidates[];
  verdictsOn(node: string): TrafficVerdict[];
  hasMatcher(name: string): boolean;
}

/** What a commit changed. */
export interface Touched {
  /** Those that changed, or whose edges, candidates or verdicts did. */
  readonly nodes: ReadonlySet<string>;
  readonly questions: ReadonlySet<string>;
}

export const groupQuestion = (key: string): string => `group ${key}`;
export const sharedQuestion = (key: string): string => `shared ${key}`;

/** One rule's keys, in both directions. */
export class Groups {
  readonly members = new Multimap<string, string>();
  readonly keys = new Map<string, readonly string[]>();
}

/** Records what each subject of one computation reads. A node as a subject is taken to read itself. */
export class TrackedView extends Wiring implements RuleView {
  readonly #grounds: Grounds;
  readonly #groups: Groups;
  readonly #readers = new Multimap<string, string>();
  readonly #asked = new Map<string, readonly string[]>();
  readonly #asking: Set<string>;
  #subject: string | undefined;

  constructor(grounds: Grounds, groups = new Groups()) {
    const asking = new Set<string>();
    super(grounds.graph, (question) => asking.add(question), grounds.around);
    this.#grounds = grounds;
    this.#groups = groups;
    this.#asking = asking;
  }

  /** What is read from now on takes the place of what the subject read before. */
  turnTo(subject: string): this {
    this.#file();
    this.#subject = subject;
    return this;
  }

  readersOf(questions: Iterable<string>): Set<string> {
    this.#file();
    const readers = new Set<string>();
    if (this.#readers.size === 0) return readers;
    for (const question of questions) for (const reader of this.#readers.get(question)) readers.add(reader);
    return readers;
  }

  /** The nodes to look at again. */
  due({ nodes, questions }: Touched): Set<string> {
    const due = this.readersOf(questions);
    for (const id of nodes) due.add(id);
    return due;
  }

  group(key: string): GraphNode[] {
    this.#asking.add(groupQuestion(key));
    return [...this.#groups.members.get(key)].sort().flatMap((id) => this.#grounds.graph.node(id) ?? []);
  }

  keysOf(node: GraphNode): readonly string[] {
    const keys = this.#groups.keys.get(node.ID) ?? [];
    this.#asking.add(nodeQuestion(node.ID));
    for (const key of keys) this.#asking.add(groupQuestion(key));
    return keys;
  }

  isShared(key: string): boolean {
    this.#asking.add(sharedQuestion(key));
    return this.#groups.members.get(key).size > 1;
  }

  candidates(node: GraphNode): Candidates[] {
    this.#asking.add(nodeQuestion(node.ID));
    return this.#grounds.candidatesAt(node.ID);
  }

  trafficVerdicts(node: GraphNode): TrafficVerdict[] {
    this.#asking.add(nodeQuestion(node.ID));
    return this.#grounds.verdictsOn(node.ID);
  }

  #file(): void {
    const [subject, asking] = [this.#subject, this.#asking];
    if (subject === undefined) return;
    this.#subject = undefined;
    asking.delete(nodeQuestion(subject));
    const before = this.#asked.get(subject);
    if (!before && asking.size === 0) return;
    if (asking.size > 0) this.#asked.set(subject, [...asking]);
    else this.#asked.delete(subject);
    for (const question of before ?? [])
      if (!asking.delete(question)) this.#readers.delete(question, subject);
    for (const question of asking) this.#readers.add(question, subject);
    asking.clear();
  }
}
