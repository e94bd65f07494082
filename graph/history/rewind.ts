import { byNames, type Chain, type Collections, type Finding, worstFirst } from '../model/collections.js';
import type { GraphEdge, GraphNode } from '../model/elements.js';
import { INDEX_KEYS } from '../store/indexes.js';
import { type GraphReader, type GraphView, Store } from '../store/store.js';
import { Multimap } from '../util/multimap.js';
import { PAUSE, type Pausing } from '../util/pausing.js';
import type { Former, Undo } from './undo.js';

/** A graph with its findings and chains, at one moment. */
export interface Snapshot {
  readonly graph: GraphReader;
  readonly collections: Collections;
}

const PUT_BETWEEN_PAUSES = 300;

/** What each of one kind was, by the first undo that names it. */
class Formers<Value extends { readonly ID: string }> {
  readonly #byId = new Map<string, Value | undefined>();

  note(formers: readonly Former<Value>[]): void {
    for (const former of formers) {
      const [id, value] = typeof former === 'string' ? [former, undefined] : [former.ID, former];
      if (!this.#byId.has(id)) this.#byId.set(id, value);
    }
  }

  *over(present: Iterable<Value>): Iterable<Value> {
    for (const value of present) if (!this.#byId.has(value.ID)) yield value;
    for (const value of this.#byId.values()) if (value) yield value;
  }
}

function alive<Element extends GraphNode>(element: Element): Element {
  return element.DeletedAt === null ? element : { ...element, DeletedAt: null };
}

/** The present as it stands when this is made, and then the undos since some moment, oldest first. */
export class Rewind {
  readonly #present;
  readonly #formers = {
    nodes: new Formers<GraphNode>(),
    edges: new Formers<GraphEdge>(),
    chains: new Formers<Chain>(),
    findings: new Formers<Finding>(),
  };

  constructor({ graph, collections }: Snapshot) {
    this.#present = {
      nodes: [...graph.nodes()],
      edges: [...graph.edges()],
      chains: collections.chains(),
      findings: collections.findings(),
    };
  }

  undo({ nodes, edges, chains, findings }: Undo): void {
    this.#formers.nodes.note(nodes);
    this.#formers.edges.note(edges);
    this.#formers.chains.note(chains);
    this.#formers.findings.note(findings);
  }

  *result(): Pausing<Snapshot> {
    const [graph, present, formers] = [new Store(), this.#present, this.#formers];
    for (const node of formers.nodes.over(present.nodes)) {
      graph.putNode(alive(node));
      if (graph.nodeCount % PUT_BETWEEN_PAUSES === 0) yield PAUSE;
    }
    for (const edge of formers.edges.over(present.edges)) {
      // A release with other matchers may have drawn edges that no undo knows of.
      if (graph.node(edge.Parent) && graph.node(edge.Child)) graph.putEdge(alive(edge));
      if (graph.edgeCount % PUT_BETWEEN_PAUSES === 0) yield PAUSE;
    }
    const [chains, findings] = [
      [...formers.chains.over(present.chains)].sort(byNames),
      [...formers.findings.over(present.findings)].sort(worstFirst),
    ];
    return { graph, collections: { chains: () => chains, findings: () => findings } };
  }
}

export function elementsIn<Value>(formers: readonly Former<Value>[]): Value[] {
  return formers.filter((former): former is Value => typeof former !== 'string');
}

/** A graph that also lists the revisions which these undos name. A walk arrives at an element's latest one. */
export function withRevisions(graph: GraphView, undos: readonly Undo[]): GraphView {
  const [nodes, edges] = [
    undos.flatMap((undo) => elementsIn(undo.nodes)),
    undos.flatMap((undo) => elementsIn(undo.edges)),
  ];
  const latestNodes = new Map(nodes.map((node) => [node.ID, node]));
  const goneEdges = new Map(edges.filter(({ ID }) => !graph.edge(ID)).map((edge) => [edge.ID, edge]));
  const goneAt = {
    out: Multimap.groupBy(goneEdges.values(), ({ Parent }) => Parent),
    in: Multimap.groupBy(goneEdges.values(), ({ Child }) => Child),
  };
  return {
    nodeCount: graph.nodeCount + nodes.length,
    edgeCount: graph.edgeCount + edges.length,
    node: (id) => graph.node(id) ?? latestNodes.get(id),
    edge: (id) => graph.edge(id) ?? goneEdges.get(id),
    edgesOf: (id, direction = 'both') => [
      ...graph.edgesOf(id, direction),
      ...(direction === 'in' ? [] : goneAt.out.get(id)),
      ...(direction === 'out' ? [] : goneAt.in.get(id)),
    ],
    nodes: () => [...nodes, ...graph.nodes()],
    edges: () => [...edges, ...graph.edges()],
    indexed: (index, key) => [
      ...nodes.filter((node) => INDEX_KEYS[index](node).includes(key)),
      ...graph.indexed(index, key),
    ],
    countOf: (index, key) =>
      graph.countOf(index, key) + nodes.filter((node) => INDEX_KEYS[index](node).includes(key)).length,
  };
}
