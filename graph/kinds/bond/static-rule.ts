import {
  bondModeOf,
  byId,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  isAdminDown,
  isVppInterface,
  membersOf,
  nameOf,
  type Traversal,
} from '../../plugin/index.js';
import { addingTo, BOND_FIELDS, type FarEnd, farEndOf, shareAnOwner } from './far-end.js';

// Nothing negotiates a bond that has no LACP, so only the two configurations can show that its ends differ.

interface Wire {
  readonly member: GraphNode;
  readonly far: FarEnd;
}

/** These modes take frames from any member, and send each frame once. */
const BALANCED: readonly unknown[] = ['xor', 'round-robin'];

function ofModes(bond: GraphNode, far: GraphNode, wireCount: number, graph: Traversal): Diagnosis[] {
  const modes = [bondModeOf(bond), bondModeOf(far)];
  if (byId(bond, far) > 0 || modes[0] === modes[1] || modes[1] === undefined || modes[1] === 'lacp')
    return [];
  const isHarmless = wireCount < 2 || modes.every((mode) => BALANCED.includes(mode));
  const effect = isHarmless
    ? 'frames pass all the same'
    : modes.includes('active-backup')
      ? 'a backup member drops what comes to it'
      : 'each frame of the broadcast bond arrives several times';
  return [
    {
      code: 'bond-mode-mismatch',
      severity: isHarmless ? 'info' : 'warning',
      nodes: [bond, far],
      message: `${graph.label(bond)} has the mode ${modes[0] ?? ''} and ${graph.label(far)}, at the far end of its members, has ${modes[1]}; ${effect}`,
      remedy: "Re-create one of the two with the other's mode.",
    },
  ];
}

/** Members that lead to different VPPs may be meant to, as those of a host with two switches are. */
function ofMembers(bond: GraphNode, wires: readonly Wire[], graph: Traversal): Diagnosis[] {
  return wires.flatMap(({ member, far }): Diagnosis[] => {
    const usual = wires.find((each) => each.far.bond && shareAnOwner(each.far.port, far.port, graph));
    const usualBond = usual?.far.bond;
    if (!usual || !usualBond || usualBond.ID === far.bond?.ID || !(far.bond ?? far.isUnbonded)) return [];
    const ends = [member, far.port];
    return [
      {
        code: 'bond-member-mismatch',
        severity: 'warning',
        nodes: ends,
        affects: [bond],
        message: `${graph.label(member)} of ${nameOf(bond)} leads to ${graph.label(far.port)}, which is in ${far.bond ? nameOf(far.bond) : 'no bond'}, while ${nameOf(usual.member)} leads to ${graph.label(usualBond)}; frames that are sent by it do not reach that bond`,
        remedy: `Put the far ends of all members into one bond, or take ${nameOf(member)} out of ${nameOf(bond)}.`,
        commands: addingTo(far, usualBond, graph),
      },
    ];
  });
}

export const staticBondRule: FindingRule = {
  name: 'bond',
  kinds: ['bond'],
  fields: BOND_FIELDS,
  codes: ['bond-member-mismatch', 'bond-mode-mismatch'],

  examine(bond, graph) {
    if (!isVppInterface(bond) || isAdminDown(bond) || (bondModeOf(bond) ?? 'lacp') === 'lacp') return [];
    const wires = membersOf(bond, graph).flatMap((member) => {
      const far = farEndOf(member, graph);
      return far && !isAdminDown(member) && !isAdminDown(far.port) ? { member, far } : [];
    });
    const farBonds = new Map(wires.flatMap(({ far }) => (far.bond ? [[far.bond.ID, far.bond]] : [])));
    return [
      ...ofMembers(bond, wires, graph),
      ...[...farBonds.values()].flatMap((far) =>
        ofModes(bond, far, wires.filter((wire) => wire.far.bond?.ID === far.ID).length, graph),
      ),
    ];
  },
};
