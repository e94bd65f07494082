import { type GraphNode, isVppInterface } from '../model/elements.js';
import { flood, frameAt, type Reached } from './l2-flood.js';
import type { Traversal } from './traversal.js';

/**
 * The way from the tap of a mirrored interface to its link in the kernel. The tap of a sub-interface is a sub-interface
 * too, whose frames come to a VLAN of the kernel's.
 */
export function wayToKernelSide(mirrored: GraphNode, traversal: Traversal): Reached | undefined {
  const tap = traversal
    .links(mirrored)
    .find(({ edge }) => edge.Metadata.Type === 'linux-cp' && edge.Parent === mirrored.ID)?.far;
  const avoids = ({ Metadata: { Type } }: GraphNode): boolean => Type === 'bridge' || Type === 'bond';
  return (tap ? flood([frameAt(tap, 'out')], traversal, { crossesL3: false, avoids }) : []).find(
    ({ node, isDelivered }) => isDelivered && !isVppInterface(node),
  );
}
