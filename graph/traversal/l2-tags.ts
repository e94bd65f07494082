import { type GraphNode, isVppInterface } from '../model/elements.js';
import { leavesOf, member, numberOf, textOf } from '../util/json.js';

// What an interface does with the VLAN tags of a frame. Lists of tags have the outermost first.

export interface Tag {
  readonly id: number;
  readonly isDot1ad: boolean;
}

const NO_TAGS: readonly Tag[] = [];

function tagsFrom(ids: readonly number[], isDot1ad: boolean): readonly Tag[] {
  return ids.length === 0 ? NO_TAGS : ids.map((id, depth) => ({ id, isDot1ad: isDot1ad && depth === 0 }));
}

/** The tags that a sub-interface or a kernel's VLAN is configured with. */
export function ownTags({ Metadata: { VPP, Vlan } }: GraphNode): readonly Tag[] {
  const listed = member(VPP, 'Vlans') ?? Vlan;
  if (listed === undefined) return NO_TAGS;
  const ids = leavesOf(listed).flatMap((id) => numberOf(id) ?? []);
  return tagsFrom(
    member(VPP, 'Match') === 'inner-any' ? ids.slice(0, 1) : ids,
    member(VPP, 'Dot1ad') === true,
  );
}

/** Returns 0 if a sub-interface does not take frames with these tags. Of several that do, the highest wins. */
export function matchRank(vlan: GraphNode, tags: readonly Tag[]): number {
  const { VPP } = vlan.Metadata;
  const match = member(VPP, 'Match');
  if (match === 'default') return tags.length > 0 ? 1 : 0;
  if (match === 'untagged') return tags.length === 0 ? 1 : 0;
  const own = ownTags(vlan);
  // A kernel's VLAN may be of either protocol, which is not read.
  const agrees = own.every(
    ({ id, isDot1ad }, depth) =>
      tags[depth]?.id === id && (tags[depth].isDot1ad === isDot1ad || !isVppInterface(vlan)),
  );
  const count = own.length + Number(match === 'inner-any');
  const hasCount = member(VPP, 'ExactMatch') === true ? tags.length === count : tags.length >= count;
  return own.length > 0 && agrees && hasCount ? own.length + count : 0;
}

/** How many tags an interface's rewrite takes off a received frame, and which it then puts on. */
export interface Rewrite {
  readonly pops: number;
  /** Undefined if the publisher does not say which tags are pushed. */
  readonly pushes: readonly Tag[] | undefined;
}

export function rewriteOf({ Metadata: { VPP } }: GraphNode): Rewrite | undefined {
  const name = textOf(member(VPP, 'TagRewrite'));
  if (name === undefined) return undefined;
  const [operation, count] = name.split('-');
  const pops = operation === 'push' ? 0 : Number(count) || 0;
  if (operation === 'pop') return { pops, pushes: NO_TAGS };
  const ids = leavesOf(member(VPP, 'PushedVlans')).flatMap((id) => numberOf(id) ?? []);
  return { pops, pushes: ids.length > 0 ? tagsFrom(ids, member(VPP, 'PushedDot1ad') === true) : undefined };
}

/**
 * Applies the rewrite of a switched interface. On output VPP reverses it, and pops whichever tags the frame has.
 * Returns undefined if the frame has too few tags, which VPP drops.
 */
export function rewritten(
  node: GraphNode,
  way: 'in' | 'out',
  tags: readonly Tag[],
): readonly Tag[] | undefined {
  const { pops = 0, pushes = NO_TAGS } = rewriteOf(node) ?? {};
  if (pops + pushes.length === 0) return tags;
  const [taken, added] = way === 'in' ? [pops, pushes] : [pushes.length, ownTags(node).slice(0, pops)];
  return tags.length < taken ? undefined : [...added, ...tags.slice(taken)];
}

/** Gives "no VLAN tag", "VLAN 20", or "VLAN 200 (802.1ad) over 10". */
export function tagsText(tags: readonly Tag[]): string {
  const each = tags.map(({ id, isDot1ad }) => `${id}${isDot1ad ? ' (802.1ad)' : ''}`);
  return tags.length === 0 ? 'no VLAN tag' : `VLAN ${each.join(' over ')}`;
}
