import { type GraphNode, isVppInterface } from '../model/elements.js';
import { attaches, isRouted, routableAddressesOf } from '../traversal/interfaces.js';
import { frameAt, framesUpTo, type Reached, startOf } from '../traversal/l2-flood.js';
import type { Traversal } from '../traversal/traversal.js';
import { addressesOf } from '../util/addresses.js';
import { follow } from './crossing.js';
import { stopShort } from './dead-ends.js';
import type { End } from './end.js';
import type { Exchange } from './exchange.js';
import { passFeatures } from './features/features.js';
import { isPuntedBy } from './features/punt.js';
import { drop, mayDrop, unknown } from './judgement.js';
import { puntToKernel } from './linux-cp.js';
import { VERDICTS } from './model.js';
import type { Packet } from './packet.js';
import { canSendTo, holds, isOnLink, ownerOf, siblingsOf } from './ports.js';
import { floodWorking } from './reach.js';
import { receive, send } from './routing.js';
import { type PathContext, Walk } from './walk.js';

// Chooses the addresses and interfaces with which to walk one direction of a path.

/** At most this many pairs of addresses or interfaces are tried between two ends. */
const MAX_ATTEMPTS = 4;

export interface Leg {
  readonly from: End;
  readonly to: End;
  /** Its addresses are chosen where it has none. */
  readonly packet: Packet;
  /** Each attempt starts from a copy of this. A reply has the state that its request left. */
  readonly exchange?: Exchange;
}

const isPartOf = (node: GraphNode, { interfaces }: End): boolean =>
  interfaces.some(({ ID }) => ID === node.ID);

/** Floods what the end sends. A single interface may be inside a chain, so what it receives is flooded too. */
function floodFromEnd({ interfaces }: End, traversal: Traversal, isLenient = false): Reached[] {
  const receiving = interfaces.length === 1 ? interfaces.map((node) => frameAt(node, 'in')) : [];
  const starts = [...interfaces.map((node) => frameAt(node, 'out')), ...receiving];
  return floodWorking(starts, traversal, { crossesL3: true, isLenient }).filter(
    ({ came, way }) => came !== undefined || way === 'out',
  );
}

/** Two addressed ends of one segment still need a router if they are in different subnets. */
function needsRouter(frame: Reached, to: End): boolean {
  const start = startOf(frame);
  const sought = addressesOf(frame.node.Metadata).filter((address) => to.addresses.includes(address));
  const isAddressed = addressesOf(start.Metadata).some((address) => !address.startsWith('fe80:'));
  return isAddressed && sought.length > 0 && !sought.some((address) => isOnLink(start, address));
}

/** True for an interface with no address that carries one of its owner's, as a VLAN's parent or a bridge's port does. */
function isBeneathAddress(start: GraphNode, traversal: Traversal): boolean {
  const above = new Set(routableAddressesOf(start).length > 0 ? [] : [start]);
  for (const node of above) {
    if (routableAddressesOf(node).length > 0) return true;
    const bvi = traversal.below(node, 'bridge').filter(({ edge }) => edge.Metadata.BVI === true);
    const attached = isVppInterface(node) ? [] : traversal.links(node).filter(({ edge }) => attaches(edge));
    const groups = [traversal.above(node, 'bond'), traversal.above(node, 'bridge')];
    for (const hop of [...traversal.below(node, 'vlan'), ...groups, ...bvi, ...attached])
      if (hop) above.add(hop.far);
  }
  return false;
}

/** Picks one interface for each of the end's IP stacks and VRFs that has an address of the same family. */
function sendersTo(address: string, { interfaces }: End, traversal: Traversal): GraphNode[] {
  const able = interfaces.filter(
    ({ Metadata }) =>
      addressesOf(Metadata).some((own) => canSendTo(own, address)) || Metadata.Unnumbered !== undefined,
  );
  const keyOf = (node: GraphNode): string => JSON.stringify([traversal.owner(node)?.ID, node.Metadata.VrfID]);
  const nearestLast = able
    .toReversed()
    .sort((a, b) => Number(isOnLink(a, address)) - Number(isOnLink(b, address)));
  return [...new Map(nearestLast.map((node) => [keyOf(node), node])).values()];
}

class Search {
  readonly #leg: Leg;
  readonly #context: PathContext;

  constructor(leg: Leg, context: PathContext) {
    this.#leg = leg;
    this.#context = context;
  }

