import { type GraphNode, isDown, isStale, isVppInterface, nameOf } from '../model/elements.js';
import { isRouted, isTunnel } from '../traversal/interfaces.js';
import { flood, type Frame, frameAt, framesUpTo, type Reached } from '../traversal/l2-flood.js';
import type { Traversal } from '../traversal/traversal.js';
import { scopedAddress } from '../tunnels/endpoints.js';
import { addressesOf } from '../util/addresses.js';
import { numberOf } from '../util/json.js';
import { canSendTo, isOnLink } from './end.js';
import type { Route } from './agent-rpc.js';
import { drop, type PathContext, unknown } from './judgement.js';
import { judgeExit, leavesTheGraph, stopShort } from './switching.js';
import type { Walk } from './walk.js';

const MAX_ROUTED_HOPS = 32;

function holds(node: GraphNode, address: string): boolean {
  return addressesOf(node.Metadata).includes(address);
}

/** A tunnel with several peers may send a packet to only one of them. */
function isSentThisWay(frame: Frame, address: string, { kinds }: Traversal): boolean {
  return framesUpTo(frame).every(
    ({ came, node }) =>
      !came || kinds.named(came.by.Metadata.Type)?.tunnel?.sendsTo?.(came.from.node, node, address) !== false,
  );
}

/** True if the hop needs no ARP, so that any interface which receives the packet routes it. */
function needsNoNeighbour(frame: Frame): boolean {
  const frames = framesUpTo(frame);
  return (
    frames[0]?.node.Metadata.MAC === undefined || frames.some(({ came }) => came?.by.Metadata.Type === 'l3')
  );
}

/** Follows a packet for one address through one routing table after another. */
export class Router {
  readonly #address: string;
  readonly #walk: Walk;
  readonly #context: PathContext;
  readonly #traversal: Traversal;
  #source: string | undefined;

  /** Without a `source` the first stack chooses one. */
  constructor(address: string, walk: Walk, context: PathContext, source?: string) {
    this.#address = address;
    this.#source = source;
    this.#walk = walk;
    this.#context = context;
    this.#traversal = context.traversal;
  }

  get source(): string | undefined {
    return this.#source;
  }

  /** `start` is an interface of the sending stack. Unless `hasArrived`, the first hop is the egress interface. */
  async run(start: GraphNode, hasArrived: boolean): Promise<void> {
    const visited = new Set<string>();
    this.#walk.filter.destination = this.#address;
    let [at, isTransit]: [GraphNode | undefined, boolean] = [start, hasArrived];
    for (; at && !this.#walk.isOver; isTransit = true) {
      if (visited.has(at.ID) || visited.size >= MAX_ROUTED_HOPS) {
        this.#walk.amend(drop('the routes go round in a loop'));
        return;
      }
      if (isTransit) visited.add(at.ID);
      at = await this.#route(at, isTransit);
    }
  }

  /** Returns the interface at which the next stack gets the packet. */
  async #route(at: GraphNode, isTransit: boolean): Promise<GraphNode | undefined> {
    const [walk, address] = [this.#walk, this.#address];
    const owner = this.#traversal.owner(at) ?? at;
    const siblings = this.#traversal.children(owner);
    const route = holds(at, address) ? { action: 'local' as const } : await this.lookUp(at, isTransit);
    const egress =
      typeof route === 'string'
        ? undefined
        : siblings.find(({ Metadata }) => Metadata.IfIndex === route.ifIndex);
    if (isTransit && !isVppInterface(at) && (typeof route === 'string' || route.action !== 'local'))
      walk.doubt("the kernel's forwarding, firewall and NAT rules are not read");
    if (typeof route === 'string' || route.action !== 'forward' || !egress || route.ifIndex === undefined) {
      if (!isTransit) walk.add(at);
      this.#end(route, at, siblings);
      return undefined;
    }
    if (!isTransit)
      this.#source ??= route.source ?? addressesOf(egress.Metadata).find((own) => canSendTo(own, address));
    walk.filter.source = this.#source;
    const note = `route ${route.prefix ?? `to ${address}`}${route.gateway === undefined ? '' : ` via ${route.gateway}`}`;
    walk.add(egress, isTransit ? 'route' : undefined, { verdict: 'PASS', note });
    if ((route.ways ?? 1) > 1) walk.doubt(`this is one of ${route.ways ?? 0} next hops`);
    return this.#cross(egress, route.gateway ?? address);
  }

