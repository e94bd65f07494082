import type { Collections } from '../../model/collections.js';
import { byId, type GraphEdge, type GraphNode, type GraphSnapshot } from '../../model/elements.js';
import { isHolding } from '../../store/relations.js';
import type { GraphView } from '../../store/store.js';
import { finish, PAUSE, type Pausing } from '../../util/pausing.js';
import type { Depth } from '../../view/expansion.js';
import type { ViewSpec } from '../../view/model.js';
import type { Elements } from '../../view/outline.js';
import { relevantSubgraphOf } from '../../view/relevant-subgraph.js';
import { viewOf } from '../../view/view.js';
import type { QueryOptions } from '../query.js';
import { differences } from './differences.js';
import { firstChanges, liveQuery } from './live-query.js';
import { NetChanges } from './net-changes.js';
import type { LiveQuery, LiveResult, ResultChanges } from './result.js';

const READ_BETWEEN_PAUSES = 1000;
/** A view has its own copy of each element, and of the top level of its metadata. */
const VIEWED_ELEMENT_BYTES = 600;

/** Adds the owners of its nodes to a result. A result that has no edges also gets every edge between its nodes. */
export function* withOwners(
  { Nodes, Edges, Chains = [], Findings = [] }: LiveResult,
  graph: GraphView,
): Pausing<Elements> {
  const named = [...Chains, ...Findings].flatMap((each) => each.Nodes).flatMap((id) => graph.node(id) ?? []);
  const nodes = new Map([...Nodes, ...named].map((node) => [node.ID, node]));
  const edges = new Map(Edges.map((edge) => [edge.ID, edge]));
  let read = 0;
  for (const id of nodes.keys()) {
    if (++read % READ_BETWEEN_PAUSES === 0) yield PAUSE;
    for (const edge of graph.edgesOf(id, 'in')) {
      const holder = isHolding(edge) ? graph.node(edge.Parent) : undefined;
      if (holder) nodes.set(holder.ID, holder);
      if (holder ?? Edges.length === 0) edges.set(edge.ID, edge);
    }
  }
  return { nodes: () => nodes.values(), edges: () => edges.values() };
}

/** A view of the graph or of a query's result. Each update starts afresh, so a feed waits between updates. */
export class ViewQuery implements LiveQuery {
  readonly kind = 'graph';
  readonly isOrderBound = true;
  readonly isWholeGraph = false;
  readonly isCostly = true;
  readonly #inner: LiveQuery;
  readonly #spec: ViewSpec;
  readonly #kinds: QueryOptions['kinds'];
  readonly #collections: Collections;
  #first: NetChanges | undefined;
  #nodes = new Map<string, GraphNode>();
  #edges = new Map<string, GraphEdge>();
  #depth: Depth | undefined;

  /** Throws as `liveQuery` does. The first update must be of the graph as it is now. */
  constructor(text: string, spec: ViewSpec, options: QueryOptions & { readonly collections: Collections }) {
    this.#inner = liveQuery(text.trim() || 'G', {
      params: options.params,
      steps: options.steps,
      withEnds: true,
    });
    this.#kinds = options.kinds;
    this.#spec = spec;
    this.#collections = options.collections;
    this.#first = firstChanges(this.#inner.kind, options.collections);
  }

  get heldBytes(): number {
    return VIEWED_ELEMENT_BYTES * (this.#nodes.size + this.#edges.size) + (this.#inner.heldBytes ?? 0);
  }

  result(): GraphSnapshot {
    return { Nodes: [...this.#nodes.values()], Edges: [...this.#edges.values()] };
  }

  *update(graph: GraphView, changes: NetChanges): Pausing<ResultChanges> {
    const [isQueryResult, findings] = [!this.#inner.isWholeGraph, this.#collections.findings()];
    if (isQueryResult) yield* this.#inner.update(graph, this.#first ?? changes);
    this.#first = undefined;
    const reveal = this.#spec.reveal?.flatMap((id) => [
      id,
      ...[graph.edge(id)].flatMap((edge) => (edge ? [edge.Parent, edge.Child] : [])),
    ]);
    const spec = { ...this.#spec, reveal };
    const subgraph = isQueryResult ? undefined : yield* relevantSubgraphOf(graph, spec, findings);
    const elements = isQueryResult
      ? yield* withOwners(this.#inner.result(), graph)
      : (subgraph?.elements ?? graph);
    const { Nodes, Edges, depth } = yield* viewOf(elements, spec, {
      findings,
      isQueryResult,
      isCrowded: subgraph?.isCrowded,
      depth: this.#depth,
      kinds: this.#kinds,
    });
    const [nodes, edges] = [
      new Map(Nodes.map((node) => [node.ID, node])),
      new Map(Edges.map((edge) => [edge.ID, edge])),
    ];
    const outcome = {
      nodes: yield* differences(this.#nodes, nodes, (id) => graph.node(id)),
      edges: yield* differences(this.#edges, edges, (id) => graph.edge(id)),
    };
    [this.#nodes, this.#edges, this.#depth] = [nodes, edges, depth];
    return outcome;
  }
}

/** The view of a graph that stands still, sorted by ID. */
export function viewOn(graph: GraphView, ...asked: ConstructorParameters<typeof ViewQuery>): GraphSnapshot {
  const query = new ViewQuery(...asked);
  finish(query.update(graph, new NetChanges()));
  const { Nodes, Edges } = query.result();
  return { Nodes: Nodes.toSorted(byId), Edges: Edges.toSorted(byId) };
}
