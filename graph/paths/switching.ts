import { isVppInterface } from '../model/elements.js';
import { isTunnel } from '../traversal/interfaces.js';
import { framesUpTo, type Reached, startOf } from '../traversal/l2-flood.js';
import type { Traversal } from '../traversal/traversal.js';
import { drop, type Judgement, unknown } from './judgement.js';
import type { Trail } from './walk.js';

// Explains an L2 flood that did not reach its target.

/** True if the frame leaves by a link whose far end is not in the graph. */
export function leavesTheGraph({ node, way, isLast }: Reached, trail: Trail): boolean {
  const hasNoWire = trail.traversal.kinds.of(node)?.hasNoWire === true;
  return way === 'out' && isLast && !hasNoWire && trail.judge(node)?.verdict !== 'DROP';
}

export function judgeExit({ node }: Reached, traversal: Traversal): Judgement {
  const what = isTunnel(node, traversal) ? 'tunnel' : isVppInterface(node) ? 'interface' : 'link';
  return unknown(`the far end of this ${what} is not watched`);
}

/** Ends the walk at the most informative hop: where the flood leaves the graph, else at a fault, else the farthest. */
export async function stopShort(reached: readonly Reached[], sought: string, trail: Trail): Promise<void> {
  const ends = reached
    .filter(({ isLast, isDelivered }) => isLast || isDelivered)
    .sort((a, b) => framesUpTo(b).length - framesUpTo(a).length);
  const exit = ends.find((end) => leavesTheGraph(end, trail) || end.isDoubtful);
  const last =
    exit ?? ends.find(({ node, way }) => way === 'out' && trail.judge(node)) ?? ends[0] ?? reached.at(-1);
  if (last && trail.way.Hops.length === 0) trail.add(startOf(last));
  if (last) await trail.follow(last);
  if (exit && leavesTheGraph(exit, trail)) trail.amend(judgeExit(exit, trail.traversal));
  else trail.amend(drop(`the way ends here, and ${sought} is not on it`));
}
