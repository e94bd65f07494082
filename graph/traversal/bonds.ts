import { type GraphNode, isAdminDown, isVppInterface } from '../model/elements.js';
import { lacpOf } from '../model/lacp.js';
import { member, textOf } from '../util/json.js';
import { attaches, usesOf } from './interfaces.js';
import type { Traversal } from './traversal.js';

// Questions about VPP's bonds that rules and paths ask.

export function bondModeOf({ Metadata }: GraphNode): string | undefined {
  return Metadata.Type === 'bond' ? textOf(member(Metadata.VPP, 'Mode')) : undefined;
}

export function membersOf(bond: GraphNode, traversal: Traversal): GraphNode[] {
  return traversal.below(bond, 'bond').map(({ far }) => far);
}

/** The members that LACP has in use. It is undefined for another kind of bond, and if LACP's state is not read. */
export function lacpMembersInUse(bond: GraphNode, traversal: Traversal): GraphNode[] | undefined {
  if (bondModeOf(bond) !== 'lacp') return undefined;
  const members = membersOf(bond, traversal);
  return members.length > 0 && !members.some(lacpOf)
    ? undefined
    : members.filter((each) => lacpOf(each)?.IsInUse);
}

/** True for an LACP bond that should carry frames, and has no member in use. A bond that is unused and empty is a spare. */
export function isDeadBond(bond: GraphNode, traversal: Traversal): boolean {
  return (
    lacpMembersInUse(bond, traversal)?.length === 0 &&
    !isAdminDown(bond) &&
    membersOf(bond, traversal).length + usesOf(bond, traversal) > 0
  );
}

/** The port of VPP's that is attached to a Linux link, or else the interface itself. */
export function portOver(end: GraphNode, traversal: Traversal): GraphNode {
  return (!isVppInterface(end) && traversal.links(end).find(({ edge }) => attaches(edge))?.far) || end;
}

/** True for a dead bond, its sub-interfaces, its members and their Linux links. */
export function isPartOfDeadBond(node: GraphNode, traversal: Traversal): boolean {
  const port = traversal.above(node, 'vlan')?.far ?? portOver(node, traversal);
  return isDeadBond(traversal.above(port, 'bond')?.far ?? port, traversal);
}
