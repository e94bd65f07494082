import type { GraphNode } from '../model/elements.js';
import { startOf } from '../traversal/l2-flood.js';
import { wayToKernelSide } from '../traversal/linux-cp.js';
import { follow } from './crossing.js';
import { isEcho } from './packet.js';
import { receive } from './routing.js';
import type { Walk } from './walk.js';

/**
 * Carries a packet that VPP has taken for itself on to the kernel, by the linux-cp pair of the interface that it came in
 * by. VPP answers a ping itself, so that goes on only if the kernel's side is what the user has named.
 */
export async function puntToKernel(walk: Walk, isSought: (node: GraphNode) => boolean): Promise<void> {
  const { receiver, traversal, packet, way } = walk;
  const ingress = way.Hops.length > 1 ? way.Hops.findLast(({ Via }) => Via !== 'local') : undefined;
  const mirrored = receiver && !walk.isOver ? traversal.node(ingress?.Node ?? '') : undefined;
  const arrival = mirrored && wayToKernelSide(mirrored, traversal);
  if (!receiver || !arrival) return;
  const isForKernel = packet.flow !== undefined && !isEcho(packet);
  if (!isForKernel && (isSought(receiver) || !isSought(arrival.node))) return;
  const isVppSought = isSought(receiver);
  walk.receiver = undefined;
  walk.add(startOf(arrival), 'linux-cp');
  await follow(walk, arrival);
  if (!walk.isOver) await receive(walk, arrival.node);
  if (isVppSought && !walk.isOver) walk.receiver = receiver;
}
