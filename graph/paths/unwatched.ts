import { type GraphNode, isVppInterface, nameOf } from '../model/elements.js';
import { virtualRouterFor } from '../model/vrrp.js';
import { isTunnel } from '../traversal/interfaces.js';
import { frameAt, framesUpTo, hasNoFarEnd, type Reached, startOf } from '../traversal/l2-flood.js';
import { tagsSent } from '../traversal/l2-step.js';
import { tagsText } from '../traversal/l2-tags.js';
import type { Traversal } from '../traversal/traversal.js';
import { scopedAddress } from '../tunnels/endpoints.js';
import { member, numberOf } from '../util/json.js';
import { isVirtualMac } from '../util/macs.js';
import { follow } from './crossing.js';
import { dropsInVppOf } from './hop-drops.js';
import { drop, type Judgement, mayDrop } from './judgement.js';
import { type Entry, judgeAnswer, judgeAsker } from './neighbours.js';
import { addressFor, answersFor, macOf } from './ports.js';
import { exitNote, floodFrom, floodWorking, leavesTheGraph } from './reach.js';
import { answeringMac, judgeIdleRouter, judgeMaster, routersFor } from './vrrp.js';
import type { Walk } from './walk.js';

// Crosses a switch or a network that no agent watches.

/** At most this many interfaces with the next hop's address are tried. */
const MAX_CANDIDATES = 64;

/** A way across: the frames leave the graph at `exit`, and come back in to go on to `arrival`. */
interface Crossing {
  readonly exit: Reached;
  readonly arrival: Reached;
  /** The ID of the segment that both ports hang on, if they do. */
  readonly segment: string | undefined;
}

/** A VPP's interface is preferred to a kernel's of the same host. */
function holdersOf(address: string, from: GraphNode, traversal: Traversal): GraphNode[] {
  const scoped = scopedAddress(from, address);
  const all = traversal.find('Address', address).filter((node) => scopedAddress(node, address) === scoped);
  const withVpp = new Set(all.filter(isVppInterface).map(({ Host }) => Host));
  return all.filter((node) => isVppInterface(node) || !withVpp.has(node.Host));
}

/** The one interface that has an address, as seen from `from`. */
export function holderOf(address: string, from: GraphNode, traversal: Traversal): GraphNode | undefined {
  const [holder, rival] = holdersOf(address, from, traversal);
  return rival ? undefined : holder;
}

function segmentAt(exit: Reached, traversal: Traversal): string | undefined {
  return framesUpTo(exit)
    .map(({ node }) => traversal.segmentOf(node))
    .findLast((id) => id !== undefined);
}

/** Finds the way by which frames come to an interface from a network that is not watched. */
function crossingTo(walk: Walk, holder: GraphNode, exits: readonly Reached[]): Crossing | undefined {
  const { traversal } = walk;
  const theirs = floodFrom(walk, holder).filter(
    (frame) => hasNoFarEnd(frame, traversal) && !isTunnel(frame.node, traversal),
  );
  const pairs = exits.flatMap((exit) => {
    const own = segmentAt(exit, traversal);
    return theirs.map((far) => ({ exit, far, segment: own === segmentAt(far, traversal) ? own : undefined }));
  });
  const chosen = pairs.find(({ segment }) => segment !== undefined) ?? pairs[0];
  if (!chosen) return undefined;
  const start = { ...frameAt(chosen.far.node, 'in'), tags: tagsSent(chosen.far) ?? [] };
  const arrival = floodWorking([start], traversal, { crossesL3: false }).find(
    ({ node, isDelivered }) => isDelivered && node.ID === holder.ID,
  );
  return arrival && { exit: chosen.exit, arrival, segment: chosen.segment };
}

function hasSameTags({ exit, arrival }: Crossing): boolean {
  return tagsText(tagsSent(exit) ?? []) === tagsText(framesUpTo(arrival)[0]?.tags ?? []);
}

