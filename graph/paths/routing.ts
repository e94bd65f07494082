import { isMplsTunnel } from '../kinds/mpls/tunnel.js';
import { type GraphNode, isVppInterface, nameOf } from '../model/elements.js';
import { natOf, natRolesOf, tableOf } from '../model/forwarding.js';
import { subnetOf } from '../util/addresses.js';
import { numberOf } from '../util/json.js';
import type { Route } from './agent-rpc.js';
import { passFeatures } from './features/features.js';
import { followByChains, receiveLabelled } from './forwarding-chain.js';
import { judgeDrops } from './hop-drops.js';
import { drop, type Judgement, pass, unroutable } from './judgement.js';
import { deliverToKernel, passFirewall, settingsOf } from './kernel.js';
import { fitToEgress } from './mtu.js';
import { isEcho, transportOf } from './packet.js';
import { addressFor, holds, isOnLink, ownerOf, siblingAt, siblingsOf } from './ports.js';
import { lookUp, noRouteNote, tableFor } from './route-lookup.js';
import { crossSegment } from './segment.js';
import { isForSid, judgeEncapSource, judgeLostSid, judgeUndecapsulated, noteRouted } from './srv6.js';
import { boxAt, ensureHop, loopOf } from './stop.js';
import type { Steering, Stop } from './stack.js';
import type { Walk } from './walk.js';
import { followEach } from './ways.js';

// Carries a packet through one IP stack after another.

interface Routing extends Stop {
  readonly destination: string;
}

/** The reply to a packet that leaves by an outside interface with no session is dropped there. */
function suspectNat(walk: Walk, egress: GraphNode): void {
  const vpp = ownerOf(egress, walk.traversal);
  if (walk.packet.isReply || !natRolesOf(egress).includes('outside') || natOf(vpp)?.Forwarding !== false)
    return;
  if (
    walk.packet.destination?.includes(':') === true ||
    walk.exchange.natSessions.some((each) => each.vpp === vpp.ID)
  )
    return;
  const judgement = drop(
    'it leaves by an outside interface of NAT44 untranslated, since it did not come in by an inside one, or a policy steered it past NAT',
  );
  walk.suspectForReply ??= { place: walk.place, judgement };
}

async function transmit(walk: Walk, stop: Routing, route: Route, steering: Steering): Promise<void> {
  const { at, isTransit, destination } = stop;
  const egress = siblingAt(at, route.ifIndex, walk.traversal);
  if (!egress || isMplsTunnel(egress)) {
    const what = egress ? `${nameOf(egress)}, whose labels are not read` : 'an interface that is not known';
    ensureHop(walk, stop);
    walk.leave(`the route to ${destination} leads to ${what}`);
    return;
  }
  noteRouted(walk);
  const source =
    walk.packet.source ??
    (isTransit ? undefined : (route.source ?? addressFor(egress, destination, walk.traversal)));
  // VPP's L3 cross-connects lower the TTL too.
  const ttl = isTransit
    ? walk.packet.ttl - 1
    : isVppInterface(egress)
      ? undefined
      : (await settingsOf(walk, egress))?.ttl;
  walk.packet = { ...walk.packet, source, ttl: ttl ?? walk.packet.ttl };
  const subject =
    steering.note ?? `route ${subnetOf(route.prefix ?? '') ?? route.prefix ?? `to ${destination}`}`;
  const note = `${subject}${route.gateway === undefined ? '' : ` via ${route.gateway}`}`;
  const isPlain = !isTransit && (route.prefix ?? route.gateway) === undefined;
  walk.add(egress, walk.lastHop && (steering.via ?? 'route'), isPlain ? undefined : pass(note));
  const place = walk.place;
  if (walk.packet.ttl <= 0)
    walk.blame(0, drop(`it sends with too low a TTL, which runs out at ${walk.traversal.label(at)}`));
  if (route.mtu && walk.packet.mayFragment && (walk.packet.size ?? 0) > route.mtu)
    walk.packet = { ...walk.packet, size: route.mtu, isFragmented: true };
  fitToEgress(walk, egress, isTransit);
  if (isVppInterface(egress)) {
    await passFeatures(walk, egress, 'out', 'ip', isTransit ? at : undefined);
    if (isTransit) suspectNat(walk, egress);
  } else await passFirewall(walk, isTransit ? at : undefined, egress);
  const { size = 0, overhead = 0, mayFragment } = walk.packet;
  const next = walk.isOver ? undefined : await crossSegment(walk, egress, route.gateway ?? destination);
  if (next) await receive(walk, next, place);
  // A kernel may have learned a route's MTU from a narrow hop further on, which is then the cause.
  if (route.mtu === undefined || route.mtu === 0) return;
  walk.narrow(route.mtu, egress, overhead);
  if (size > route.mtu && !mayFragment)
    walk.blame(
      place,
      drop(`a packet of ${size} bytes exceeds the MTU of ${route.mtu} that its route has, or has learned`),
    );
}

