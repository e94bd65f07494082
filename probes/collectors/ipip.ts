import { fixedTunnels, type VppCollector } from '../plugin/index.js';
import { dontFragmentOf, endsOf } from './rows.js';

export const ipipCollector: VppCollector = {
  name: 'ipip',
  requests: ['ipip_tunnel_dump'],
  isRare: true,

  start: (vpp) =>
    fixedTunnels(vpp, 'ipip', 'ipip_tunnel_dump', (row) => {
      const tunnel = row.struct('tunnel');
      return [
        tunnel.number('sw_if_index'),
        {
          ...endsOf(tunnel),
          DontFragment: dontFragmentOf(tunnel, true),
          EncapVrfID: tunnel.number('table_id'),
        },
      ];
    }),
};