  /** Returns the route, or a string that says why it is not known. */
  async lookUp(at: GraphNode, isTransit = false): Promise<Route | string> {
    if (isStale(at)) return 'it is stale';
    const { VrfID, VrfIDv6 } = at.Metadata;
    const table = numberOf(this.#address.includes(':') ? VrfIDv6 : VrfID) ?? 0;
    const reply = await this.#context.inquire({
      kind: 'route',
      owner: (this.#traversal.owner(at) ?? at).ID,
      table,
      address: this.#address,
      source: isTransit ? undefined : this.#source,
    });
    return reply.kind === 'route'
      ? reply
      : reply.kind === 'unknown'
        ? reply.reason
        : 'it gave another answer';
  }

  #end(route: Route | string, at: GraphNode, siblings: readonly GraphNode[]): void {
    const [walk, address, name] = [
      this.#walk,
      this.#address,
      this.#traversal.title(this.#traversal.owner(at) ?? at),
    ];
    const holder = siblings.find((node) => holds(node, address));
    if (typeof route === 'string')
      walk.amend(unknown(`the route of ${name} to ${address} is not known: ${route}`));
    else if (route.action === 'drop')
      walk.amend(drop(`${name} has no route to ${address}, or one that drops`));
    else if (route.action !== 'local')
      walk.amend(unknown(`${name} forwards ${address} in a way that is not modelled`));
    else if (holder && !holds(at, address)) walk.add(holder, 'local');
    else if (!holder) walk.amend(unknown(`${name} takes ${address} itself, and has it on no interface`));
  }

  async #cross(egress: GraphNode, neighbour: string): Promise<GraphNode | undefined> {
    const walk = this.#walk;
    const reached = flood([frameAt(egress, 'out')], this.#traversal, true).filter((frame) =>
      isSentThisWay(frame, this.#address, this.#traversal),
    );
    const stacks = reached.filter(({ isDelivered }) => isDelivered);
    const [only, another] = stacks;
    const exit = reached.find((frame) => leavesTheGraph(frame, walk));
    const answering =
      stacks.find(({ node }) => holds(node, neighbour)) ??
      stacks.find(({ node }) => this.#answersFor(node, neighbour)) ??
      (only && !another && needsNoNeighbour(only) ? only : undefined);
    if (answering) return this.#arrive(answering, neighbour);
    if (exit) return this.#crossUnmonitored(exit, neighbour);
    const [proxy, rival] = another ? stacks.filter(({ node }) => isVppInterface(node)) : stacks;
    if (proxy && !rival && this.#mayProxy(proxy.node, neighbour)) {
      await walk.follow(proxy);
      walk.doubt(`nothing here has ${neighbour}, and proxy ARP and static neighbours are not read`);
      return this.#entered(proxy.node);
    }
    await stopShort(reached, neighbour, walk);
    return undefined;
  }

  /**
   * Proxy ARP within the node's own subnet is plausible only if the address exists and its owner has another routed
   * interface.
   */
  #mayProxy(node: GraphNode, address: string): boolean {
    if (!isOnLink(node, address)) return true;
    const others = this.#traversal
      .children(this.#traversal.owner(node) ?? node)
      .filter((other) => other !== node && isRouted(other) && nameOf(other) !== 'lo');
    return others.length > 0 && this.#traversal.find('Address', address).length > 0;
  }

  /** A kernel answers for any of its addresses, and an unnumbered interface for the one that it borrows from. */
  #answersFor(node: GraphNode, address: string): boolean {
    const owner = this.#traversal.owner(node);
    return this.#traversal
      .find('Address', address)
      .some(
        (holder) =>
          this.#traversal.owner(holder) === owner &&
          (isVppInterface(node)
            ? nameOf(holder) === node.Metadata.Unnumbered && !isDown(holder)
            : !address.includes(':')),
      );
  }

  async #arrive(frame: Reached, neighbour: string): Promise<GraphNode | undefined> {
    await this.#walk.follow(frame, neighbour);
    return this.#entered(frame.node);
  }

  #entered(node: GraphNode): GraphNode {
    if (isVppInterface(node) && !isRouted(node))
      this.#walk.doubt('it has no address, so VPP may not take IP packets on it');
    return node;
  }

  /** Continues past an unmonitored network, if exactly one interface has the next hop's address. */
  async #crossUnmonitored(exit: Reached, neighbour: string): Promise<GraphNode | undefined> {
    await this.#walk.follow(exit);
    const scoped = scopedAddress(exit.node, neighbour);
    const [holder, rival] = this.#traversal
      .find('Address', neighbour)
      .filter((node) => scopedAddress(node, neighbour) === scoped);
    if (!holder || rival || isTunnel(exit.node, this.#traversal)) {
      this.#walk.amend(judgeExit(exit, this.#traversal));
      return undefined;
    }
    this.#walk.add(holder, 'unwatched');
    this.#walk.doubt('the network on the way here is not watched');
    await this.#walk.checkFeatures(frameAt(holder, 'in'));
    return holder;
  }
}