function balance(walk: Walk, stop: Routing, route: Route, steering: Steering): Promise<void> {
  const { ways: count = 1, others = [] } = route;
  const rest = others.map(({ ifIndex, gateway }) => ({ ...route, ifIndex, gateway }));
  return followEach(
    walk,
    { known: [route, ...rest], count, noun: 'next hops', goal: stop.destination, isTransit: stop.isTransit },
    (each, way) => transmit(each, stop, way, steering),
  );
}

/** VPP takes an IPv4 packet for itself only if the table that delivers it has an interface for the source. */
async function judgeLocalSource(walk: Walk, at: GraphNode, table: number): Promise<Judgement | undefined> {
  const { source } = walk.packet;
  if (source === undefined || source.includes(':')) return undefined;
  const back = await lookUp(at, source, walk.context, { table });
  return typeof back === 'object' && back.reversePath?.length === 0
    ? drop(
        `VPP refuses packets for its own address from ${source}, since the route back in table ${table} is a look-up in another table; give that route an interface`,
      )
    : undefined;
}

/** `found` is the table in which the look-up ended. */
async function deliver(walk: Walk, stop: Routing, found: number): Promise<void> {
  const { at, isTransit, destination } = stop;
  const siblings = siblingsOf(at, walk.traversal).filter((node) => holds(node, destination));
  const table = tableOf(at, destination);
  const holder = holds(at, destination)
    ? at
    : (siblings.find((node) => tableOf(node, destination) === table) ?? siblings[0]);
  ensureHop(walk, stop);
  walk.amend(judgeUndecapsulated(walk, at));
  if (!isVppInterface(at) && isTransit) await deliverToKernel(walk, at);
  if (isVppInterface(at) && isTransit) walk.amend(await judgeLocalSource(walk, at, found));
  if (isVppInterface(at) && isEcho(walk.packet) && !walk.packet.isReply)
    walk.assumptions.add(
      `${walk.traversal.title(ownerOf(at, walk.traversal))} has VPP's ping plugin, which answers echo requests`,
    );
  if (holder && holder.ID !== at.ID) walk.add(holder, 'local');
  // A tunnel may send from an address that is on no interface, such as VRRP's.
  if (holder || walk.depth > 0)
    walk.receiver = walk.isOver || isForSid(walk.packet) ? undefined : (holder ?? at);
  else
    walk.leave(
      `${walk.traversal.title(ownerOf(at, walk.traversal))} takes ${destination} itself, and has it on no interface`,
    );
}

/** Where routes cannot be looked up, a stack is taken to reach its own subnets directly. */
function connectedRoute(walk: Walk, { at, destination }: Routing): Route | undefined {
  const attached = [at, ...siblingsOf(at, walk.traversal)].find((node) => isOnLink(node, destination));
  if (!attached) return undefined;
  const name = walk.traversal.title(ownerOf(at, walk.traversal));
  walk.assumptions.add(
    `${name}, whose routes are not read, reaches ${destination} directly by ${nameOf(attached)}`,
  );
  return { action: 'forward', ifIndex: numberOf(attached.Metadata.IfIndex) };
}

