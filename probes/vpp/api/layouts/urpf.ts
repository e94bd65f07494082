import { bool, details, type LayoutTable, u32, u8 } from '../../codec/layout.js';
import { BY_INTERFACE } from './core.js';

export const URPF_LAYOUTS: LayoutTable = {
  urpf_interface_dump: BY_INTERFACE,
  urpf_interface_details: {
    f94b5374: details({ sw_if_index: u32, is_input: bool, mode: u8, af: u8, table_id: u32 }),
  },
};
