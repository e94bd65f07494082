import { type GraphNode, isVppInterface } from '../model/elements.js';
import { isRouted } from '../traversal/interfaces.js';
import { flood, frameAt, type Reached, startOf } from '../traversal/l2-flood.js';
import type { Traversal } from '../traversal/traversal.js';
import { addressesOf } from '../util/addresses.js';
import { canSendTo, type End, isOnLink } from './end.js';
import { drop, type Sessions, type PathContext, unknown } from './judgement.js';
import { VERDICTS, type Way } from './model.js';
import { Router } from './routing.js';
import { stopShort } from './switching.js';
import { Walk } from './walk.js';

/** One direction of a path, and the addresses of its packet where it has any. */
export interface Attempt {
  readonly leg: Way;
  readonly source?: string | undefined;
  readonly destination?: string | undefined;
  readonly sessions: Sessions;
}

function attemptOf({ leg, filter: { source, destination, sessions } }: Walk): Attempt {
  return { leg, source, destination, sessions };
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
  readonly #context: PathContext;

  constructor(from: End, to: End, context: PathContext) {
    this.#from = from;
    this.#to = to;
    this.#context = context;
  }

  async best(): Promise<Attempt> {
    const [from, to, { traversal }] = [this.#from, this.#to, this.#context];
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
      if (!best || VERDICTS.indexOf(tried.leg.Verdict) < VERDICTS.indexOf(best.leg.Verdict)) best = tried;
      if (best.leg.Verdict === 'PASS') break;
    }
    return best ?? this.#unfinished(reached, destinations[0]);
  }

  /** An IP stack follows its routes even within its own subnet, so they are checked if they can be looked up. */
  async #switched(frame: Reached, destinations: readonly string[]): Promise<Attempt> {
    const [start, walk] = [startOf(frame), new Walk(this.#context)];
    const destination = addressesOf(frame.node.Metadata).find(
      (address) => destinations.includes(address) && isOnLink(start, address),
    );
    const router = destination && new Router(destination, walk, this.#context, this.#from.source);
    const found = router ? await router.lookUp(start) : undefined;
    const route = typeof found === 'string' ? undefined : found;
    walk.filter.destination = destination;
    walk.filter.source = this.#from.source ?? route?.source ?? onlyAddressFor(start, destination);
    walk.add(start);
    await walk.follow(frame, destination);
    const isDirect =
      !route ||
      (route.action === 'forward' && route.ifIndex === start.Metadata.IfIndex && route.gateway === undefined);
    // A drop by an ACL does not count if the route sends the packet elsewhere.
    const isBroken = walk.isOver && !walk.leg.Hops.at(-1)?.ACLs;
    return isDirect || isBroken || destination === undefined
      ? attemptOf(walk)
      : this.#routed(start, destination);
  }

  async #routed(sender: GraphNode, destination: string): Promise<Attempt> {
    const walk = new Walk(this.#context);
    const router = new Router(destination, walk, this.#context, this.#from.source);
    await router.run(sender, false);
    this.#checkArrival(walk, destination);
    return { ...attemptOf(walk), source: router.source };
  }

  /** Traces as far as possible when there is no source or destination address to route with. */
  async #unfinished(reached: readonly Reached[], destination: string | undefined): Promise<Attempt> {
    const walk = new Walk(this.#context);
    walk.filter.destination = destination;
    const [router, another] = reached.filter(
      ({ isDelivered, node }) => isDelivered && isRouted(node) && !this.#from.interfaces.includes(node),
    );
    if (router && !another && destination !== undefined) {
      walk.add(startOf(router));
      await walk.follow(router);
      await new Router(destination, walk, this.#context).run(router.node, true);
      this.#checkArrival(walk, destination);
    } else {
      await stopShort(reached, this.#to.name, walk);
    }
    return attemptOf(walk);
  }

  /** Tenants reuse addresses, and a VPP may share one with its host's kernel. */
  #checkArrival(walk: Walk, address: string): void {
    const [{ last }, { interfaces, name }] = [walk, this.#to];
    if (!last || interfaces.length === 0 || interfaces.includes(last)) return;
    if (!addressesOf(last.Metadata).includes(address)) return;
    const mayPunt =
      isVppInterface(last) && interfaces.some((node) => node.Host === last.Host && !isVppInterface(node));
    walk.amend(
      mayPunt
        ? unknown(`VPP has ${address} too, and what it passes on to ${name} is not read`)
        : drop(`this has ${address} too, and is not ${name}`),
    );
  }
}

export async function traceLeg(from: End, to: End, context: PathContext): Promise<Attempt> {
  if (from.interfaces.length > 0) return new Search(from, to, context).best();
  const hop = { Node: '', Name: from.name, Verdict: 'UNKNOWN', Note: 'it is not watched' } as const;
  return { leg: { Verdict: 'UNKNOWN', Hops: [hop] }, sessions: new Map() };
}
