import { type GraphNode, isStale, isVppInterface, nameOf } from '../model/elements.js';
import { type Frame, framesUpTo, type Reached } from '../traversal/l2-flood.js';
import { member } from '../util/json.js';
import { drop, type Judgement, mayDrop } from './judgement.js';
import { roleOf, siblingAt, subjectOf } from './ports.js';
import { floodWorking, leavesTheGraph } from './reach.js';
import type { Walk } from './walk.js';

// A flood takes whichever member of a bond leads to its end. VPP takes the members that are active.

const modeOf = (bond: GraphNode): unknown => member(bond.Metadata.VPP, 'Mode');

export const isActiveBackup = (node: GraphNode): boolean =>
  node.Metadata.Type === 'bond' && modeOf(node) === 'active-backup';

/** Lists the members that a bond of VPP's uses now, if it can be asked. */
async function membersInUse(walk: Walk, bond: GraphNode): Promise<GraphNode[] | undefined> {
  const subject = isVppInterface(bond) && !isStale(bond) ? subjectOf(bond, walk.traversal) : undefined;
  const reply = subject && (await walk.context.inquire({ kind: 'bond', ...subject }));
  if (reply?.kind !== 'bond') return undefined;
  const active = reply.active.flatMap((ifIndex) => siblingAt(bond, ifIndex, walk.traversal) ?? []);
  return isActiveBackup(bond) ? active.slice(0, 1) : active;
}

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

async function backupsOn(walk: Walk, end: Frame): Promise<GraphNode[]> {
  const backups: GraphNode[] = [];
  for (const { node } of framesUpTo(end)) {
    const bond = walk.traversal.above(node, 'bond')?.far;
    const [active] = (bond && isActiveBackup(bond) ? await membersInUse(walk, bond) : undefined) ?? [];
    if (active && active.ID !== node.ID) backups.push(node);
  }
  return backups;
}

/** Returns a way to `end` that passes no backup member, if there is one. */
async function withoutBackups(walk: Walk, end: Reached): Promise<Reached | undefined> {
  const avoided = new Set<string>();
  const options = { crossesL3: true, avoids: ({ ID }: GraphNode): boolean => avoided.has(ID) };
  for (let way: Reached | undefined = end; way;) {
    const backups = (await backupsOn(walk, way)).filter(({ ID }) => !avoided.has(ID));
    if (backups.length === 0) return way;
    for (const { ID } of backups) avoided.add(ID);
    way = sameEnd(floodWorking(framesUpTo(end).slice(0, 1), walk.traversal, options), end);
  }
  return undefined;
}

/** Returns the way to `end` by active members. Failing that, the bonds that send use theirs as far as they can. */
export async function byActiveMembers(walk: Walk, end: Reached): Promise<Reached> {
  const working = await withoutBackups(walk, end);
  if (working) return working;
  let chosen = end;
  for (let place = 0, frames = framesUpTo(end); place < frames.length; place++) {
    const [bond, sent] = [frames[place], frames[place + 1]];
    if (!bond || !sent || !crossesBond(bond, 'out', sent) || !isActiveBackup(bond.node)) continue;
    const [active] = (await membersInUse(walk, bond.node)) ?? [];
    if (!active || active.ID === sent.node.ID) continue;
    chosen = sameEnd(floodBy(walk, sent, active), end) ?? chosen;
    frames = framesUpTo(chosen);
  }
  return chosen;
}

async function judgeSending(
  walk: Walk,
  bond: GraphNode,
  sent: Frame,
  end: Frame,
): Promise<Judgement | undefined> {
  const { traversal } = walk;
  const used = modeOf(bond) === 'broadcast' ? [] : ((await membersInUse(walk, bond)) ?? []);
  const lost = used.flatMap((each) => {
    const reached = each.ID === sent.node.ID ? undefined : floodBy(walk, sent, each);
    const isLost = reached && !sameEnd(reached, end) && !reached.some((frame) => leavesTheGraph(frame, walk));
    return isLost
      ? { from: each, at: reached.findLast(({ node }) => isVppInterface(node))?.node ?? each }
      : [];
  });
  const [first] = lost;
  if (!first) return undefined;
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
