import {
  address,
  array,
  bool,
  bytes,
  details,
  type FieldType,
  ip4,
  ip6,
  type Layout,
  type LayoutTable,
  mac,
  prefix,
  reply,
  request,
  string,
  struct,
  u32,
  u8,
  union,
  wideAddress,
} from '../../codec/layout.js';
import { BY_INTERFACE, EMPTY_REQUEST } from './core.js';

const byInterfaceAndFamily = {
  '6b7bcd0a': request({ sw_if_index: u32, is_ipv6: u8 }),
  '2d033de4': request({ sw_if_index: u32, is_ipv6: bool }),
};

const interfaceAddress = (of: FieldType): Layout => details({ sw_if_index: u32, prefix: prefix(of) });

export const fibPath = struct({
  sw_if_index: u32,
  table_id: u32,
  rpf_id: u32,
  weight: u8,
  preference: u8,
  type: u32,
  flags: u32,
  proto: u32,
  nh: struct({ address: union({ ip4, ip6 }), via_label: u32, obj_id: u32, classify_table_index: u32 }),
  n_labels: u8,
  label_stack: array(struct({ is_uniform: u8, label: u32, ttl: u8, exp: u8 }), 16),
});

const l3CrossConnect = (flag: FieldType): Layout =>
  details({
    l3xc: struct({ sw_if_index: u32, is_ip6: flag, n_paths: u8, paths: array(fibPath, 'n_paths') }),
  });

const table = struct({ table_id: u32, is_ip6: bool, name: string(64) });

export const IP_LAYOUTS: LayoutTable = {
  ip_address_dump: byInterfaceAndFamily,
  ip_address_details: {
    // 20.05 narrowed the address family from four bytes to one, and kept 20.01's CRC.
    '2f1dbc7d 7002eee7 b1199745': interfaceAddress(wideAddress),
    'b1199745 ee29b797': interfaceAddress(address),
  },
  sw_interface_get_table: byInterfaceAndFamily,
  sw_interface_get_table_reply: { a6eb0109: reply({ vrf_id: u32 }) },
  ip_table_dump: EMPTY_REQUEST,
  ip_table_details: {
    '4d251961': details({ table: struct({ table_id: u32, is_ip6: u8, name: bytes(64) }) }),
    c79fca0f: details({ table }),
  },
  ip_unnumbered_dump: BY_INTERFACE,
  ip_unnumbered_details: { 'ae694cf4 aa12a483 cc59bd42': details({ sw_if_index: u32, ip_sw_if_index: u32 }) },
  ip_route_lookup: { 'e2986185 710d6471': request({ table_id: u32, exact: u8, prefix: prefix(address) }) },
  ip_route_lookup_reply: {
    'ae99de8e 5d8febcb': reply({
      route: struct({
        table_id: u32,
        stats_index: u32,
        prefix: prefix(address),
        n_paths: u8,
        paths: array(fibPath, 'n_paths'),
      }),
    }),
  },
  ip_route_v2_dump: { d16f72e6: request({ src: u8, table }) },
  ip_route_v2_details: {
    b09aa6c0: details({
      route: struct({
        table_id: u32,
        stats_index: u32,
        prefix: prefix(address),
        n_paths: u8,
        src: u8,
        paths: array(fibPath, 'n_paths'),
      }),
    }),
  },
  mpls_route_dump: {
    'fa14d170 935fdefa': request({ table: struct({ mt_table_id: u32, mt_name: bytes(64) }) }),
  },
  mpls_route_details: {
    'dc4e560c d0ac384c 9b5043dc': details({
      mr_route: struct({
        mr_table_id: u32,
        mr_label: u32,
        mr_eos: u8,
        mr_eos_proto: u8,
        mr_is_multicast: u8,
        mr_n_paths: u8,
        mr_paths: array(fibPath, 'mr_n_paths'),
      }),
    }),
  },
  ip_neighbor_dump: { d817a484: request({ sw_if_index: u32, af: u8 }) },
  ip_neighbor_details: {
    e29d79f0: details({
      age: { kind: 'float' },
      neighbor: struct({ sw_if_index: u32, flags: u8, mac_address: mac, ip_address: address }),
    }),
  },
  abf_policy_dump: EMPTY_REQUEST,
  abf_policy_details: {
    b7487fa4: details({
      policy: struct({ policy_id: u32, acl_index: u32, n_paths: u8, paths: array(fibPath, 'n_paths') }),
    }),
  },
  abf_itf_attach_dump: EMPTY_REQUEST,
  abf_itf_attach_details: {
    '7819523e': details({
      attach: struct({ policy_id: u32, sw_if_index: u32, priority: u32, is_ipv6: bool }),
    }),
  },
  l3xc_dump: BY_INTERFACE,
  l3xc_details: { '924a1b6a 183b63a2': l3CrossConnect(u8), 'd4f69627 bc5bf852': l3CrossConnect(bool) },
};
