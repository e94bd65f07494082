import { type GraphNode, isVppInterface } from '../model/elements.js';
import type { Traversal } from '../traversal/traversal.js';
import { textOf } from '../util/json.js';

/** VPP's WireGuard counts what it receives from 22.10 on, and in this earlier maintenance release. */
const FIRST_TO_COUNT_WIREGUARD = '22.06.1';

/** Whether this interface's `RxPackets` is known to rise with what it receives. Releases sort as text. */
export function countsReceived(node: GraphNode, traversal: Traversal): boolean {
  if (node.Metadata.Type !== 'wireguard' || !isVppInterface(node)) return true;
  const release = /\d\d\.\d\d(\.\d+)?/.exec(textOf(traversal.owner(node)?.Metadata.Version) ?? '')?.[0];
  return release !== undefined && release >= FIRST_TO_COUNT_WIREGUARD;
}
