import {
  addressFromBytes,
  ANY_INDEX,
  type Fields,
  layout,
  type Metadata,
  type VppCollector,
  type VppInterface,
} from '../plugin/index.js';
import { periodicCheck } from './periodic-check.js';
import { byInterface, forget } from './rows.js';

const { address, bool, bytes, details, request, u32, u8, wideAddress } = layout;

const [DUMP, EXTENDED_DUMP] = ['gtpu_tunnel_dump', 'gtpu_tunnel_v2_dump'];
const DECAP_NEXTS = ['drop', 'l2', 'ip4', 'ip6'];
const [POLLS, TUNNELS_PER_FURTHER_POLL] = [4, 50];

const tunnel = (of: layout.FieldType): layout.Layout => ({
  src_address: of,
  dst_address: of,
  mcast_sw_if_index: u32,
  encap_vrf_id: u32,
  decap_next_index: u32,
  teid: u32,
});

const BY_INTERFACE = { '529cb13f f9e6675e': request({ sw_if_index: u32 }) };

const LAYOUTS: layout.LayoutTable = {
  [DUMP]: BY_INTERFACE,
  gtpu_tunnel_details: {
    '68853c3d': details({ sw_if_index: u32, is_ipv6: u8, ...tunnel(bytes(16)) }),
    // 20.05 narrowed an address, and this CRC stayed the same. Its second key only has to differ from the first.
    a4d81a09: details({ sw_if_index: u32, ...tunnel(wideAddress) }),
    'a4d81a09 a4d81a09': details({ sw_if_index: u32, ...tunnel(address) }),
    '4535cf95 27f434ae': details({ sw_if_index: u32, ...tunnel(address), tteid: u32 }),
  },
  [EXTENDED_DUMP]: BY_INTERFACE,
  gtpu_tunnel_v2_details: {
    '8bf4ba92': details({
      sw_if_index: u32,
      ...tunnel(address),
      tteid: u32,
      pdu_extension: bool,
      qfi: u8,
      is_forwarding: bool,
      forwarding_type: u32,
      counters: bytes(32),
    }),
  },
};

function addressIn(row: Fields, field: string): string {
  if (!row.has('is_ipv6')) return row.text(field);
  return addressFromBytes(row.bytes(field).subarray(0, row.flag('is_ipv6') ? 16 : 4));
}

function readTunnel(row: Fields): Metadata | undefined {
  const isSet = (field: string): boolean => row.has(field) && row.flag(field);
  // Such an interface passes on the packets that no tunnel takes, and its addresses are not those of two ends.
  if (isSet('is_forwarding')) return undefined;
  return {
    Source: addressIn(row, 'src_address'),
    Destination: addressIn(row, 'dst_address'),
    TEID: row.number('teid'),
    RemoteTEID: row.number(row.has('tteid') ? 'tteid' : 'teid'),
    QFI: isSet('pdu_extension') ? row.number('qfi') : undefined,
    EncapVrfID: row.number('encap_vrf_id'),
    DecapNext: DECAP_NEXTS[row.number('decap_next_index')] ?? 'node',
  };
}

/** VPP 19.08 names no device class, and cannot rename an interface. */
function isGtpu({ sub, device, name }: VppInterface): boolean {
  return !sub && (device === undefined ? name.startsWith('gtpu_tunnel') : device === 'GTPU');
}

export const gtpuCollector: VppCollector = {
  name: 'gtpu',
  requests: [[EXTENDED_DUMP, DUMP]],
  layouts: LAYOUTS,
  isRare: true,

  start(vpp) {
    let tunnels = new Map<number, Metadata | undefined>();
    const run = async (): Promise<void> => {
      const rows = await vpp.dump(vpp.can(EXTENDED_DUMP) ? EXTENDED_DUMP : DUMP, { sw_if_index: ANY_INDEX });
      tunnels = byInterface(rows, readTunnel);
    };
    return {
      async read({ appeared, changed, vanished }) {
        forget(tunnels, vanished);
        // VPP only hides a deleted tunnel's interface, so the next tunnel may seem to be a change of it.
        if (appeared.some(isGtpu) || changed.some(isGtpu)) await run();
      },

      // A change of the TEID that a tunnel sends raises no event.
      checks: [
        periodicCheck({ requests: 1, run }, () =>
          tunnels.size === 0 ? Infinity : POLLS + Math.floor(tunnels.size / TUNNELS_PER_FURTHER_POLL),
        ),
      ],

      describe(report) {
        for (const [swIfIndex, Tunnel] of tunnels) report.annotate(swIfIndex, { Type: 'gtpu', Tunnel });
      },
    };
  },
};
