import { type GraphNode, isVppInterface, nameOf } from '../model/elements.js';
import { isInterface, isRouted, isSwitched, routableAddressesOf } from '../traversal/interfaces.js';
import { framesUpTo, hasNoFarEnd, type Reached, startOf } from '../traversal/l2-flood.js';
import { hasLostLinuxLink } from '../traversal/link-state.js';
import type { Traversal } from '../traversal/traversal.js';
import { addressesOf } from '../util/addresses.js';
import { member, textsOf } from '../util/json.js';
import { Multimap } from '../util/multimap.js';
import { follow } from './crossing.js';
import { drop } from './judgement.js';
import type { Entry } from './neighbours.js';
import { canSendTo, holds, isOnLink, lenderOf, ownerOf, roleOf } from './ports.js';
import { exitNote, floodFrom, leavesTheGraph } from './reach.js';
import { holderOf } from './unwatched-ways.js';
import type { Walk } from './walk.js';

// Finds the place and the cause where frames do not reach what they are meant for.

const MAX_ADDRESSES_NAMED = 3;
const UPWARDS: readonly unknown[] = ['vlan', 'bond'];

const isIdleLink = (node: GraphNode): boolean =>
  !isVppInterface(node) && routableAddressesOf(node).length === 0;

const farthestFirst = (frames: readonly Reached[]): Reached[] =>
  frames
    .map((frame) => ({ frame, length: framesUpTo(frame).length }))
    .sort((a, b) => b.length - a.length)
    .map(({ frame }) => frame);

/** The frames at the last interface by which each VPP receives them. */
function vppEntries(reached: readonly Reached[]): Reached[] {
  const passedUp = new Set(
    reached.flatMap(({ came, way }) =>
      way === 'in' && came && UPWARDS.includes(came.by.Metadata.Type) ? came.from.node.ID : [],
    ),
  );
  return reached.filter(
    ({ node, way, came }) =>
      way === 'in' &&
      isVppInterface(node) &&
      isInterface(node) &&
      came?.by.Metadata.BVI !== true &&
      !passedUp.has(node.ID),
  );
}

/** Looks for a VPP that the frames of both sides come to, and that does not join them. */
async function explainGap(
  walk: Walk,
  reached: readonly Reached[],
  fromHolder: readonly Reached[],
  address: string,
): Promise<boolean> {
  const { traversal } = walk;
  const [egress, holder] = [reached[0], fromHolder[0]];
  // A BVI is in its own VPP's bridge, and no frame has to come in for that.
  const bvis = (start: Reached | undefined): Reached[] =>
    start && traversal.above(start.node, 'bridge')?.edge.Metadata.BVI === true ? [start] : [];
  const theirs = Multimap.groupBy(
    [...farthestFirst(vppEntries(fromHolder)), ...bvis(holder)],
    ({ node }) => ownerOf(node, traversal).ID,
  );
  for (const near of [...farthestFirst(vppEntries(reached)), ...bvis(egress)]) {
    const [first, second] = theirs.get(ownerOf(near.node, traversal).ID);
    const far = first?.node.ID === near.node.ID ? second : first;
    if (!far || (near.isDelivered && isRouted(near.node) && far.isDelivered && isRouted(far.node))) continue;
    await follow(walk, near);
    const other = `${nameOf(far.node)}, which ${holds(far.node, address) ? 'has' : 'leads to'} ${address},`;
    const [nearRole, farRole] = [roleOf(near.node, traversal), roleOf(far.node, traversal)];
    const note =
      nearRole === farRole
        ? `nothing joins it to ${other} and each ${nearRole}`
        : `it ${nearRole}, and ${other} ${farRole}`;
    walk.amend(drop(note, 'port-unused'));
    return true;
  }
  return false;
}

/** Explains a next hop that does not answer by where its address really is. Returns false if that shows nothing. */
export async function explainByHolder(
  walk: Walk,
  reached: readonly Reached[],
  address: string,
): Promise<boolean> {
  const [{ traversal }, egress] = [walk, reached[0]?.node];
  if (!egress) return false;
  const meant = floodFrom(walk, egress, true).filter(
    ({ node }) => holds(lenderOf(node, traversal), address) && node.ID !== egress.ID,
  );
  const refused = meant.find(({ isDelivered }) => isDelivered);
  if (
    refused &&
    (refused.refusal !== undefined || framesUpTo(refused).some(({ came }) => came?.despite !== undefined))
  ) {
    await follow(walk, refused);
    return true;
  }
  const switched = meant.find(({ node }) => isVppInterface(node) && isSwitched(node, traversal));
  if (switched) {
    await follow(walk, switched);
    walk.amend(
      drop(
        `it has the address ${address}, but ${roleOf(switched.node, traversal)} and is no BVI, so VPP does not route for it`,
        'address-not-bvi',
      ),
    );
    return true;
  }
  const holder = holderOf(address, egress, traversal);
  const fromHolder = holder ? floodFrom(walk, holder) : [];
  const mayMeetOutside = [reached, fromHolder].every((side) =>
    side.some((frame) => leavesTheGraph(frame, walk)),
  );
  return !mayMeetOutside && explainGap(walk, reached, fromHolder, address);
}

/** The af_packet that was bound to an earlier Linux link of this name. */
function formerAttachment(link: GraphNode, traversal: Traversal): GraphNode | undefined {
  const vpps = isVppInterface(link) ? [] : traversal.children(ownerOf(link, traversal));
  return vpps
    .flatMap((vpp) => (vpp.Metadata.Type === 'vpp' ? traversal.children(vpp) : []))
    .find(
      (port) => member(port.Metadata.VPP, 'HostIfName') === nameOf(link) && hasLostLinuxLink(port, traversal),
    );
}

