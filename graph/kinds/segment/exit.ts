import {
  flood,
  frameAt,
  type GraphNode,
  hasNoFarEnd,
  isTunnel,
  isVppInterface,
  portBeneath,
  segmentPortAt,
  type Traversal,
} from '../../plugin/index.js';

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

/**
 * Finds the one port by which an interface's frames leave the watched network. If there are two, or a tunnel, nothing
 * tells which way a frame took. A bond counts as one port if all of its members lead out.
 */
export function onlyExitOf(start: GraphNode, traversal: Traversal): GraphNode | undefined {
  const budget = { frames: MAX_FRAMES };
  const avoids = (node: GraphNode): boolean => {
    if (budget.frames > 0 && (isTunnel(node, traversal) || isLargeBridge(node, traversal))) budget.frames = 0;
    return --budget.frames < 0;
  };
  if (avoids(start)) return undefined;
  const exits = flood([frameAt(start, 'out')], traversal, { crossesL3: false, avoids }).filter((frame) =>
    hasNoFarEnd(frame, traversal),
  );
  const ports = new Set(exits.map(segmentPortAt));
  const [[port], [exit]] = [ports, exits];
  if (!port || !exit || ports.size > 1 || budget.frames < 0) return undefined;
  if (isVppInterface(exit.node) && LOCAL_TYPES.includes(exit.node.Metadata.Type)) return undefined;
  return exits.length < traversal.below(portBeneath(port, traversal), 'bond').length ? undefined : port;
}
