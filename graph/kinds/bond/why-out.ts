import {
  bondModeOf,
  type GraphNode,
  hasNoLink,
  isAdminDown,
  isStale,
  isVppInterface,
  lacpMembersInUse,
  lacpOf,
  type LacpPort,
  lldpOf,
  nameOf,
  type Traversal,
  wireEndOf,
} from '../../plugin/index.js';
import { type FarEnd, farEndOf } from './far-end.js';

// Says why LACP does not use a member. Each reason continues a sentence whose subject is the member.

function isSameGroup(a: LacpPort, b: LacpPort): boolean {
  return a.System === b.System && a.Key === b.Key;
}

function groupText({ System, Key }: LacpPort): string {
  return `system ${System} with key ${Key}`;
}

/** A member of the same bond that LACP has in use. */
export function workingSibling(member: GraphNode, graph: Traversal): GraphNode | undefined {
  const bond = graph.above(member, 'bond')?.far;
  return bond && lacpMembersInUse(bond, graph)?.[0];
}

export function lacksLink(member: GraphNode, graph: Traversal): boolean {
  return hasNoLink(member, graph) || hasNoLink(wireEndOf(member, graph), graph);
}

function byFarEnd(
  member: GraphNode,
  { port, bond, isUnbonded }: FarEnd,
  graph: Traversal,
): string | undefined {
  const leads = `leads to ${graph.label(port)}, which`;
  if (isAdminDown(port)) return `${leads} is admin-down`;
  if (isUnbonded) return `${leads} is in no bond`;
  if (!bond || !isVppInterface(bond)) return undefined;
  const mode = bondModeOf(bond);
  if (mode !== 'lacp') return `${leads} is in ${nameOf(bond)}, whose mode is ${mode ?? 'unknown'}`;
  const [sibling, farSibling] = [workingSibling(member, graph), workingSibling(port, graph)];
  const usual = sibling && farEndOf(sibling, graph)?.bond;
  if (sibling && usual && usual.ID !== bond.ID)
    return `${leads} is in ${nameOf(bond)}, while ${nameOf(sibling)} leads to ${graph.label(usual)}`;
  const partner = farSibling && farEndOf(farSibling, graph)?.bond;
  return partner && partner.ID !== graph.above(member, 'bond')?.far.ID
    ? `${leads} is in ${nameOf(bond)}, whose partner is ${graph.label(partner)}`
    : undefined;
}

function byLacp(member: GraphNode, graph: Traversal): string {
  const { Actor, Partner } = lacpOf(member) ?? {};
  if (!Actor || !Partner || Actor.State.includes('expired')) {
    const [heard] = [member, wireEndOf(member, graph)].flatMap((each) => lldpOf(each)?.Neighbours ?? []);
    const far = farEndOf(member, graph)?.port;
    const from = far
      ? graph.label(far)
      : heard
        ? `port ${heard.PortID} of ${heard.SysName ?? heard.ChassisID}`
        : 'its far end';
    return `${Actor?.State.includes('active') === false ? 'is passive, and ' : ''}gets no LACP from ${from}`;
  }
  if (isSameGroup(Actor, Partner)) return 'is looped back to its own bond';
  const sibling = workingSibling(member, graph);
  const usual = sibling && lacpOf(sibling)?.Partner;
  if (sibling && usual && !isSameGroup(usual, Partner))
    return `has the partner ${groupText(Partner)}, while ${nameOf(sibling)} has ${groupText(usual)}`;
  return Partner.State.includes('defaulted') || Partner.State.includes('expired')
    ? `is not heard by its partner, ${groupText(Partner)}`
    : `is not in sync with its partner, ${groupText(Partner)}`;
}

export function whyOut(member: GraphNode, graph: Traversal): string {
  if (isAdminDown(member)) return 'is admin-down';
  const far = farEndOf(member, graph);
  const isFarKnown = far && !isStale(far.port);
  if (lacksLink(member, graph) && !(isFarKnown === true && isAdminDown(far.port))) return 'has no link';
  return (isFarKnown === true ? byFarEnd(member, far, graph) : undefined) ?? byLacp(member, graph);
}
