import { byNames, type Chain, type Collections, type Finding, worstFirst } from '../model/collections.js';
import { byId, type GraphEdge, type GraphNode, type GraphSnapshot } from '../model/elements.js';
import { type StaleMarks, withStaleness } from '../model/staleness.js';
import { INDEX_KEYS, type IndexName } from '../store/indexes.js';
import { type Direction, type GraphReader, isUnowned, type Landmarks, leavesHost } from '../store/store.js';
import { Multimap } from '../util/multimap.js';
import { isTimeToPause, PAUSE, type Pausing } from '../util/pausing.js';
import { type Former, type FormerStaleness, isStaleness, type Undo } from './undo.js';

/** A graph with its findings and chains, at one moment. */
export interface Snapshot {
  readonly graph: GraphReader;
  readonly collections: Collections;
}

/** What each changed value was, by its ID. It is undefined if it did not exist. */
type Formers<Value> = Map<string, Value | undefined>;

/** A node that differs from a later revision only in its staleness. */
interface StalenessOnly {
  readonly marks: StaleMarks | undefined;
  readonly updatedAt: number;
  revisionsBehind: number;
}

/** The oldest undo record that names a value says what it was. Returns the value if that is this one. */
function remember<Value extends { readonly ID: string }>(
  formers: Formers<Value>,
  former: Former<Value>,
): Value | undefined {
  const [id, value] = typeof former === 'string' ? [former, undefined] : [former.ID, former];
  if (formers.has(id)) return undefined;
  formers.set(id, value);
  return value;
}

function undeleted<Element extends GraphNode>(former: Former<Element>): Former<Element> {
  return typeof former === 'string' || former.DeletedAt === null ? former : { ...former, DeletedAt: null };
}

/** An earlier state of a graph: undo records, laid over a later state. It copies only what they name. */
export class Overlay implements GraphReader, Collections {
  nodeCount: number;
  edgeCount: number;
  readonly #base: Snapshot;
  readonly #catchUp: () => void;
  readonly #nodes: Formers<GraphNode> = new Map();
  readonly #edges: Formers<GraphEdge> = new Map();
  readonly #chains: Formers<Chain> = new Map();
  readonly #findings: Formers<Finding> = new Map();
  readonly #stalenessOnly = new Map<string, StalenessOnly>();
  readonly #edgesAt = new Multimap<string, GraphEdge>();
  /** An index of the former nodes is built when it is first read. */
  readonly #indexes = new Map<IndexName, Multimap<string, GraphNode>>();
  readonly #lists: { chains?: readonly Chain[]; findings?: readonly Finding[] } = {};

  /** If `base` changes, `catchUp` must undo those changes. It is called before every read. */
  constructor(base: Snapshot, catchUp: () => void = () => undefined) {
    this.#base = base;
    this.#catchUp = catchUp;
    this.nodeCount = base.graph.nodeCount;
    this.edgeCount = base.graph.edgeCount;
  }

