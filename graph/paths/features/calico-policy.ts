import { cnatOf } from '../../model/cnat.js';
import type { GraphNode } from '../../model/elements.js';
import { lossesInVpp } from '../hop-drops.js';
import { mayDrop } from '../judgement.js';
import { ownerOf } from '../ports.js';
import type { Walk } from '../walk.js';

/** Returns false if the VPP has no such policy, or if that is not known. */
export function assumePolicy(walk: Walk, node: GraphNode): boolean {
  const vpp = ownerOf(node, walk.traversal);
  const cnat = cnatOf(vpp);
  const plugin = cnat?.PolicyPlugin;
  if (!cnat) walk.assumptions.add(`${walk.traversal.title(vpp)} has no network policy that denies the flow`);
  if (plugin === undefined) return false;
  walk.assumptions.add(
    `Calico's network policy on ${walk.traversal.title(vpp)} (${plugin}), which is not read, allows the flow`,
  );
  return true;
}

/** Calico's builds run the policy in the ACL plugin's nodes, on interfaces that have no ACL. */
export function passPolicy(walk: Walk, node: GraphNode): boolean {
  if (!cnatOf(ownerOf(node, walk.traversal)) || !assumePolicy(walk, node)) return false;
  if (lossesInVpp(walk).some(({ Reason }) => Reason === 'acl-denied'))
    walk.amend(mayDrop("Calico's network policy, which is not read, denies all that comes in just now"));
  return true;
}
