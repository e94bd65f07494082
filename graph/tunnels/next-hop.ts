import { type GraphNode, isVppInterface } from '../model/elements.js';
import { learnedNeighboursOf, type NextHop, staticNeighboursOf } from '../model/forwarding.js';
import { interfaceId } from '../model/ids.js';
import type { Traversal } from '../traversal/traversal.js';

/** The metadata keys that `receiverOf` reads. */
export const NEXT_HOP_FIELDS = ['IPV4', 'IPV6', 'MAC', 'StaticNeighbours', 'Evidence'];

/** The interface of a watched VPP that a next hop is proven to be, by a link or by the MAC of a neighbour entry. */
export function receiverOf(
  vpp: GraphNode,
  { Interface, Gateway }: NextHop,
  graph: Traversal,
): GraphNode | undefined {
  const port = Interface === undefined ? undefined : graph.node(interfaceId(vpp.ID, Interface));
  if (!port || Gateway === undefined) return undefined;
  const entries = [...staticNeighboursOf(port), ...learnedNeighboursOf(port)];
  const mac = entries.find(({ Address }) => Address === Gateway)?.MAC;
  const isProven = (holder: GraphNode): boolean =>
    mac === undefined
      ? graph.links(port).some(({ far }) => far.ID === holder.ID)
      : mac === (holder.Metadata.MAC ?? graph.above(holder, 'vlan')?.far.Metadata.MAC);
  const [holder, rival] = graph
    .find('Address', Gateway)
    .filter((each) => isVppInterface(each) && isProven(each));
  return rival ? undefined : holder;
}

/** A backup is not judged, since it may be meant for a neighbour that is not ready. */
export function preferred(paths: readonly NextHop[]): NextHop[] {
  const best = Math.min(...paths.map(({ Preference = 0 }) => Preference));
  return paths.filter(({ Preference = 0 }) => Preference === best);
}
