import { byId, type GraphEdge, type GraphNode } from '../model/elements.js';
import { KindTable } from '../model/kinds.js';
import { ownName } from '../model/pods.js';
import type { IndexName, NodeLookup } from '../store/indexes.js';
import { joinsPeers } from '../store/relations.js';
import type { GraphReader } from '../store/store.js';
import { textOf } from '../util/json.js';

/** An edge, seen from one of its ends. */
export interface Hop {
  readonly edge: GraphEdge;
  readonly far: GraphNode;
}

/** Receives every read, for dependency tracking. */
export interface Reads {
  node(id: string): void;
  /** Records a read of the node and its edges, except the edges to its children. */
  surroundings(id: string): void;
  children(id: string): void;
  indexed(index: IndexName, key: string): void;
}

/** Skydive's publishers can make ownership cyclic. */
const MAX_OWNERS = 8;

const NO_KINDS: KindTable = new KindTable([]);

const HOST_WORKLOADS: readonly unknown[] = ['vpp', 'process', 'host'];

/** Caches a node's hops by direction. The owner of the cache must clear it when the graph changes. */
export type Around = Record<'in' | 'out' | 'links', readonly Hop[] | undefined>;

/** Reads a graph by its relations. Every list is sorted. */
export class Traversal implements NodeLookup {
  readonly kinds: KindTable;
  readonly #graph: GraphReader;
  readonly #reads: Reads | undefined;
  readonly #around: Map<string, Around> | undefined;

  constructor(graph: GraphReader, reads?: Reads, around?: Map<string, Around>, kinds = NO_KINDS) {
    this.kinds = kinds;
    this.#graph = graph;
    this.#reads = reads;
    this.#around = around;
  }

  node(id: string): GraphNode | undefined {
    this.#reads?.node(id);
    return this.#graph.node(id);
  }

  find(index: IndexName, key: string): GraphNode[] {
    this.#reads?.indexed(index, key);
    return this.#graph.find(index, key).sort(byId);
  }

  /** True if some interface has both this MAC and this address. */
  hasMacWithAddress(mac: string, address: string): boolean {
    return this.find('Address', address).some(({ Metadata }) => Metadata.MAC === mac);
  }

  /** The edges of one `RelationType` that arrive at a node, or leave it. */
  hops(node: GraphNode, relation: string, direction: 'in' | 'out'): Hop[] {
    if (relation === 'ownership' && direction === 'out') this.#reads?.children(node.ID);
    return this.#hops(node, direction, 'RelationType', relation);
  }

