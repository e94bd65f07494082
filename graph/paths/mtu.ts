import { type GraphNode, isVppInterface } from '../model/elements.js';
import { type Frame, tagsSent } from '../traversal/l2-step.js';
import { numberOf } from '../util/json.js';
import { drop } from './judgement.js';
import { familyOf } from './packet.js';
import type { Walk } from './walk.js';

export const TAG_BYTES = 4;

function refuse(walk: Walk, mtu: number, why: string, code: string): void {
  const { size = 0, overhead = 0, labels } = walk.packet;
  const added = overhead > 0 ? `, with ${overhead} of ${labels ? 'MPLS' : 'SRv6'},` : '';
  walk.amend(drop(`a packet of ${size} bytes${added} exceeds its MTU of ${mtu}, and ${why}`, code));
}

/** Fits the packet to the interface by which a stack routes it. */
export function fitToEgress(walk: Walk, egress: GraphNode, isTransit: boolean): void {
  const [{ packet }, { MTU, MTUv4, MTUv6 }] = [walk, egress.Metadata];
  const mtu = numberOf((familyOf(packet) === 6 ? MTUv6 : MTUv4) ?? MTU);
  if (!mtu) return;
  walk.narrow(mtu, egress);
  if ((packet.size ?? 0) <= mtu) return;
  // No router fragments IPv6. A host that is told so sends its next reply in fragments, and a tunnel does not.
  const isFinal = walk.depth > 0 && isTransit && familyOf(packet) === 6;
  if (packet.mayFragment && !isFinal) walk.packet = { ...packet, size: mtu, isFragmented: true };
  else refuse(walk, mtu, 'may not be fragmented', 'mtu-narrow-hop');
}

/**
 * Holds a switched frame to the MTU of a Linux link, which allows for one tag. A veth that receives allows those
 * bytes even if there is no tag. VPP applies no MTU to what it switches, and a tap or a bridge none to what it receives.
 */
export function fitToLink(walk: Walk, frame: Frame): void {
  const { node, way } = frame;
  const mtu = numberOf(node.Metadata.MTU);
  const isExempt = way === 'in' && (node.Metadata.Type === 'tun' || node.Metadata.Type === 'bridge');
  if (!mtu || isVppInterface(node) || isExempt) return;
  const tags = (way === 'in' ? frame.tags : (tagsSent(frame) ?? [])).length;
  const limit = mtu - TAG_BYTES * Math.max(0, tags - 1);
  const slack = way === 'in' && tags === 0 ? TAG_BYTES : 0;
  walk.narrow(limit, node);
  if ((walk.packet.size ?? 0) > limit + slack) refuse(walk, mtu, 'a link cannot fragment it', 'mtu-mismatch');
}
