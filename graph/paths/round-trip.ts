import { noteEndAcls } from './end-acls.js';
import type { End } from './end.js';
import { drop } from './judgement.js';
import { walkLeg } from './leg.js';
import { type Path, type Way, worstOf } from './model.js';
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
  const lost = walk.isUnroutable ? walk.lastHop : undefined;
  if (lost && request.suspectForReply && !request.isOver)
    request.convict(request.suspectForReply, `the reply then stops at ${lost.Name}: ${lost.Note ?? ''}`);
  return walk;
}

export async function walkRoundTrip(
  from: End,
  to: End,
  packet: Packet,
  context: PathContext,
): Promise<Omit<Path, 'From' | 'To'>> {
  const request =
    from.interfaces.length > 0
      ? await walkLeg({ from, to, packet: { ...packet, source: from.source } }, context)
      : undefined;
  const reply = request
    ? await walkReply(request, from, to)
    : to.interfaces.length > 0 && !to.isShared
      ? await walkLeg({ from: to, to: from, packet: { ...replyTo(packet), source: to.source } }, context)
      : unwalked(to, 'it is not watched');
  if (request) await noteEndAcls(request, from, to);
  const walks = [request, reply].flatMap((each) => (each && 'way' in each ? each : []));
  const [Forward, Back] = [
    request?.way ?? unwalked(from, 'it is not watched'),
    'way' in reply ? reply.way : reply,
  ];
  const [narrowest] = [Forward, Back]
    .filter(({ Mtu }) => Mtu !== undefined)
    .sort((a, b) => (a.Mtu ?? 0) - (b.Mtu ?? 0));
  return {
    Verdict: worstOf([Forward.Verdict, Back.Verdict]),
    Forward,
    Back,
    Mtu: narrowest?.Mtu,
    Narrowest: narrowest?.Narrowest,
    Assumes: [...new Set(walks.flatMap(({ assumptions }) => [...assumptions]))],
    Notes: [...context.notes],
  };
}
