import { type GraphNode, isVppInterface } from '../model/elements.js';
import { isTunnel } from './interfaces.js';
import { flood, type Frame, frameAt, hasNoFarEnd, type Reached } from './l2-flood.js';
import type { Traversal } from './traversal.js';
import { portBeneath, segmentPortAt } from './wires.js';

/** Each interface behind a bridge floods all of it, so the ports of a larger one prove nothing. */
const MAX_PORTS_OF_A_BRIDGE = 64;
const MAX_FRAMES = 1000;

/** These lead only to a peer on their own host. One that has no link is broken, and leads to no switch. */
const LOCAL_TYPES: readonly unknown[] = ['memif', 'tap', 'tun', 'vhost-user'];

function isLargeBridge(node: GraphNode, traversal: Traversal): boolean {
  const { Type } = node.Metadata;
  return (
    (Type === 'bridge' || Type === 'bridgedomain') && !traversal.hasEdgesUpTo(node, MAX_PORTS_OF_A_BRIDGE)
  );
}

/** Returns undefined if the flood meets a tunnel or a large bridge, or is too long. */
export function switchedFlood(start: Frame, traversal: Traversal): Reached[] | undefined {
  const budget = { frames: MAX_FRAMES };
  const avoids = (node: GraphNode): boolean => {
    if (budget.frames > 0 && (isTunnel(node, traversal) || isLargeBridge(node, traversal))) budget.frames = 0;
    return --budget.frames < 0;
  };
  const reached = avoids(start.node) ? [] : flood([start], traversal, { crossesL3: false, avoids });
  return budget.frames < 0 ? undefined : reached;
}

/**
 * Finds the one port by which an interface's frames leave the watched network. If there are two, or a tunnel, nothing
 * tells which way a frame took. A bond counts as one port if all of its members lead out.
 */
export function onlyExitOf(start: GraphNode, traversal: Traversal): GraphNode | undefined {
  const exits = (switchedFlood(frameAt(start, 'out'), traversal) ?? []).filter((frame) =>
    hasNoFarEnd(frame, traversal),
  );
  const ports = new Set(exits.map(segmentPortAt));
  const [[port], [exit]] = [ports, exits];
  if (!port || !exit || ports.size > 1) return undefined;
  if (isVppInterface(exit.node) && LOCAL_TYPES.includes(exit.node.Metadata.Type)) return undefined;
  return exits.length < traversal.below(portBeneath(port, traversal), 'bond').length ? undefined : port;
}
