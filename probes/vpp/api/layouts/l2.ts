import {
  array,
  bool,
  bytes,
  details,
  type FieldType,
  type Layout,
  type LayoutTable,
  request,
  string,
  struct,
  u32,
  u8,
} from '../../codec/layout.js';
import { EMPTY_REQUEST } from './core.js';

const bridgeDomain = (flag: FieldType, tag: FieldType): Layout =>
  details({
    bd_id: u32,
    flood: flag,
    uu_flood: flag,
    forward: flag,
    learn: flag,
    arp_term: flag,
    arp_ufwd: flag,
    mac_age: u8,
    bd_tag: tag,
    bvi_sw_if_index: u32,
    uu_fwd_sw_if_index: u32,
    n_sw_ifs: u32,
    sw_if_details: array(struct({ context: u32, sw_if_index: u32, shg: u8 }), 'n_sw_ifs'),
  });

export const L2_LAYOUTS: LayoutTable = {
  l2_xconnect_dump: EMPTY_REQUEST,
  l2_xconnect_details: {
    '722e2378 c8aa6b37 472b6b67': details({ rx_sw_if_index: u32, tx_sw_if_index: u32 }),
  },
  bridge_domain_dump: {
    c25fdce6: request({ bd_id: u32 }),
    '74396a43': request({ bd_id: u32, sw_if_index: u32 }),
  },
  bridge_domain_details: {
    '748c854a': bridgeDomain(u8, bytes(64)),
    '979f549d 0fa506fd': bridgeDomain(bool, string(64)),
  },
};
