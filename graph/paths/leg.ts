import { type GraphNode, isVppInterface } from '../model/elements.js';
import { isRouted } from '../traversal/interfaces.js';
import { flood, frameAt, type Reached, startOf } from '../traversal/l2-flood.js';
import type { Traversal } from '../traversal/traversal.js';
import { addressesOf } from '../util/addresses.js';
import { canSendTo, type End, isOnLink } from './end.js';
import { drop, type Sessions, type Surroundings, unknown } from './judgement.js';
import { VERDICTS, type Way } from './model.js';
import { Router } from './routing.js';
import { stopShort } from './switching.js';
import { Trail } from './walk.js';

/** One direction of a path, and the addresses of its packet where it has any. */
export interface Attempt {
  readonly way: Way;
  readonly source?: string | undefined;
  readonly destination?: string | undefined;
  readonly sessions: Sessions;
}

function attemptOf({ way, filter: { source, destination, sessions } }: Trail): Attempt {
  return { way, source, destination, sessions };
}

/** At most this many pairs of addresses or interfaces are tried between two ends. */
const MAX_ATTEMPTS = 4;

/** Floods what the end sends. A single interface may be inside a chain, so what it receives is flooded too. */
function floodFrom({ interfaces }: End, traversal: Traversal): Reached[] {
  const receiving = interfaces.length === 1 ? interfaces.map((node) => frameAt(node, 'in')) : [];
  const reached = flood([...interfaces.map((node) => frameAt(node, 'out')), ...receiving], traversal, true);
  return reached.filter(({ came, way }) => came !== undefined || way === 'out');
}

/** Two addressed ends of one segment still need a router if they are in different subnets. */
function needsRouter(frame: Reached, to: End): boolean {
  const start = startOf(frame);
  const sought = addressesOf(frame.node.Metadata).filter((address) => to.addresses.includes(address));
  const isAddressed = addressesOf(start.Metadata).some((address) => !address.startsWith('fe80:'));
  return isAddressed && sought.length > 0 && !sought.some((address) => isOnLink(start, address));
}

function onlyAddressFor({ Metadata }: GraphNode, destination: string | undefined): string | undefined {
  const [only, another] = addressesOf(Metadata).filter(
    (own) => destination !== undefined && canSendTo(own, destination),
  );
  return another === undefined ? only : undefined;
}

/** Picks one interface for each of the end's IP stacks and VRFs that has an address of the same family. */
function sendersTo(address: string, { interfaces }: End, traversal: Traversal): GraphNode[] {
  const able = interfaces.filter(
    ({ Metadata }) =>
      addressesOf(Metadata).some((own) => canSendTo(own, address)) || Metadata.Unnumbered !== undefined,
  );
  return [
    ...new Map(
      able
        .toReversed()
        .map((node) => [JSON.stringify([traversal.owner(node)?.ID, node.Metadata.VrfID]), node]),
    ).values(),
  ];
}

/** Finds the best path in one direction. */
class Search {
  readonly #from: End;
  readonly #to: End;
  readonly #surroundings: Surroundings;

  constructor(from: End, to: End, surroundings: Surroundings) {
    this.#from = from;
    this.#to = to;
    this.#surroundings = surroundings;
  }

