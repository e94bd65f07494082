import { compareText } from '../../graph/model/elements.js';
import { cnatOutput } from './cnat-answers.js';
import { lldpOutput } from './lldp-output.js';
import { pathOutput } from './path-output.js';
import type { Release } from './releases.js';
import type { SimulatedInterface, VppState } from './state.js';

/** The number that the simulated process has for a tap's descriptor, or a memif's memory. */
export const FIRST_DESCRIPTOR = 14;

function addressLines({
  name,
  adminUp,
  xconnect,
  bridge,
  addresses,
  vrf,
  unnumbered,
}: SimulatedInterface): string[] {
  const table = (address: string): string =>
    vrf === 0 || address.includes(':') ? '' : ` ip4 table-id ${vrf} fib-idx 1`;
  return [
    `${name} (${adminUp ? 'up' : 'dn'}):`,
    ...(bridge
      ? [
          `  L2 bridge bd-id ${bridge.id} idx 1 shg ${bridge.horizon ?? 0} ${bridge.bvi === true ? 'bvi' : ' '}`,
        ]
      : []),
    ...(xconnect === undefined ? [] : [`  L2 xconnect ${xconnect}`]),
    ...(unnumbered === undefined ? [] : [`  unnumbered, use ${unnumbered}`]),
    ...addresses.map((address) => `  L3 ${address}${table(address)}`),
  ];
}

function tapLines({ name, swIfIndex }: SimulatedInterface, state: VppState, release: Release): string[] {
  const hardwareIndex = state.interfaces.filter(
    (other) => other.swIfIndex < swIfIndex && other.device.kind !== 'sub',
  ).length;
  return [
    `Interface: ${name} (ifindex ${hardwareIndex})`,
    `  tap-fd${release === '19.08' ? '' : 's'} ${FIRST_DESCRIPTOR + swIfIndex}`,
  ];
}

function memifLines({ name, swIfIndex, carrier, refusal }: SimulatedInterface): string[] {
  const connected = [
    '  remote-name "VPP simulated"',
    `  region 0 size 33024 fd ${FIRST_DESCRIPTOR + swIfIndex}`,
  ];
  return [
    `interface ${name}`,
    ...(carrier ? connected : refusal === undefined ? [] : [`  remote-disc-reason "${refusal}"`]),
  ];
}

function l3xcLines({ name, l3xc }: SimulatedInterface, index: number): string[] {
  return [
    `l3xc:[${index}]: ${name}`,
    `    path-list:[${index}] locks:1 flags:shared,no-uRPF, uRPF-list: None`,
    `      path:[${index}] pl-index:${index} ip4 weight=1 pref=0 attached-nexthop:  oper-flags:resolved,`,
    `        10.9.0.1 ${l3xc ?? ''}`,
  ];
}

function linesOf(command: string, state: VppState, release: Release): string[] | undefined {
  const ofKind = state.interfaces.filter(({ device }) => command === `show ${device.kind}`);
  switch (command) {
    case 'show interface address':
      return state.interfaces.sort((a, b) => compareText(a.name, b.name)).flatMap(addressLines);
    case 'show tap':
    case 'show tun':
      return ofKind.flatMap((tap) => tapLines(tap, state, release));
    case 'show memif':
      return ofKind.flatMap(memifLines);
    case 'show l3xc':
      return state.interfaces.filter(({ l3xc }) => state.find(l3xc) !== undefined).flatMap(l3xcLines);
    case 'show ipsec protect':
      return state.interfaces.flatMap(({ name, protection }) =>
        protection
          ? [name, ...[protection.outbound, ...protection.inbound].map((spi) => `  spi ${spi}`)]
          : [],
      );
    default:
      return cnatOutput(command, state) ?? lldpOutput(command, state) ?? pathOutput(command, state);
  }
}

/** Undefined for a command that is not simulated. */
export function cliOutput(command: string, state: VppState, release: Release): string | undefined {
  return linesOf(command, state, release)
    ?.map((line) => `${line}\n`)
    .join('');
}
