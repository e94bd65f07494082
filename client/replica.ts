import {
  type GraphEdge,
  type GraphNode,
  type GraphSnapshot,
  isSameElement,
} from '../graph/model/elements.js';
import type { Counters } from '../graph/store/counters.js';
import type { ElementChange } from '../graph/wire/subscription.js';
import type { Target } from './adapters/target.js';
import type { WatchEvent } from './watch.js';

/**
 * Holds a subscription's result and keeps a target in sync with it. It leaves alone whatever the user has added to the
 * target.
 */
export class Replica {
  readonly nodes = new Map<string, GraphNode>();
  readonly edges = new Map<string, GraphEdge>();
  readonly #target: Target;
  #counting = new Set<string>();

  constructor(target: Target) {
    this.#target = target;
  }

  apply(event: WatchEvent): void {
    this.#target.batch(() => {
      if (event.Type === 'Snapshot') this.#replace(event);
      if (event.Type === 'Changes') for (const change of event.Changes) this.#change(change);
      if (event.Type === 'Rates')
        this.#count(new Map(event.Rates.map(({ ID, PerSecond }) => [ID, PerSecond])));
      if (event.Type === 'Disconnected') this.#count(new Map());
    });
  }

  #count(rates: ReadonlyMap<string, Counters>): void {
    for (const id of new Set([...this.#counting, ...rates.keys()])) {
      const node = this.nodes.get(id);
      if (node) this.#target.setRates(node, rates.get(id));
    }
    this.#counting = new Set(rates.keys());
  }

  #change(change: ElementChange): void {
    if ('Edge' in change) {
      if (change.Type === 'EdgeRemoved') this.#dropEdge(change.Edge.ID);
      else this.#putEdge(change.Edge);
    } else if ('Node' in change) {
      if (change.Type === 'NodeRemoved') this.#dropNode(change.Node.ID);
      else this.#putNode(change.Node);
    }
  }

  /** Applies a snapshot as a difference, so that unchanged elements keep their places in a layout. */
  #replace({ Nodes, Edges }: GraphSnapshot): void {
    const [nodes, edges] = [
      new Set(Nodes.map(({ ID }) => ID)),
      new Map(Edges.map((edge) => [edge.ID, edge])),
    ];
    for (const held of this.edges.values())
      if (!hasSameEnds(held, edges.get(held.ID))) this.#dropEdge(held.ID);
    for (const id of this.nodes.keys()) if (!nodes.has(id)) this.#dropNode(id);
    for (const node of Nodes) this.#putNode(node);
    for (const edge of Edges) this.#putEdge(edge);
  }

  #putNode(node: GraphNode): void {
    const held = this.nodes.get(node.ID);
    if (held && isSameElement(held, node)) return;
    this.nodes.set(node.ID, node);
    this.#target.putNode(node);
  }

  #putEdge(edge: GraphEdge): void {
    const held = this.edges.get(edge.ID);
    if (held && isSameElement(held, edge)) return;
    if (held && (!hasSameEnds(held, edge) || held.Metadata.RelationType !== edge.Metadata.RelationType))
      this.#dropEdge(edge.ID);
    this.edges.set(edge.ID, edge);
    this.#target.putEdge(edge);
  }

  #dropNode(id: string): void {
    const held = this.nodes.get(id);
    this.nodes.delete(id);
    if (held) this.#target.dropNode(held);
  }

  #dropEdge(id: string): void {
    const held = this.edges.get(id);
    this.edges.delete(id);
    if (held) this.#target.dropEdge(held);
  }
}

function hasSameEnds(edge: GraphEdge, other: GraphEdge | undefined): boolean {
  return edge.Parent === other?.Parent && edge.Child === other.Child;
}
