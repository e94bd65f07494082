import type { RuleView } from '../../../../graph/findings/rule.js';
import type { GraphNode } from '../../../../graph/model/elements.js';
import type { TrafficVerdict } from '../../../../graph/model/journal.js';
import type { KindTable } from '../../../../graph/model/kinds.js';
import { type Around, Traversal } from '../../../../graph/traversal/traversal.js';
import { NO_KEYS } from '../../../../graph/util/lists.js';
import { isTimeToPause, PAUSE, type Pausing } from '../../../../graph/util/pausing.js';
import type { Candidates } from './candidate-links.js';
import { NodeQuestions, Questions, type TouchedNode, Tracker } from './dependencies.js';
import { Groups } from './groups.js';
import type { GraphReader } from './store.js';

/** All that rules and chains can ask of the graph. */
export class GraphQuestions extends NodeQuestions {
  /** About a node with its candidates, verdicts and edges, except those to its children. */
  readonly surroundings = new Questions();
  readonly children = new Questions();
}

/** What findings are derived from. */
export interface Grounds {
  readonly graph: GraphReader;
  readonly kinds: KindTable | undefined;
  readonly questions: GraphQuestions;
  /** Shared by all views, and emptied after each commit. */
  readonly around: Map<string, Around>;
  candidatesAt(node: string): Candidates[];
  verdictsOn(node: string): TrafficVerdict[];
  hasMatcher(name: string): boolean;
}

/** The nodes whose surroundings a commit changed. */
export type Touched = readonly TouchedNode[];

/** Records what each subject of one computation reads. A node as a subject is taken to read its surroundings. */
export class TrackedView extends Traversal implements RuleView {
  readonly tracker: Tracker;
  readonly #grounds: Grounds;
  readonly #groups: Groups;
  readonly #askAround: (id: string) => void;

  constructor(grounds: Grounds, subjects: 'nodes' | 'groups', groups = new Groups()) {
    const [tracker, { questions }] = [new Tracker(), grounds];
    const askOfOthers = (kind: Questions, id: string): void => {
      if (subjects === 'groups' || id !== tracker.subject) tracker.ask(kind, id);
    };
    const surroundings = (id: string): void => askOfOthers(questions.surroundings, id);
    super(
      grounds.graph,
      {
        node: (id) => askOfOthers(questions.byId, id),
        surroundings,
        children: (id) => tracker.ask(questions.children, id),
        indexed: (index, key) => tracker.ask(questions.byIndex(index), key),
      },
      grounds.around,
      grounds.kinds,
    );
    this.#grounds = grounds;
    this.#groups = groups;
    this.tracker = tracker;
    this.#askAround = surroundings;
  }

  /** Runs `compute` for the touched nodes, and for those that read something which has changed. */
  *forEachDue(touched: Touched, compute: (id: string, node: GraphNode | undefined) => void): Pausing<void> {
    const { tracker } = this;
    for (const { id, node } of touched) {
      tracker.begin(id);
      compute(id, node);
      tracker.end();
      if (isTimeToPause()) yield PAUSE;
    }
    for (const id of tracker.takeDue()) {
      tracker.begin(id);
      compute(id, this.#grounds.graph.node(id));
      tracker.end();
    }
  }

  /** Runs `compute` for the groups that are due. */
  *forEachDueGroup(compute: (key: string) => void): Pausing<void> {
    for (const key of this.tracker.takeDue()) {
      this.tracker.begin(key);
      compute(key);
      this.tracker.end();
      if (isTimeToPause()) yield PAUSE;
    }
  }

  /** The nodes that the subject under way has read by their IDs. */
  nodesRead(): GraphNode[] {
    const { graph, questions } = this.#grounds;
    const ids = [...this.tracker.asked(questions.byId), ...this.tracker.asked(questions.surroundings)];
    return ids.flatMap((id) => graph.node(id) ?? []);
  }

  close(): void {
    this.tracker.clear();
  }

  group(key: string): GraphNode[] {
    this.#askOfGroup(key);
    const group: GraphNode[] = [];
    for (const id of [...this.#groups.members.get(key)].sort()) {
      const node = this.#grounds.graph.node(id);
      if (node) group.push(node);
    }
    return group;
  }

  keysOf(node: GraphNode): readonly string[] {
    const keys = this.#groups.keys.get(node.ID) ?? NO_KEYS;
    this.#askAround(node.ID);
    for (const key of keys) this.#askOfGroup(key);
    return keys;
  }

  isShared(key: string): boolean {
    this.tracker.ask(this.#groups.ofSharing, key);
    return this.#groups.members.get(key).size > 1;
  }

  branches(trunk: string): string[] {
    this.tracker.ask(this.#groups.ofBranches, trunk);
    return this.#groups.branchesOf(trunk);
  }

  head(key: string): GraphNode[] {
    this.tracker.ask(this.#groups.ofHeads, key);
    return this.#groups.headOf(key).flatMap((id) => this.node(id) ?? []);
  }

  candidates(node: GraphNode): Candidates[] {
    this.#askAround(node.ID);
    return this.#grounds.candidatesAt(node.ID);
  }

  trafficVerdicts(node: GraphNode): TrafficVerdict[] {
    this.#askAround(node.ID);
    return this.#grounds.verdictsOn(node.ID);
  }

  #askOfGroup(key: string): void {
    this.tracker.ask(this.#groups.ofMembers, key);
  }
}
