import { addressToBytes } from '../../graph/util/addresses.js';
import { INVALID_SW_IF_INDEX } from '../vpp/api/errors.js';
import { Fields } from '../vpp/codec/fields.js';
import { ANY_INDEX } from '../vpp/codec/layout.js';
import { ACL_ANSWERS } from './acl-answers.js';
import { type Answer, each } from './answer.js';
import { activeMembersOf, membersOf } from './bonds.js';
import { cliOutput } from './cli-output.js';
import { CNAT_ANSWERS } from './cnat-answers.js';
import { FORWARDING_ANSWERS } from './forwarding-answers.js';
import { forwardingOutput } from './forwarding-output.js';
import { cut, interfaceRow, macBytes, stateFields } from './interface-rows.js';
import { BUILDS } from './releases.js';
import { ROUTER_ANSWERS } from './router-answers.js';
import { ROUTING_ANSWERS } from './routing-answers.js';
import { TUNNEL_ANSWERS } from './tunnel-answers.js';

const VXLAN_PORT = 4789;
const TUN_FLAG = 16;
const [BOND_MODE_XOR, BOND_MODE_LACP, BOND_BALANCE_L2] = [3, 5, 0];

/** Index 0 asks for all, as `~0` does. */
const interfaces: Answer = (request, state, release) =>
  each(interfaceRow)(
    request.number('sw_if_index') === 0 ? new Fields(request.message, {}) : request,
    state,
    release,
  );

const vxlanTunnels = each(({ device }, _state, release) => {
  if (device.kind !== 'vxlan') return false;
  const address = (text: string): string | Uint8Array => (release === '19.08' ? addressToBytes(text) : text);
  return {
    src_address: address(device.source),
    dst_address: address(device.destination),
    is_ipv6: device.source.includes(':'),
    src_port: device.sourcePort ?? VXLAN_PORT,
    dst_port: device.destinationPort ?? VXLAN_PORT,
    mcast_sw_if_index: ANY_INDEX,
    decap_next_index: device.isL3 === true ? 2 : 1,
    vni: device.vni,
  };
});

const bonds = each(({ device, name }, state) => {
  if (device.kind !== 'bond') return false;
  const members = membersOf(name, state);
  const active = activeMembersOf(name, state).length;
  const counts = {
    members: members.length,
    slaves: members.length,
    active_members: active,
    active_slaves: active,
  };
  return {
    id: device.id,
    mode: device.hasLacp === true ? BOND_MODE_LACP : BOND_MODE_XOR,
    lb: BOND_BALANCE_L2,
    interface_name: cut(name, 64),
    ...counts,
  };
});

const bondMembers: Answer = (request, state) =>
  state.interfaces
    .filter(({ bond }) => state.find(bond)?.swIfIndex === request.number('sw_if_index'))
    .map(({ swIfIndex, name }) => ({ sw_if_index: swIfIndex, interface_name: cut(name, 64) }));

const bridgeDomains: Answer = (_request, state) =>
  [...state.bridgeTags].map(([id, tag]) => {
    const members = state.interfaces.filter(({ bridge }) => bridge?.id === id);
    const isDynamic = !state.staticBridges.has(id);
    return {
      bd_id: id,
      flood: isDynamic,
      uu_flood: isDynamic,
      forward: true,
      learn: isDynamic,
      bd_tag: cut(tag, 64),
      bvi_sw_if_index: members.find(({ bridge }) => bridge?.bvi)?.swIfIndex ?? ANY_INDEX,
      uu_fwd_sw_if_index: ANY_INDEX,
      n_sw_ifs: members.length,
      sw_if_details: members.map(({ swIfIndex, bridge }) => ({
        sw_if_index: swIfIndex,
        shg: bridge?.horizon,
      })),
    };
  });

