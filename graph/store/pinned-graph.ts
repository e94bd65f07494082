import type { Commit } from '../model/commit.js';
import type { Change, GraphEdge, GraphNode } from '../model/elements.js';
import { Multimap } from '../util/multimap.js';
import { INDEX_KEYS, type IndexName } from './indexes.js';
import { type Direction, type GraphView, isUnowned, type Landmarks, leavesHost } from './store.js';

/** What each element was, for those that have changed since. Undefined if it did not exist. */
type Past<Element> = Map<string, Element | undefined>;

/** An element may change after it has been given, so what has been given is remembered. */
function* asItWas<Element extends GraphNode>(
  live: Iterable<Element>,
  past: Past<Element>,
  belongs: (element: Element) => boolean,
): Iterable<Element> {
  const given = new Set<string>();
  for (const element of live) {
    if (past.has(element.ID)) continue;
    given.add(element.ID);
    yield element;
  }
  for (const element of past.values())
    if (element && !given.has(element.ID) && belongs(element)) yield element;
}

function remember<Element extends GraphNode>(
  past: Past<Element>,
  changes: readonly Change<Element>[],
): Element[] {
  return changes.flatMap(({ before, after }) => {
    const id = (before ?? after)?.ID;
    if (id === undefined || past.has(id)) return [];
    past.set(id, before);
    return before ?? [];
  });
}

/** A live graph as it stood at one moment, for a reader that outlasts commits. It copies only what they change. */
export class PinnedGraph implements GraphView {
  readonly nodeCount: number;
  readonly edgeCount: number;
  readonly #live: GraphView;
  readonly #nodes: Past<GraphNode> = new Map();
  readonly #edges: Past<GraphEdge> = new Map();
  readonly #pastEdgesOf = new Multimap<string, GraphEdge>();

  constructor(live: GraphView) {
    this.#live = live;
    this.nodeCount = live.nodeCount;
    this.edgeCount = live.edgeCount;
  }

  /** Call it with every later commit, before the next read. */
  undo({ nodes, edges }: Pick<Commit, 'nodes' | 'edges'>): void {
    remember(this.#nodes, nodes);
    for (const edge of remember(this.#edges, edges))
      for (const end of [edge.Parent, edge.Child]) this.#pastEdgesOf.add(end, edge);
  }

  node(id: string): GraphNode | undefined {
    return this.#nodes.has(id) ? this.#nodes.get(id) : this.#live.node(id);
  }

  edge(id: string): GraphEdge | undefined {
    return this.#edges.has(id) ? this.#edges.get(id) : this.#live.edge(id);
  }

  edgesOf(nodeId: string, direction: Direction = 'both'): GraphEdge[] {
    const live = this.#live.edgesOf(nodeId, direction);
    if (this.#edges.size === 0) return live;
    const runsThatWay = ({ Parent, Child }: GraphEdge): boolean =>
      direction === 'both' || nodeId === (direction === 'out' ? Parent : Child);
    return [
      ...live.filter(({ ID }) => !this.#edges.has(ID)),
      ...[...this.#pastEdgesOf.get(nodeId)].filter(runsThatWay),
    ];
  }

  nodes(): Iterable<GraphNode> {
    return asItWas(this.#live.nodes(), this.#nodes, () => true);
  }

  edges(): Iterable<GraphEdge> {
    return asItWas(this.#live.edges(), this.#edges, () => true);
  }

  indexed(index: IndexName, key: string): Iterable<GraphNode> {
    return asItWas(this.#live.indexed(index, key), this.#nodes, (node) =>
      INDEX_KEYS[index](node).includes(key),
    );
  }

  get landmarks(): Landmarks | undefined {
    const live = this.#live.landmarks;
    const unowned = (now: Iterable<GraphNode>): GraphNode[] => {
      const ids = [...now].map(({ ID }) => ID);
      const children = [...this.#edges].flatMap(([id]) => this.#live.edge(id)?.Child ?? []);
      return [...new Set([...ids, ...this.#nodes.keys(), ...children])]
        .flatMap((id) => this.node(id) ?? [])
        .filter(({ ID }) => isUnowned(ID, this));
    };
    return (
      live && {
        unowned: () => unowned(live.unowned()),
        betweenHosts: () => asItWas(live.betweenHosts(), this.#edges, (edge) => leavesHost(edge, this)),
      }
    );
  }

  /** An estimate, which is all that a planner needs. */
  countOf(index: IndexName, key: string): number {
    return this.#live.countOf(index, key);
  }
}
