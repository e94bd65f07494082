import { type GraphNode, isVppInterface, nameOf } from '../model/elements.js';
import { onlyExitOf } from '../traversal/exits.js';
import { isSwitched, isTunnel } from '../traversal/interfaces.js';
import { frameAt, framesUpTo, hasNoFarEnd, type Reached } from '../traversal/l2-flood.js';
import { tagsSent } from '../traversal/l2-step.js';
import { tagsText } from '../traversal/l2-tags.js';
import type { Traversal } from '../traversal/traversal.js';
import { segmentPortAt } from '../traversal/wires.js';
import { scopedAddress } from '../tunnels/endpoints.js';
import { byMembersInUse } from './bonds.js';
import { macOf, siblingsOf } from './ports.js';
import { floodFrom, floodWorking } from './reach.js';
import type { Walk } from './walk.js';

// Finds the watched interface that lies beyond a network which is not watched, and the way to it.

/** At most this many interfaces with the next hop's address are tried. */
const MAX_CANDIDATES = 64;

/** A way across: the frames leave the graph at `exit`, and come back in to go on to `arrival`. */
export interface Crossing {
  readonly exit: Reached;
  readonly arrival: Reached;
  /** The ID of the segment that both ports hang on, if they do. */
  readonly segment: string | undefined;
}

/** A VPP's interface is preferred to a kernel's of the same host. */
export function holdersOf(address: string, from: GraphNode, traversal: Traversal): GraphNode[] {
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

/** The interfaces that may answer for an address of `holder`. An unnumbered one does so with its own MAC. */
export function answerersFor(holder: GraphNode, mac: string | undefined, traversal: Traversal): GraphNode[] {
  const hasMac = (node: GraphNode): boolean => mac !== undefined && macOf(node, traversal) === mac;
  if (!isVppInterface(holder) || hasMac(holder)) return [holder];
  const borrowers = siblingsOf(holder, traversal).filter(
    ({ Metadata }) => Metadata.Unnumbered === nameOf(holder),
  );
  if (borrowers.some(hasMac)) return borrowers.filter(hasMac);
  const outward = borrowers.filter((node) => onlyExitOf(node, traversal));
  const isShutIn = traversal.kinds.of(holder)?.hasNoWire === true && !isSwitched(holder, traversal);
  return isShutIn && outward.length > 0 ? outward : [holder, ...outward];
}

function segmentAt(exit: Reached, traversal: Traversal): string | undefined {
  const port = segmentPortAt(exit);
  return port && traversal.segmentOf(port);
}

/** Finds the way by which frames come to an interface from a network that is not watched. */
async function crossingTo(
  walk: Walk,
  holder: GraphNode,
  exits: readonly Reached[],
): Promise<Crossing | undefined> {
  const { traversal } = walk;
  const theirs = await byMembersInUse(
    walk,
    floodFrom(walk, holder).filter(
      (frame) => hasNoFarEnd(frame, traversal) && !isTunnel(frame.node, traversal),
    ),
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

export function hasSameTags({ exit, arrival }: Crossing): boolean {
  return tagsText(tagsSent(exit) ?? []) === tagsText(framesUpTo(arrival)[0]?.tags ?? []);
}

/** Tenants and sites reuse addresses. Of several holders, those on the sender's segment count, and of those the ones that fit best. */
export async function likeliest(
  walk: Walk,
  holders: readonly GraphNode[],
  exits: readonly Reached[],
  mac: string | undefined,
): Promise<Crossing[]> {
  const [all, used] = [new Array<Crossing>(), await byMembersInUse(walk, exits)];
  for (const holder of holders.slice(0, MAX_CANDIDATES)) {
    const crossing = await crossingTo(walk, holder, used);
    if (crossing) all.push(crossing);
  }
  const preferences = [
    ({ segment }: Crossing): boolean => segment !== undefined,
    ({ arrival }: Crossing): boolean => macOf(arrival.node, walk.traversal) === mac,
  ];
  const left = [...preferences, hasSameTags].reduce(
    (kept, fits) => (kept.some(fits) ? kept.filter(fits) : kept),
    all,
  );
  // An address whose other holders cannot be reached may still be theirs.
  return holders.length > 1 && !left.some((crossing) => preferences.some((fits) => fits(crossing)))
    ? []
    : left;
}