/** The replies to each request, as values for whichever layout the release has. */
export const ANSWERS: ReadonlyMap<string, Answer> = new Map(
  Object.entries<Answer>({
    ...ACL_ANSWERS,
    ...CNAT_ANSWERS,
    ...FORWARDING_ANSWERS,
    ...ROUTER_ANSWERS,
    ...ROUTING_ANSWERS,
    ...TUNNEL_ANSWERS,
    control_ping: () => [{ vpe_pid: 1 }],
    show_version: (_request, _state, release) => [
      { program: 'vpe', version: BUILDS[release].version, build_date: 'simulated' },
    ],
    show_threads: (_request, { workers }) => {
      const names = ['vpp_main', ...Array.from({ length: workers }, (_, index) => `vpp_wk_${index}`)];
      return [{ count: names.length, thread_data: names.map((name, id) => ({ id, name, pid: id + 1 })) }];
    },
    get_api_json: () => [{ json: '[]' }],
    want_interface_events: () => [{}],
    cli_inband: (request, state, release) => {
      const outputs = request
        .text('cmd')
        .split('\n')
        .map((command) => forwardingOutput(command, state, release) ?? cliOutput(command, state, release));
      const reply = outputs.includes(undefined) ? undefined : outputs.join('');
      return [
        reply === undefined ? { retval: -1, reply: `unknown input \`${request.text('cmd')}'\n` } : { reply },
      ];
    },

    sw_interface_dump: interfaces,
    sw_interface_get_table: (request, state) => {
      const asked = state.at(request.number('sw_if_index'));
      return [
        asked
          ? { vrf_id: request.flag('is_ipv6') ? 0 : asked.vrf }
          : { retval: INVALID_SW_IF_INDEX, vrf_id: ANY_INDEX },
      ];
    },
    ip_address_dump: (request, state) =>
      (state.at(request.number('sw_if_index'))?.addresses ?? [])
        .filter((prefix) => prefix.includes(':') === request.flag('is_ipv6'))
        .map((prefix) => ({ sw_if_index: request.number('sw_if_index'), prefix })),

    memif_socket_filename_dump: (_request, state, release) =>
      state.memifSockets.map((name, socket_id) => ({
        socket_id,
        socket_filename: cut(name, release === '19.08' ? 128 : 108),
      })),
    memif_dump: each(
      (memif, state, release) =>
        memif.device.kind === 'memif' && {
          if_name: cut(memif.name, 64),
          hw_addr: macBytes(memif.mac),
          id: memif.device.id,
          role: memif.device.master ? 0 : 1,
          mode: memif.device.ipMode === true && release !== '19.08' ? 1 : 0,
          socket_id: state.memifSockets.indexOf(memif.device.socket),
          ring_size: memif.device.master || !memif.carrier ? 1 : 1024,
          buffer_size: memif.device.master || !memif.carrier ? 0 : 2048,
          ...stateFields(memif, state, release),
        },
    ),
    af_packet_dump: each(({ device }) => device.kind === 'af_packet' && { host_if_name: device.hostIfName }),
    sw_interface_tap_v2_dump: each(
      ({ device, name, hostMac }, _state, release) =>
        (device.kind === 'tap' || device.kind === 'tun') && {
          id: device.id,
          dev_name: cut(name, 64),
          host_mac_addr: device.kind === 'tap' ? macBytes(hostMac) : undefined,
          host_if_name: device.hostIfName,
          host_namespace: cut(device.hostNamespace ?? (release === '19.08' ? '(nil)' : ''), 64),
          host_bridge: release === '19.08' ? '(nil)' : '',
          tap_flags: device.kind === 'tun' ? TUN_FLAG : 0,
        },
    ),
    vxlan_tunnel_dump: vxlanTunnels,
    vxlan_tunnel_v2_dump: vxlanTunnels,
    sw_interface_bond_dump: bonds,
    sw_bond_interface_dump: bonds,
    sw_interface_slave_dump: bondMembers,
    sw_member_interface_dump: bondMembers,

    bridge_domain_dump: bridgeDomains,
    l2_xconnect_dump: each(({ swIfIndex, xconnect }, state) => {
      const transmit = state.find(xconnect);
      return transmit !== undefined && { rx_sw_if_index: swIfIndex, tx_sw_if_index: transmit.swIfIndex };
    }),
  }),
);
