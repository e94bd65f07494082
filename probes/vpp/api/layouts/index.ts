import type { LayoutTable } from '../../codec/layout.js';
import { ACL_LAYOUTS } from './acl.js';
import { CNAT_LAYOUTS } from './cnat.js';
import { CORE_LAYOUTS } from './core.js';
import { DEVICE_LAYOUTS } from './devices.js';
import { INTERFACE_LAYOUTS } from './interfaces.js';
import { IP_LAYOUTS } from './ip.js';
import { L2_LAYOUTS } from './l2.js';
import { LINUX_CP_LAYOUTS } from './linux-cp.js';
import { NAT_LAYOUTS } from './nat.js';
import { POLICER_LAYOUTS } from './policer.js';
import { TUNNEL_LAYOUTS } from './tunnels.js';
import { URPF_LAYOUTS } from './urpf.js';

/** For VPP 19.08 to 26.06. Having a layout does not put a message on the allow-list. */
export const BUILT_IN_LAYOUTS: LayoutTable = {
  ...CORE_LAYOUTS,
  ...INTERFACE_LAYOUTS,
  ...DEVICE_LAYOUTS,
  ...L2_LAYOUTS,
  ...IP_LAYOUTS,
  ...ACL_LAYOUTS,
  ...NAT_LAYOUTS,
  ...CNAT_LAYOUTS,
  ...POLICER_LAYOUTS,
  ...TUNNEL_LAYOUTS,
  ...URPF_LAYOUTS,
  ...LINUX_CP_LAYOUTS,
};
