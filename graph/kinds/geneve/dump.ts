import { addressFromBytes, decapNextAt, type DumpRow, type TunnelDump } from '../../plugin/index.js';

/** VPP has no setting for another port. */
export const PORT = 6081;

const row = <Address>(address: Address) =>
  ({
    sw_if_index: 'u32',
    src_address: address,
    dst_address: address,
    mcast_sw_if_index: 'u32',
    encap_vrf_id: 'u32',
    decap_next_index: 'u32',
    vni: 'u32',
  }) as const;

function addressIn(tunnel: DumpRow, field: string): string {
  if (!tunnel.has('is_ipv6')) return tunnel.text(field);
  return addressFromBytes(tunnel.bytes(field).subarray(0, tunnel.flag('is_ipv6') ? 16 : 4));
}

export const dump: TunnelDump = {
  request: 'geneve_tunnel_dump',
  device: 'GENEVE',
  // These are the layouts of 19.08, of 20.01, and of 20.05 and later.
  rows: {
    '024fa31f': { ...row('bytes16' as const), is_ipv6: 'u8' },
    e27e2748: row('wideAddress' as const),
    '6b16eb24 e27e2748': row('address' as const),
  },
  read: (tunnel) => [
    tunnel.number('sw_if_index'),
    {
      VNI: tunnel.number('vni'),
      Source: addressIn(tunnel, 'src_address'),
      Destination: addressIn(tunnel, 'dst_address'),
      SourcePort: PORT,
      DestinationPort: PORT,
      EncapVrfID: tunnel.number('encap_vrf_id'),
      DecapNext: decapNextAt(tunnel.number('decap_next_index')),
    },
  ],
};
