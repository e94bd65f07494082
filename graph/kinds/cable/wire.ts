import {
  attaches,
  type GraphNode,
  type Hop,
  identityKey,
  isInterface,
  isTunnel,
  isVppInterface,
  type LldpIdentity,
  type LldpNeighbour,
  lldpOf,
  type Traversal,
  wireEndOf,
} from '../../plugin/index.js';

// One end of a wire may have several interfaces that speak on it: a Linux link, the af_packet on that link, and the
// kernel's side of a linux-cp pair.

/** The top-level metadata keys that the functions of this folder read. */
export const CABLE_FIELDS = ['LLDP', 'LACP', 'DeclaredCables', 'MAC', 'State'];

/** Their far end is always on the same host, and other matchers find it. */
const LOCAL_TYPES: readonly unknown[] = ['memif', 'tap', 'tun'];

function farBy(node: GraphNode | undefined, type: string, graph: Traversal): Hop | undefined {
  return node && graph.links(node).find(({ edge }) => edge.Metadata.Type === type);
}

/** The physical end of the wire on which an interface speaks. */
export function endOf(port: GraphNode, graph: Traversal): GraphNode {
  const pair = isVppInterface(port) ? undefined : farBy(farBy(port, 'tap', graph)?.far, 'linux-cp', graph);
  return wireEndOf(pair && pair.edge.Parent === pair.far.ID ? pair.far : port, graph);
}

/** The interfaces whose `endOf` is this end. */
export function portsAt(end: GraphNode, graph: Traversal): GraphNode[] {
  const attached = isVppInterface(end) ? [] : graph.links(end).filter(({ edge }) => attaches(edge));
  const ports = [end, ...attached.map(({ far }) => far)];
  const mirrors = ports.flatMap(
    (port) => farBy(farBy(port, 'linux-cp', graph)?.far, 'tap', graph)?.far ?? [],
  );
  return [...ports, ...mirrors];
}

/** The links by which frames leave an end, its cable among them. */
export function wiresAt(end: GraphNode, graph: Traversal): Hop[] {
  return graph.links(end).filter(({ edge }) => !attaches(edge) && edge.Metadata.Type !== 'linux-cp');
}

/** True for a physical port whose far end no other kind of link has found. */
export function takesCable(end: GraphNode, graph: Traversal): boolean {
  return (
    isInterface(end) &&
    graph.kinds.of(end)?.hasNoWire !== true &&
    !isTunnel(end, graph) &&
    !(isVppInterface(end) && LOCAL_TYPES.includes(end.Metadata.Type)) &&
    !graph.above(end, 'vlan') &&
    wiresAt(end, graph).every(({ edge }) => edge.Metadata.Type === 'cable')
  );
}

export function identitiesOf(port: GraphNode): LldpIdentity[] {
  const lldp = lldpOf(port);
  if (!lldp) return [];
  const { ChassisID, PortID, FormerChassisIDs = [] } = lldp;
  return [ChassisID, ...FormerChassisIDs].map((chassis) => ({ ChassisID: chassis, PortID }));
}

/**
 * True if these are the IDs of something that speaks at an end. A bond speaks by its members, and a network card's
 * firmware may speak under the port's MAC.
 */
export function speaksAt(end: GraphNode, heard: LldpIdentity, graph: Traversal): boolean {
  const [ports, key] = [portsAt(end, graph), identityKey(heard)];
  const bonds = ports.flatMap((port) => graph.above(port, 'bond')?.far ?? []);
  return (
    ports.some(({ Metadata }) => Metadata.MAC === heard.PortID) ||
    [...ports, ...bonds.flatMap((bond) => portsAt(bond, graph))].some((port) =>
      identitiesOf(port).some((own) => identityKey(own) === key),
    )
  );
}

export interface Heard {
  readonly neighbours: readonly LldpNeighbour[];
  readonly isCrowded: boolean;
}

/** Whom an end hears by LLDP, apart from those that speak at the same end. */
export function heardAt(end: GraphNode, graph: Traversal): Heard {
  const ports = portsAt(end, graph);
  const all = ports.flatMap((port) => lldpOf(port) ?? []);
  const byKey = new Map<string, LldpNeighbour>();
  for (const neighbour of all.flatMap(({ Neighbours }) => Neighbours)) {
    const key = identityKey(neighbour);
    if (byKey.get(key)?.SysName === undefined) byKey.set(key, neighbour);
  }
  for (const own of ports.flatMap(identitiesOf)) byKey.delete(identityKey(own));
  return { neighbours: [...byKey.values()], isCrowded: all.some(({ IsCrowded }) => IsCrowded) };
}

/** True if an end hears nobody but the other, or nobody at all. */
export function hearsNoOther(end: GraphNode, other: GraphNode, graph: Traversal): boolean {
  const { neighbours, isCrowded } = heardAt(end, graph);
  return !isCrowded && neighbours.every((neighbour) => speaksAt(other, neighbour, graph));
}
