import {
  array,
  bool,
  details,
  ip4,
  type LayoutTable,
  reply,
  request,
  string,
  struct,
  u16,
  u32,
  u8,
} from '../../codec/layout.js';
import { EMPTY_REQUEST } from './core.js';

const runningConfig = reply({
  inside_vrf: u32,
  outside_vrf: u32,
  users: u32,
  sessions: u32,
  user_sessions: u32,
  user_buckets: u32,
  translation_buckets: u32,
  forwarding_enabled: bool,
  ipfix_logging_enabled: bool,
  timeouts: struct({ udp: u32, tcp_established: u32, tcp_transitory: u32, icmp: u32 }),
  log_level: u8,
  flags: u8,
});

const natInterface = details({ flags: u8, sw_if_index: u32 });

const staticMapping = details({
  flags: u8,
  local_ip_address: ip4,
  external_ip_address: ip4,
  protocol: u8,
  local_port: u16,
  external_port: u16,
  external_sw_if_index: u32,
  vrf_id: u32,
  tag: string(64),
});

const identityMapping = details({
  flags: u8,
  ip_address: ip4,
  protocol: u8,
  port: u16,
  sw_if_index: u32,
  vrf_id: u32,
  tag: string(64),
});

const outputInterfaces = (mode: string): LayoutTable => ({
  [`nat44_${mode}_output_interface_get`]: { f75ba505: request({ cursor: u32 }) },
  [`nat44_${mode}_output_interface_get_reply`]: { '53b48f5d': reply({ cursor: u32 }) },
  [`nat44_${mode}_output_interface_details`]: { '0b45011c': details({ sw_if_index: u32 }) },
});

/** For 22.02 and later. */
export const NAT_LAYOUTS: LayoutTable = {
  nat44_show_running_config: EMPTY_REQUEST,
  nat44_show_running_config_reply: { '93d8e267': runningConfig },
  nat44_address_dump: EMPTY_REQUEST,
  nat44_address_details: { '0d1beac1': details({ ip_address: ip4, flags: u8, vrf_id: u32 }) },
  nat44_interface_dump: EMPTY_REQUEST,
  nat44_interface_details: { '5d286289': natInterface },
  ...outputInterfaces('ed'),
  nat44_static_mapping_dump: EMPTY_REQUEST,
  nat44_static_mapping_details: { '06cb40b2': staticMapping },
  nat44_identity_mapping_dump: EMPTY_REQUEST,
  nat44_identity_mapping_details: { '2a52a030': identityMapping },
  nat44_lb_static_mapping_dump: EMPTY_REQUEST,
  nat44_lb_static_mapping_details: {
    ed5ce876: details({
      external_addr: ip4,
      external_port: u16,
      protocol: u8,
      flags: u8,
      affinity: u32,
      tag: string(64),
      local_num: u32,
      locals: array(struct({ addr: ip4, port: u16, probability: u8, vrf_id: u32 }), 'local_num'),
    }),
  },

  nat44_ei_show_running_config: EMPTY_REQUEST,
  nat44_ei_show_running_config_reply: { '41b66a81': runningConfig },
  nat44_ei_address_dump: EMPTY_REQUEST,
  nat44_ei_address_details: { '318f1202': details({ ip_address: ip4, vrf_id: u32 }) },
  nat44_ei_interface_dump: EMPTY_REQUEST,
  nat44_ei_interface_details: { f446e508: natInterface },
  ...outputInterfaces('ei'),
  nat44_ei_static_mapping_dump: EMPTY_REQUEST,
  nat44_ei_static_mapping_details: { '6b51ca6e': staticMapping },
  nat44_ei_identity_mapping_dump: EMPTY_REQUEST,
  nat44_ei_identity_mapping_details: { '30d53e26': identityMapping },
};
