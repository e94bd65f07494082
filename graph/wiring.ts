import type { NodeLookup } from './indexes.js';
import { textOf } from './json.js';
import { byId, type GraphEdge, type GraphNode } from './model.js';
import { ownName } from './pods.js';
import { isOwnership, joinsPeers } from './relations.js';
import type { GraphReader } from './store.js';

/** An edge, seen from one of its ends. */
export interface Hop {
  readonly edge: GraphEdge;
  readonly far: GraphNode;
}

/** An ID that reads as another question only makes for needless work. */
export const nodeQuestion = (id: string): string => id;
export const childrenQuestion = (id: string): string => `children ${id}`;

/** Skydive's publishers can make ownership go round. */
const MAX_OWNERS = 8;

/** A node's hops in each direction that has been asked about. Whoever keeps these must drop them when the graph changes. */
export type Around = Partial<Record<'in' | 'out', readonly Hop[]>>;

/** Reads a graph by its relations. Every list is sorted, and `onRead` is told each question that is put. */
export class Wiring implements NodeLookup {
  readonly #graph: GraphReader;
  readonly #onRead: ((question: string) => void) | undefined;
  readonly #around: Map<string, Around> | undefined;

  constructor(graph: GraphReader, onRead?: (question: string) => void, around?: Map<string, Around>) {
    this.#graph = graph;
    this.#onRead = onRead;
    this.#around = around;
  }

  node(id: string): GraphNode | undefined {
    this.#onRead?.(nodeQuestion(id));
    return this.#graph.node(id);
  }

  find(...[index, key]: Parameters<NodeLookup['find']>): GraphNode[] {
    this.#onRead?.(`${index} ${key}`);
    return this.#graph.find(index, key).sort(byId);
  }

  /** The edges of one `RelationType` that arrive at a node, or leave it. */
  hops(node: GraphNode, relation: string, direction: 'in' | 'out'): Hop[] {
    return this.#hops(node, direction, ({ Metadata }) => Metadata.RelationType === relation);
  }

  /** Its links, whoever found them. Membership is none. */
  links(node: GraphNode): Hop[] {
    const [arriving, leaving] = [this.#hops(node, 'in', mayJoin), this.#hops(node, 'out', mayJoin)];
    const all = leaving.length === 0 ? arriving : [...arriving, ...leaving].sort(byEdge);
    return all.filter(({ edge, far }) => far.ID !== node.ID && joinsPeers(edge.Metadata, [node, far]));
  }

  /** The bridge or bond that it is a member of, or a VLAN's parent. */
  above(node: GraphNode, type: 'bridge' | 'bond' | 'vlan'): Hop | undefined {
    return this.#hops(node, 'in', ({ Metadata }) => Metadata.Type === type)[0];
  }

  /** Its members, or its VLANs. */
  below(node: GraphNode, type: 'bridge' | 'bond' | 'vlan'): Hop[] {
    return this.#hops(node, 'out', ({ Metadata }) => Metadata.Type === type);
  }

  owner(node: GraphNode): GraphNode | undefined {
    return this.#hops(node, 'in', isOwnership)[0]?.far;
  }

  /** Nearest first. */
  owners(node: GraphNode): GraphNode[] {
    const owners: GraphNode[] = [];
    for (let next = this.owner(node); next && owners.length < MAX_OWNERS; next = this.owner(next))
      owners.push(next);
    return owners;
  }

  children(node: GraphNode): GraphNode[] {
    this.#onRead?.(childrenQuestion(node.ID));
    return this.#hops(node, 'out', isOwnership).map(({ far }) => far);
  }

  pod(node: GraphNode): GraphNode | undefined {
    return this.hops(node, 'runs', 'in')[0]?.far;
  }

  /** For a namespace or VPP, its pod's name is preferred. */
  title(node: GraphNode): string {
    return ownName(this.pod(node) ?? node);
  }

  /** As `owner/name`. */
  label(node: GraphNode): string {
    const [owner, isInPod] = [this.owner(node), this.pod(node) !== undefined];
    return owner && !isInPod && owner.Metadata.Type !== 'cluster'
      ? `${this.title(owner)}/${ownName(node)}`
      : this.title(node);
  }

  /** The pod or namespace that holds a node. In a host's own namespace it is the VPP or process, else the host. */
  workload(node: GraphNode): GraphNode {
    const holders = [node, ...this.owners(node)];
    const ofType = (...types: readonly unknown[]): GraphNode[] =>
      holders.filter(({ Metadata }) => types.includes(Metadata.Type));
    const [pod] = ofType('vpp', 'netns').flatMap((holder) => this.pod(holder) ?? []);
    return pod ?? ofType('netns')[0] ?? ofType('vpp', 'process', 'host')[0] ?? node;
  }

  /** The IDs of all that hold some nodes, their pods included. */
  ownerIds(nodes: readonly GraphNode[]): string[] {
    const owners = new Set(nodes.flatMap((node) => this.owners(node)));
    const pods = [...nodes, ...owners].flatMap((owner) => this.pod(owner) ?? []);
    return [...new Set([...owners, ...pods].map(({ ID }) => ID))].sort();
  }

  #hops(node: GraphNode, direction: 'in' | 'out', passes: (edge: GraphEdge) => boolean): Hop[] {
    const hops = this.#all(node.ID, direction).filter(({ edge }) => passes(edge));
    this.#onRead?.(nodeQuestion(node.ID));
    for (const { far } of hops) this.#onRead?.(nodeQuestion(far.ID));
    return hops;
  }

  #all(id: string, direction: 'in' | 'out'): readonly Hop[] {
    const around = this.#around?.get(id) ?? {};
    this.#around?.set(id, around);
    return (around[direction] ??= this.#graph
      .edgesOf(id, direction)
      .flatMap((edge) => {
        const far = this.#graph.node(direction === 'in' ? edge.Parent : edge.Child);
        return far ? { edge, far } : [];
      })
      .sort(byEdge));
  }
}

/** Whether it does can also depend on its ends. */
function mayJoin({ Metadata }: GraphEdge): boolean {
  return joinsPeers(Metadata, []);
}

function byEdge(a: Hop, b: Hop): number {
  return byId(a.edge, b.edge);
}

/** As a chain shows it. */
export function hopType({ Metadata: { RelationType, Type } }: GraphEdge): string {
  if (RelationType === 'xconnect') return Type === 'l3' ? 'l3-xconnect' : 'xconnect';
  return textOf(Type) ?? (RelationType === 'memif' ? 'memif' : 'link');
}
