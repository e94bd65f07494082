import type { NatMapping, Policer } from '../../graph/model/forwarding.js';
import { ANY_INDEX, type Values } from '../vpp/codec/layout.js';
import { type Answer, each } from './answer.js';
import { entriesOf, pathOf, tablesOf } from './fib.js';
import type { SimulatedNat, VppState } from './state.js';

const NAT_SESSIONS = 64_512;
const POLICER_ACTIONS: readonly Policer['Conform'][] = ['drop', 'transmit', 'mark'];

function isIdentity({ External, ExternalPort, Locals: [local] }: NatMapping): boolean {
  return local?.Address === External && local.Port === ExternalPort;
}

function mappingRow(mapping: NatMapping): Values {
  const { External, ExternalPort, Protocol, Locals, TwiceNat, SelfTwiceNat, OutToInOnly } = mapping;
  const flags = [TwiceNat, SelfTwiceNat, OutToInOnly, Protocol === undefined];
  const locals = Locals.map(({ Address, Port, VrfID }) => ({
    addr: Address,
    port: Port,
    vrf_id: VrfID ?? ANY_INDEX,
  }));
  return {
    flags: flags.reduce((sum, isSet, bit) => sum + (isSet === true ? 1 << bit : 0), 0),
    protocol: Protocol,
    ...{ ip_address: External, external_ip_address: External, external_addr: External },
    ...{ port: ExternalPort, external_port: ExternalPort },
    ...{ local_ip_address: locals[0]?.addr, local_port: locals[0]?.port, vrf_id: locals[0]?.vrf_id },
    ...{ sw_if_index: ANY_INDEX, external_sw_if_index: ANY_INDEX, local_num: locals.length, locals },
  };
}

function natAnswers(mode: SimulatedNat['Mode']): Record<string, Answer> {
  const [prefix, inside, outside] = mode === 'ed' ? ['nat44', 0x20, 0x10] : ['nat44_ei', 0x10, 0x20];
  const natOf = ({ nat }: VppState): SimulatedNat | undefined => (nat?.Mode === mode ? nat : undefined);
  const mappings =
    (isWanted: (mapping: NatMapping) => boolean): Answer =>
    (_request, state) =>
      (natOf(state)?.Mappings ?? []).filter(isWanted).map(mappingRow);
  return {
    [`${prefix}_show_running_config`]: (_request, state) => [
      { sessions: natOf(state) ? NAT_SESSIONS : 0, forwarding_enabled: natOf(state)?.Forwarding },
    ],
    [`${prefix}_address_dump`]: (_request, state) =>
      (natOf(state)?.Pool ?? []).map(({ Address, VrfID = ANY_INDEX, TwiceNat }) => ({
        ip_address: Address,
        vrf_id: VrfID,
        flags: TwiceNat ? 1 : 0,
      })),
    [`${prefix}_interface_dump`]: each(({ natRoles = [] }, state) => {
      const flags = (natRoles.includes('inside') ? inside : 0) + (natRoles.includes('outside') ? outside : 0);
      return natOf(state) !== undefined && flags !== 0 && { flags };
    }),
    [`nat44_${mode}_output_interface_get`]: each(
      ({ natRoles = [] }, state) => natOf(state) !== undefined && natRoles.includes('output') && {},
    ),
    [`${prefix}_static_mapping_dump`]: mappings(
      (mapping) => mapping.Locals.length === 1 && !isIdentity(mapping),
    ),
    [`${prefix}_identity_mapping_dump`]: mappings(isIdentity),
    [`${prefix}_lb_static_mapping_dump`]: mappings(({ Locals }) => Locals.length > 1),
  };
}

export const FORWARDING_ANSWERS: Readonly<Record<string, Answer>> = {
  ...natAnswers('ed'),
  ...natAnswers('ei'),
  ip_table_dump: (_request, state) =>
    tablesOf(state).map(({ id, family, name }) => ({ table: { table_id: id, is_ip6: family === 6, name } })),
  ip_route_v2_dump: (request, state) => {
    const [table_id, isIpv6] = [
      request.struct('table').number('table_id'),
      request.struct('table').flag('is_ip6'),
    ];
    return entriesOf(state, { id: table_id, family: isIpv6 ? 6 : 4 }).map((entry) => ({
      route: { table_id, ...entry, n_paths: entry.paths.length },
    }));
  },
  ip_neighbor_dump: (request, state) =>
    state.interfaces.flatMap(({ swIfIndex, neighbours, learnedNeighbours }) =>
      Object.entries({ ...learnedNeighbours, ...neighbours })
        .filter(([address]) => Number(address.includes(':')) === request.number('af'))
        .map(([ip_address, mac_address]) => ({
          age: performance.now() / 1000,
          neighbor: {
            sw_if_index: swIfIndex,
            flags: Number(ip_address in neighbours),
            ip_address,
            mac_address,
          },
        })),
    ),
  policer_dump: (_request, { policers }) =>
    policers.map(({ name, kbps, burstBytes, excess = 'drop' }) => {
      // VPP scales the bucket up as far as 32 bits allow. That is so for a rate that is low beside the burst.
      const scale = Math.clz32(burstBytes);
      const action = (taken: Policer['Conform']): Values => ({ type: POLICER_ACTIONS.indexOf(taken) });
      return {
        ...{
          name,
          cir: kbps,
          cb: BigInt(burstBytes),
          single_rate: true,
          scale,
          current_limit: burstBytes * 2 ** scale,
        },
        ...{
          conform_action: action('transmit'),
          exceed_action: action(excess),
          violate_action: action(excess),
        },
      };
    }),
  abf_policy_dump: (_request, state) =>
    Array.from(state.abfPolicies, ([policy_id, policy]) => ({
      policy: { policy_id, acl_index: policy.acl, n_paths: 1, paths: [pathOf(policy, state)] },
    })),
  abf_itf_attach_dump: (_request, state) =>
    state.interfaces.flatMap(({ swIfIndex, abf = [] }) =>
      abf.map(({ policy, priority }) => ({
        attach: { policy_id: policy, sw_if_index: swIfIndex, priority },
      })),
    ),
};
