import { describeCounter } from '../drops/reasons.js';
import { sidsOf } from '../kinds/srv6/sids.js';
import { type GraphNode, isVppInterface, nameOf } from '../model/elements.js';
import { routingTablesOf } from '../model/forwarding.js';
import { textOf } from '../util/json.js';
import { releaseOf } from '../util/release.js';
import type { StepOf } from './chain-rpc.js';
import { dropsInVppOf } from './hop-drops.js';
import { drop, type Judgement, mayDrop, pass, unknown } from './judgement.js';
import { entryOf } from './neighbours.js';
import { familyOf, grown, type Packet, unwrapped, wrapped } from './packet.js';
import { ownerOf, siblingAt, siblingsOf } from './ports.js';
import { boxAt } from './stop.js';
import type { Stop } from './stack.js';
import type { Walk } from './walk.js';

// What VPP's SRv6 policies and local SIDs do with a packet.

const IPV6_HEADER_BYTES = 40;
/** VPP's buffers have this much room before a packet, unless it was built with more. A policy does not check that. */
const HEADROOM_BYTES = 128;
/** The protocol numbers of IPv4 and of IPv6 inside another packet. */
const NEXT_HEADERS = { 4: 4, 6: 41 };

/** Earlier releases look an outer packet up in the table of the interface that the inner one came in by. */
const FIRST_WITH_POLICY_TABLE = '21.06';

const srhBytes = (segments: number): number => 8 + 16 * segments;

/** The family of the packet that each behaviour takes out. */
const DECAPSULATED: Readonly<Record<string, 4 | 6>> = {
  'End.DT4': 4,
  'End.DX4': 4,
  'End.DT6': 6,
  'End.DX6': 6,
};
const ADVANCING: readonly unknown[] = ['End', 'End.X', 'End.T'];

/** True while the packet's destination is a segment of a policy. */
export function isForSid({ inner, labels, segments, isInserted }: Packet): boolean {
  return inner !== undefined && !labels && (isInserted !== true || segments?.length !== 0);
}

function advance(packet: Packet, hasPsp = false): Packet {
  const [destination, ...segments] = packet.segments ?? [];
  if (!hasPsp || segments.length > 0) return { ...packet, destination, segments };
  if (packet.isInserted === true) return { ...unwrapped(packet), ttl: packet.ttl };
  const bytes = (packet.overhead ?? 0) - (packet.inner?.overhead ?? 0) - IPV6_HEADER_BYTES;
  return { ...grown(packet, -bytes), destination, segments: undefined };
}

/** A policy with one segment needs no segment routing header. */
function encapsulated(packet: Packet, { segments, source, ttl }: StepOf<'policy'>): Packet {
  const [destination, ...left] = segments;
  const flow = { protocol: NEXT_HEADERS[familyOf(packet) ?? 4] };
  const outer = wrapped(
    { ...packet, ttl: packet.ttl - 1 },
    { source, destination, flow, ttl, segments: left.length > 0 ? left : undefined },
  );
  return grown(outer, IPV6_HEADER_BYTES + (left.length > 0 ? srhBytes(segments.length) : 0));
}

/** The sender cannot learn an MTU that allows for the header, so its fragments would be too large as well. */
function inserted(packet: Packet, { segments: [destination, ...left] }: StepOf<'policy'>): Packet {
  const { source, flow, isReply, ttl } = packet;
  const segments = [...left, packet.destination ?? ''];
  const outer = wrapped(packet, { source, destination, flow, isReply, ttl, segments, isInserted: true });
  return grown(outer, srhBytes(segments.length + 1));
}

function usesOwnTable({ traversal }: Walk, at: GraphNode): boolean {
  const release = releaseOf(textOf(ownerOf(at, traversal).Metadata.Version) ?? '');
  return release === undefined || release >= FIRST_WITH_POLICY_TABLE;
}

