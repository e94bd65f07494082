import { type GraphNode, isAdminDown, isVppInterface } from '../model/elements.js';
import { attaches, isTunnel } from '../traversal/interfaces.js';
import type { Traversal } from '../traversal/traversal.js';

/** True for a Linux link whose traffic an af_packet takes. */
export function isAttached(node: GraphNode, traversal: Traversal): boolean {
  return !isVppInterface(node) && traversal.links(node).some(({ edge }) => attaches(edge));
}

/** True if the end of a chain is a port of a pod, process or VPP that is set up. A host's own links do not count. */
export function isWorkloadPort(end: GraphNode, traversal: Traversal): boolean {
  return (
    !isAdminDown(end) &&
    !isTunnel(end, traversal) &&
    traversal.owner(end)?.Metadata.Type !== 'host' &&
    !isAttached(end, traversal)
  );
}
