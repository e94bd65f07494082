import { PROTOCOLS } from '../../acls/model.js';
import { cnatOf, cnatRolesOf, type SourceNat } from '../../model/cnat.js';
import { type GraphNode, nameOf } from '../../model/elements.js';
import { tableOf } from '../../model/forwarding.js';
import { isInPrefixes } from '../../util/addresses.js';
import { drop, type Judgement, mayDrop, pass, unknown } from '../judgement.js';
import type { Packet } from '../packet.js';
import { canSendTo, ownerOf } from '../ports.js';
import type { Walk } from '../walk.js';
import { isPodAddress } from './calico-routes.js';
import { endpointText } from './cnat-services.js';
import {
  answers,
  openSession,
  sessionOfReply,
  sessionsIn,
  tracksFlows,
  translateBack,
  translates,
} from './cnat-sessions.js';

// cnat's output feature, which translates the source of a request, and gives a reply the address of its service.

const UDP_TUNNELS: readonly unknown[] = ['vxlan', 'geneve', 'wireguard', 'gtpu'];
const FAULTY_VERSION = '26.06-release';

export interface Ingress {
  readonly node: GraphNode;
  readonly hasCnat: boolean;
}

/** Decides as the policy `k8s` does. A packet of VPP's own has no `ingress`. */
function needsSourceNat(
  { source, destination = '' }: Packet,
  { Addresses, Excluded }: SourceNat,
  ingress: GraphNode | undefined,
  egress: GraphNode,
): boolean {
  const [from, to] = [ingress ? cnatRolesOf(ingress) : [], cnatRolesOf(egress)];
  if (to.includes('host')) return false;
  if (from.includes(destination.includes(':') ? 'snat6' : 'snat4') && !isInPrefixes(destination, Excluded))
    return true;
  // A pod that is its own backend would otherwise answer itself directly.
  return from.includes('pod') || to.includes('pod')
    ? source === destination
    : !Addresses.includes(source ?? '');
}

function passUnread(walk: Walk, vpp: GraphNode, why: string): void {
  const { source, destination } = walk.packet;
  if (source !== destination && isPodAddress(walk, vpp, source) && isPodAddress(walk, vpp, destination))
    walk.assumptions.add(
      `cnat on ${walk.traversal.title(vpp)}, which is not read in full, keeps the source of packets between pods`,
    );
  else walk.amend(unknown(`cnat may translate its source, and ${why}`));
}

/** Returns the packet as it goes on. */
function translateSource(
  walk: Walk,
  node: GraphNode,
  policy: SourceNat,
  ingress: Ingress | undefined,
): Packet {
  const [{ packet }, vpp] = [walk, ownerOf(node, walk.traversal)];
  const { source, destination = '', flow } = packet;
  if (!policy.IsForKubernetes || source === undefined) {
    if (!policy.Addresses.includes(source ?? ''))
      passUnread(walk, vpp, 'VPP does not tell which policy decides that');
    return packet;
  }
  if (!needsSourceNat(packet, policy, ingress?.node, node)) return packet;
  const address = policy.Addresses.find((each) => canSendTo(each, destination));
  if (policy.IsPartial) passUnread(walk, vpp, 'its policy is not read in full');
  else if (address === undefined) return packet;
  else if (tracksFlows(vpp) && ingress?.hasCnat !== true)
    walk.amend(unknown('cnat should translate its source, and has not seen it come in'));
  else {
    walk.assumptions.add(
      `cnat on ${walk.traversal.title(vpp)} has the SNAT policy k8s, which VPP does not tell`,
    );
    walk.amend(pass(`cnat translates the source ${source} to ${address}`));
    return { ...packet, source: address, flow: flow && { ...flow, sourcePort: undefined } };
  }
  return packet;
}

/** Returns false if cnat takes the reply for the first packet of a flow. */
function passReply(walk: Walk, vpp: GraphNode, ingress: Ingress | undefined): boolean {
  const { packet } = walk;
  const service = sessionOfReply(walk, vpp, 'outside');
  const isKnown = tracksFlows(vpp)
    ? ingress?.hasCnat === true &&
      sessionsIn(walk, vpp, 'inside').some(
        ({ before, table }) =>
          answers(packet, before) && table === tableOf(ingress.node, packet.source ?? ''),
      )
    : service !== undefined && translates(service);
  if (isKnown && service && translates(service)) {
    const { destination, flow } = service.before;
    walk.amend(
      pass(
        `cnat translates ${endpointText(packet.source, packet.flow?.port)} back to ${endpointText(destination, flow?.port)}`,
      ),
    );
    translateBack(walk, service);
  }
  return isKnown;
}

export function passCnatOutput(
  walk: Walk,
  node: GraphNode,
  feature: string,
  ingress: Ingress | undefined,
): void {
  const [{ packet, exchange }, vpp] = [walk, ownerOf(node, walk.traversal)];
  const cnat = cnatOf(vpp);
  if (!cnat) {
    passUnread(walk, vpp, `the policy of ${feature} is not read`);
    return;
  }
  if (packet.isReply && (passReply(walk, vpp, ingress) || !exchange.hasArrived || !ingress)) return;
  const after = cnat.SourceNAT ? translateSource(walk, node, cnat.SourceNAT, ingress) : packet;
  if (after.isReply && after !== packet)
    walk.amend(
      drop('cnat has no session for this reply, so the sender of the request does not recognise it'),
    );
  openSession(walk, vpp, { side: 'inside', table: tableOf(node, packet.destination ?? ''), after });
  if (after === packet && !packet.isReply) suspectSource(walk, node, cnat.SourceNAT);
}

/**
 * Judges a packet that cnat has translated on its way into a tunnel whose uplink has cnat too. VPP 26.06 applies that
 * translation there again, to the outer header if that is UDP. It spares only the first packet of a flow.
 */
export function judgeOuterHeader(
  { packet, traversal }: Walk,
  tunnel: GraphNode,
  uplink: GraphNode,
): Judgement | undefined {
  const vpp = ownerOf(tunnel, traversal);
  if (!tracksFlows(vpp) || !UDP_TUNNELS.includes(tunnel.Metadata.Type)) return undefined;
  const fault = `the same translation to the tunnel's outer UDP header on ${nameOf(uplink)}, by a fault of VPP 26.06 that IPIP does not have`;
  const isCertain =
    tunnel.Metadata.Type === 'vxlan' &&
    vpp.Metadata.Version === FAULTY_VERSION &&
    (packet.isReply || packet.flow?.protocol === PROTOCOLS.tcp);
  return isCertain ? drop(`cnat then applies ${fault}`) : mayDrop(`cnat may then apply ${fault}`);
}

/** A pod's address that leaves the cluster as it is gets no reply, unless the outside has a route to it. */
export function suspectSource(walk: Walk, egress: GraphNode, policy: SourceNat | undefined): void {
  const { source, destination = '' } = walk.packet;
  const staysInside =
    cnatRolesOf(egress).length > 0 ||
    isPodAddress(walk, egress, destination) ||
    isInPrefixes(destination, policy?.Excluded ?? []);
  if (staysInside || !isPodAddress(walk, egress, source)) return;
  const judgement = drop(
    `it leaves the cluster with the pod's address ${source ?? ''}, since cnat does not translate its source here`,
  );
  walk.suspectForReply ??= { place: walk.place, judgement };
}
