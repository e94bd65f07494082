import {
  addressFromBytes,
  decapNextAt,
  type Fields,
  fixedTunnels,
  type Metadata,
  type VppCollector,
} from '../plugin/index.js';

/** The only port there was before the v2 messages. */
const VXLAN_PORT = 4789;

function readTunnel(row: Fields): Metadata {
  const address = (field: string): string =>
    row.has('is_ipv6')
      ? addressFromBytes(row.bytes(field).subarray(0, row.flag('is_ipv6') ? 16 : 4))
      : row.text(field);
  const port = (field: string): number => (row.has(field) ? row.number(field) : VXLAN_PORT);
  return {
    VNI: row.number('vni'),
    Source: address('src_address'),
    Destination: address('dst_address'),
    SourcePort: port('src_port'),
    DestinationPort: port('dst_port'),
    EncapVrfID: row.number('encap_vrf_id'),
    DecapNext: decapNextAt(row.number('decap_next_index')),
  };
}

export const vxlanCollector: VppCollector = {
  name: 'vxlan',
  requests: [['vxlan_tunnel_v2_dump', 'vxlan_tunnel_dump']],

  start(vpp) {
    const request = vpp.can('vxlan_tunnel_v2_dump') ? 'vxlan_tunnel_v2_dump' : 'vxlan_tunnel_dump';
    // Where VPP can use other ports and we cannot read them, assuming 4789 could draw a false link.
    const portsAreUnknown = request === 'vxlan_tunnel_dump' && vpp.offers('vxlan_tunnel_v2_dump');
    if (portsAreUnknown)
      throw new Error('no layout is known for its vxlan_tunnel_v2 messages, which hold the ports');
    return fixedTunnels(vpp, 'vxlan', request, (row) => [row.number('sw_if_index'), readTunnel(row)]);
  },
};
