import { PROTOCOLS } from '../acls/model.js';
import type { Flow } from '../acls/verdict.js';
import { hasCollectors } from '../model/collectors.js';
import { type GraphNode, isDown, isStale, isVppInterface } from '../model/elements.js';
import { destinationOf, protectionOf, sourceOf, tunnelNumber } from '../model/tunnel.js';
import { overheadOf, underlayOf } from '../traversal/interfaces.js';
import { type Frame, isFromSwitch, tagsSent } from '../traversal/l2-step.js';
import { ownAddresses } from '../tunnels/endpoints.js';
import { canonicalAddress, isInPrefixes } from '../util/addresses.js';
import { leavesOf, member, textOf, textsOf } from '../util/json.js';
import { releaseOf } from '../util/release.js';
import { judgeSilence } from './hop-drops.js';
import { drop, type Judgement, mayDrop, unknown } from './judgement.js';
import { TAG_BYTES } from './mtu.js';
import { familyOf, type Packet, packetOf } from './packet.js';
import { holds, ownerOf, siblingsOf } from './ports.js';
import { lookUp } from './route-lookup.js';
import { Walk } from './walk.js';

// Walks the outer packet of a tunnel.

const MAX_NESTED_TUNNELS = 3;
/** From this release VPP reassembles the packets for its own addresses by default. */
const FIRST_TO_REASSEMBLE = '22.06';

function outerFlow(walk: Walk, tunnel: GraphNode, peer: GraphNode | undefined): Flow | undefined {
  if (protectionOf(tunnel)) {
    const port = member(member(tunnel.Metadata.Tunnel, 'IPsec'), 'UdpPort');
    return typeof port === 'number'
      ? { protocol: PROTOCOLS.udp, port, sourcePort: 'any' }
      : { protocol: PROTOCOLS.esp };
  }
  const described = walk.traversal.kinds
    .of(tunnel)
    ?.tunnel?.outerPacket?.(tunnel, 'out', familyOf(walk.packet) === 6);
  const [sourcePort, port] = [tunnel, peer].map((end) => end && tunnelNumber(end, 'SourcePort'));
  return described ?? (port === undefined ? undefined : { protocol: PROTOCOLS.udp, port, sourcePort });
}

/** A tunnel with a list of peers has no destination of its own. */
function farAddress(tunnel: GraphNode, peer: GraphNode | undefined): string | undefined {
  const endpoints = leavesOf(member(tunnel.Metadata.Tunnel, 'Peers')).map((entry) =>
    canonicalAddress(textOf(member(entry, 'Endpoint')) ?? ''),
  );
  if (!peer) return destinationOf(tunnel) ?? (endpoints.length === 1 ? endpoints[0] : undefined);
  return (
    destinationOf(tunnel) ??
    sourceOf(peer) ??
    ownAddresses(peer).find((address) => endpoints.includes(address))
  );
}

/** VPP sends from any address, but takes a tunnel's packets only at one of its own. */
async function judgeSource(walk: Walk, peer: GraphNode): Promise<Judgement | undefined> {
  const source = sourceOf(peer);
  if (
    source === undefined ||
    !isVppInterface(peer) ||
    siblingsOf(peer, walk.traversal).some((node) => holds(node, source))
  )
    return undefined;
  const route = await lookUp(peer, source, walk.context, { table: tunnelNumber(peer, 'EncapVrfID') ?? 0 });
  if (typeof route === 'string' || route.action === 'local') return undefined;
  const name = walk.traversal.title(ownerOf(peer, walk.traversal));
  return drop(`the tunnel's source ${source} is not an address of ${name}`, 'tunnel-source-not-local');
}

function judgeUnderlayState(walk: Walk, end: GraphNode): Judgement | undefined {
  const down = underlayOf(end, walk.traversal).find((each) => isDown(each) && !isStale(each));
  return (
    down &&
    drop(
      `${walk.traversal.label(down)}, which carries the tunnel, is ${down.Metadata.AdminState === 'DOWN' ? 'admin-down' : 'down'}`,
    )
  );
}

