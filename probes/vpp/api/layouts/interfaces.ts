import {
  array,
  bool,
  bytes,
  details,
  event,
  type LayoutTable,
  mac,
  reply,
  request,
  string,
  u16,
  u32,
  u8,
} from '../../codec/layout.js';
import { BY_INTERFACE, EMPTY_REQUEST } from './core.js';

const indexes = { sw_if_index: u32, sup_sw_if_index: u32 };
const speedAndMtu = { link_speed: u32, link_mtu: u16, mtu: array(u32, 4) };
const vlans = { sub_number_of_tags: u8, sub_outer_vlan_id: u16, sub_inner_vlan_id: u16 };
const tagRewrite = { vtr_op: u32, vtr_push_dot1q: u32, vtr_tag1: u32, vtr_tag2: u32 };

const addressIn1908 = { ...indexes, l2_address_length: u32, l2_address: bytes(8) };
const stateIn1908 = {
  admin_up_down: u8,
  link_up_down: u8,
  link_duplex: u8,
  ...speedAndMtu,
  sub_id: u32,
  sub_dot1ad: u8,
  sub_dot1ah: u8,
  ...vlans,
  sub_exact_match: u8,
  sub_default: u8,
  sub_outer_vlan_id_any: u8,
  sub_inner_vlan_id_any: u8,
  ...tagRewrite,
};
const backboneIn1908 = { outer_tag: u16, b_dmac: bytes(6), b_smac: bytes(6), b_vlanid: u16, i_sid: u32 };

const bond = { sw_if_index: u32, id: u32, mode: u32, lb: u32, numa_only: bool };
const bondMember = details({
  sw_if_index: u32,
  interface_name: string(64),
  is_passive: bool,
  is_long_timeout: bool,
  is_local_numa: bool,
  weight: u32,
});

export const INTERFACE_LAYOUTS: LayoutTable = {
  sw_interface_dump: {
    '052753c5': request({ sw_if_index: u32, name_filter_valid: u8, name_filter: bytes(49) }),
    aa610c27: request({ sw_if_index: u32, name_filter_valid: bool, name_filter: string() }),
  },
  sw_interface_details: {
    e4ee7eb6: details({
      ...addressIn1908,
      interface_name: bytes(64),
      ...stateIn1908,
      tag: bytes(64),
      ...backboneIn1908,
    }),
    '52a9262e': details({
      ...addressIn1908,
      ...stateIn1908,
      ...backboneIn1908,
      interface_name: string(64),
      tag: string(64),
    }),
    '17b69fa2 6c221fc7': details({
      ...indexes,
      l2_address: mac,
      flags: u32,
      type: u32,
      link_duplex: u32,
      ...speedAndMtu,
      sub_id: u32,
      ...vlans,
      sub_if_flags: u32,
      ...tagRewrite,
      outer_tag: u16,
      b_dmac: mac,
      b_smac: mac,
      b_vlanid: u16,
      i_sid: u32,
      interface_name: string(64),
      interface_dev_type: string(64),
      tag: string(64),
    }),
  },
  want_interface_events: { '476f5a08': request({ enable_disable: u32, pid: u32 }) },
  want_interface_events_reply: { e8d4e804: reply() },
  sw_interface_event: {
    bf9938e4: event({ sw_if_index: u32, admin_up_down: u8, link_up_down: u8, deleted: u8 }),
    'f709f78d 2d3d95a7': event({ sw_if_index: u32, flags: u32, deleted: bool }),
  },

  sw_interface_bond_dump: EMPTY_REQUEST,
  sw_interface_bond_details: {
    a8ac5a5f: details({
      sw_if_index: u32,
      id: u32,
      interface_name: bytes(64),
      mode: u8,
      lb: u8,
      numa_only: u8,
      active_slaves: u32,
      slaves: u32,
    }),
    'f5ef2106 bb7c929b': details({ ...bond, active_slaves: u32, slaves: u32, interface_name: string(64) }),
  },
  sw_interface_slave_dump: BY_INTERFACE,
  sw_interface_slave_details: {
    d5c58e45: details({ sw_if_index: u32, interface_name: bytes(64), is_passive: u8, is_long_timeout: u8 }),
    '3c4a0e23': bondMember,
  },
  sw_bond_interface_dump: BY_INTERFACE,
  sw_bond_interface_details: {
    '9428a69c': details({ ...bond, active_members: u32, members: u32, interface_name: string(64) }),
  },
  sw_member_interface_dump: BY_INTERFACE,
  sw_member_interface_details: { '3c4a0e23': bondMember },
};
