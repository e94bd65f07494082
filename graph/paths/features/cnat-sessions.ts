import type { GraphNode } from '../../model/elements.js';
import { textOf } from '../../util/json.js';
import { releaseOf } from '../../util/release.js';
import type { NatSession } from '../exchange.js';
import type { Packet } from '../packet.js';
import type { Walk } from '../walk.js';

// What cnat remembers of a request. The side `outside` stands for its input feature, and `inside` for its output feature.

/** From this release cnat notes every flow as it leaves, and looks for the reply only as that comes in. */
const FIRST_TO_TRACK_FLOWS = '26.06';

export function tracksFlows({ Metadata }: GraphNode): boolean {
  return (releaseOf(textOf(Metadata.Version)) ?? FIRST_TO_TRACK_FLOWS) >= FIRST_TO_TRACK_FLOWS;
}

/** NAT44 takes the sessions under the VPP's plain ID for its own. */
const keyOf = ({ ID }: GraphNode): string => `${ID} cnat`;

/** Notes a request, and goes on with it as `after`. */
export function openSession(
  walk: Walk,
  vpp: GraphNode,
  { side, table, after }: Pick<NatSession, 'side' | 'table' | 'after'>,
): void {
  if (!after.isReply)
    walk.exchange.natSessions.push({ vpp: keyOf(vpp), before: walk.packet, after, side, table });
  walk.packet = after;
}

export function sessionsIn({ exchange }: Walk, vpp: GraphNode, side: NatSession['side']): NatSession[] {
  return exchange.natSessions.filter((each) => each.vpp === keyOf(vpp) && each.side === side);
}

export function answers(reply: Packet, request: Packet): boolean {
  return reply.isReply && reply.source === request.destination && reply.destination === request.source;
}

/** The session whose request the walk's packet answers. */
export function sessionOfReply(walk: Walk, vpp: GraphNode, side: NatSession['side']): NatSession | undefined {
  return sessionsIn(walk, vpp, side).find(({ after }) => answers(walk.packet, after));
}

export function translates({ before, after }: NatSession): boolean {
  return before !== after;
}

export function translateBack(walk: Walk, { before }: NatSession): void {
  walk.packet = { ...walk.packet, source: before.destination, destination: before.source, flow: before.flow };
}