  /** The node's links, whether matched or published. Bridge, bond and VLAN memberships are not links. */
  links(node: GraphNode): Hop[] {
    const around = this.#aroundOf(node.ID);
    around.links ??= [...this.#all(node.ID, 'in', around), ...this.#all(node.ID, 'out', around)]
      .filter(({ edge, far }) => far.ID !== node.ID && joinsPeers(edge.Metadata, []))
      .sort(byEdge);
    const links: Hop[] = [];
    this.#reads?.surroundings(node.ID);
    for (const hop of around.links) {
      this.#reads?.surroundings(hop.far.ID);
      // The types of the ends matter only if the edge has no `Type`.
      if (hop.edge.Metadata.Type !== undefined || joinsPeers(hop.edge.Metadata, [node, hop.far]))
        links.push(hop);
    }
    return links;
  }

  /** The hop to the bridge or bond that the node is a member of, or to a VLAN's parent. */
  above(node: GraphNode, type: 'bridge' | 'bond' | 'vlan'): Hop | undefined {
    return this.#hops(node, 'in', 'Type', type)[0];
  }

  /** The hops to the members of a bridge or bond, or to an interface's VLANs. */
  below(node: GraphNode, type: 'bridge' | 'bond' | 'vlan'): Hop[] {
    return this.#hops(node, 'out', 'Type', type);
  }

  /** The ID of the segment that a port hangs on. It does not read the segment, which changes with each of its ports. */
  segmentOf(port: GraphNode): string | undefined {
    this.#reads?.surroundings(port.ID);
    return this.#all(port.ID, 'in', this.#aroundOf(port.ID)).find(isToSegment)?.edge.Parent;
  }

  owner(node: GraphNode): GraphNode | undefined {
    return this.hops(node, 'ownership', 'in')[0]?.far;
  }

  /** The node's ancestors, nearest first. */
  owners(node: GraphNode): GraphNode[] {
    const owners: GraphNode[] = [];
    for (let next = this.owner(node); next && owners.length < MAX_OWNERS; next = this.owner(next))
      owners.push(next);
    return owners;
  }

  children(node: GraphNode): GraphNode[] {
    return this.hops(node, 'ownership', 'out').map(({ far }) => far);
  }

  /** True if at most this many edges leave the node, so that listing its children or members is cheap. */
  hasEdgesUpTo(node: GraphNode, limit: number): boolean {
    this.#reads?.children(node.ID);
    this.#reads?.surroundings(node.ID);
    return limit === Infinity || this.#all(node.ID, 'out', this.#aroundOf(node.ID)).length <= limit;
  }

  pod(node: GraphNode): GraphNode | undefined {
    return this.hops(node, 'runs', 'in')[0]?.far;
  }

  /** For a namespace or VPP, its pod's name is preferred. */
  title(node: GraphNode): string {
    return ownName(this.pod(node) ?? node);
  }

  /** Names a node as `owner/name`. */
  label(node: GraphNode): string {
    const [owner, isInPod] = [this.owner(node), this.pod(node) !== undefined];
    return owner && !isInPod && owner.Metadata.Type !== 'cluster'
      ? `${this.title(owner)}/${ownName(node)}`
      : this.title(node);
  }

  /** The pod or namespace that holds a node. In a host's own namespace it is the VPP or process, else the host. */
  workload(node: GraphNode): GraphNode {
    const holders = [node, ...this.owners(node)];
    for (const holder of holders) {
      const { Type } = holder.Metadata;
      const pod = Type === 'vpp' || Type === 'netns' ? this.pod(holder) : undefined;
      if (pod) return pod;
    }
    const netns = holders.find(({ Metadata }) => Metadata.Type === 'netns');
    return netns ?? holders.find(({ Metadata }) => HOST_WORKLOADS.includes(Metadata.Type)) ?? node;
  }

  /** The IDs of all ancestors of these nodes, including their pods. */
  ownerIds(nodes: readonly GraphNode[]): string[] {
    const ids = new Set<string>();
    for (const node of nodes) {
      let held: GraphNode | undefined = node;
      for (let depth = 0; held; depth++) {
        const pod = this.pod(held);
        if (pod) ids.add(pod.ID);
        held = depth < MAX_OWNERS ? this.owner(held) : undefined;
        if (held) ids.add(held.ID);
      }
    }
    return [...ids].sort();
  }

  #hops(node: GraphNode, direction: 'in' | 'out', key: 'RelationType' | 'Type', value: string): Hop[] {
    const hops: Hop[] = [];
    this.#reads?.surroundings(node.ID);
    for (const hop of this.#all(node.ID, direction, this.#aroundOf(node.ID))) {
      const { Metadata } = hop.edge;
      if ((key === 'Type' ? Metadata.Type : Metadata.RelationType) !== value) continue;
      hops.push(hop);
      // A walk continues from the far end of a cross-connect, and recording one read is cheaper than two.
      if (value === 'xconnect') this.#reads?.surroundings(hop.far.ID);
      else this.#reads?.node(hop.far.ID);
    }
    return hops;
  }

  #aroundOf(id: string): Around {
    let around = this.#around?.get(id);
    if (around) return around;
    around = { in: undefined, out: undefined, links: undefined };
    this.#around?.set(id, around);
    return around;
  }

  #all(id: string, direction: 'in' | 'out', around: Around): readonly Hop[] {
    const known = direction === 'in' ? around.in : around.out;
    if (known) return known;
    const hops: Hop[] = [];
    for (const edge of this.#graph.edgesOf(id, direction)) {
      const far = this.#graph.node(direction === 'in' ? edge.Parent : edge.Child);
      if (far) hops.push({ edge, far });
    }
    return (around[direction] = hops.length > 1 ? hops.sort(byEdge) : hops);
  }
}

export function isToSegment({ edge }: Pick<Hop, 'edge'>): boolean {
  return edge.Metadata.Type === 'segment';
}

export function byEdge(a: Hop, b: Hop): number {
  return byId(a.edge, b.edge);
}

/** The type of hop that a chain or path shows for an edge. */
export function hopType({ Metadata: { RelationType, Type } }: GraphEdge): string {
  if (RelationType === 'xconnect') return Type === 'l3' ? 'l3-xconnect' : 'xconnect';
  return textOf(Type) ?? (RelationType === 'memif' ? 'memif' : 'link');
}
