import { type GraphNode, isDown, isVppInterface } from '../model/elements.js';
import { isTunnel } from '../traversal/interfaces.js';
import {
  flood,
  type FloodOptions,
  type Frame,
  frameAt,
  hasNoFarEnd,
  type Reached,
} from '../traversal/l2-flood.js';
import type { Traversal } from '../traversal/traversal.js';
import { member } from '../util/json.js';
import type { Walk } from './walk.js';

// Where a walk's frames can go, and where they leave the graph.

/** Floods as unicast goes. Where a bond or a bridge offers two ways to a stack, the one that is up comes first. */
export function floodWorking(
  starts: readonly Frame[],
  traversal: Traversal,
  options: FloodOptions,
): Reached[] {
  const settings = { ...options, isUnicast: true };
  const all = flood(starts, traversal, settings);
  if (!all.some(({ node }) => isDown(node))) return all;
  const working = flood(starts, traversal, {
    ...settings,
    avoids: (node) => isDown(node) || options.avoids?.(node) === true,
  });
  const keyOf = ({ node, way }: Frame): string => `${way} ${node.ID}`;
  const known = new Set(working.map(keyOf));
  return [...working, ...all.filter((frame) => !known.has(keyOf(frame)))];
}

export function floodFrom({ traversal }: Walk, egress: GraphNode, isLenient = false): Reached[] {
  return floodWorking([frameAt(egress, 'out')], traversal, { crossesL3: false, isLenient });
}

/** What a process, such as a VM, does with a frame is not read. */
function entersProcess({ node, way }: Frame, traversal: Traversal): boolean {
  return way === 'in' && traversal.owner(node)?.Metadata.Type === 'process';
}

export function leavesTheGraph(frame: Reached, walk: Walk): boolean {
  const isExit = hasNoFarEnd(frame, walk.traversal) || entersProcess(frame, walk.traversal);
  return isExit && walk.judge(frame.node)?.verdict !== 'DROP';
}

function isMultipoint({ Metadata: { Tunnel } }: GraphNode): boolean {
  return (
    member(Tunnel, 'Source') !== undefined &&
    (member(Tunnel, 'Destination') ?? member(Tunnel, 'Peers')) === undefined
  );
}

export function exitNote(frame: Frame, traversal: Traversal): string {
  const { node } = frame;
  if (entersProcess(frame, traversal)) return 'what its process does with the packet is not watched';
  if (isTunnel(node, traversal) && isMultipoint(node))
    return 'it is a multipoint tunnel, whose peers are not read';
  const what = isTunnel(node, traversal) ? 'tunnel' : isVppInterface(node) ? 'interface' : 'link';
  return `the far end of this ${what} is not watched; run an agent there`;
}
