import {
  byId,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  isAdminDown,
  isDeadBond,
  isPartOfDeadBond,
  isStale,
  lacpMembersInUse,
  lacpOf,
  matchKey,
  membersOf,
  nameOf,
  type RuleView,
  siteOf,
  type Traversal,
  tunnelsOver,
} from '../../plugin/index.js';
import { addingTo, BOND_FIELDS, farEndOf, shareAnOwner } from './far-end.js';
import { lacksLink, whyOut, workingSibling } from './why-out.js';

const MAX_MEMBERS_LISTED = 4;
const REMEDY = 'Put the ports at the far ends of its members into one LACP bond, and check their cables.';

/** A bond that has lost its members has no cable. It is found by its VPP, or by the MAC that it had as a partner. */
function placesOf(empty: GraphNode, graph: Traversal): string[] {
  return [...matchKey(graph.owner(empty)?.ID), ...matchKey(siteOf(empty), empty.Metadata.MAC)];
}

function placesSoughtBy(bond: GraphNode, graph: Traversal): string[] {
  return membersOf(bond, graph).flatMap((member) => {
    const far = farEndOf(member, graph);
    if (!far) return matchKey(siteOf(bond), lacpOf(member)?.LastPartner);
    return far.isUnbonded ? matchKey(graph.owner(far.port)?.ID) : [];
  });
}

/** Two bonds share a key if each has had the other for its partner, which outlasts their cables. */
function partnershipsOf(bond: GraphNode, graph: Traversal): string[] {
  return membersOf(bond, graph).flatMap((member) => {
    const { Actor, Partner, LastPartner = Partner?.System } = lacpOf(member) ?? {};
    return matchKey('partners', siteOf(bond), ...[Actor?.System, LastPartner].sort());
  });
}

/** The dead bonds at the far side of a dead bond. */
function deadPartnersOf(bond: GraphNode, graph: RuleView): GraphNode[] {
  const cabled = membersOf(bond, graph).flatMap((member) => farEndOf(member, graph)?.bond ?? []);
  const emptied = placesSoughtBy(bond, graph).flatMap((place) => {
    const all = graph.group(`empty ${place}`);
    return all.length === 1 ? all : [];
  });
  const former = partnershipsOf(bond, graph).flatMap((key) => {
    const both = graph.head(key);
    return both.length === 2 && !both.every((each) => shareAnOwner(each, bond, graph)) ? both : [];
  });
  const dead = [...cabled, ...emptied, ...former].filter((far) => !isStale(far) && isDeadBond(far, graph));
  return [...new Map(dead.map((far) => [far.ID, far])).values()].filter(({ ID }) => ID !== bond.ID);
}

/** Of bonds that are dead together, the first that has members reports. */
function isReportedByPartner(bond: GraphNode, graph: RuleView): boolean {
  if (membersOf(bond, graph).length > 0)
    return deadPartnersOf(bond, graph).some((far) => byId(far, bond) < 0 && membersOf(far, graph).length > 0);
  return placesOf(bond, graph).some(
    (place) =>
      graph.group(`empty ${place}`).length === 1 &&
      graph.group(`seeks ${place}`).some((far) => !isStale(far)),
  );
}

function ofDeadBond(bond: GraphNode, graph: RuleView): Diagnosis[] {
  if (isReportedByPartner(bond, graph)) return [];
  const [members, partners] = [membersOf(bond, graph), deadPartnersOf(bond, graph)];
  const reasons = members
    .slice(0, MAX_MEMBERS_LISTED)
    .map((each) => `${nameOf(each)} ${whyOut(each, graph)}`);
  if (members.length > MAX_MEMBERS_LISTED)
    reasons.push(`${members.length - MAX_MEMBERS_LISTED} more are out`);
  const emptied = partners.filter((far) => membersOf(far, graph).length === 0);
  const bonds = [bond, ...partners];
  const users = bonds.flatMap((each) => [each, ...graph.below(each, 'vlan').map(({ far }) => far)]);
  return [
    {
      code: 'lacp-bond-dead',
      severity: 'error',
      nodes: bonds,
      cause: bond.ID,
      breaks: bonds,
      affects: users.flatMap((each) => [each, ...tunnelsOver(each, graph)]),
      message:
        members.length === 0
          ? `the LACP bond ${graph.label(bond)} is in use, and has no members`
          : `LACP has no member of ${graph.label(bond)} in use: ${[...reasons, ...emptied.map((far) => `${graph.label(far)} has no members`)].join('; ')}`,
      remedy: members.length === 0 ? 'Add its ports to it with `bond add`.' : REMEDY,
      commands: members.flatMap((each) =>
        emptied.flatMap((far) => addingTo(farEndOf(each, graph), far, graph)),
      ),
    },
  ];
}

function ofIdleMember(bond: GraphNode, member: GraphNode, graph: Traversal): Diagnosis[] {
  // A member that is admin-down is a spare, and one that has no link is reported as such.
  if (lacpOf(member)?.IsInUse !== false || lacksLink(member, graph)) return [];
  const found = farEndOf(member, graph);
  const far = found && !isStale(found.port) ? found : undefined;
  if (far && isPartOfDeadBond(far.port, graph)) return [];
  const sibling = workingSibling(member, graph);
  const ends = far ? [member, far.port] : [member];
  return [
    {
      code: 'lacp-member-out',
      severity: 'warning',
      nodes: ends,
      cause: ends.toSorted(byId)[0]?.ID,
      affects: [bond],
      message: `LACP leaves ${graph.label(member)} out of ${nameOf(bond)}: it ${whyOut(member, graph)}`,
      remedy: `Put the port at its far end into the same LACP bond as those of the other members, or take it out of ${nameOf(bond)}.`,
      commands: addingTo(far, sibling && farEndOf(sibling, graph)?.bond, graph),
    },
  ];
}

export const lacpRule: FindingRule = {
  name: 'lacp',
  kinds: ['bond'],
  fields: BOND_FIELDS,
  codes: ['lacp-bond-dead', 'lacp-member-out'],

  keys(bond, graph) {
    if (!isDeadBond(bond, graph)) return [];
    return membersOf(bond, graph).length === 0
      ? placesOf(bond, graph).map((place) => `empty ${place}`)
      : [
          ...new Set([
            ...placesSoughtBy(bond, graph).map((place) => `seeks ${place}`),
            ...partnershipsOf(bond, graph),
          ]),
        ];
  },

  examine(bond, graph) {
    if (isAdminDown(bond) || lacpMembersInUse(bond, graph) === undefined) return [];
    return isDeadBond(bond, graph)
      ? ofDeadBond(bond, graph)
      : membersOf(bond, graph).flatMap((member) => ofIdleMember(bond, member, graph));
  },
};
