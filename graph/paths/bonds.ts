import { type GraphNode, isStale, isVppInterface, nameOf } from '../model/elements.js';
import { bondModeOf, lacpMembersInUse } from '../traversal/bonds.js';
import { type Frame, framesUpTo, type Reached } from '../traversal/l2-flood.js';
import { drop, type Judgement, mayDrop } from './judgement.js';
import { roleOf, siblingAt, subjectOf } from './ports.js';
import { floodWorking, leavesTheGraph } from './reach.js';
import type { Walk } from './walk.js';

// A flood takes whichever member of a bond leads to its end. VPP takes the members that are active.

export const isActiveBackup = (node: GraphNode): boolean => bondModeOf(node) === 'active-backup';

/** Lists the members by which a bond of VPP's sends now, if that is known. */
async function membersInUse(walk: Walk, bond: GraphNode): Promise<GraphNode[] | undefined> {
  if (!isVppInterface(bond) || isStale(bond)) return undefined;
  const ofLacp = lacpMembersInUse(bond, walk.traversal);
  const subject = ofLacp ? undefined : subjectOf(bond, walk.traversal);
  const reply = subject && (await walk.context.inquire({ kind: 'bond', ...subject }));
  if (reply?.kind !== 'bond') return ofLacp;
  const active = reply.active.flatMap((ifIndex) => siblingAt(bond, ifIndex, walk.traversal) ?? []);
  return isActiveBackup(bond) ? active.slice(0, 1) : active;
}

/** The members in use of a bond that may leave out one whose link is up. It is empty if they are not known. */
async function membersChosen(walk: Walk, bond: GraphNode | undefined): Promise<GraphNode[]> {
  const isChoosy = bond && (isActiveBackup(bond) || bondModeOf(bond) === 'lacp');
  return (isChoosy === true ? await membersInUse(walk, bond) : undefined) ?? [];
}

const lacks = (members: readonly GraphNode[], { ID }: GraphNode): boolean =>
  members.length > 0 && members.every((each) => each.ID !== ID);

const crossesBond = ({ came }: Frame, way: Frame['way'], next: Frame | undefined): boolean =>
  next?.came?.by.Metadata.Type === 'bond' && next.way === way && (way === 'out' || came !== undefined);

/** Floods what `sent` would be if its bond had chosen another member. */
function floodBy(walk: Walk, sent: Frame, other: GraphNode): Reached[] {
  const by = walk.traversal.above(other, 'bond')?.edge;
  const starts = sent.came && by ? [{ ...sent, node: other, came: { ...sent.came, by } }] : [];
  return floodWorking(starts, walk.traversal, { crossesL3: true });
}

const sameEnd = (reached: readonly Reached[], end: Frame): Reached | undefined =>
  reached.find(({ node, way }) => node.ID === end.node.ID && way === end.way);

/** The members on a way that their bonds do not use. With `isSending`, only those by which a bond would have to send. */
async function idleMembersOn(walk: Walk, end: Frame, isSending: boolean): Promise<GraphNode[]> {
  const idle: GraphNode[] = [];
  for (const { node, way } of framesUpTo(end)) {
    const bond = isSending && way === 'in' ? undefined : walk.traversal.above(node, 'bond')?.far;
    if (lacks(await membersChosen(walk, bond), node)) idle.push(node);
  }
  return idle;
}

async function withoutIdleMembers(
  walk: Walk,
  end: Reached,
  isSending: boolean,
): Promise<Reached | undefined> {
  const avoided = new Set<string>();
  const options = { crossesL3: true, avoids: ({ ID }: GraphNode): boolean => avoided.has(ID) };
  for (let way: Reached | undefined = end; way;) {
    const idle = (await idleMembersOn(walk, way, isSending)).filter(({ ID }) => !avoided.has(ID));
    if (idle.length === 0) return way;
    for (const { ID } of idle) avoided.add(ID);
    way = sameEnd(floodWorking(framesUpTo(end).slice(0, 1), walk.traversal, options), end);
  }
  return undefined;
}

/** Returns the way to `end` by members that are in use. Failing that, at least the bonds that send use theirs. */
export async function byActiveMembers(walk: Walk, end: Reached): Promise<Reached> {
  return (await withoutIdleMembers(walk, end, false)) ?? (await withoutIdleMembers(walk, end, true)) ?? end;
}

/** Leaves out the ways that pass a member which its bond does not use, unless all do. */
export async function byMembersInUse(walk: Walk, ends: readonly Reached[]): Promise<readonly Reached[]> {
  const used: Reached[] = [];
  for (const end of ends.length > 1 ? ends : [])
    if ((await idleMembersOn(walk, end, true)).length === 0) used.push(end);
  return used.length > 0 ? used : ends;
}

async function judgeSending(
  walk: Walk,
  bond: GraphNode,
  sent: Frame,
  end: Frame,
): Promise<Judgement | undefined> {
  const { traversal } = walk;
  const used = bondModeOf(bond) === 'broadcast' ? [] : ((await membersInUse(walk, bond)) ?? []);
  // The way may go on past a port that refuses the frame, and the other members' frames would stop there too.
  const goal = framesUpTo(end).find(({ came }) => came?.despite !== undefined)?.came?.from ?? end;
  const lost = used.flatMap((each) => {
    const reached = each.ID === sent.node.ID ? undefined : floodBy(walk, sent, each);
    const isLost =
      reached && !sameEnd(reached, goal) && !reached.some((frame) => leavesTheGraph(frame, walk));
    return isLost
      ? { from: each, at: reached.findLast(({ node }) => isVppInterface(node))?.node ?? each }
      : [];
  });
  const [first] = lost;
  if (!first)
    return lacks(used, sent.node)
      ? mayDrop(
          `it does not send by ${nameOf(sent.node)}, and the far ends of its active members are not watched`,
        )
      : undefined;
  const fate = `the frames of ${nameOf(first.from)} end at ${traversal.label(first.at)}, which ${roleOf(first.at, traversal)}`;
  return lost.length === used.length
    ? drop(`it sends by no member that leads to ${traversal.label(end.node)}: ${fate}`)
    : mayDrop(`${lost.length} of its ${used.length} active members lose their share of the flows: ${fate}`);
}

/** Judges a frame that goes from a bond to a member, or from a member to its bond. */
export async function judgeBond(
  walk: Walk,
  frame: Frame,
  next: Frame | undefined,
  end: Frame,
): Promise<Judgement | undefined> {
  if (!next) return undefined;
  if (crossesBond(frame, 'out', next)) return judgeSending(walk, frame.node, next, end);
  if (!crossesBond(frame, 'in', next) || !isActiveBackup(next.node)) return undefined;
  const [active] = (await membersInUse(walk, next.node)) ?? [];
  return active && active.ID !== frame.node.ID
    ? drop(
        `it is a backup member of ${nameOf(next.node)}, which takes frames only from its active member ${nameOf(active)}`,
      )
    : undefined;
}
