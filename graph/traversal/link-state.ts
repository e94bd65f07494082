import { byId, type GraphNode, isAdminDown, isDown, isStale, isVppInterface } from '../model/elements.js';
import { interfaceId } from '../model/ids.js';
import { member, textOf } from '../util/json.js';
import { attaches, isSwitched } from './interfaces.js';
import type { Traversal } from './traversal.js';

export function hasNoLink(node: GraphNode, traversal: Traversal): boolean {
  return isDown(node) || traversal.kinds.of(node)?.lacksLink?.(node, traversal) === true;
}

export function lacksCarrier(node: GraphNode, traversal: Traversal): boolean {
  return node.Metadata.AdminState === 'UP' && hasNoLink(node, traversal);
}

/** True if the Linux link of a tap or af_packet is known to be gone. An af_packet does not follow a re-created link. */
export function hasLostLinuxLink(node: GraphNode, traversal: Traversal): boolean {
  const { Evidence } = node.Metadata;
  if (!isVppInterface(node)) return false;
  if (member(Evidence, 'LinkLost') === true) return true;
  const netns = member(Evidence, 'LinkIndex') === undefined ? undefined : textOf(member(Evidence, 'Netns'));
  if (netns === undefined || traversal.links(node).some(({ edge }) => attaches(edge))) return false;
  const loopback = traversal.node(interfaceId(netns, 'lo'));
  return loopback !== undefined && !isStale(loopback);
}

/**
 * An admin-down interface and those linked to it that are admin-down too, with VPP's first. Empty if that has cost
 * another interface its link, or its kind has a finding for it, since then it is already reported.
 */
export function silentlyDownWith(start: GraphNode, traversal: Traversal): GraphNode[] {
  const all = new Set([start]);
  for (const node of all) {
    if (traversal.kinds.of(node)?.explainsDown?.(node, traversal) === true) return [];
    if (traversal.below(node, 'vlan').some(({ far }) => lacksCarrier(far, traversal))) return [];
    for (const { far } of traversal.links(node)) {
      if (lacksCarrier(far, traversal)) return [];
      if (isAdminDown(far)) all.add(far);
    }
  }
  return [...all].sort((a, b) => Number(isVppInterface(b)) - Number(isVppInterface(a)) || byId(a, b));
}

/** True for an admin-down tunnel that carries frames all the same, since VPP hands them straight to its encapsulation. */
export function passesWhileDown(node: GraphNode, traversal: Traversal): boolean {
  return (
    isAdminDown(node) &&
    isVppInterface(node) &&
    traversal.kinds.of(node)?.tunnel?.ignoresAdminState === true &&
    traversal.links(node).length > 0 &&
    isSwitched(node, traversal)
  );
}
