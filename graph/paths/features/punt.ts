import { type Cnat, cnatOf } from '../../model/cnat.js';
import { type GraphNode, isVppInterface } from '../../model/elements.js';
import type { Traversal } from '../../traversal/traversal.js';
import { pass } from '../judgement.js';
import { familyOf, isEcho } from '../packet.js';
import { holds, ownerOf, siblingsOf } from '../ports.js';
import { lookUp } from '../route-lookup.js';
import type { Steering } from '../stack.js';
import type { Walk } from '../walk.js';
import { sessionsIn } from './cnat-sessions.js';

// Under Calico, VPP and its host share the node's name and address, and VPP hands on what it does not serve itself.

/** Leaves out a VPP, or its interface, that serves nothing itself and only stands in front of another of the nodes. */
export function withoutPuntingVpp(nodes: readonly GraphNode[], traversal: Traversal): GraphNode[] {
  const isOfVpp = (node: GraphNode): boolean => node.Metadata.Type === 'vpp' || isVppInterface(node);
  return nodes.filter((node) => {
    const cnat = cnatOf(isVppInterface(node) ? ownerOf(node, traversal) : node);
    const puntsAll = cnat !== undefined && cnat.Punt.length > 0 && !cnat.AnswersEcho;
    return !puntsAll || !nodes.some((other) => other.Host === node.Host && !isOfVpp(other));
  });
}

/** True if one of the interfaces has the address, in a VPP that punts its packets to this link of its host. */
export function isPuntedBy(
  interfaces: readonly GraphNode[],
  link: GraphNode,
  address: string,
  traversal: Traversal,
): boolean {
  const vpps = interfaces.filter((node) => holds(node, address)).map((node) => ownerOf(node, traversal));
  return traversal
    .links(link)
    .some(({ far }) =>
      vpps.some((vpp) => vpp.ID === ownerOf(far, traversal).ID && (cnatOf(vpp)?.Punt.length ?? 0) > 0),
    );
}

export async function punt(walk: Walk, node: GraphNode, { Punt, AnswersEcho }: Cnat): Promise<Steering> {
  const [{ packet, traversal }, vpp] = [walk, ownerOf(node, walk.traversal)];
  const { destination = '', isReply } = packet;
  const table = Punt.find(({ Family }) => Family === familyOf(packet))?.Table;
  const isForVpp = isReply ? sessionsIn(walk, vpp, 'outside').length === 0 : AnswersEcho && isEcho(packet);
  if (
    table === undefined ||
    isForVpp ||
    !siblingsOf(node, traversal).some((each) => holds(each, destination))
  )
    return {};
  const route = await lookUp(node, destination, walk.context);
  if (typeof route === 'string' || route.action !== 'local') return {};
  if (!isEcho(packet))
    walk.assumptions.add(`${traversal.title(vpp)} serves no port of this flow itself, and punts all others`);
  walk.amend(pass(`VPP has ${destination} itself, and punts the packet to table ${table}`));
  return { table };
}
