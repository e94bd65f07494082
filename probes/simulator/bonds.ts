import type { LacpIdentity, SimulatedInterface, VppState } from './state.js';

export function membersOf(bond: string | undefined, { interfaces }: VppState): SimulatedInterface[] {
  return interfaces.filter((each) => bond !== undefined && each.bond === bond);
}

export function isLacpMember({ bond }: SimulatedInterface, state: VppState): boolean {
  const device = state.find(bond)?.device;
  return device?.kind === 'bond' && device.hasLacp === true;
}

export function activeMembersOf(bond: string, state: VppState): SimulatedInterface[] {
  return membersOf(bond, state).filter(
    (each) => each.adminUp && each.carrier && (each.lacpPartner !== undefined || !isLacpMember(each, state)),
  );
}

/** VPP takes the bond's MAC for the system, and the bond's index for the key. */
export function lacpIdentityOf({ name, bond = '' }: SimulatedInterface, state: VppState): LacpIdentity {
  const { mac, swIfIndex } = state.get(bond);
  const port = membersOf(bond, state).findIndex((each) => each.name === name) + 1;
  return { system: mac, key: swIfIndex, port };
}
