import { layout, type VppCollector } from '../plugin/index.js';

const { address, bool, details, ip6, request, u32, u8 } = layout;

export const SID_DUMP = 'sr_localsids_dump';
export const SHOW_SIDS = 'show sr localsids';

/**
 * Lets a user's `path` list a VPP's local SIDs, and sends nothing itself. It must stay off by default: VPP accepts an
 * End.T, End.DT4 or End.DT6 for a table that does not exist, and then crashes in every message and command that lists it.
 */
export const localSidCollector: VppCollector = {
  name: 'local-sids',
  requests: [SID_DUMP],
  commands: [SHOW_SIDS],
  firstRelease: '22.02',
  isRare: true,
  layouts: {
    [SID_DUMP]: { '51077d14': request({}) },
    sr_localsids_details: {
      '2e9221b9': details({
        addr: ip6,
        end_psp: bool,
        behavior: u8,
        fib_table: u32,
        vlan_index: u32,
        xconnect_nh_addr: address,
        xconnect_iface_or_vrf_table: u32,
      }),
    },
  },
  start: () => ({ read: () => Promise.resolve(), describe: () => undefined }),
};