  async best(): Promise<Walk> {
    const [{ from, to, packet }, { traversal }] = [this.#leg, this.#context];
    const reached = floodFromEnd(from, traversal);
    const isArrival = (frame: Reached): boolean =>
      isPartOf(frame.node, to) && (frame.isDelivered || !to.isAddress) && !needsRouter(frame, to);
    const destinations =
      packet.destination === undefined
        ? to.addresses.filter((address) => canSendTo(packet.source ?? address, address))
        : [packet.destination];
    const routed = destinations.flatMap((address) =>
      sendersTo(address, from, traversal).map((sender) => (): Promise<Walk> => this.#routed(sender, address)),
    );
    // Where both ends have addresses, frames that merely reach a port prove nothing of them.
    const skipsStack = (frame: Reached): boolean =>
      (to.isAddress &&
        from.interfaces.length > 1 &&
        !destinations.some((address) => isOnLink(startOf(frame), address))) ||
      [startOf(frame), frame.node].some((node) => isBeneathAddress(node, traversal));
    // A reply to an address that NAT gave the request must be routed, even if its sender is next to the end.
    const isTranslated =
      routed.length > 0 && packet.destination !== undefined && !to.addresses.includes(packet.destination);
    const arrivals = (isTranslated ? [] : reached).filter(
      (frame) => isArrival(frame) && frame.refusal === undefined && !(routed.length > 0 && skipsStack(frame)),
    );
    const switched = (frames: readonly Reached[]): (() => Promise<Walk>)[] =>
      frames.map((frame) => (): Promise<Walk> => this.#switched(frame, destinations));
    const attempts =
      arrivals.length > 0
        ? switched(arrivals)
        : routed.length > 0
          ? routed
          : switched(floodFromEnd(from, traversal, true).filter(isArrival));
    let best: Walk | undefined;
    for (const attempt of attempts.slice(0, MAX_ATTEMPTS)) {
      const tried = await attempt();
      if (!best || VERDICTS.indexOf(tried.way.Verdict) < VERDICTS.indexOf(best.way.Verdict)) best = tried;
      if (best.way.Verdict === 'PASS') break;
    }
    return best ?? this.#unfinished(reached, destinations[0]);
  }

  #start(destination: string | undefined): Walk {
    const { packet, exchange } = this.#leg;
    return new Walk(this.#context, { ...packet, destination }, exchange?.copy());
  }

  /** An IP stack follows its routes even within its own subnet. A link that is down takes that route away, and is the cause. */
  async #switched(frame: Reached, destinations: readonly string[]): Promise<Walk> {
    const [start, walk] = [startOf(frame), this.#start(undefined)];
    const destination = destinations.find(
      (address) => holds(frame.node, address) && isOnLink(start, address),
    );
    const isBroken = framesUpTo(frame).some(({ node }) => walk.judge(node)?.verdict === 'DROP');
    if (destination !== undefined && !isBroken) return this.#routed(start, destination);
    walk.add(start);
    if (!isBroken) this.#judgeUnaddressed(walk, start, destinations[0]);
    const isEdge = (node: GraphNode): boolean => isVppInterface(node) && isRouted(node);
    if (isEdge(start)) await passFeatures(walk, start, 'out', 'ip');
    await follow(walk, frame);
    if (frame.isDelivered && isEdge(frame.node)) await passFeatures(walk, frame.node, 'in', 'ip');
    return walk;
  }

  #judgeUnaddressed(walk: Walk, start: GraphNode, destination: string | undefined): void {
    const { from, to, packet } = this.#leg;
    const isKernel =
      !from.isInterface &&
      from.interfaces.every((node) => !isVppInterface(node) && node.Metadata.IfIndex !== undefined);
    const lacksAddress =
      destination !== undefined && !from.addresses.some((own) => canSendTo(own, destination));
    if (isKernel && to.isAddress && lacksAddress && !packet.isReply) {
      const note = `${from.name} has no IPv${destination.includes(':') ? 6 : 4} address to send from`;
      walk.amend(packet.flow ? drop(note) : mayDrop(note));
    } else if (!packet.isReply)
      walk.assumptions.add(
        `the ends speak Ethernet alone: ${walk.traversal.label(start)} and its far end share no subnet, so no route, neighbour or firewall is checked`,
      );
  }

  async #routed(sender: GraphNode, destination: string): Promise<Walk> {
    const walk = this.#start(destination);
    await send(walk, sender);
    await puntToKernel(walk, (node) => isPartOf(node, this.#leg.to));
    this.#checkArrival(walk, destination);
    return walk;
  }

  /** Walks as far as possible when there is no source or destination address to route with. */
  async #unfinished(reached: readonly Reached[], destination: string | undefined): Promise<Walk> {
    const [{ from, to }, walk] = [this.#leg, this.#start(destination)];
    const [router, another] = reached.filter(
      ({ isDelivered, node }) => isDelivered && isRouted(node) && !isPartOf(node, from),
    );
    if (router && !another && destination !== undefined) {
      walk.add(startOf(router));
      await follow(walk, router);
      await receive(walk, router.node);
      this.#checkArrival(walk, destination);
    } else await stopShort(walk, reached, `${to.name} is not on it`);
    return walk;
  }

  /** Tenants reuse addresses, and a VPP may share one with a kernel that it is linked to. NAT may have changed the destination. */
  #checkArrival(walk: Walk, address: string): void {
    const [{ receiver }, { to }] = [walk, this.#leg];
    if (
      !receiver ||
      to.interfaces.length === 0 ||
      isPartOf(receiver, to) ||
      walk.packet.destination !== address
    )
      return;
    const { traversal } = walk;
    if (isPuntedBy(to.interfaces, receiver, address, traversal)) return;
    const kernels = new Set(
      to.interfaces.flatMap((node) => (isVppInterface(node) ? [] : ownerOf(node, traversal).ID)),
    );
    const adjacent = siblingsOf(receiver, traversal).flatMap((port) => traversal.links(port));
    const mayPunt =
      isVppInterface(receiver) && adjacent.some(({ far }) => kernels.has(ownerOf(far, traversal).ID));
    walk.amend(
      mayPunt
        ? unknown(`VPP has ${address} too, and what it passes on to ${to.name} is not read`)
        : drop(`it has ${address} as its own address too, so the packet ends here and not at ${to.name}`),
    );
  }
}

export function walkLeg(leg: Leg, context: PathContext): Promise<Walk> {
  return new Search(leg, context).best();
}
