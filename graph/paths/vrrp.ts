import { type GraphNode, isStale, siteOf } from '../model/elements.js';
import { isMasterFor, lanOf, virtualRouterFor } from '../model/vrrp.js';
import type { Traversal } from '../traversal/traversal.js';
import { drop, type Judgement, mayDrop, pass } from './judgement.js';
import { holds, macOf } from './ports.js';

// Judges a next hop that is the virtual address of a VRRP group.

/** The MAC that an interface gives in its answer to ARP for this address. */
export function answeringMac(node: GraphNode, address: string, traversal: Traversal): string | undefined {
  return virtualRouterFor(node, address)?.MAC ?? macOf(node, traversal);
}

/** Lists the interfaces of a site that have this virtual address, in any state. */
export function routersFor(address: string, from: GraphNode, traversal: Traversal): GraphNode[] {
  return traversal
    .find('Type', 'vpp')
    .filter((vpp) => vpp.Metadata.VirtualRouterCount !== undefined && siteOf(vpp) === siteOf(from))
    .flatMap((vpp) => traversal.children(vpp))
    .filter((port) => virtualRouterFor(port, address) && lanOf(port, address) === lanOf(from, address));
}

/** `beside` are the interfaces that the frames may come to as well. A switch sends them to whichever master spoke last. */
export function judgeMaster(
  node: GraphNode,
  address: string,
  beside: readonly GraphNode[],
  traversal: Traversal,
): Judgement | undefined {
  if (!isMasterFor(node, address)) return undefined;
  const rival = beside.find(
    (other) => other.ID !== node.ID && !isStale(other) && isMasterFor(other, address),
  );
  return rival
    ? mayDrop(
        `it and ${traversal.label(rival)} are each VRRP master for ${address}, and only this one is followed`,
      )
    : pass(`it is VRRP master for ${address}`);
}

/** Judges a router of a group in which none that the frames come to is master. */
export function judgeIdleRouter(node: GraphNode, address: string): Judgement {
  const state = virtualRouterFor(node, address)?.State;
  if (state === 'backup')
    return mayDrop(`it is a VRRP backup for ${address}, and the master that it hears is not watched`);
  const why = state === 'init' ? 'its virtual router is stopped' : 'its link is down';
  return drop(`${address} has no VRRP master, so nobody answers for it: ${why}`, 'vrrp-no-master');
}

/** Without accept mode the master routes a packet for the virtual address back onto the LAN, where nobody answers. */
export function refuseOwnVirtualAddress(egress: GraphNode, address: string): Judgement | undefined {
  return isMasterFor(egress, address) && !holds(egress, address)
    ? drop(
        `it is VRRP master for ${address} without accept mode, so it takes no packet for that address itself`,
      )
    : undefined;
}