/** Finds the one interface with an address, if its frames end at a Linux link that nothing uses. */
function strandedHolder(
  walk: Walk,
  address: string,
  from: GraphNode,
): { holder: GraphNode; link: GraphNode } | undefined {
  const holder = holderOf(address, from, walk.traversal);
  const [end, another] = (holder ? floodFrom(walk, holder) : []).filter(({ isLast }) => isLast);
  return holder && end?.isDelivered === true && isIdleLink(end.node) && !another
    ? { holder, link: end.node }
    : undefined;
}

/** Ends the walk at a Linux link to which a VPP that could not be read may be attached. Returns false if there is none. */
async function stopAtUnreadVpp(walk: Walk, reached: readonly Reached[]): Promise<boolean> {
  const { traversal } = walk;
  for (const frame of reached) {
    if (!frame.isLast || !frame.isDelivered || !isIdleLink(frame.node)) continue;
    const agent = traversal.owners(frame.node).at(-1)?.Metadata.Agent;
    const problem = textsOf(member(agent, 'Problems')).find((each) => each.startsWith('cannot watch VPP '));
    if (problem === undefined) continue;
    if (walk.place < 0) walk.add(startOf(frame));
    await follow(walk, frame);
    walk.leave(`a VPP may be attached to it, and its host's agent ${problem}`);
    return true;
  }
  return false;
}

/** Ends the walk at the most informative hop: where the frames leave the graph, else at a fault, else the farthest. */
export async function stopShort(walk: Walk, reached: readonly Reached[], note: string): Promise<void> {
  const { traversal } = walk;
  if (await stopAtUnreadVpp(walk, reached)) return;
  const ends = farthestFirst(reached.filter(({ isLast, isDelivered }) => isLast || isDelivered));
  const exit = ends.find((end) => leavesTheGraph(end, walk));
  const isIdle = ({ node, isDelivered }: Reached): boolean =>
    isDelivered && isVppInterface(node) && !isRouted(node);
  const last =
    exit ??
    ends.find((end) => hasNoFarEnd(end, traversal) && walk.judge(end.node)) ??
    ends.find(({ refusal, node }) => refusal !== undefined && isVppInterface(node)) ??
    ends.find((end) => end.isDoubtful || isIdle(end)) ??
    ends[0] ??
    reached.at(-1);
  if (!last) return;
  if (walk.place < 0) walk.add(startOf(last));
  await follow(walk, last);
  const former = last.isDelivered ? formerAttachment(last.node, traversal) : undefined;
  if (former) walk.add(former, 'af_packet');
  if (exit) walk.leave(exitNote(exit, traversal));
  else
    walk.amend(
      drop(
        isIdle(last) ? `it ${roleOf(last.node, traversal)}, so ${note}` : `the way ends here, and ${note}`,
        'port-unused',
      ),
    );
}

/** Ends a walk whose next hop does not answer. A link with no MAC has no `entry`. */
export async function explainDeadEnd(
  walk: Walk,
  reached: readonly Reached[],
  address: string,
  entry?: Entry,
): Promise<void> {
  const { traversal } = walk;
  if (await stopAtUnreadVpp(walk, reached)) return;
  const stacks = reached.filter(({ isDelivered, node }) => isDelivered && node.ID !== reached[0]?.node.ID);
  const borrower = stacks.find(({ node }) => holds(lenderOf(node, traversal), address));
  if (borrower) {
    await follow(walk, borrower);
    walk.amend(
      drop(
        `it borrows the address ${address} from ${nameOf(lenderOf(borrower.node, traversal))}, which is down`,
      ),
    );
    return;
  }
  const present = stacks.flatMap(({ node }) =>
    addressesOf(lenderOf(node, traversal).Metadata).flatMap((own) =>
      canSendTo(own, address) ? `${traversal.label(node)} has ${own}` : [],
    ),
  );
  const sender = reached[0]?.node;
  const stranded = sender && strandedHolder(walk, address, sender);
  const hint = stranded
    ? `; ${traversal.label(stranded.holder)} has it, and its link ends at ${traversal.label(stranded.link)}, which has no af_packet, bridge or address`
    : '';
  const isCut = reached.some((frame) => hasNoFarEnd(frame, traversal));
  const isKnownElsewhere = traversal.find('Address', address).length > 0;
  if (present.length === 0 || (isCut && isKnownElsewhere) || !entry) {
    await stopShort(walk, reached, `nothing on it has the address ${address}${hint}`);
    return;
  }
  const what =
    address === walk.packet.destination ? `the address ${address}` : `the next hop's address ${address}`;
  const held =
    entry.mac === undefined ? 'so ARP gets no answer' : `or the MAC ${entry.mac} of its neighbour entry`;
  const others = present.slice(0, MAX_ADDRESSES_NAMED).join(', ');
  // An address of the sender's own subnet is meant to be on its segment, so the cause lies with the one who has it.
  if (stranded && isOnLink(sender, address))
    walk.add(
      stranded.link,
      'gap',
      drop(`nobody on the segment of ${traversal.label(sender)} has ${what}${hint}`, 'port-unused'),
    );
  else walk.amend(drop(`nobody on its segment has ${what}, ${held}: ${others}${hint}`));
}
