import type { Finding } from '../model/collections.js';
import { type GraphEdge, type GraphNode, isDown } from '../model/elements.js';
import { PAUSE, type Pausing } from '../util/pausing.js';
import { isHolding, isOwnership } from '../store/relations.js';
import type { GraphView } from '../store/store.js';
import type { ViewSpec } from './model.js';
import { MOST_HOSTS_OPEN } from './expansion.js';
import type { Elements } from './outline.js';
import { BETWEEN_HOSTS } from './edges.js';

const READ_BETWEEN_PAUSES = 500;

/** Collects part of a graph. Adding a node also adds its owners and its pod. */
class SubgraphBuilder implements Elements {
  readonly #graph: GraphView;
  readonly #nodes = new Map<string, GraphNode>();
  readonly #edges = new Map<string, GraphEdge>();
  /** The IDs of the nodes whose owners have been added. */
  readonly #placed = new Set<string>();

  constructor(graph: GraphView) {
    this.#graph = graph;
  }

  nodes(): Iterable<GraphNode> {
    return this.#nodes.values();
  }

  edges(): Iterable<GraphEdge> {
    return this.#edges.values();
  }

  place(id: string): void {
    const waiting = [id];
    for (const each of waiting) {
      const node = this.#placed.has(each) ? undefined : this.#graph.node(each);
      if (!node) continue;
      this.#placed.add(each);
      this.#nodes.set(each, node);
      for (const edge of this.#graph.edgesOf(each, 'in').filter(isHolding)) {
        this.#edges.set(edge.ID, edge);
        waiting.push(edge.Parent);
      }
    }
  }

  /** Adds an edge and both of its ends. */
  join(edge: GraphEdge): void {
    this.#edges.set(edge.ID, edge);
    this.place(edge.Parent);
    this.place(edge.Child);
  }

  /** Adds a child without its pod, since the view will only count the child. */
  count(ownership: GraphEdge): void {
    const node = this.#graph.node(ownership.Child);
    this.#edges.set(ownership.ID, ownership);
    if (node) this.#nodes.set(node.ID, node);
  }
}

function* each<Item>(items: Iterable<Item>, act: (item: Item) => void): Pausing<void> {
  let read = 0;
  for (const item of items) {
    if (++read % READ_BETWEEN_PAUSES === 0) yield PAUSE;
    act(item);
  }
}

/** Adds the whole ownership trees that contain these nodes, with all of their edges. */
function* takeAround(ids: readonly string[], graph: GraphView, builder: SubgraphBuilder): Pausing<void> {
  const family = new Set(ids);
  yield* each(family, (id) => {
    for (const edge of graph.edgesOf(id)) {
      builder.join(edge);
      if (isOwnership(edge)) family.add(edge.Parent).add(edge.Child);
    }
  });
}

/** Returns the links, or undefined if too many pairs of hosts have a healthy link for any to be drawn. */
function* fewLinks(links: Iterable<GraphEdge>, graph: GraphView): Pausing<GraphEdge[] | undefined> {
  const [all, pairs] = [new Array<GraphEdge>(), new Set<string>()];
  for (const link of links) {
    if (all.push(link) % READ_BETWEEN_PAUSES === 0) yield PAUSE;
    const ends = [link.Parent, link.Child].flatMap((id) => graph.node(id) ?? []);
    if (!ends.some(isDown)) pairs.add(JSON.stringify(ends.map(({ Host }) => Host).sort()));
    if (pairs.size > BETWEEN_HOSTS.healthy) return undefined;
  }
  return all;
}

export interface RelevantSubgraph {
  readonly elements: Elements;
  /** Healthy links between hosts are too many to draw, and `elements` lacks them. */
  readonly isCrowded: boolean;
}

/**
 * Selects what the `auto` view of a graph needs when hosts start collapsed: the roots and their children, whatever is
 * down, stale or in a finding, and the expanded hosts. Returns undefined for a graph of few hosts, which is read whole.
 */
export function* relevantSubgraphOf(
  graph: GraphView,
  spec: ViewSpec,
  findings: readonly Finding[],
): Pausing<RelevantSubgraph | undefined> {
  const { landmarks } = graph;
  if (!landmarks || spec.level !== 'auto' || graph.countOf('Type', 'host') <= MOST_HOSTS_OPEN)
    return undefined;
  const builder = new SubgraphBuilder(graph);
  const takeWithEdges = (id: string): void => {
    builder.place(id);
    for (const edge of graph.edgesOf(id)) if (!isOwnership(edge)) builder.join(edge);
  };
  let hosts = 0;
  for (const { ID, Metadata } of landmarks.unowned()) {
    const parts = graph.edgesOf(ID, 'out').filter(isOwnership);
    if (Metadata.Type === 'host' && parts.length > 0) hosts++;
    takeWithEdges(ID);
    for (const edge of parts) builder.count(edge);
    yield PAUSE;
  }
  if (hosts <= MOST_HOSTS_OPEN) return undefined;
  yield* each(
    graph.indexed('State', 'DOWN'),
    ({ ID, Metadata }) => Metadata.Name !== 'local0' && takeWithEdges(ID),
  );
  yield* each(graph.indexed('Stale', 'true'), ({ ID }) => builder.place(ID));
  yield* each(findings, ({ Nodes, Owners }) => {
    Nodes.forEach(takeWithEdges);
    for (const id of Owners) builder.place(id);
  });
  yield* takeAround([...(spec.expand ?? []), ...(spec.reveal ?? [])], graph, builder);
  const links = yield* fewLinks(landmarks.betweenHosts(), graph);
  yield* each(links ?? [], (link) => builder.join(link));
  return { elements: builder, isCrowded: links === undefined };
}