async function sendOuter(outer: Walk, tunnel: GraphNode, peer: GraphNode | undefined): Promise<void> {
  const { context, traversal } = outer;
  const { source, destination = '' } = outer.packet;
  // A kernel's tunnel may have its socket in another namespace.
  const isElsewhere =
    !isVppInterface(tunnel) &&
    source !== undefined &&
    !siblingsOf(tunnel, traversal).some((node) => holds(node, source));
  if (isElsewhere) outer.leave('');
  else await context.send(outer, tunnel, tunnelNumber(tunnel, 'EncapVrfID') ?? 0);
  if (!outer.hasLeft) return;
  const ends = [source ?? traversal.label(tunnel), destination].sort().join(' and ');
  outer.assumptions.add(
    `the network between ${ends}, as far as it is not watched, carries the tunnel's packets`,
  );
  const uplink = peer && underlayOf(peer, traversal).find((node) => holds(node, destination));
  if (!uplink) return;
  outer.resume();
  outer.add(uplink, 'unwatched');
  await context.receive(outer, uplink);
}

/** `receiver` is where the outer packet has come to, if it could be followed. */
function judgeUnlinked({ traversal }: Walk, tunnel: GraphNode, receiver?: GraphNode): Judgement | undefined {
  const kind = traversal.kinds.of(tunnel);
  const isCollected = (node: GraphNode): boolean => hasCollectors(ownerOf(node, traversal), kind?.name ?? '');
  if (!isCollected(tunnel)) return undefined;
  const isRead = receiver !== undefined && isVppInterface(receiver) && isCollected(receiver);
  const candidates = isRead
    ? siblingsOf(receiver, traversal).filter((node) => traversal.kinds.of(node) === kind)
    : undefined;
  const reason = kind?.tunnel?.explainUnlinked?.(tunnel, candidates);
  return reason === undefined ? undefined : drop(reason);
}

/** Puts the outer packet's verdict on the tunnel. A drop in the peer's VPP is returned, to be put on the peer's hop. */
function report(
  walk: Walk,
  outer: Walk,
  tunnel: GraphNode,
  peer: GraphNode | undefined,
): Judgement | undefined {
  const { Hops } = outer.way;
  const worst =
    Hops.find(({ Verdict }) => Verdict === 'DROP') ?? Hops.find(({ Verdict }) => Verdict === 'UNKNOWN');
  const at = walk.traversal.node(worst?.Node ?? '');
  if (!worst || !at) return undefined;
  const subject = `the tunnel's outer packet to ${outer.packet.destination ?? ''}`;
  const where = at.ID === tunnel.ID ? '' : ` at ${worst.Name}`;
  const filtering = worst.ACLs?.at(-1);
  const judged = (judgement: Judgement): Judgement => ({
    ...judgement,
    ...(filtering && { filtering: { ...filtering, Underlay: worst.Name } }),
  });
  if (worst.Verdict === 'UNKNOWN') {
    walk.amend(judged(mayDrop(`${subject} may stop${where}: ${worst.Note ?? ''}`)));
    return undefined;
  }
  const judgement = judged(
    drop(`${subject} stops${where}: ${worst.Note ?? ''}`, worst.Finding ?? 'tunnel-no-route'),
  );
  const isIn = (end: GraphNode | undefined): boolean =>
    end !== undefined && ownerOf(end, walk.traversal).ID === ownerOf(at, walk.traversal).ID;
  if (isIn(tunnel)) walk.amend(judgement);
  else if (isIn(peer)) return judgement;
  else walk.add(at, 'underlay', judgement);
  return undefined;
}

function mayFragmentOuter({ packet, traversal }: Walk, tunnel: GraphNode, destination: string): boolean {
  const flag = member(tunnel.Metadata.Tunnel, 'DontFragment');
  if (protectionOf(tunnel)) return true;
  // A kernel that may not fragment its outer packet fragments the inner one, where that is allowed.
  if (!isVppInterface(tunnel))
    return flag === undefined || packet.mayFragment || (flag === 'copy' && familyOf(packet) === 6);
  if (destination.includes(':')) return traversal.kinds.of(tunnel)?.tunnel?.fragmentsIpv6 === true;
  return flag !== 'set' && (flag !== 'copy' || packet.mayFragment || familyOf(packet) === 6);
}

