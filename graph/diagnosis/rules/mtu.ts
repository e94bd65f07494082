import { member, numberOf } from '../../json.js';
import { protectionOf } from '../../links/ipsec.js';
import { sourceOf, tunnelNumber } from '../../links/tunnel-endpoints.js';
import { compareText, type GraphNode, isStale, isVppInterface } from '../../model.js';
import type { Wiring } from '../../wiring.js';
import { type Course, coursesEndingAt } from '../course.js';
import { isTunnel, underlayOf } from '../interfaces.js';
import { setMtu } from '../remedies.js';
import type { Diagnosis, FindingRule } from '../rule.js';

/** A fresh VPP interface has this or more. It says nothing of what is sent. */
const VPP_DEFAULT_MTU = 9000;

/** Above the outer IP header. ESP's is the least that any cipher needs. */
const HEADER_BYTES = { udp: 8, vxlan: 8, ethernet: 14, gre: 4, greKey: 4, esp: 22, wireguard: 32 };

/** The largest packet that one interface lets through. `overhead` is that of the tunnel that rides on it. */
interface Limit {
  readonly node: GraphNode;
  readonly bytes: number;
  readonly overhead: number;
}

function overheadOf(tunnel: GraphNode): number {
  const { Type, Tunnel } = tunnel.Metadata;
  const { udp, vxlan, ethernet, gre, greKey, esp, wireguard } = HEADER_BYTES;
  const ofGre =
    gre +
    (tunnelNumber(tunnel, 'Key') ? greKey : 0) +
    (member(Tunnel, 'Payload') === 'ethernet' ? ethernet : 0);
  const own =
    Type === 'vxlan'
      ? udp + vxlan + ethernet
      : Type === 'gre'
        ? ofGre
        : Type === 'wireguard'
          ? udp + wireguard
          : 0;
  return (sourceOf(tunnel)?.includes(':') === true ? 40 : 20) + own + (protectionOf(tunnel) ? esp : 0);
}

function limitOf(node: GraphNode, overhead = 0): Limit[] {
  const mtu = numberOf(node.Metadata.MTU);
  return mtu ? [{ node, bytes: mtu - overhead, overhead }] : [];
}

/** VPP holds a packet to the MTU only where it routes. */
function ownLimit(node: GraphNode, wiring: Wiring): Limit[] {
  const limit = limitOf(node);
  if (limit.length === 0 || !isVppInterface(node)) return limit;
  const bridge = wiring.above(node, 'bridge');
  const isSwitched =
    (bridge !== undefined && bridge.edge.Metadata.BVI !== true) ||
    wiring.hops(node, 'xconnect', 'out').some(({ edge }) => edge.Metadata.Type === 'l2');
  return isSwitched ? [] : limit;
}

function underlayLimits(tunnel: GraphNode, wiring: Wiring): Limit[] {
  return underlayOf(tunnel, wiring).flatMap((node) => limitOf(node, overheadOf(tunnel)));
}

/** A tunnel that is itself an end fits its packets to its own underlay. */
function largestSentBy(end: GraphNode, wiring: Wiring): Limit[] {
  if (isVppInterface(end) && (numberOf(end.Metadata.MTU) ?? 0) >= VPP_DEFAULT_MTU) return [];
  const [own] = ownLimit(end, wiring);
  if (!own) return [];
  if (isTunnel(end) && wiring.hops(end, 'xconnect', 'out').length > 0) return [];
  return [{ ...own, bytes: Math.min(own.bytes, ...underlayLimits(end, wiring).map(({ bytes }) => bytes)) }];
}

function describe({ node, bytes, overhead }: Limit, wiring: Wiring): string {
  return `${wiring.label(node)} (MTU ${bytes + overhead}${overhead > 0 ? `, less ${overhead} for the tunnel` : ''})`;
}

/** Of a chain's two ends, the one that sends more speaks for it. */
function judge(sender: Limit, { nodes }: Course, wiring: Wiring): Diagnosis[] {
  const [rival] = nodes.slice(-1).flatMap((end) => largestSentBy(end, wiring));
  const isOutdone = rival && (rival.bytes - sender.bytes || compareText(sender.node.ID, rival.node.ID)) > 0;
  if (isOutdone === true || nodes.some(isStale)) return [];
  const narrow = nodes
    .flatMap((node) => [...ownLimit(node, wiring), ...underlayLimits(node, wiring)])
    .filter(({ bytes }) => bytes < sender.bytes)
    .sort((a, b) => a.bytes - b.bytes || compareText(a.node.ID, b.node.ID));
  const narrowest = narrow.filter(({ bytes }) => bytes === narrow[0]?.bytes);
  const [first] = narrowest;
  if (!first) return [];
  return [
    {
      code: 'mtu-mismatch',
      severity: 'warning',
      nodes: [...new Set([...narrowest.map(({ node }) => node), sender.node])],
      cause: narrowest.map(({ node }) => node.ID).join(),
      affects: [sender.node],
      message: `${wiring.label(sender.node)} sends packets of up to ${sender.bytes} bytes, and only ${first.bytes} pass ${narrowest.map((limit) => describe(limit, wiring)).join(' and ')}`,
      remedy: `Lower the MTU at the ends to ${first.bytes}. Or widen the narrow hops${first.overhead > 0 ? ', and the network between them' : ''}:`,
      commands: narrow.map(({ node, overhead }) => setMtu(node, sender.bytes + overhead)),
    },
  ];
}

/** The chains that one hop is too narrow for share one finding. */
export const mtuRule: FindingRule = {
  name: 'mtu',
  codes: ['mtu-mismatch'],
  examine(node, wiring) {
    if (isStale(node)) return [];
    const [sender] = largestSentBy(node, wiring);
    return sender ? coursesEndingAt(node, wiring).flatMap((course) => judge(sender, course, wiring)) : [];
  },
};
