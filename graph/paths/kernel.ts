import { type GraphNode, isStale } from '../model/elements.js';
import type { Frame } from '../traversal/l2-flood.js';
import { numberOf } from '../util/json.js';
import type { Reply } from './agent-rpc.js';
import { drop, type Judgement, mayDrop, unknown } from './judgement.js';
import { familyOf, isEcho, transportOf } from './packet.js';
import { ownerOf, subjectOf } from './ports.js';
import type { Walk } from './walk.js';

// What a Linux stack does with a packet, apart from routing it.

export type StackSettings = Extract<Reply, { kind: 'stack' }>;

export async function settingsOf(walk: Walk, link: GraphNode): Promise<StackSettings | undefined> {
  const subject = isStale(link) ? undefined : subjectOf(link, walk.traversal);
  const isIpv6 = familyOf(walk.packet) === 6;
  const reply = subject && (await walk.context.inquire({ kind: 'stack', ...subject, isIpv6 }));
  return reply?.kind === 'stack' ? reply : undefined;
}

/** A packet of the kernel's own has no `ingress`, and one for it no `egress`. One that is switched has a `bridge`. */
interface Links {
  readonly ingress?: GraphNode | undefined;
  readonly egress?: GraphNode | undefined;
  readonly bridge?: GraphNode;
}

/** Returns undefined if the firewall is not read. */
export async function judgeFirewall(
  walk: Walk,
  { ingress, egress, bridge }: Links,
): Promise<Judgement | undefined> {
  const [{ source, destination, flow, isReply }, link] = [walk.packet, ingress ?? egress];
  if (!link || destination === undefined || isStale(link)) return undefined;
  const owner = ownerOf(link, walk.traversal);
  const reply = await walk.context.inquire({
    kind: 'firewall',
    owner: owner.ID,
    inIndex: numberOf(ingress?.Metadata.IfIndex),
    outIndex: numberOf(egress?.Metadata.IfIndex),
    bridgeIndex: numberOf(bridge?.Metadata.IfIndex),
    ...{ source, destination, icmpType: flow?.icmpType, isReply },
    ...transportOf(walk.packet),
  });
  if (reply.kind !== 'firewall') return undefined;
  const subject = `the firewall of ${walk.traversal.title(owner)}`;
  const reason = reply.reason === undefined ? '' : `: ${reply.reason}`;
  if (reply.action === 'drop') return drop(`${subject} drops it${reason}`);
  if (reply.action === 'unknown') return mayDrop(`${subject} may drop it${reason}`);
  if (reply.action === 'translate') return unknown(`${subject} has NAT, which is not followed${reason}`);
  return { verdict: 'PASS' };
}

export async function passFirewall(
  walk: Walk,
  ingress: GraphNode | undefined,
  egress: GraphNode | undefined,
): Promise<void> {
  const link = ingress ?? egress;
  if (!link || walk.packet.destination === undefined || walk.isOver || isStale(link)) return;
  const judgement = await judgeFirewall(walk, { ingress, egress });
  if (judgement) walk.amend(judgement);
  else if (ingress && egress)
    walk.amend(unknown("the kernel's forwarding, firewall and NAT rules are not read"));
  else
    walk.assumptions.add(
      `the firewall of ${walk.traversal.title(ownerOf(link, walk.traversal))}, which is not read, passes the packet`,
    );
}

/** Judges a frame that a Linux bridge switches. A kernel does not show tagged frames to its IP firewall by default. */
export function judgeBridgeFirewall(
  walk: Walk,
  { node, came, tags }: Frame,
  leaving: Frame,
): Promise<Judgement | undefined> {
  return came && tags.length === 0
    ? judgeFirewall(walk, { ingress: came.from.node, egress: leaving.node, bridge: node })
    : Promise.resolve(undefined);
}

/** Judges a packet that has come to its destination in a kernel. */
export async function deliverToKernel(walk: Walk, ingress: GraphNode): Promise<void> {
  await passFirewall(walk, ingress, undefined);
  if (isEcho(walk.packet) && !walk.packet.isReply && (await settingsOf(walk, ingress))?.ignoresEcho === true)
    walk.amend(drop('its kernel ignores ICMP echo requests, since icmp_echo_ignore_all is set'));
}
