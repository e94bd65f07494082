import { type GraphNode, isVppInterface } from '../model/elements.js';
import { type Frame, type Refusal, type StepOptions, Stepper } from './l2-step.js';
import { ownTags } from './l2-tags.js';
import type { Traversal } from './traversal.js';

// Finds where a frame can go without routing.

export type { Frame } from './l2-step.js';

export interface Reached extends Frame {
  /** True if the IP stack of the node's owner receives the frame. */
  readonly isDelivered: boolean;
  /** True if the frame is not forwarded any further. */
  readonly isLast: boolean;
  /** Why this interface drops the frame, if it does. */
  readonly refusal?: Refusal | undefined;
}

export interface FloodOptions extends StepOptions {
  /** The flood does not enter these nodes. */
  readonly avoids?: (node: GraphNode) => boolean;
}

const MAX_TAGS = 4;

/** A frame that a sub-interface of VPP's receives still has its tags. */
export function frameAt(node: GraphNode, way: Frame['way']): Frame {
  return { node, way, tags: way === 'in' && isVppInterface(node) ? ownTags(node) : [], isDoubtful: false };
}

/** Lists the frames from the start of the flood to `end`. */
export function framesUpTo(end: Frame): Frame[] {
  const frames: Frame[] = [];
  for (let frame: Frame | undefined = end; frame; frame = frame.came?.from) frames.push(frame);
  return frames.reverse();
}

export function startOf(end: Frame): GraphNode {
  return (framesUpTo(end)[0] ?? end).node;
}

/** True if the frame is sent by an interface whose far end is not in the graph. */
export function hasNoFarEnd({ node, way, isLast, refusal }: Reached, { kinds }: Traversal): boolean {
  return way === 'out' && isLast && refusal === undefined && kinds.of(node)?.hasNoWire !== true;
}

/** Floods breadth-first. A boolean for `options` is its `crossesL3`. */
export function flood(
  starts: readonly Frame[],
  traversal: Traversal,
  options: boolean | FloodOptions,
): Reached[] {
  const settings: FloodOptions = typeof options === 'boolean' ? { crossesL3: options } : options;
  const [stepper, queue, seen] = [new Stepper(traversal, settings), [...starts], new Set<string>()];
  const reached: Reached[] = [];
  for (const frame of queue) {
    const tags = frame.tags.map(({ id, isDot1ad }) => (isDot1ad ? -id : id));
    const isNew = seen.size < seen.add(`${frame.way} ${tags.join()} ${frame.node.ID}`).size;
    if (!isNew || tags.length > MAX_TAGS || (frame.came && settings.avoids?.(frame.node) === true)) continue;
    const { next, isDelivered, refusal } = stepper.step(frame);
    reached.push({ ...frame, isDelivered, isLast: next.length === 0, refusal });
    for (const each of next) queue.push(each);
  }
  return reached;
}
