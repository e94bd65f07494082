import type { CnatRole } from '../../graph/model/cnat.js';
import { ANY_INDEX, type Values } from '../vpp/codec/layout.js';
import { type Answer, each } from './answer.js';
import { pathOf } from './fib.js';
import type { SimulatedCnat, VppState } from './state.js';

const URPF_LOOSE = 1;
const HEADINGS: readonly [CnatRole, string][] = [
  ['snat4', 'Included v4'],
  ['snat6', 'Included v6'],
  ['pod', 'k8s pod'],
  ['host', 'k8s host'],
];
/** As in Calico's configuration, the ping plugin is not among them. */
const PLUGINS = ['acl', 'cnat', 'memif', 'npol', 'urpf', 'vxlan'];

const endpoint = (addr?: string, port?: number): Values => ({ addr, port, sw_if_index: ANY_INDEX });

export const CNAT_ANSWERS: Readonly<Record<string, Answer>> = {
  cnat_translation_dump: (_request, { cnat }) =>
    (cnat?.translations ?? []).map(({ Address, Port, Protocol, Backends }, id) => ({
      translation: {
        id,
        vip: endpoint(Address, Port),
        ip_proto: Protocol,
        n_paths: Backends.length,
        paths: Backends.map((backend) => ({
          dst_ep: endpoint(backend.Address, backend.Port),
          src_ep: endpoint(),
          flags: backend.IsDirect ? 2 : 0,
        })),
      },
    })),
  cnat_snat_addresses_dump: (_request, { cnat }) => (cnat ? [{ snat_ip4: cnat.address }] : []),
  ip_punt_redirect_v2_dump: (request, state) => {
    if (!state.cnat || request.number('af') !== 0) return [];
    const paths = [pathOf({ through: { table: state.cnat.puntTable } }, state)];
    return [{ punt: { rx_sw_if_index: ANY_INDEX, n_paths: 1, paths } }];
  },
  urpf_interface_dump: each(
    ({ urpfTable }) => urpfTable !== undefined && { is_input: true, mode: URPF_LOOSE, table_id: urpfTable },
  ),
};

function policyLines({ address, excluded }: SimulatedCnat, { interfaces }: VppState): string[] {
  return [
    ...['Source NAT', `  ip4: ${address};0`, '  ip6: local0 (ip4);0', ''],
    ...[
      'Excluded prefixes:',
      "  Hash table 'snat prefixes'",
      ...excluded.map((prefix) => `    0: ${prefix} dst`),
    ],
    ...HEADINGS.flatMap(([role, heading]) => [
      '',
      `${heading} interfaces:`,
      ...interfaces.filter(({ cnatRoles }) => cnatRoles?.includes(role)).map(({ name }) => `  ${name}`),
    ]),
  ];
}

/** Undefined for any other command, and where cnat is not in use. */
export function cnatOutput(command: string, state: VppState): string[] | undefined {
  if (!state.cnat) return undefined;
  if (command === 'show plugins') return PLUGINS.map((name, index) => `  ${index + 1}. ${name}_plugin.so`);
  return command === 'show cnat snat-policy' ? policyLines(state.cnat, state) : undefined;
}
