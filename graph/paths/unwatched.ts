import { preferFresh } from '../links/matcher.js';
import { type GraphNode, isVppInterface, nameOf } from '../model/elements.js';
import { virtualRouterFor } from '../model/vrrp.js';
import { isTunnel } from '../traversal/interfaces.js';
import { type Reached, startOf } from '../traversal/l2-flood.js';
import { attachedTo } from '../traversal/wires.js';
import { isVirtualMac } from '../util/macs.js';
import { follow } from './crossing.js';
import { drop, mayDrop } from './judgement.js';
import { type Entry, judgeAnswer, judgeAsker, judgeAttempt } from './neighbours.js';
import { addressFor, answersFor, macOf } from './ports.js';
import { exitNote, leavesTheGraph } from './reach.js';
import { countsDrops, judgeByCounters } from './unwatched-counters.js';
import { answerersFor, type Crossing, holderOf, holdersOf, likeliest } from './unwatched-ways.js';
import { answeringMac, judgeIdleRouter, judgeMaster, routersFor } from './vrrp.js';
import type { Walk } from './walk.js';

// Crosses a switch or a network that no agent watches.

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

/** Adds the first hop beyond the network that is not watched. */
function enter(walk: Walk, crossing: Crossing, nextHop: string, entry: Entry, isAsking: boolean): void {
  const [{ traversal }, { exit, arrival, segment }] = [walk, crossing];
  const first = startOf(arrival);
  const isAlike = traversal.label(exit.node) === traversal.label(first);
  const between = [exit.node, first]
    .map((node) => `${traversal.label(node)}${isAlike ? ` on ${node.Host}` : ''}`)
    .sort()
    .join(' and ');
  const name = nameOf(traversal.node(segment ?? '') ?? first);
  // A virtual MAC does not tell who has answered.
  const isProven = entry.mac !== undefined && !isVirtualMac(entry.mac);
  const isAssumed = walk.depth > 0 || isProven || segment !== undefined;
  if (isAssumed)
    walk.assumptions.add(
      `${segment === undefined ? 'the network' : `the segment ${name}`} between ${between}, which is not watched, carries the packet`,
    );
  const ofCounters = judgeByCounters(walk, crossing, entry, isAsking);
  const doubt = `the network on the way here is not watched, and no neighbour entry for ${nextHop} shows that it joins the two; send a ping, and ask again`;
  walk.add(
    first,
    segment === undefined ? 'unwatched' : 'segment',
    isAssumed || ofCounters?.verdict === 'DROP' ? ofCounters : mayDrop(doubt),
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
  const exits = reached.filter(
    (frame) => (frame === exit || leavesTheGraph(frame, walk)) && !isTunnel(frame.node, traversal),
  );
  const routers = routersFor(nextHop, sender, traversal).filter(({ ID }) => ID !== sender.ID);
  const priorityOf = (router: GraphNode): number => virtualRouterFor(router, nextHop)?.Priority ?? 0;
  const masters = preferFresh(routers.filter((router) => answersFor(router, nextHop))).toSorted(
    (a, b) => priorityOf(b) - priorityOf(a),
  );
  const plain = holdersOf(nextHop, exit.node, traversal)
    .filter((node) => !virtualRouterFor(node, nextHop))
    .flatMap((node) => answerersFor(node, entry.mac, traversal));
  const isVirtual = entry.mac !== undefined && isVirtualMac(entry.mac);
  const holders = masters.length > 0 && isVirtual ? masters : [...masters, ...plain];
  const [best, ...rivals] = await likeliest(walk, holders, exits, entry.mac);
  const crossing = rivals.every(({ arrival }) => masters.includes(arrival.node)) ? best : undefined;
  const holder = crossing?.arrival.node;
  const isUnserved =
    routers.length > 1 &&
    !crossing &&
    masters.length === 0 &&
    routers.every((each) => judgeIdleRouter(each, nextHop).verdict === 'DROP');
  // The segment may have gone with the master, whose virtual MAC was its evidence.
  const own = routers.find(
    (router) => entry.state === 'failed' || virtualRouterFor(router, nextHop)?.MAC === entry.mac,
  );
  const [idle] = isUnserved
    ? [
        ...(await likeliest(walk, routers, exits, undefined)),
        ...(await likeliest(walk, own ? [own] : [], exits, undefined)),
      ]
    : [];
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
  const asksInVain = entry.state === 'failed' || judgeAttempt(walk, entry, nextHop) !== undefined;
  if (entry.state === 'failed' && crossing?.segment === undefined) walk.amend(failure);
  await follow(walk, crossing?.exit ?? exit, { mac: entry.mac, nextHop });
  if (!crossing || !holder) {
    walk.leave(exitNote(exit, traversal));
    return undefined;
  }
  enter(walk, crossing, nextHop, entry, asksInVain);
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

/**
 * A cable may lead to more than the port at its far end: to that NIC's virtual functions, or through a switch that
 * passes LLDP on. Returns undefined if nothing suggests that the next hop lies there.
 */
export async function crossBeyondCable(
  walk: Walk,
  reached: readonly Reached[],
  nextHop: string,
  entry: Entry,
): Promise<{ readonly station: GraphNode | undefined } | undefined> {
  const { traversal } = walk;
  const far = reached.find(({ came }) => came?.by.Metadata.Type === 'cable');
  const exit = far && reached.find(({ node, way }) => way === 'out' && node.ID === far.came?.from.node.ID);
  const holder = exit && holderOf(nextHop, exit.node, traversal);
  if (!far || !exit || !holder || reached.some(({ node }) => node.ID === holder.ID)) return undefined;
  if ((await likeliest(walk, [holder], [exit], entry.mac)).length === 0) return undefined;
  const isKernelsNic =
    far.node.Metadata.Type === 'device' &&
    !isVppInterface(far.node) &&
    attachedTo(far.node, traversal).length === 0;
  if (isKernelsNic && holder.Host === far.node.Host && holder.Metadata.Type === 'interface')
    return { station: await crossUnwatched(walk, [exit], exit, nextHop, entry) };
  if (entry.state !== 'learned' || entry.mac !== macOf(holder, traversal)) return undefined;
  await follow(walk, exit, { mac: entry.mac, nextHop });
  walk.leave(
    `its cable leads to ${traversal.label(far.node)}, and its neighbour entry for ${nextHop} to ${traversal.label(holder)}; either a switch that passes LLDP on joins all three, or the cable has been moved`,
  );
  return { station: undefined };
}