  async best(): Promise<Attempt> {
    const [from, to, { traversal }] = [this.#from, this.#to, this.#surroundings];
    const reached = floodFrom(from, traversal);
    const arrivals = reached.filter(
      (frame) =>
        to.interfaces.includes(frame.node) && (frame.isDelivered || !to.isAddress) && !needsRouter(frame, to),
    );
    const destinations = to.addresses.filter((address) => canSendTo(from.source ?? address, address));
    const attempts =
      arrivals.length > 0
        ? arrivals.map((frame) => (): Promise<Attempt> => this.#switched(frame, destinations))
        : destinations.flatMap((address) =>
            sendersTo(address, from, traversal).map(
              (sender) => (): Promise<Attempt> => this.#routed(sender, address),
            ),
          );
    let best: Attempt | undefined;
    for (const attempt of attempts.slice(0, MAX_ATTEMPTS)) {
      const tried = await attempt();
      if (!best || VERDICTS.indexOf(tried.way.Verdict) < VERDICTS.indexOf(best.way.Verdict)) best = tried;
      if (best.way.Verdict === 'PASS') break;
    }
    return best ?? this.#unfinished(reached, destinations[0]);
  }

  /** An IP stack follows its routes even within its own subnet, so they are checked if they can be looked up. */
  async #switched(frame: Reached, destinations: readonly string[]): Promise<Attempt> {
    const [start, trail] = [startOf(frame), new Trail(this.#surroundings)];
    const destination = addressesOf(frame.node.Metadata).find(
      (address) => destinations.includes(address) && isOnLink(start, address),
    );
    const router = destination && new Router(destination, trail, this.#surroundings, this.#from.source);
    const found = router ? await router.lookUp(start) : undefined;
    const route = typeof found === 'string' ? undefined : found;
    trail.filter.destination = destination;
    trail.filter.source = this.#from.source ?? route?.source ?? onlyAddressFor(start, destination);
    trail.add(start);
    await trail.follow(frame, destination);
    const isDirect =
      !route ||
      (route.action === 'forward' && route.ifIndex === start.Metadata.IfIndex && route.gateway === undefined);
    // A drop by an ACL does not count if the route sends the packet elsewhere.
    const isBroken = trail.isOver && !trail.way.Hops.at(-1)?.ACLs;
    return isDirect || isBroken || destination === undefined
      ? attemptOf(trail)
      : this.#routed(start, destination);
  }

  async #routed(sender: GraphNode, destination: string): Promise<Attempt> {
    const trail = new Trail(this.#surroundings);
    const router = new Router(destination, trail, this.#surroundings, this.#from.source);
    await router.run(sender, false);
    this.#checkArrival(trail, destination);
    return { ...attemptOf(trail), source: router.source };
  }

  /** Traces as far as possible when there is no source or destination address to route with. */
  async #unfinished(reached: readonly Reached[], destination: string | undefined): Promise<Attempt> {
    const trail = new Trail(this.#surroundings);
    trail.filter.destination = destination;
    const [router, another] = reached.filter(
      ({ isDelivered, node }) => isDelivered && isRouted(node) && !this.#from.interfaces.includes(node),
    );
    if (router && !another && destination !== undefined) {
      trail.add(startOf(router));
      await trail.follow(router);
      await new Router(destination, trail, this.#surroundings).run(router.node, true);
      this.#checkArrival(trail, destination);
    } else {
      await stopShort(reached, this.#to.name, trail);
    }
    return attemptOf(trail);
  }

  /** Tenants reuse addresses, and a VPP may share one with its host's kernel. */
  #checkArrival(trail: Trail, address: string): void {
    const [{ last }, { interfaces, name }] = [trail, this.#to];
    if (!last || interfaces.length === 0 || interfaces.includes(last)) return;
    if (!addressesOf(last.Metadata).includes(address)) return;
    const mayPunt =
      isVppInterface(last) && interfaces.some((node) => node.Host === last.Host && !isVppInterface(node));
    trail.amend(
      mayPunt
        ? unknown(`VPP has ${address} too, and what it passes on to ${name} is not read`)
        : drop(`this has ${address} too, and is not ${name}`),
    );
  }
}

export async function wayBetween(from: End, to: End, surroundings: Surroundings): Promise<Attempt> {
  if (from.interfaces.length > 0) return new Search(from, to, surroundings).best();
  const hop = { Node: '', Name: from.name, Verdict: 'UNKNOWN', Note: 'it is not watched' } as const;
  return { way: { Verdict: 'UNKNOWN', Hops: [hop] }, sessions: new Map() };
}
