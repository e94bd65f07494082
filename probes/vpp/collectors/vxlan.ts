import { addressFromBytes } from '../../../graph/addresses.js';
import type { Metadata } from '../../../graph/model.js';
import type { Fields } from '../api/fields.js';
import { ANY_INDEX } from '../api/layout.js';
import type { VppCollector } from '../collector.js';
import { mayBe } from '../interfaces.js';
import { byInterface, forget } from './rows.js';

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
    let tunnels = new Map<number, Metadata>();
    return {
      async read({ appeared, vanished }) {
        forget(tunnels, vanished);
        if (appeared.some(mayBe('vxlan')))
          tunnels = byInterface(await vpp.dump(request, { sw_if_index: ANY_INDEX }), readTunnel);
      },

      describe(draft) {
        for (const [swIfIndex, Tunnel] of tunnels) draft.annotate(swIfIndex, { Type: 'vxlan', Tunnel });
      },
    };
  },
};