/** `subject` names the route that has led to the policy. The last hop must be in the policy's VPP. */
export async function applyPolicy(
  walk: Walk,
  stop: Stop,
  policy: StepOf<'policy'>,
  subject: string,
): Promise<void> {
  const { bsid, segments, isEncap, table } = policy;
  const [name, isBound] = [`the SRv6 policy ${bsid}`, walk.packet.destination === bsid];
  if (isBound) {
    walk.guess = undefined;
    if (!walk.packet.segments?.length) {
      walk.amend(drop(`${bsid} is the binding SID of a policy, and the packet has no segment after it`));
      return;
    }
    if (!isEncap) {
      walk.leave(`the binding SID of ${name}, which inserts its segments, is not modelled`);
      return;
    }
    walk.packet = advance(walk.packet);
  }
  const before = walk.packet.overhead ?? 0;
  walk.packet = isEncap ? encapsulated(walk.packet, policy) : inserted(walk.packet, policy);
  const how = isEncap ? `encapsulates it from ${policy.source} to` : 'inserts the segments';
  walk.amend(
    pass(`${isBound ? name : `${subject} steers it to ${name}, which`} ${how} ${segments.join(', ')}`),
  );
  const added = (walk.packet.overhead ?? 0) - before;
  if (added > HEADROOM_BYTES)
    walk.amend(
      mayDrop(`that adds ${added} bytes, and VPP's buffers usually have room for ${HEADROOM_BYTES}`),
    );
  await walk.context.route(
    walk,
    isEncap && !isBound && usesOwnTable(walk, stop.at) ? { ...stop, table } : stop,
    {},
  );
}

function refusalOf({ segments, inner, isInserted }: Packet, sid: StepOf<'sid'>): string | undefined {
  if (!sid.decapsulates)
    return segments?.length
      ? undefined
      : 'passes packets on to their next segment, and this one has none left';
  if (segments?.length) return `decapsulates, and the packet still has ${segments.join(', ')} to visit`;
  if (!inner || isInserted === true) return 'decapsulates, and the packet has no other inside it';
  const [taken, family] = [DECAPSULATED[sid.behaviour ?? ''], familyOf(inner)];
  if (sid.behaviour === 'End.DX2') return 'takes out Ethernet frames, and the packet has IP inside it';
  return taken === undefined || taken === family
    ? undefined
    : `takes out IPv${taken} packets, and the one inside is IPv${family ?? 4}`;
}

/**
 * Where a SID's behaviour is not known, it can be taken to look the packet up only if its VPP has no other
 * table, and no SID there refuses packets.
 */
function guessBehaviour(walk: Walk, at: GraphNode, name: string, { decapsulates }: StepOf<'sid'>): void {
  const family = decapsulates ? (familyOf(walk.packet) ?? 4) : 6;
  const vpp = ownerOf(at, walk.traversal);
  const tables = routingTablesOf(vpp)?.filter(({ Family }) => Family === family);
  const doubt = `the behaviour of ${name} is read only by an agent that has --list-sids`;
  if (tables?.length !== 1 || vpp.Metadata.FIBTableCount !== undefined) {
    walk.leave(doubt);
    return;
  }
  const refused = dropsInVppOf(at, walk.context).find(({ Reason }) => Reason === 'sid-refused');
  if (refused) {
    walk.leave(`${describeCounter(refused.Counter)} in this VPP, and ${doubt}`);
    return;
  }
  const behaviour = decapsulates ? `End.DT${family}` : 'End';
  walk.assumptions.add(`${name}, whose behaviour is not read, is an ${behaviour}`);
  walk.guess = { place: walk.place, judgement: unknown(`${doubt}, and is taken for ${behaviour}`) };
}

/** A cross-connect hands the packet straight to its adjacency, so nothing asks for a next hop that is not resolved. */
async function crossConnect(walk: Walk, stop: Stop, name: string, sid: StepOf<'sid'>): Promise<void> {
  const { ifIndex, gateway } = sid;
  const egress = siblingAt(stop.at, ifIndex, walk.traversal);
  const isAsked = gateway !== undefined && egress?.Metadata.MAC !== undefined && !walk.judge(egress);
  if (isAsked && (await entryOf(walk, egress, gateway)).state === 'absent')
    walk.amend(
      drop(
        `${name} sends to ${gateway}, which is no neighbour on ${nameOf(egress)}, and VPP does not ask for it`,
      ),
    );
  await walk.context.route(walk, stop, {
    route: { action: 'forward', ifIndex, gateway },
    via: 'srv6',
    note: `${sid.behaviour ?? ''} cross-connect`,
  });
}

