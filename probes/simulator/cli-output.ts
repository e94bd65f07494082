import { compareText } from '../../graph/model.js';
import type { Release } from './releases.js';
import type { SimulatedInterface, VppState } from './state.js';

/** The number that the simulated process has for a tap's descriptor. */
export const FIRST_TAP_DESCRIPTOR = 14;

function addressLines({ name, adminUp, xconnect, bridge, addresses, vrf }: SimulatedInterface): string[] {
  const table = (address: string): string =>
    vrf === 0 || address.includes(':') ? '' : ` ip4 table-id ${vrf} fib-idx 1`;
  return [
    `${name} (${adminUp ? 'up' : 'dn'}):`,
    ...(bridge ? [`  L2 bridge bd-id ${bridge.id} idx 1 shg 0 ${bridge.bvi === true ? 'bvi' : ' '}`] : []),
    ...(xconnect === undefined ? [] : [`  L2 xconnect ${xconnect}`]),
    ...addresses.map((address) => `  L3 ${address}${table(address)}`),
  ];
}

function tapLines({ name, swIfIndex }: SimulatedInterface, state: VppState, release: Release): string[] {
  const hardwareIndex = state.interfaces.filter(
    (other) => other.swIfIndex < swIfIndex && other.device.kind !== 'sub',
  ).length;
  return [
    `Interface: ${name} (ifindex ${hardwareIndex})`,
    `  tap-fd${release === '19.08' ? '' : 's'} ${FIRST_TAP_DESCRIPTOR + swIfIndex}`,
  ];
}

/** Undefined for a command that is not simulated. */
export function cliOutput(command: string, state: VppState, release: Release): string | undefined {
  const lines =
    command === 'show interface address'
      ? state.interfaces.sort((a, b) => compareText(a.name, b.name)).flatMap(addressLines)
      : command === 'show tap' || command === 'show tun'
        ? state.interfaces
            .filter(({ device }) => command === `show ${device.kind}`)
            .flatMap((tap) => tapLines(tap, state, release))
        : undefined;
  return lines?.map((line) => `${line}\n`).join('');
}
