import { type GraphNode, isVppInterface, nameOf } from '../model/elements.js';
import { virtualRouterFor } from '../model/vrrp.js';
import { isRouted, isSwitched, isTunnel } from '../traversal/interfaces.js';
import { type Frame, framesUpTo, type Reached } from '../traversal/l2-flood.js';
import type { Traversal } from '../traversal/traversal.js';
import { isVirtualMac } from '../util/macs.js';
import { follow } from './crossing.js';
import { explainByHolder, explainDeadEnd } from './dead-ends.js';
import { drop, type Judgement, unknown } from './judgement.js';
import { judgeDiscovery } from './neighbour-discovery.js';
import {
  type Entry,
  entryOf,
  judgeAnswer,
  judgeAsker,
  judgeAttempt,
  terminatedEntry,
  whoAnswers,
} from './neighbours.js';
import { addressFor, holds, isOnLink, macOf, roleOf, siblingsOf } from './ports.js';
import { floodFrom, leavesTheGraph } from './reach.js';
import { judgeUnlinkedPeer } from './tunnels.js';
import { holderOf } from './unwatched-ways.js';
import { crossBeyondCable, crossUnwatched } from './unwatched.js';
import { answeringMac, judgeIdleRouter, judgeMaster, refuseOwnVirtualAddress } from './vrrp.js';
import type { Walk } from './walk.js';

// Carries a routed packet to its next hop.

/** A tunnel with several peers may send a packet to only one of them. */
function isSentThisWay(frame: Frame, address: string, { kinds }: Traversal): boolean {
  return framesUpTo(frame).every(
    ({ came, node }) =>
      !came || kinds.named(came.by.Metadata.Type)?.tunnel?.sendsTo?.(came.from.node, node, address) !== false,
  );
}

function staleEntry(walk: Walk, { state, mac = '' }: Entry, nextHop: string, holder: GraphNode): Judgement {
  const { traversal } = walk;
  const source =
    state === 'terminated'
      ? "a bridge domain's ARP termination gives"
      : state === 'unneeded'
        ? 'it has ARP turned off, and uses'
        : `its ${state} neighbour entry has`;
  return drop(
    `${source} the MAC ${mac} for ${nextHop}, and ${traversal.label(holder)} has the MAC ${macOf(holder, traversal) ?? ''}`,
    'neighbour-stale',
  );
}

/** The sender asks for the next hop, and the one who answers learns the sender's MAC. */
async function resolve(
  walk: Walk,
  egress: GraphNode,
  nextHop: string,
  answerer: Reached,
  entry: Entry,
): Promise<void> {
  const [{ traversal }, { source = '' }] = [walk, walk.packet];
  const asker =
    !isVppInterface(egress) && holds(egress, source) ? source : addressFor(egress, nextHop, traversal);
  const isAsking = entry.state === 'absent' || entry.state === 'failed';
  if (isAsking && asker === undefined && isVppInterface(egress) && !nextHop.includes(':'))
    walk.amend(drop(`it has no address of its own, so it cannot send ARP for the next hop ${nextHop}`));
  if (isAsking) walk.amend(await judgeAnswer(walk, egress, nextHop));
  if (entry.state === 'unread')
    walk.assumptions.add(
      `${traversal.label(egress)}, whose neighbours are not read, has the right MAC for ${nextHop}`,
    );
  const arp = isAsking ? 'sent' : entry.state === 'unread' ? 'unread' : undefined;
  await follow(walk, answerer, { mac: answeringMac(answerer.node, nextHop, traversal), arp, nextHop });
  const ownMac = macOf(egress, traversal);
  if (!isAsking || walk.isOver || asker === undefined || ownMac === undefined) return;
  if (nextHop.includes(':')) await judgeDiscovery(walk, answerer, asker, nextHop);
  walk.amend(await judgeAsker(walk, answerer.node, nextHop, asker));
  walk.exchange.neighbours.set(`${answerer.node.ID} ${asker}`, ownMac);
}

/** Proxy ARP within the node's own subnet is plausible only if the address exists, and the node can route to it. */
function mayProxy({ node }: Reached, address: string, traversal: Traversal): boolean {
  if (!isRouted(node) || (!isVppInterface(node) && addressFor(node, address, traversal) === undefined))
    return false;
  if (!isOnLink(node, address)) return true;
  const canRoute = siblingsOf(node, traversal).some(
    (other) => other.ID !== node.ID && isRouted(other) && other.Metadata.Name !== 'lo',
  );
  return canRoute && traversal.find('Address', address).length > 0;
}

/** The frames of these Linux links travel on a parent link, which the graph does not show. */
const STACKED_LINKS = ['macvlan', 'macvtap', 'ipvlan'];

/** Ends the walk if the sender has an address, and a bridge or a cross-connect takes the answers to its ARP. */
function refuseSwitchPort(walk: Walk, egress: GraphNode, { state }: Entry, isAlone: boolean): void {
  const { traversal } = walk;
  const bridge = traversal.above(egress, 'bridge');
  if (!isVppInterface(egress)) {
    if (bridge && (state === 'absent' || state === 'failed'))
      walk.amend(
        drop(
          `it has an address, but is a port of ${nameOf(bridge.far)}, which takes the answers to its ARP; move the address to the bridge`,
        ),
      );
  } else if (
    isSwitched(egress, traversal) &&
    bridge?.edge.Metadata.BVI !== true &&
    (isAlone || state === 'absent')
  )
    walk.amend(
      drop(
        `it has an address, but ${roleOf(egress, traversal)} and is no BVI, so VPP cannot route by it`,
        'address-not-bvi',
      ),
    );
}