/** The last hop must be in the SID's VPP. */
export async function applySid(walk: Walk, stop: Stop, sid: StepOf<'sid'>): Promise<void> {
  const { behaviour, decapsulates, hasPsp, table } = sid;
  const name = `the local SID ${walk.packet.destination ?? ''} of ${boxAt(walk, stop.at)}`;
  const named = behaviour === undefined ? name : `${name} (${behaviour})`;
  walk.guess = undefined;
  const refusal = refusalOf(walk.packet, sid);
  if (refusal !== undefined) {
    walk.amend(drop(`${named} ${refusal}`));
    return;
  }
  if (behaviour !== undefined && !ADVANCING.includes(behaviour) && DECAPSULATED[behaviour] === undefined) {
    walk.leave(`${named} is not modelled`);
    return;
  }
  walk.packet = decapsulates ? unwrapped(walk.packet) : advance(walk.packet, hasPsp);
  if (behaviour === undefined) guessBehaviour(walk, stop.at, name, sid);
  const deed = decapsulates ? 'decapsulates it' : `sends it on to ${walk.packet.destination ?? ''}`;
  walk.amend(pass(`${named} ${deed}${table === undefined ? '' : ` into table ${table}`}`));
  if (sid.ifIndex !== undefined) return crossConnect(walk, stop, name, sid);
  await walk.context.route(walk, { ...stop, table: table ?? (decapsulates ? 0 : stop.table) }, {});
}

/** A guess about a SID stands until the packet comes to the next one, or has a route to its own destination. */
export function noteRouted(walk: Walk): void {
  if (!walk.packet.inner) walk.guess = undefined;
}

/** Gives the cause of a drop for want of a route, if the packet is on its way to a SID. `note` tells of the route. */
export function judgeLostSid(walk: Walk, note: string, at?: GraphNode): Judgement | undefined {
  const { packet, traversal } = walk;
  const sid = packet.destination;
  if (sid === undefined || !isForSid(packet)) return undefined;
  const holder = traversal.find('Type', 'vpp').find((vpp) => sidsOf(vpp).find(sid));
  const isElsewhere = holder !== undefined && holder.ID !== (at && ownerOf(at, traversal).ID);
  if (isElsewhere)
    return drop(`${note}; that is a local SID of ${traversal.title(holder)}`, 'srv6-sid-missing');
  // No behaviour of an earlier SID can help a packet whose next one is nowhere.
  if (!holder && walk.guess?.place !== walk.place) walk.guess = undefined;
  const subject = at ? `${boxAt(walk, at)} has` : 'no VPP on the way has';
  const lack = `${at ? 'no' : 'the'} local SID ${sid}${holder && at ? ' in this table' : ''}`;
  return drop(`${subject} ${lack}, and ${note.replace(`${subject} `, '')}`, 'srv6-sid-missing');
}

/** Judges a packet that still has SRv6's headers when it comes to an address of the stack of `at`. */
export function judgeUndecapsulated(walk: Walk, at: GraphNode): Judgement | undefined {
  const { packet, traversal } = walk;
  if (!packet.inner) return undefined;
  const [box, address] = [boxAt(walk, at), packet.destination ?? ''];
  if (!isForSid(packet))
    return mayDrop(
      `it may still have its segment routing header, which ${isVppInterface(at) ? 'VPP may refuse' : 'a kernel takes only with seg6_enabled'}; a last SID with PSP removes that${walk.guess ? ', and only an agent that has --list-sids reads whether it has PSP' : ''}`,
    );
  const mayDecapsulate =
    !isVppInterface(at) || siblingsOf(at, traversal).some(({ Metadata }) => Metadata.Type === 'ipip');
  return mayDecapsulate
    ? unknown(`the segment ${address} is an address of ${box}, and what that does with SRv6 is not read`)
    : drop(`the segment ${address} is an address of ${box}, and not a local SID`);
}

/** VPP forwards a packet that has no source, and a kernel does not. */
export function judgeEncapSource({ packet }: Walk, at: GraphNode): Judgement | undefined {
  return packet.source === '::' && packet.inner && !isVppInterface(at)
    ? drop(
        'its kernel forwards no packet from ::, the source of an SRv6 policy that was made before `set sr encaps source`',
      )
    : undefined;
}
