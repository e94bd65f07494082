import { noteEndAcls } from './end-acls.js';
import type { End } from './end.js';
import { Exchange } from './exchange.js';
import { drop } from './judgement.js';
import { walkLeg } from './leg.js';
import { type Path, type PathHop, type Way, worstOf } from './model.js';
import { type Packet, replyTo } from './packet.js';
import { canSendTo, holds } from './ports.js';
import type { PathContext, Walk } from './walk.js';

// Walks a request, and then its reply.

function unwalked({ name }: End, Note: string): Way {
  return { Verdict: 'UNKNOWN', Hops: [{ Node: '', Name: name, Verdict: 'UNKNOWN', Note }] };
}

/** The reply comes from where the request arrived, and has the addresses that NAT gave the request. */
async function walkReply(request: Walk, from: End, to: End): Promise<Walk | Way> {
  const { receiver, exchange, packet, context } = request;
  exchange.hasArrived =
    request.way.Verdict === 'PASS' || (receiver !== undefined && !request.isOver && !request.isDiverted);
  const isTranslated = receiver !== undefined && !to.addresses.some((address) => holds(receiver, address));
  if (!receiver && to.isShared)
    return unwalked(to, 'several interfaces have this address, and the request came to none');
  const interfaces =
    receiver && (to.isShared || isTranslated || to.interfaces.length === 0) ? [receiver] : to.interfaces;
  if (interfaces.length === 0) return unwalked(to, 'it is not watched');
  const reply = replyTo(packet);
  const addresses = from.addresses.filter((address) => canSendTo(address, packet.destination ?? address));
  const leg = {
    from: { ...to, interfaces },
    to: { ...from, addresses },
    packet: { ...reply, source: reply.source ?? to.source },
    exchange,
  };
  const walk = await walkLeg(leg, context);
  const asked = exchange.natSessions[0]?.before.destination ?? packet.destination;
  if (walk.receiver && asked !== undefined && walk.packet.source !== asked)
    walk.amend(
      drop(`after NAT the reply comes from ${walk.packet.source ?? ''}, and the request went to ${asked}`),
    );
  const origin = exchange.natSessions[0]?.before.source ?? packet.source;
  if (walk.receiver && origin !== undefined && walk.packet.destination !== origin)
    walk.amend(
      drop(`NAT hands the reply to ${walk.packet.destination ?? ''}, and the request came from ${origin}`),
    );
  const lost = walk.isUnroutable ? walk.lastHop : undefined;
  if (lost && request.suspectForReply && !request.isOver)
    request.convict(request.suspectForReply, `the reply then stops at ${lost.Name}: ${lost.Note ?? ''}`);
  return walk;
}

type RoundTrip = Omit<Path, 'From' | 'To'>;

async function walkExchange(
  from: End,
  to: End,
  packet: Packet,
  context: PathContext,
  choice: number,
): Promise<[RoundTrip, Exchange]> {
  const exchange = new Exchange(choice);
  const request =
    from.interfaces.length > 0
      ? await walkLeg({ from, to, packet: { ...packet, source: from.source }, exchange }, context)
      : undefined;
  const reply = request
    ? await walkReply(request, from, to)
    : to.interfaces.length > 0 && !to.isShared
      ? await walkLeg({ from: to, to: from, packet: { ...replyTo(packet), source: to.source } }, context)
      : unwalked(to, 'it is not watched');
  if (request) await noteEndAcls(request, from, to);
  const walks = [request, reply].flatMap((each) => (each && 'way' in each ? each : []));
  const contradicted = walks.find(({ contradiction }) => contradiction);
  if (contradicted?.contradiction && walks.every(({ way }) => way.Verdict === 'PASS'))
    contradicted.convict(
      contradicted.contradiction,
      'nothing that is read on the way explains that, so ask again in 15 seconds, or capture it at each end',
    );
  const [Forward, Back] = [
    request?.way ?? unwalked(from, 'it is not watched'),
    'way' in reply ? reply.way : reply,
  ];
  const [narrowest] = [Forward, Back]
    .filter(({ Mtu }) => Mtu !== undefined)
    .sort((a, b) => (a.Mtu ?? 0) - (b.Mtu ?? 0));
  const trip = {
    Verdict: worstOf([Forward.Verdict, Back.Verdict]),
    Forward,
    Back,
    Mtu: narrowest?.Mtu,
    Narrowest: narrowest?.Narrowest,
    Assumes: [...new Set(walks.flatMap(({ assumptions }) => [...assumptions]))],
    Notes: [...context.notes],
  };
  return [trip, request?.exchange ?? exchange];
}

/** Where NAT chooses among the addresses of a pool, the path passes only if it does with each. */
export async function walkRoundTrip(
  from: End,
  to: End,
  packet: Packet,
  context: PathContext,
): Promise<RoundTrip> {
  const [first, { pool = [], chooser }] = await walkExchange(from, to, packet, context, 0);
  const trips = [first];
  for (let choice = 1; choice < pool.length; choice++)
    trips.push((await walkExchange(from, to, packet, context, choice))[0]);
  const failed = trips.findIndex(({ Verdict }) => Verdict === 'DROP');
  const best = trips.find(({ Verdict }) => Verdict !== 'DROP');
  const Assumes = [...new Set(trips.flatMap((trip) => trip.Assumes ?? []))];
  if (failed < 0 || !best)
    return { ...(trips.find(({ Verdict }) => Verdict === 'UNKNOWN') ?? first), Assumes };
  const { Forward, Back } = trips[failed] ?? first;
  const lost = [...Forward.Hops, ...Back.Hops].find(({ Verdict }) => Verdict === 'DROP');
  const note = `${chooser.doubt}, and with ${pool[failed] ?? ''} the flow stops at ${lost?.Name ?? ''}: ${lost?.Note ?? ''}`;
  const place = best.Forward.Hops.findIndex(({ Note }) => Note?.includes(chooser.mark));
  const Hops = best.Forward.Hops.map((hop, at): PathHop =>
    at === Math.max(0, place) ? { ...hop, Verdict: 'UNKNOWN', Note: note } : hop,
  );
  return { ...best, Verdict: 'UNKNOWN', Forward: { ...best.Forward, Verdict: 'UNKNOWN', Hops } };
}