function outerPacket(
  walk: Walk,
  tunnel: GraphNode,
  peer: GraphNode | undefined,
  destination: string,
  overhead: number,
): Packet {
  const { size } = walk.packet;
  return packetOf({
    source: sourceOf(tunnel),
    destination,
    flow: outerFlow(walk, tunnel, peer),
    size: size === undefined ? undefined : size + overhead,
    mayFragment: mayFragmentOuter(walk, tunnel, destination),
  });
}

/** Gives the inner walk the outer one's hops, MTU and assumptions. */
function adopt(walk: Walk, outer: Walk, overhead: number): void {
  const hop = walk.lastHop;
  if (hop)
    hop.Underlay = outer.way.Hops.map(({ Node, Name, Via, Verdict, Note }) => ({
      Node,
      Name,
      Via,
      Verdict,
      Note,
    }));
  if (outer.narrowest) walk.narrow(outer.narrowest.bytes - overhead, outer.narrowest.node);
  for (const assumption of outer.assumptions) walk.assumptions.add(assumption);
}

/** Doubts a tunnel that counts nothing of what it sends across a network that is not watched. */
function judgeUncounted(
  walk: Walk,
  { way }: Walk,
  tunnel: GraphNode,
  peer: GraphNode,
): Judgement | undefined {
  const { traversal, lastHop } = walk;
  const uplink = traversal.node(way.Hops[0]?.Node ?? '');
  const isUncounted = traversal.kinds.of(tunnel)?.tunnel?.countsSent?.(tunnel) === false;
  return uplink &&
    isUncounted &&
    lastHop?.Node === tunnel.ID &&
    way.Hops.some(({ Via }) => Via === 'unwatched')
    ? judgeSilence(walk, uplink, peer)
    : undefined;
}

/** Doubts an outer packet that has not come to the far end as it was `sent`. */
function judgeChange(
  { packet, receiver, traversal }: Walk,
  sent: Packet,
  tunnel: GraphNode,
): Judgement | undefined {
  if (sent.source !== undefined && packet.source !== sent.source)
    return mayDrop(
      `NAT changes the source of its outer packet to ${packet.source ?? ''}, which the far end may not accept`,
    );
  const release = receiver && releaseOf(textOf(ownerOf(receiver, traversal).Metadata.Version) ?? '');
  return packet.size !== sent.size &&
    isVppInterface(receiver ?? tunnel) &&
    (release ?? '') < FIRST_TO_REASSEMBLE
    ? mayDrop('its outer packet is fragmented to fit the MTU, and the far end may not reassemble it')
    : undefined;
}

function judgeReceiver(outer: Walk, tunnel: GraphNode, peer: GraphNode | undefined): Judgement | undefined {
  const { receiver, traversal, packet } = outer;
  if (!receiver) return undefined;
  if (!peer) return judgeUnlinked(outer, tunnel, receiver);
  return isVppInterface(peer) && ownerOf(receiver, traversal).ID !== ownerOf(peer, traversal).ID
    ? unknown(
        `its outer packet comes to ${traversal.label(receiver)}, which has ${packet.destination ?? ''} too`,
      )
    : undefined;
}

function judgePayload({ packet, traversal }: Walk, frame: Frame, peer: GraphNode): Judgement | undefined {
  const family = familyOf(packet);
  const isFrame = isFromSwitch(frame) || frame.node.Metadata.MAC !== undefined;
  const payload = isFrame ? 'ethernet' : family && (`ipv${family}` as const);
  return payload && traversal.kinds.of(peer)?.tunnel?.judgePayload?.(peer, frame.node, payload);
}