/** Tenants and sites reuse addresses. Of several holders, those on the sender's segment count, and of those the ones that fit best. */
function likeliest(
  walk: Walk,
  holders: readonly GraphNode[],
  exits: readonly Reached[],
  mac: string | undefined,
): Crossing[] {
  const all = holders.slice(0, MAX_CANDIDATES).flatMap((holder) => crossingTo(walk, holder, exits) ?? []);
  const preferences = [
    ({ segment }: Crossing): boolean => segment !== undefined,
    ({ arrival }: Crossing): boolean => macOf(arrival.node, walk.traversal) === mac,
    (crossing: Crossing): boolean => crossing.segment !== undefined && hasSameTags(crossing),
  ];
  const left = preferences.reduce((kept, fits) => (kept.some(fits) ? kept.filter(fits) : kept), all);
  // An address whose other holders cannot be reached may still be theirs.
  return holders.length > 1 && !left.some((crossing) => preferences.some((fits) => fits(crossing)))
    ? []
    : left;
}

function judgeEntry(walk: Walk, holder: GraphNode, nextHop: string, entry: Entry): void {
  const { traversal } = walk;
  const mac = macOf(holder, traversal);
  if (entry.mac === undefined || entry.mac === mac || isVirtualMac(entry.mac)) return;
  const note = `its ${entry.state} neighbour entry has the MAC ${entry.mac} for ${nextHop}, and ${traversal.label(holder)} has the MAC ${mac ?? ''}`;
  walk.amend(
    countsDrops(walk, holder, 'wrong-mac')
      ? drop(note, 'neighbour-stale')
      : mayDrop(`${note}; that is right only if something between them answers for it`),
  );
  walk.suspect(drop(note, 'neighbour-stale'));
}

function countsDrops({ traversal, context }: Walk, holder: GraphNode, reason: string): boolean {
  const port = nameOf(traversal.above(holder, 'vlan')?.far ?? holder);
  return dropsInVppOf(holder, context).some(
    ({ Reason, Class, Interfaces }) =>
      Reason === reason && Class !== 'stray' && (Interfaces.length === 0 || Interfaces.includes(port)),
  );
}

/** A switch may change tags, so only counters can show whether tags that differ are wrong. */
function judgeTags(walk: Walk, crossing: Crossing, entry: Entry): Judgement | undefined {
  if (hasSameTags(crossing)) return undefined;
  const [{ exit, arrival }, { traversal, withCounters }] = [crossing, walk.context];
  const [sent, taken] = [tagsText(tagsSent(exit) ?? []), tagsText(framesUpTo(arrival)[0]?.tags ?? [])];
  const counted = (node: GraphNode, name: string): number =>
    numberOf(member(withCounters(node).Metadata.LastUpdateMetric, name)) ?? NaN;
  const [sender, receiver] = [startOf(exit), arrival.node];
  const difference = `frames come from ${traversal.label(sender)} with ${sent}, and ${traversal.label(receiver)} takes those with ${taken}`;
  const isUnanswered = counted(sender, 'TxPackets') > 0 && counted(receiver, 'RxPackets') === 0;
  if (!isUnanswered && (entry.state === 'learned' || counted(receiver, 'RxPackets') > 0)) {
    walk.assumptions.add(`the switch changes ${sent} to ${taken} on the way to ${traversal.label(receiver)}`);
    return undefined;
  }
  const isProven =
    isUnanswered &&
    ['unknown-vlan', 'sub-interface-down'].some((reason) => countsDrops(walk, receiver, reason));
  return isProven
    ? drop(`${difference}; its VPP counts frames of an unknown VLAN, and it receives none`, 'vlan-mismatch')
    : mayDrop(
        `${difference}; that is right only if the switch changes the tags, so send a ping, and ask again`,
      );
}

