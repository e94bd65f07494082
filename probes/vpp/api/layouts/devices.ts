import {
  address,
  bool,
  bytes,
  details,
  ip4,
  ip6,
  type LayoutTable,
  mac,
  prefix,
  string,
  u16,
  u32,
  u8,
} from '../../codec/layout.js';
import { BY_INTERFACE, EMPTY_REQUEST } from './core.js';

const memifRings = { socket_id: u32, ring_size: u32, buffer_size: u16 };
const tapRings = { tx_ring_sz: u16, rx_ring_sz: u16 };
const vxlanEnds = { sw_if_index: u32, instance: u32, src_address: address, dst_address: address };
const vxlanEncapsulation = { mcast_sw_if_index: u32, encap_vrf_id: u32, decap_next_index: u32, vni: u32 };

export const DEVICE_LAYOUTS: LayoutTable = {
  memif_socket_filename_dump: EMPTY_REQUEST,
  memif_socket_filename_details: {
    e347e32f: details({ socket_id: u32, socket_filename: bytes(128) }),
    '7ff326f7': details({ socket_id: u32, socket_filename: string(108) }),
  },
  memif_dump: EMPTY_REQUEST,
  memif_details: {
    '4f5a3397': details({
      sw_if_index: u32,
      if_name: bytes(64),
      hw_addr: bytes(6),
      id: u32,
      role: u8,
      mode: u8,
      ...memifRings,
      admin_up_down: u8,
      link_up_down: u8,
    }),
    'd0382c4c da34feb9': details({
      sw_if_index: u32,
      hw_addr: mac,
      id: u32,
      role: u32,
      mode: u32,
      zero_copy: bool,
      ...memifRings,
      flags: u32,
      if_name: string(64),
    }),
  },

  af_packet_dump: EMPTY_REQUEST,
  af_packet_details: {
    '057205fa': details({ sw_if_index: u32, host_if_name: bytes(64) }),
    '58c7c042': details({ sw_if_index: u32, host_if_name: string(64) }),
  },

  sw_interface_tap_v2_dump: { ...EMPTY_REQUEST, ...BY_INTERFACE },
  sw_interface_tap_v2_details: {
    '5ee87a5f': details({
      sw_if_index: u32,
      id: u32,
      dev_name: bytes(64),
      ...tapRings,
      host_mac_addr: bytes(6),
      host_if_name: bytes(64),
      host_namespace: bytes(64),
      host_bridge: bytes(64),
      host_ip4_addr: bytes(4),
      host_ip4_prefix_len: u8,
      host_ip6_addr: bytes(16),
      host_ip6_prefix_len: u8,
      host_mtu_size: u32,
      tap_flags: u32,
    }),
    'e53c16de 1e2b2a47': details({
      sw_if_index: u32,
      id: u32,
      ...tapRings,
      host_mtu_size: u32,
      host_mac_addr: mac,
      host_ip4_prefix: prefix(ip4),
      host_ip6_prefix: prefix(ip6),
      tap_flags: u32,
      dev_name: string(64),
      host_if_name: string(64),
      host_namespace: string(64),
      host_bridge: string(64),
    }),
  },

  vxlan_tunnel_dump: BY_INTERFACE,
  vxlan_tunnel_details: {
    ce38e127: details({
      ...vxlanEnds,
      src_address: bytes(16),
      dst_address: bytes(16),
      ...vxlanEncapsulation,
      is_ipv6: u8,
    }),
    'e782f70f c3916cb1': details({ ...vxlanEnds, ...vxlanEncapsulation }),
  },
  vxlan_tunnel_v2_dump: BY_INTERFACE,
  vxlan_tunnel_v2_details: {
    d3bdd4d9: details({ ...vxlanEnds, src_port: u16, dst_port: u16, ...vxlanEncapsulation }),
  },
};
