import { linkLocalOf } from '../../graph/util/macs.js';
import { activeMembersOf, membersOf } from './bonds.js';
import type { SimulatedInterface, VppState } from './state.js';

// The output of the commands that are run only for a path.

function isStatic({ bridge }: SimulatedInterface, state: VppState): boolean {
  return bridge !== undefined && state.staticBridges.has(bridge.id);
}

function bridgingLines(port: SimulatedInterface, state: VppState): string[] {
  if (port.xconnect !== undefined) return ['XCONNECT (l2-output)'];
  if (!port.bridge) return [];
  if (isStatic(port, state)) return ['FWD (l2-fwd)'];
  const learning = port.bridge.bvi === true ? [] : ['LEARN (l2-learn)'];
  return [...learning, 'FWD (l2-fwd)', 'UU_FLOOD (l2-flood)', 'FLOOD (l2-flood)'];
}

function arcsOf(port: SimulatedInterface, family: 4 | 6, state: VppState): [string, string[]][] {
  const acls = (way: 'in' | 'out', mode: string): string[] =>
    port[`${way}putAcls`].length > 0 ? [`acl-plugin-${way}-ip${family}-${mode}`] : [];
  const isEnabled =
    port.unnumbered !== undefined ||
    port.addresses.some((address) => address.includes(':') === (family === 6));
  const crossing = state.find(port.l3xc) ? ['l3xc-input-ip4'] : [];
  const [roles = [], steering] = [port.natRoles, (port.abf ?? []).length > 0 ? ['abf-input-ip4'] : []];
  const nat = !roles.includes('inside')
    ? 'nat-pre-out2in'
    : roles.length > 1
      ? 'nat44-ed-classify'
      : 'nat-pre-in2out';
  const ofIpv4 = [...steering, ...(roles.length > 0 ? [nat] : []), ...port.features, ...crossing];
  const cnat = (...nodes: string[]): string[] =>
    port.cnatRoles ? nodes.map((node) => `cnat-${node}-ip${family}`) : [];
  const urpf = family === 4 && port.urpfTable !== undefined ? ['ip4-rx-urpf-loose'] : [];
  const input = [...urpf, ...cnat('lookup', 'input'), ...acls('in', 'fa'), ...(family === 4 ? ofIpv4 : [])];
  const output = family === 4 && roles.includes('output') ? ['nat-pre-in2out-output'] : [];
  return [
    [`ip${family}-output`, [...acls('out', 'fa'), ...cnat('output', 'writeback'), ...output]],
    [`ip${family}-unicast`, [...input, ...(isEnabled ? [] : [`ip${family}-not-enabled`])]],
    [`l2-output-ip${family}`, acls('out', 'l2')],
    [`l2-input-ip${family}`, acls('in', 'l2')],
  ];
}

function featureLines(port: SimulatedInterface, state: VppState): string[] {
  const hasIpv4 = port.unnumbered !== undefined || port.addresses.some((address) => !address.includes(':'));
  const bridging = bridgingLines(port, state);
  const arcs: [string, string[]][] = [
    ['arp', hasIpv4 ? ['arp-reply', ...(port.proxiesArp ? ['arp-proxy'] : [])] : []],
    ['mpls-input', ['mpls-not-enabled']],
    ...arcsOf(port, 6, state),
    ...arcsOf(port, 4, state),
  ];
  if (bridging.length > 0) arcs.push(['l2-input', bridging], ['l2-output', ['OUTPUT (interface-output)']]);
  return [
    `Feature paths configured on ${port.name}...`,
    ...arcs.flatMap(([arc, nodes]) => [
      `${arc}:`,
      ...(nodes.length > 0 ? nodes : ['none configured']).map((node) => `  ${node}`),
    ]),
  ];
}

function bridgeLines(state: VppState): string[] {
  return [
    '  BD-ID   Index   BSN  Age(min)  Learning  Learn-co',
    ...[...state.bridgeTags.keys()].map(
      (id) => `  ${id}  1  0  off  ${state.staticBridges.has(id) ? 'off' : 'on'}  0`,
    ),
  ];
}

function bondLines(state: VppState): string[] {
  return state.interfaces.flatMap(({ device, name }) => {
    if (device.kind !== 'bond') return [];
    const [members, active] = [membersOf(name, state), activeMembersOf(name, state)];
    return [
      name,
      `  number of active members: ${active.length}`,
      ...active.map((each) => `    ${each.name}`),
      `  number of members: ${members.length}`,
      ...members.map((each) => `    ${each.name}`),
    ];
  });
}

/** Undefined for any other command. */
export function pathOutput(command: string, state: VppState): string[] | undefined {
  if (command === 'show bridge-domain') return bridgeLines(state);
  if (command === 'show arp proxy')
    return state.interfaces.some(({ proxiesArp }) => proxiesArp)
      ? ['  0.0.0.0 - 255.255.255.255 fib_index 0']
      : [];
  if (command === 'show bond details') return bondLines(state);
  const [, subject, argument] =
    /^show (interface features|ip neighbors|ip6 interface|l2fib bd_id) (.*)/.exec(command) ?? [];
  if (subject === 'l2fib bd_id')
    return state.interfaces
      .filter(({ bridge }) => bridge?.id === Number(argument))
      .flatMap(({ staticMacs, swIfIndex, name, bridge, mac: own }) =>
        [...staticMacs, ...(bridge?.bvi === true ? [own] : [])].map(
          (mac) => ` ${mac}    1      ${swIfIndex}      0/0      no      *      -     -     ${name}`,
        ),
      );
  const asked = state.find(argument);
  if (!asked || subject === 'interface features') return asked && featureLines(asked, state);
  if (subject === 'ip6 interface')
    return asked.addresses.some((address) => address.includes(':'))
      ? ['  Link-local address(es):', `    ${linkLocalOf(asked.mac) ?? ''}`]
      : undefined;
  return Object.entries({ ...asked.learnedNeighbours, ...asked.neighbours }).map(
    ([address, mac]) =>
      `  1.0000  ${address}  ${address in asked.neighbours ? 'S' : 'D'}  ${mac} ${asked.name}`,
  );
}
