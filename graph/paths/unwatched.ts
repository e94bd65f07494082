import { type GraphNode, isVppInterface, nameOf } from '../model/elements.js';
import { isTunnel } from '../traversal/interfaces.js';
import { frameAt, type Reached, startOf } from '../traversal/l2-flood.js';
import { tagsSent } from '../traversal/l2-step.js';
import type { Traversal } from '../traversal/traversal.js';
import { scopedAddress } from '../tunnels/endpoints.js';
import { isVirtualMac } from '../util/macs.js';
import { follow } from './crossing.js';
import { dropsInVppOf } from './hop-drops.js';
import { drop, mayDrop } from './judgement.js';
import type { Entry } from './neighbours.js';
import { macOf } from './ports.js';
import { exitNote, floodFrom, floodWorking, hasNoFarEnd } from './reach.js';
import type { Walk } from './walk.js';

// Crosses a switch or a network that no agent watches.

/** The one interface that has an address, as seen from `from`. A VPP's is preferred to a kernel's of the same host. */
export function holderOf(address: string, from: GraphNode, traversal: Traversal): GraphNode | undefined {
  const scoped = scopedAddress(from, address);
  const all = traversal.find('Address', address).filter((node) => scopedAddress(node, address) === scoped);
  const [holder, rival] = all.filter(
    (node) => isVppInterface(node) || !all.some((other) => isVppInterface(other) && other.Host === node.Host),
  );
  return rival ? undefined : holder;
}

/** The way by which frames come to an interface from a network that is not watched. */
function wayInto(walk: Walk, holder: GraphNode): Reached | undefined {
  const { traversal } = walk;
  const exit = floodFrom(walk, holder).find(
    (frame) => hasNoFarEnd(frame, traversal) && !isTunnel(frame.node, traversal),
  );
  const start = exit && { ...frameAt(exit.node, 'in'), tags: tagsSent(exit) ?? [] };
  return floodWorking(start ? [start] : [], traversal, { crossesL3: false }).find(
    ({ node, isDelivered }) => isDelivered && node.ID === holder.ID,
  );
}

/** Returns the interface that has the next hop's address, if the packet can be followed to it. */
export async function crossUnwatched(
  walk: Walk,
  exit: Reached,
  nextHop: string,
  entry: Entry,
): Promise<GraphNode | undefined> {
  const { traversal } = walk;
  const holder = isTunnel(exit.node, traversal) ? undefined : holderOf(nextHop, exit.node, traversal);
  const arrival = holder && wayInto(walk, holder);
  const mac = holder && macOf(holder, traversal);
  const isOtherMac =
    holder && arrival && entry.mac !== undefined && entry.mac !== mac && !isVirtualMac(entry.mac);
  if (isOtherMac === true) {
    const note = `its ${entry.state} neighbour entry has the MAC ${entry.mac} for ${nextHop}, and ${traversal.label(holder)} has the MAC ${mac ?? ''}`;
    const port = nameOf(traversal.above(holder, 'vlan')?.far ?? holder);
    const isProven = dropsInVppOf(holder, walk.context).some(
      ({ Reason, Class, Interfaces }) =>
        Reason === 'wrong-mac' && Class !== 'stray' && (Interfaces.length === 0 || Interfaces.includes(port)),
    );
    walk.amend(
      isProven
        ? drop(note, 'neighbour-stale')
        : mayDrop(`${note}; that is right only if something between them answers for it`),
    );
    walk.suspect(drop(note, 'neighbour-stale'));
  }
  if (entry.state === 'failed')
    walk.amend(drop(`the next hop ${nextHop} has not answered its ARP or neighbour discovery`));
  await follow(walk, exit, { mac: entry.mac, nextHop });
  if (!holder || !arrival) {
    walk.leave(exitNote(exit, traversal));
    return undefined;
  }
  const first = startOf(arrival);
  const isAssumed = walk.depth > 0 || entry.mac !== undefined;
  if (isAssumed)
    walk.assumptions.add(
      `the network between ${[exit.node, first]
        .map((node) => traversal.label(node))
        .sort()
        .join(' and ')}, which is not watched, carries the packet`,
    );
  const doubt = `the network on the way here is not watched, and no neighbour entry for ${nextHop} shows that it joins the two; send a ping, and ask again`;
  walk.add(first, 'unwatched', isAssumed ? undefined : mayDrop(doubt));
  await follow(walk, arrival, { mac, nextHop });
  return holder;
}