async function toStation(
  walk: Walk,
  egress: GraphNode,
  nextHop: string,
  reached: readonly Reached[],
): Promise<GraphNode | undefined> {
  const { traversal } = walk;
  const stacks = reached.filter(({ isDelivered }) => isDelivered);
  const own = await entryOf(walk, egress, nextHop);
  const entry = (own.mac === undefined ? await terminatedEntry(walk, reached, nextHop) : undefined) ?? own;
  refuseSwitchPort(walk, egress, entry, stacks.length === 0);
  walk.amend(refuseOwnVirtualAddress(egress, nextHop));
  if (walk.isOver) return undefined;
  const attempt = judgeAttempt(walk, own, nextHop);
  if (attempt) walk.contradiction ??= { place: walk.place, judgement: attempt };
  // A VPP may share the MAC of the Linux link beneath it.
  const addressed = stacks
    .filter(({ node }) => entry.mac !== undefined && macOf(node, traversal) === entry.mac)
    .sort((a, b) => Number(isRouted(b.node)) - Number(isRouted(a.node)));
  const station =
    addressed.find(({ node }) => holds(node, nextHop)) ??
    addressed.find(({ node }) => isVppInterface(node)) ??
    addressed[0];
  const holder = stacks.find(({ node }) => holds(node, nextHop));
  // A frame whose tags are wrong may come to the parent of the sub-interface that it is meant for.
  if (station && (holder || isRouted(station.node) || traversal.below(station.node, 'vlan').length === 0)) {
    if (holder && holder.node.ID !== station.node.ID)
      walk.suspect(staleEntry(walk, entry, nextHop, holder.node));
    await follow(walk, station, { mac: entry.mac, nextHop });
    return station.node;
  }
  const stacked = holder ? undefined : holderOf(nextHop, egress, traversal);
  const kind = STACKED_LINKS.find((each) => each === stacked?.Metadata.Type);
  if (stacked && kind !== undefined) {
    walk.leave(`${traversal.label(stacked)} has ${nextHop}, and the parent link of a ${kind} is not read`);
    return undefined;
  }
  const { sure, possible } = await whoAnswers(walk, stacks, nextHop);
  if (
    sure &&
    entry.mac !== undefined &&
    !isVirtualMac(entry.mac) &&
    macOf(sure.node, traversal) !== undefined
  ) {
    const [place, stale] = [walk.place, staleEntry(walk, entry, nextHop, sure.node)];
    if (walk.judge(sure.node)) await follow(walk, sure);
    walk.blame(place, stale);
    return undefined;
  }
  if (sure) {
    if (entry.mac !== undefined && entry.mac !== answeringMac(sure.node, nextHop, traversal))
      walk.assumptions.add(`${traversal.label(sure.node)} accepts the virtual MAC ${entry.mac}`);
    await resolve(walk, egress, nextHop, sure, entry);
    walk.amend(
      judgeMaster(
        sure.node,
        nextHop,
        stacks.map(({ node }) => node),
        traversal,
      ),
    );
    return sure.node;
  }
  const idle = stacks.find(({ node }) => virtualRouterFor(node, nextHop));
  if (idle && !reached.some((frame) => leavesTheGraph(frame, walk))) {
    await follow(walk, idle);
    walk.amend(judgeIdleRouter(idle.node, nextHop));
    return undefined;
  }
  const beyond = await crossBeyondCable(walk, reached, nextHop, entry);
  if (beyond) return beyond.station;
  if (await explainByHolder(walk, reached, nextHop)) return undefined;
  const exit = reached.find((frame) => leavesTheGraph(frame, walk));
  if (exit) return crossUnwatched(walk, reached, exit, nextHop, entry);
  const [proxy, rival] = possible.filter((stack) => mayProxy(stack, nextHop, traversal));
  if (proxy && !rival) {
    await follow(walk, proxy);
    walk.amend(unknown(`nothing here has ${nextHop}, and whether it answers by proxy ARP is not read`));
    return proxy.node;
  }
  await explainDeadEnd(walk, reached, nextHop, entry);
  return undefined;
}

/** Returns the interface at which the next stack gets the packet. `egress` must be the last hop. */
export async function crossSegment(
  walk: Walk,
  egress: GraphNode,
  nextHop: string,
): Promise<GraphNode | undefined> {
  const { traversal } = walk;
  // VPP chooses a tunnel's peer by the next hop, and a kernel by the destination.
  const sought = isVppInterface(egress) ? nextHop : (walk.packet.destination ?? nextHop);
  const all = floodFrom(walk, egress);
  if (macOf(egress, traversal) !== undefined) return toStation(walk, egress, nextHop, all);
  // A link with no MAC delivers whatever the next hop is.
  const reached = all.filter((frame) => isSentThisWay(frame, sought, traversal));
  const stacks = reached.filter(({ isDelivered }) => isDelivered);
  const [only, another] = stacks.length > 1 ? stacks.filter(({ node }) => isVppInterface(node)) : stacks;
  const receiver = stacks.find(({ node }) => holds(node, nextHop)) ?? (another ? undefined : only);
  const ofPeer =
    receiver || !isTunnel(egress, traversal) ? undefined : judgeUnlinkedPeer(walk, egress, sought);
  if (receiver) await follow(walk, receiver);
  else if (ofPeer?.verdict === 'DROP') walk.amend(ofPeer);
  else if (ofPeer) walk.leave(ofPeer.note ?? '');
  else if (reached.length < all.length && isTunnel(egress, traversal))
    walk.amend(
      drop(
        `${sought === walk.packet.destination ? '' : 'the next hop '}${sought} is not among the allowed IPs of any peer that it is linked to`,
      ),
    );
  else await explainDeadEnd(walk, reached, nextHop);
  return receiver?.node;
}