/** Adds the first hop beyond the network that is not watched. */
function enter(walk: Walk, crossing: Crossing, nextHop: string, entry: Entry): void {
  const [{ traversal }, { exit, arrival, segment }] = [walk, crossing];
  const first = startOf(arrival);
  const isAlike = traversal.label(exit.node) === traversal.label(first);
  const between = [exit.node, first]
    .map((node) => `${traversal.label(node)}${isAlike ? ` on ${node.Host}` : ''}`)
    .sort()
    .join(' and ');
  const name = nameOf(traversal.node(segment ?? '') ?? first);
  // A virtual MAC does not tell which router of the group has answered.
  const isProven = entry.mac !== undefined && virtualRouterFor(arrival.node, nextHop)?.MAC !== entry.mac;
  const isAssumed = walk.depth > 0 || isProven || segment !== undefined;
  if (isAssumed)
    walk.assumptions.add(
      `${segment === undefined ? 'the network' : `the segment ${name}`} between ${between}, which is not watched, carries the packet`,
    );
  const doubt = `the network on the way here is not watched, and no neighbour entry for ${nextHop} shows that it joins the two; send a ping, and ask again`;
  walk.add(
    first,
    segment === undefined ? 'unwatched' : 'segment',
    isAssumed ? judgeTags(walk, crossing, entry) : mayDrop(doubt),
  );
}

/** Returns the interface that answers for the next hop, if the packet can be followed to it. `exit` is the first way out. */
export async function crossUnwatched(
  walk: Walk,
  reached: readonly Reached[],
  exit: Reached,
  nextHop: string,
  entry: Entry,
): Promise<GraphNode | undefined> {
  const [{ traversal }, sender] = [walk, startOf(exit)];
  const exits = reached.filter((frame) => leavesTheGraph(frame, walk) && !isTunnel(frame.node, traversal));
  const routers = routersFor(nextHop, sender, traversal).filter(({ ID }) => ID !== sender.ID);
  const priorityOf = (router: GraphNode): number => virtualRouterFor(router, nextHop)?.Priority ?? 0;
  const masters = routers
    .filter((router) => answersFor(router, nextHop))
    .sort((a, b) => priorityOf(b) - priorityOf(a));
  const holders = routers.length > 0 ? masters : holdersOf(nextHop, exit.node, traversal);
  const [best, ...rivals] = likeliest(walk, holders, exits, entry.mac);
  const crossing = rivals.length === 0 || routers.length > 0 ? best : undefined;
  const holder = crossing?.arrival.node;
  const isUnserved =
    routers.length > 1 &&
    masters.length === 0 &&
    routers.every((each) => judgeIdleRouter(each, nextHop).verdict === 'DROP');
  const [idle] = isUnserved ? likeliest(walk, routers, exits, undefined) : [];
  if (idle) {
    await follow(walk, idle.exit, { mac: entry.mac, nextHop });
    walk.add(idle.arrival.node, 'segment', judgeIdleRouter(idle.arrival.node, nextHop));
    return undefined;
  }
  if (holder) judgeEntry(walk, holder, nextHop, entry);
  const isAsking = entry.state === 'absent' || entry.state === 'failed';
  if (holder && isAsking) walk.amend(await judgeAnswer(walk, sender, nextHop));
  const failure = drop(`the next hop ${nextHop} has not answered its ARP or neighbour discovery`);
  const place = walk.place;
  if (entry.state === 'failed' && crossing?.segment === undefined) walk.amend(failure);
  await follow(walk, crossing?.exit ?? exit, { mac: entry.mac, nextHop });
  if (!crossing || !holder) {
    walk.leave(exitNote(exit, traversal));
    return undefined;
  }
  enter(walk, crossing, nextHop, entry);
  await follow(walk, crossing.arrival, { mac: answeringMac(holder, nextHop, traversal), nextHop });
  const asker =
    isAsking && crossing.segment !== undefined ? addressFor(sender, nextHop, traversal) : undefined;
  if (asker !== undefined && !virtualRouterFor(holder, nextHop))
    walk.amend(await judgeAsker(walk, holder, nextHop, asker));
  // Where nothing that is watched explains the silence, the switch or the cable is left.
  if (entry.state === 'failed') walk.blame(place, failure);
  walk.amend(
    judgeMaster(
      holder,
      nextHop,
      rivals.map(({ arrival }) => arrival.node),
      traversal,
    ),
  );
  return holder;
}
