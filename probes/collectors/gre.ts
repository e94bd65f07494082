import { type Fields, fixedTunnels, type Metadata, type VppCollector } from '../plugin/index.js';
import { dontFragmentOf, endsOf, nameIn } from './rows.js';

const PAYLOADS = ['ip', 'ethernet', 'erspan'];
const KEYED_DUMPS = ['gre_tunnel_v2_dump', 'gre_tunnel_dump_v2'];
const PLAIN_DUMP = 'gre_tunnel_dump';

function readTunnel(row: Fields): [number, Metadata] {
  const tunnel = row.struct('tunnel');
  const Payload = nameIn(PAYLOADS, tunnel.number('type'));
  const details = {
    ...endsOf(tunnel),
    Payload,
    DontFragment: Payload === 'ip' ? dontFragmentOf(tunnel, false) : undefined,
    Key: (tunnel.has('key') && tunnel.number('key')) || undefined,
    SessionID: Payload === 'erspan' ? tunnel.number('session_id') : undefined,
    EncapVrfID: tunnel.number(tunnel.has('outer_fib_id') ? 'outer_fib_id' : 'outer_table_id'),
  };
  return [tunnel.number('sw_if_index'), details];
}

export const greCollector: VppCollector = {
  name: 'gre',
  requests: [[...KEYED_DUMPS, PLAIN_DUMP]],
  isRare: true,

  start(vpp) {
    const request = KEYED_DUMPS.find((dump) => vpp.can(dump));
    // Two tunnels that differ only in their keys would look alike.
    if (request === undefined && KEYED_DUMPS.some((dump) => vpp.offers(dump)))
      throw new Error('no layout is known for its v2 messages, which hold the keys');
    return fixedTunnels(vpp, 'gre', request ?? PLAIN_DUMP, readTunnel);
  },
};
