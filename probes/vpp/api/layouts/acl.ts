import {
  address,
  array,
  bytes,
  details,
  type FieldType,
  type Layout,
  type LayoutTable,
  prefix,
  request,
  string,
  struct,
  u16,
  u32,
  u8,
} from '../../codec/layout.js';
import { BY_INTERFACE } from './core.js';

const transport = {
  proto: u8,
  srcport_or_icmptype_first: u16,
  srcport_or_icmptype_last: u16,
  dstport_or_icmpcode_first: u16,
  dstport_or_icmpcode_last: u16,
  tcp_flags_mask: u8,
  tcp_flags_value: u8,
};

const acl = (tag: FieldType, addresses: Layout): Layout =>
  details({
    acl_index: u32,
    tag,
    count: u32,
    r: array(struct({ is_permit: u8, ...addresses, ...transport }), 'count'),
  });

export const ACL_LAYOUTS: LayoutTable = {
  acl_dump: { ef34fea4: request({ acl_index: u32 }) },
  acl_details: {
    f89d7a88: acl(bytes(64), {
      is_ipv6: u8,
      src_ip_addr: bytes(16),
      src_ip_prefix_len: u8,
      dst_ip_addr: bytes(16),
      dst_ip_prefix_len: u8,
    }),
    '7a97f21c 95babae0': acl(string(64), { src_prefix: prefix(address), dst_prefix: prefix(address) }),
  },
  acl_interface_list_dump: BY_INTERFACE,
  acl_interface_list_details: {
    'd5e80809 e695d256': details({ sw_if_index: u32, count: u8, n_input: u8, acls: array(u32, 'count') }),
  },
};
