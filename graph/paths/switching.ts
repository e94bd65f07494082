import { isVppInterface } from '../model/elements.js';
import { isTunnel } from '../traversal/interfaces.js';
import { framesUpTo, type Reached, startOf } from '../traversal/l2-flood.js';
import type { Traversal } from '../traversal/traversal.js';
import { drop, type Judgement, unknown } from './judgement.js';
import type { Walk } from './walk.js';

// Explains an L2 flood that did not reach its target.

/** True if the frame leaves by a link whose far end is not in the graph. */
export function leavesTheGraph({ node, way, isLast }: Reached, walk: Walk): boolean {
  const hasNoWire = walk.traversal.kinds.of(node)?.hasNoWire === true;
  return way === 'out' && isLast && !hasNoWire && walk.judge(node)?.verdict !== 'DROP';
}

export function judgeExit({ node }: Reached, traversal: Traversal): Judgement {
  const what = isTunnel(node, traversal) ? 'tunnel' : isVppInterface(node) ? 'interface' : 'link';
  return unknown(`the far end of this ${what} is not watched`);
}

/** Ends the walk at the most informative hop: where the flood leaves the graph, else at a fault, else the farthest. */
export async function stopShort(reached: readonly Reached[], sought: string, walk: Walk): Promise<void> {
  const ends = reached
    .filter(({ isLast, isDelivered }) => isLast || isDelivered)
    .sort((a, b) => framesUpTo(b).length - framesUpTo(a).length);
  const exit = ends.find((end) => leavesTheGraph(end, walk) || end.isDoubtful);
  const last =
    exit ?? ends.find(({ node, way }) => way === 'out' && walk.judge(node)) ?? ends[0] ?? reached.at(-1);
  if (last && walk.leg.Hops.length === 0) walk.add(startOf(last));
  if (last) await walk.follow(last);
  if (exit && leavesTheGraph(exit, walk)) walk.amend(judgeExit(exit, walk.traversal));
  else walk.amend(drop(`the way ends here, and ${sought} is not on it`));
}