/** Notes what is not read of a link. A tunnel whose peers are not read may send an unknown address to another. */
function assumeUnread(walk: Walk, tunnel: GraphNode, peer: GraphNode): void {
  const [{ traversal }, { destination }] = [walk, walk.packet];
  const traits = traversal.kinds.of(tunnel)?.tunnel;
  const assumed = traits?.assumes?.(tunnel, peer, (end) => traversal.label(end));
  if (assumed !== undefined) walk.assumptions.add(assumed);
  if (traits?.hasUnreadPeers?.(tunnel) !== true || destination === undefined) return;
  if (traversal.find('Address', destination).length === 0)
    walk.amend(unknown(`its peers are not read, and nothing that is watched has ${destination}`));
}

/**
 * Judges a tunnel with a list of peers, where none of its links is known to be the way to an address. Returns undefined
 * if no peer is meant for the address.
 */
export function judgeUnlinkedPeer(
  { traversal, context }: Walk,
  tunnel: GraphNode,
  address: string,
): Judgement | undefined {
  const kind = traversal.kinds.of(tunnel);
  const links = traversal.links(tunnel).filter(({ edge }) => edge.Metadata.Type === kind?.name);
  if (links.length > 1 && kind?.tunnel?.hasUnreadPeers?.(tunnel) === true)
    return unknown(`its peers are not read, so which of them gets ${address} is not known`);
  const isMeant = (peer: GraphNode | undefined): boolean =>
    peer !== undefined && peer.ID !== tunnel.ID && kind?.tunnel?.sendsTo?.(tunnel, peer, address) === true;
  if (links.some(({ far }) => isMeant(far))) return undefined;
  const finding = context.findings.find(
    ({ Code, Nodes }) =>
      Code.startsWith(`${kind?.name ?? ''}-`) &&
      Nodes.includes(tunnel.ID) &&
      Nodes.some((id) => isMeant(traversal.node(id))),
  );
  if (finding) return drop(`${finding.Code}: ${finding.Message}`, finding.Code);
  const isListed = leavesOf(member(tunnel.Metadata.Tunnel, 'Peers')).some((entry) =>
    isInPrefixes(address, textsOf(member(entry, 'AllowedIPs'))),
  );
  return isListed && links.length > 0
    ? unknown(`the peer that gets ${address} is not watched; run an agent there`)
    : undefined;
}

/** Sends the walk's packet into the tunnel that is its last hop. Returns what is to be said at the peer's hop. */
export async function enterTunnel(
  walk: Walk,
  frame: Frame,
  peer: GraphNode | undefined,
): Promise<Judgement | undefined> {
  const [{ node: tunnel }, { traversal }] = [frame, walk];
  const destination = farAddress(tunnel, peer);
  walk.amend(judgeUnderlayState(walk, tunnel));
  if (!peer && !isStale(tunnel)) walk.amend(judgeUnlinked(walk, tunnel));
  if (walk.isOver || isStale(tunnel) || destination === undefined) return undefined;
  if (walk.depth >= MAX_NESTED_TUNNELS) {
    walk.amend(drop("the route to the tunnel's far end leads into tunnels without end, in a loop"));
    return undefined;
  }
  const ofPeer =
    peer && !isStale(peer) ? (judgeUnderlayState(walk, peer) ?? (await judgeSource(walk, peer))) : undefined;
  if (ofPeer) return ofPeer;
  if (peer) assumeUnread(walk, tunnel, peer);
  const overhead = overheadOf(tunnel, traversal) + TAG_BYTES * (tagsSent(frame)?.length ?? 0);
  const sent = outerPacket(walk, tunnel, peer, destination, overhead);
  const outer = new Walk(walk.context, sent, undefined, walk.depth + 1);
  await sendOuter(outer, tunnel, peer);
  adopt(walk, outer, overhead);
  if (peer && protectionOf(tunnel)) {
    const ends = [tunnel, peer].map((end) => traversal.label(end)).sort();
    walk.assumptions.add(`${ends.join(' and ')} have the same IPsec keys, which only traffic can show`);
  }
  const atPeer = report(walk, outer, tunnel, peer);
  if (peer && !atPeer) walk.amend(judgeUncounted(walk, outer, tunnel, peer));
  walk.amend(judgeChange(outer, sent, tunnel));
  walk.amend(judgeReceiver(outer, tunnel, peer));
  return atPeer ?? (peer && judgePayload(walk, frame, peer));
}
