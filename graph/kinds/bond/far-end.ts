import {
  areUsesRead,
  attaches,
  COLLECTOR_FIELDS,
  type GraphNode,
  hasCollectors,
  isVppInterface,
  nameOf,
  portOver,
  type RemedyCommand,
  type Traversal,
  usesOf,
  vppctl,
  wireEndOf,
} from '../../plugin/index.js';

/** The top-level metadata keys that decide whether a rule of this folder reports. */
export const BOND_FIELDS = [
  ...['VPP', 'LACP', 'MAC', 'State', 'AdminState', 'IPV4', 'IPV6', 'Unnumbered'],
  ...COLLECTOR_FIELDS,
];

export interface FarEnd {
  /** VPP's port, where one is attached to the wire's Linux link. */
  readonly port: GraphNode;
  readonly bond: GraphNode | undefined;
  /** True if it is a port of VPP's that is known to be in no bond. */
  readonly isUnbonded: boolean;
}

/** What is at the far end of a member's cable, veth or memif, if that is watched. */
export function farEndOf(member: GraphNode, graph: Traversal): FarEnd | undefined {
  const wire = graph
    .links(wireEndOf(member, graph))
    .find(({ edge }) => !attaches(edge) && edge.Metadata.Type !== 'linux-cp');
  if (!wire) return undefined;
  const port = portOver(wire.far, graph);
  const bond = graph.above(port, 'bond')?.far;
  return {
    port,
    bond,
    isUnbonded: !bond && isVppInterface(port) && hasCollectors(graph.owner(port), 'bond'),
  };
}

export function shareAnOwner(one: GraphNode, other: GraphNode, graph: Traversal): boolean {
  return graph.owner(one)?.ID === graph.owner(other)?.ID;
}

/** The command that adds a port to a bond of its own VPP, unless the port has another use. */
export function addingTo(
  far: FarEnd | undefined,
  bond: GraphNode | undefined,
  graph: Traversal,
): RemedyCommand[] {
  if (far?.isUnbonded !== true || !bond || !shareAnOwner(far.port, bond, graph)) return [];
  const isFree = usesOf(far.port, graph) === 0 && areUsesRead(far.port, graph);
  return isFree ? [vppctl(bond, 'bond add', nameOf(bond), nameOf(far.port))] : [];
}
