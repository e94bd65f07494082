import type { Chain, Collections, Finding } from '../model/collections.js';
import type { GraphNode } from '../model/elements.js';
import { k8sText } from '../model/pods.js';
import type { GraphReader, GraphView } from '../store/store.js';
import { NameError } from '../util/errors.js';
import { member } from '../util/json.js';
import { labelSelector } from '../util/label-selector.js';
import { Traversal } from './traversal.js';

/** Selects pods as kubectl's `-n` and `-l` do. */
export interface PodFilter {
  readonly namespace?: string | undefined;
  readonly selector?: string | undefined;
}

/** The selected pods, with the namespaces, VPPs and interfaces in them. */
export class PodSelection {
  readonly #pods: readonly GraphNode[];
  readonly #ids: ReadonlySet<string>;
  readonly #traversal: Traversal;

  private constructor(pods: readonly GraphNode[], graph: GraphReader) {
    this.#pods = pods;
    this.#ids = new Set(pods.map(({ ID }) => ID));
    this.#traversal = new Traversal(graph);
  }

  /** Returns undefined for an empty filter. Throws a NameError if the filter cannot be applied. */
  static of({ namespace, selector }: PodFilter, graph: GraphReader): PodSelection | undefined {
    if (namespace === undefined && selector === undefined) return undefined;
    const [matches, all] = [labelSelector(selector ?? ''), graph.find('Type', 'pod')];
    if (all.length === 0)
      throw new NameError('the graph has no pods to select; give the server --kubeconfig or --in-cluster');
    const inNamespace = all.filter(
      (pod) => namespace === undefined || k8sText(pod, 'Namespace') === namespace,
    );
    // A mistyped namespace must not look like "no findings".
    if (inNamespace.length === 0)
      throw new NameError(`no pod is in the namespace ${JSON.stringify(namespace)}`);
    return new PodSelection(
      inNamespace.filter(({ Metadata }) => matches(member(Metadata.K8s, 'Labels'))),
      graph,
    );
  }

  chains(all: readonly Chain[]): Chain[] {
    return all.filter(({ Owners }) => Owners.some((id) => this.#ids.has(id)));
  }

  /** Keeps the findings that are located in the pods, or that affect them. */
  findings(all: readonly Finding[]): Finding[] {
    return all.filter(({ Nodes, Owners, AffectedNodes }) =>
      [...Nodes, ...Owners, ...AffectedNodes].some((id) => this.#ids.has(id)),
    );
  }

  collections(all: Collections): Collections {
    return { chains: () => this.chains(all.chains()), findings: () => this.findings(all.findings()) };
  }

  /** Returns a view that lists only the pods and their contents. A traversal from them can still reach any node. */
  view(graph: GraphView): GraphView {
    const members = new Map(this.#pods.map((pod) => [pod.ID, pod]));
    for (const node of members.values())
      for (const part of [
        ...this.#traversal.hops(node, 'runs', 'out').map(({ far }) => far),
        ...this.#traversal.children(node),
      ])
        members.set(part.ID, part);
    const edges = [...members.keys()]
      .flatMap((id) => graph.edgesOf(id, 'out'))
      .filter(({ Child }) => members.has(Child));
    return {
      nodeCount: members.size,
      edgeCount: edges.length,
      node: (id) => graph.node(id),
      edge: (id) => graph.edge(id),
      edgesOf: (id, direction) => graph.edgesOf(id, direction),
      nodes: () => members.values(),
      edges: () => edges,
      indexed: (index, key) => [...graph.indexed(index, key)].filter(({ ID }) => members.has(ID)),
      countOf: (index, key) => graph.countOf(index, key),
    };
  }
}
