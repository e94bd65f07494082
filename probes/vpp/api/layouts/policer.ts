import {
  bool,
  details,
  type LayoutTable,
  request,
  string,
  struct,
  u32,
  u64,
  u8,
} from '../../codec/layout.js';

const action = struct({ type: u8, dscp: u8 });

/** For 22.02 and later. */
export const POLICER_LAYOUTS: LayoutTable = {
  policer_dump: { '35f1ae0f': request({ match_name_valid: bool, match_name: string(64) }) },
  policer_details: {
    '72d0e248': details({
      name: string(64),
      cir: u32,
      eir: u32,
      cb: u64,
      eb: u64,
      rate_type: u8,
      round_type: u8,
      type: u8,
      conform_action: action,
      exceed_action: action,
      violate_action: action,
      single_rate: bool,
      color_aware: bool,
      scale: u32,
      cir_tokens_per_period: u32,
      pir_tokens_per_period: u32,
      current_limit: u32,
      current_bucket: u32,
      extended_limit: u32,
      extended_bucket: u32,
      last_update_time: u64,
    }),
  },
};
