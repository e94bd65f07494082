import type { Acl, AclRule } from './model.js';
import { type Box, type Packets, type Reach, reachOfRule } from './packets.js';

/** A rule with its ACL and its number there. VPP numbers rules from 0. */
export interface PlacedRule {
  readonly acl: Acl;
  readonly number: number;
  readonly rule: AclRule;
  readonly reach: Reach;
}

export interface FirstMatches {
  /** The rules that may be the first to match one of the packets. */
  readonly matching: readonly PlacedRule[];
  /** True if some of the packets may match no rule. */
  readonly hasRest: boolean;
}

/** A rule that would split the remaining packets into more boxes is not subtracted, so the result errs towards "may". */
const MAX_PIECES = 256;

export function placedRules(acl: Acl, version: string | undefined): PlacedRule[] {
  return acl.Rules.map((rule, number) => ({ acl, number, rule, reach: reachOfRule(rule, version) }));
}

function overlap(a: Box, b: Box): boolean {
  return a.every(([first, last], axis) => first <= (b[axis]?.[1] ?? -1n) && last >= (b[axis]?.[0] ?? 0n));
}

function without(box: Box, hole: Box): Box[] {
  if (!overlap(box, hole)) return [box];
  const pieces: Box[] = [];
  let core = box;
  hole.forEach(([from, to], axis) => {
    const [first, last] = core[axis] ?? [from, to];
    if (first < from) pieces.push(core.with(axis, [first, from - 1n]));
    if (last > to) pieces.push(core.with(axis, [to + 1n, last]));
    core = core.with(axis, [first < from ? from : first, last > to ? to : last]);
  });
  return pieces;
}

/** Finds the rules that are the first to match some packet of a set. */
export function firstMatches({ isIpv6, box, flags }: Packets, rules: Iterable<PlacedRule>): FirstMatches {
  const matching: PlacedRule[] = [];
  let rest = [box];
  for (const placed of rules) {
    const { reach } = placed;
    if ('never' in reach || reach.isIpv6 !== isIpv6) continue;
    if (((reach.flags.Value ^ flags.Value) & reach.flags.Mask & flags.Mask) !== 0) continue;
    if (!rest.some((piece) => overlap(piece, reach.box))) continue;
    matching.push(placed);
    if (!reach.isExact || (reach.flags.Mask & ~flags.Mask) !== 0) continue;
    const pieces = rest.flatMap((piece) => without(piece, reach.box));
    if (pieces.length <= MAX_PIECES) rest = pieces;
    if (rest.length === 0) break;
  }
  return { matching, hasRest: rest.length > 0 };
}
