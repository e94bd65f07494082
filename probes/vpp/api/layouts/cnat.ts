import {
  address,
  array,
  details,
  i32,
  ip4,
  ip6,
  type Layout,
  type LayoutTable,
  request,
  struct,
  u16,
  u32,
  u8,
} from '../../codec/layout.js';
import { EMPTY_REQUEST } from './core.js';
import { fibPath } from './ip.js';

const endpoint = struct({ addr: address, sw_if_index: u32, if_af: u8, port: u16 });

export const translation = (hash: Layout): Layout => ({
  translation: struct({
    vip: endpoint,
    id: u32,
    ip_proto: u8,
    is_real_ip: u8,
    flags: u8,
    lb_type: u8,
    n_paths: u32,
    ...hash,
    paths: array(struct({ dst_ep: endpoint, src_ep: endpoint, flags: u8 }), 'n_paths'),
  }),
});

export const CNAT_LAYOUTS: LayoutTable = {
  cnat_translation_dump: EMPTY_REQUEST,
  cnat_translation_details: {
    '347e1f16': details(translation({})),
    // 24.02 added the flow hash.
    '1a5140b7': details(translation({ flow_hash_config: u32 })),
  },
  cnat_snat_addresses_dump: EMPTY_REQUEST,
  cnat_snat_addresses_details: {
    '09ae6b38': details({
      retval: i32,
      fwd_table_id4: u32,
      fwd_table_id6: u32,
      ret_table_id4: u32,
      ret_table_id6: u32,
      snat_ip4: ip4,
      snat_ip6: ip6,
      sw_if_index: u32,
    }),
  },
  ip_punt_redirect_v2_dump: { d817a484: request({ sw_if_index: u32, af: u8 }) },
  ip_punt_redirect_v2_details: {
    '7ba42e1d': details({
      punt: struct({ rx_sw_if_index: u32, af: u8, n_paths: u32, paths: array(fibPath, 'n_paths') }),
    }),
  },
};
