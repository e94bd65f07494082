import { isLacpMember, lacpIdentityOf } from './bonds.js';
import type { VppState } from './state.js';

export type CableEnd = readonly [state: VppState, port: string];

function hear([state, name]: CableEnd, [farState, farName]: CableEnd): void {
  const [own, far] = [state.get(name), farState.get(farName)];
  const hasLacp = isLacpMember(own, state) && isLacpMember(far, farState);
  state.set(name, {
    lldp: own.lldp && { neighbour: far.lldp && { ChassisID: far.mac, PortID: far.name } },
    lacpPartner: hasLacp ? lacpIdentityOf(far, farState) : undefined,
  });
}

/** Lets the two ends of a cable hear each other's LLDP and LACP. Call it again after changing either. */
export function plugIn(one: CableEnd, other: CableEnd): void {
  hear(one, other);
  hear(other, one);
}
