import { byId, type GraphNode, type MatchBasis, type Verdict } from '../../plugin/index.js';

/** LACP comes first, since it notices a change within seconds, and is a dialogue. */
export const GROUNDS = {
  lacp: { matchedBy: 'lacp', rank: 0 },
  /** LLDP agrees, and will keep the cable if the member leaves its bond. */
  lacpAndLldp: { matchedBy: 'lldp', rank: 0 },
  sharedWire: { matchedBy: 'lldp', rank: 1 },
  lldp: { matchedBy: 'lldp', rank: 2 },
  declared: { matchedBy: 'declared', rank: 3 },
} satisfies Record<string, MatchBasis>;

/** A cable has no direction, so all evidence for it gives the same edge. */
export function cableBetween(one: GraphNode, other: GraphNode, grounds: MatchBasis): Verdict[] {
  const [parent, child] = byId(one, other) < 0 ? [one, other] : [other, one];
  return parent.ID === child.ID ? [] : [{ kind: 'pair', parent, child, grounds }];
}
