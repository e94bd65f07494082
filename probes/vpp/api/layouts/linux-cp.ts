import {
  details,
  type Layout,
  type LayoutTable,
  reply,
  request,
  string,
  u32,
  u8,
} from '../../codec/layout.js';

const pair = (namespaceField: string): Layout =>
  details({
    phy_sw_if_index: u32,
    host_sw_if_index: u32,
    vif_index: u32,
    host_if_name: string(16),
    host_if_type: u8,
    [namespaceField]: string(32),
  });

export const LINUX_CP_LAYOUTS: LayoutTable = {
  lcp_itf_pair_get: { f75ba505: request({ cursor: u32 }) },
  lcp_itf_pair_get_reply: { '53b48f5d': reply({ cursor: u32 }) },
  lcp_itf_pair_details: { '5a95842f': pair('namespace'), '8b5481af': pair('netns') },
};