  /** Takes the records oldest first, up to the state of the base. `settle` must follow before the next read. */
  undo({ nodes, edges, chains, findings }: Undo): void {
    for (const former of nodes) {
      if (isStaleness(former)) this.#undoStaleness(former);
      else this.#rememberNode(undeleted(former));
    }
    for (const former of edges) {
      const edge = remember(this.#edges, undeleted(former));
      if (edge) for (const end of [edge.Parent, edge.Child]) this.#edgesAt.add(end, edge);
    }
    for (const former of chains) remember(this.#chains, former);
    for (const former of findings) remember(this.#findings, former);
  }

  /** Builds the nodes of which only the staleness has changed since, from those of the base. */
  *settle(): Pausing<void> {
    for (const id of this.#stalenessOnly.keys()) {
      this.#rememberNode(this.#base.graph.node(id) ?? id);
      if (isTimeToPause()) yield PAUSE;
    }
  }

  /** Corrects the counts after undoing records that are older than this overlay, and drops edges that lack an end. */
  *recount(): Pausing<void> {
    const { graph } = this.#base;
    for (const [id, node] of this.#nodes) {
      this.nodeCount += Number(node !== undefined) - Number(graph.node(id) !== undefined);
      // A release with other matchers may have drawn edges that no undo record knows of.
      if (!node) for (const edge of graph.edgesOf(id)) remember(this.#edges, edge.ID);
      if (isTimeToPause()) yield PAUSE;
    }
    for (const [id, edge] of this.#edges) {
      if (edge && !(this.node(edge.Parent) && this.node(edge.Child))) {
        this.#edges.set(id, undefined);
        for (const end of [edge.Parent, edge.Child]) this.#edgesAt.delete(end, edge);
      }
      this.edgeCount += Number(this.#edges.get(id) !== undefined) - Number(graph.edge(id) !== undefined);
      if (isTimeToPause()) yield PAUSE;
    }
  }

  node(id: string): GraphNode | undefined {
    this.#catchUp();
    return this.#nodes.has(id) ? this.#nodes.get(id) : this.#base.graph.node(id);
  }

  edge(id: string): GraphEdge | undefined {
    this.#catchUp();
    return this.#edges.has(id) ? this.#edges.get(id) : this.#base.graph.edge(id);
  }

  edgesOf(nodeId: string, direction: Direction = 'both'): GraphEdge[] {
    this.#catchUp();
    const later = this.#base.graph.edgesOf(nodeId, direction);
    if (this.#edges.size === 0) return later;
    const runsThatWay = ({ Parent, Child }: GraphEdge): boolean =>
      direction === 'both' || nodeId === (direction === 'out' ? Parent : Child);
    return [
      ...later.filter(({ ID }) => !this.#edges.has(ID)),
      ...[...this.#edgesAt.get(nodeId)].filter(runsThatWay),
    ];
  }

  nodes(): Iterable<GraphNode> {
    return this.#listed(this.#base.graph.nodes(), this.#nodes);
  }

  edges(): Iterable<GraphEdge> {
    return this.#listed(this.#base.graph.edges(), this.#edges);
  }

  indexed(index: IndexName, key: string): Iterable<GraphNode> {
    return this.#listed(this.#base.graph.indexed(index, key), this.#nodes, () => this.#index(index).get(key));
  }

  find(index: IndexName, key: string): GraphNode[] {
    return [...this.indexed(index, key)];
  }

  /** It may be too high, which a planner can bear. */
  countOf(index: IndexName, key: string): number {
    this.#catchUp();
    return this.#base.graph.countOf(index, key) + this.#index(index).get(key).size;
  }

  get landmarks(): Landmarks | undefined {
    const later = this.#base.graph.landmarks;
    const unowned = (now: Iterable<GraphNode>): GraphNode[] => {
      this.#catchUp();
      const ids = [...now].map(({ ID }) => ID);
      const children = [...this.#edges.keys()].flatMap((id) => this.#base.graph.edge(id)?.Child ?? []);
      return [...new Set([...ids, ...this.#nodes.keys(), ...children])]
        .flatMap((id) => this.node(id) ?? [])
        .filter(({ ID }) => isUnowned(ID, this));
    };
    const betweenHosts = (): GraphEdge[] =>
      [...this.#edges.values()].flatMap((edge) => (edge && leavesHost(edge, this) ? edge : []));
    return (
      later && {
        unowned: () => unowned(later.unowned()),
        betweenHosts: () => this.#listed(later.betweenHosts(), this.#edges, betweenHosts),
      }
    );
  }

  snapshot(): GraphSnapshot {
    return { Nodes: [...this.nodes()].sort(byId), Edges: [...this.edges()].sort(byId) };
  }

  chains(): readonly Chain[] {
    return (this.#lists.chains ??= [...this.#listed(this.#base.collections.chains(), this.#chains)].sort(
      byNames,
    ));
  }

  findings(): readonly Finding[] {
    return (this.#lists.findings ??= [
      ...this.#listed(this.#base.collections.findings(), this.#findings),
    ].sort(worstFirst));
  }

  #undoStaleness({ marks, ids, updatedAt }: FormerStaleness): void {
    ids.forEach((id, index) => {
      const earlier = this.#stalenessOnly.get(id);
      if (earlier) earlier.revisionsBehind++;
      else if (!this.#nodes.has(id))
        this.#stalenessOnly.set(id, { marks, updatedAt: updatedAt[index] ?? 0, revisionsBehind: 1 });
    });
  }

  #rememberNode(former: Former<GraphNode>): void {
    const id = typeof former === 'string' ? former : former.ID;
    const earlier = this.#stalenessOnly.get(id);
    this.#stalenessOnly.delete(id);
    const node = remember(
      this.#nodes,
      earlier && typeof former !== 'string'
        ? withStaleness(former, earlier.marks, earlier.updatedAt, former.Revision - earlier.revisionsBehind)
        : former,
    );
    if (!node) return;
    for (const [name, index] of this.#indexes) for (const key of INDEX_KEYS[name](node)) index.add(key, node);
  }

  #index(name: IndexName): Multimap<string, GraphNode> {
    const known = this.#indexes.get(name);
    if (known) return known;
    const index = new Multimap<string, GraphNode>();
    for (const node of this.#nodes.values())
      if (node) for (const key of INDEX_KEYS[name](node)) index.add(key, node);
    this.#indexes.set(name, index);
    return index;
  }

  /** Lists the base's values that have not changed, and then those of `wanted`. The base may change meanwhile. */
  *#listed<Value extends { readonly ID: string }>(
    later: Iterable<Value>,
    formers: Formers<Value>,
    wanted: () => Iterable<Value | undefined> = () => formers.values(),
  ): Iterable<Value> {
    this.#catchUp();
    const [given, changedBefore] = [new Array<string>(), formers.size];
    for (const value of later) {
      if (formers.size > 0 && formers.has(value.ID)) continue;
      given.push(value.ID);
      yield value;
      this.#catchUp();
    }
    const changedOnceGiven = new Set(
      formers.size > changedBefore ? given.filter((id) => formers.has(id)) : [],
    );
    for (const value of [...wanted()]) if (value && !changedOnceGiven.has(value.ID)) yield value;
  }
}
