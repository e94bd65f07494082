import { type GraphNode, isStale } from '../model/elements.js';
import { numberOf } from '../util/json.js';
import type { Reply } from './agent-rpc.js';
import { drop, mayDrop, unknown } from './judgement.js';
import { familyOf, isEcho } from './packet.js';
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

/** A packet of the kernel's own has no `ingress`, and one for it no `egress`. */
export async function passFirewall(
  walk: Walk,
  ingress: GraphNode | undefined,
  egress: GraphNode | undefined,
): Promise<void> {
  const [{ source, destination, flow, isReply }, link] = [walk.packet, ingress ?? egress];
  if (!link || destination === undefined || walk.isOver || isStale(link)) return;
  const owner = ownerOf(link, walk.traversal);
  const ports = [typeof flow?.sourcePort === 'number' ? flow.sourcePort : undefined, flow?.port];
  const [sourcePort, port] = isReply ? ports.toReversed() : ports;
  const reply = await walk.context.inquire({
    kind: 'firewall',
    owner: owner.ID,
    inIndex: numberOf(ingress?.Metadata.IfIndex),
    outIndex: numberOf(egress?.Metadata.IfIndex),
    ...{ source, destination, protocol: flow?.protocol, sourcePort, port, isReply },
  });
  const subject = `the firewall of ${walk.traversal.title(owner)}`;
  if (reply.kind !== 'firewall') {
    if (ingress && egress)
      walk.amend(unknown("the kernel's forwarding, firewall and NAT rules are not read"));
    else walk.assumptions.add(`${subject}, which is not read, passes the packet`);
    return;
  }
  const reason = reply.reason === undefined ? '' : `: ${reply.reason}`;
  if (reply.action === 'drop') walk.amend(drop(`${subject} drops it${reason}`));
  if (reply.action === 'unknown') walk.amend(mayDrop(`${subject} may drop it${reason}`));
  if (reply.action === 'translate') walk.amend(unknown(`${subject} has NAT, which is not followed${reason}`));
}

/** Judges a packet that has come to its destination in a kernel. */
export async function deliverToKernel(walk: Walk, ingress: GraphNode): Promise<void> {
  await passFirewall(walk, ingress, undefined);
  if (isEcho(walk.packet) && !walk.packet.isReply && (await settingsOf(walk, ingress))?.ignoresEcho === true)
    walk.amend(drop('its kernel ignores ICMP echo requests, since icmp_echo_ignore_all is set'));
}