async function routeAt(walk: Walk, stop: Routing, table: number): Promise<Route | string> {
  const [{ at, isTransit, destination }, { source }] = [stop, walk.packet];
  const settings = isTransit && !isVppInterface(at) ? await settingsOf(walk, at) : undefined;
  if (settings?.isDisabled === true) walk.amend(drop('IPv6 is disabled on it'));
  const isOwn = holds(at, destination) && table === tableOf(at, destination);
  if (isOwn && !settings) return { action: 'local' };
  if (
    settings?.forwards === false &&
    !siblingsOf(at, walk.traversal).some((node) => holds(node, destination))
  )
    walk.amend(drop(`it does not have the address ${destination}, and its kernel does not forward packets`));
  walk.amend(judgeEncapSource(walk, at));
  const details = {
    ...(settings
      ? { source, ifIndex: numberOf(at.Metadata.IfIndex) }
      : { source: isTransit ? undefined : source }),
    ...(!isVppInterface(at) && transportOf(walk.packet)),
  };
  const route = await lookUp(at, destination, walk.context, { table, ...details });
  if (typeof route !== 'string') return route;
  return isOwn ? { action: 'local' } : ((isTransit ? undefined : connectedRoute(walk, stop)) ?? route);
}

/** Returns true if this look-up has routed the packet before. `sentAt` is the hop that has sent the packet back. A packet that its interface steers has no `table`. */
function loops(walk: Walk, { at, destination }: Routing, table: number | undefined, sentAt: number): boolean {
  const { source, segments } = walk.packet;
  const place = isVppInterface(at) && table !== undefined ? ownerOf(at, walk.traversal) : at;
  const boxes = loopOf(walk, at, [place.ID, table, source, destination, segments]);
  if (boxes === undefined) return false;
  const note = `the routes to ${destination} go round in a loop through ${boxes}, until the TTL runs out`;
  walk.blame(sentAt, judgeLostSid(walk, note) ?? drop(note));
  return true;
}

async function forward(walk: Walk, stop: Routing, steering: Steering, sentAt: number): Promise<void> {
  const { at, destination } = stop;
  const table = steering.table ?? stop.table ?? (await tableFor(at, destination, walk.context));
  if (walk.lastHop && loops(walk, stop, steering.route ? undefined : table, sentAt)) return;
  const route = steering.route ?? (await routeAt(walk, stop, table));
  if (walk.isOver) return;
  if (typeof route !== 'string' && !steering.route && (await followByChains(walk, stop, table, route)))
    return;
  if (typeof route !== 'string' && route.action === 'forward') return balance(walk, stop, route, steering);
  if (typeof route !== 'string' && route.action === 'local') return deliver(walk, stop, route.table ?? table);
  ensureHop(walk, stop);
  const name = boxAt(walk, at);
  if (typeof route === 'string') walk.leave(`the route of ${name} to ${destination} is not known: ${route}`);
  else if (route.action === 'other')
    walk.leave(`${name} forwards ${destination} in a way that is not modelled`);
  else if (route.refusesSource === true)
    walk.amend(
      drop(
        `its kernel's reverse-path filter (rp_filter) refuses the source ${walk.packet.source ?? ''}, since the route back does not lead through it`,
      ),
    );
  else {
    const note = noRouteNote(at, destination, table, route, walk.traversal);
    walk.amend(judgeLostSid(walk, note, at) ?? unroutable(note));
  }
}

/** Has the stack that the packet is in route it by its present destination. */
export async function routeOn(
  walk: Walk,
  stop: Stop,
  steering: Steering,
  sentAt = walk.place,
): Promise<void> {
  const { destination } = walk.packet;
  if (!walk.isOver && destination !== undefined)
    await forward(walk, { ...stop, destination }, steering, sentAt);
}

/** Has the stack of `from` send the walk's packet. The first hop is the interface that its route leads to. */
export async function send(walk: Walk, from: GraphNode, table?: number): Promise<void> {
  await routeOn(walk, { at: from, isTransit: false }, { table }, 0);
}

/** Has a stack take the packet that has come to `at`, which must be the last hop. */
export async function receive(walk: Walk, at: GraphNode, sentAt = walk.place): Promise<void> {
  if (walk.packet.labels) return receiveLabelled(walk, at);
  const steering = isVppInterface(at) ? await passFeatures(walk, at, 'in', 'ip') : {};
  judgeDrops(walk, { node: at, way: 'in' });
  await routeOn(walk, { at, isTransit: true }, steering, sentAt);
}
