import {
  type GraphNode,
  type Json,
  type Kind,
  member,
  mirroredTunnels,
  protectionOf,
  tunnelNumber,
  tunnelRule,
} from '../../plugin/index.js';
import { explainIpTunnels } from './explain.js';

const PROTOCOL = 47;
const HEADER_BYTES = { gre: 4, key: 4, ethernet: 14 };

const payloadOf = (tunnel: GraphNode): Json => member(tunnel.Metadata.Tunnel, 'Payload') ?? 'ip';

/** Both ends must have the same payload, key and ERSPAN session. */
export const greMatcher = mirroredTunnels({ name: 'gre', fields: [] }, (node) => {
  if (node.Metadata.Type !== 'gre' || protectionOf(node)) return undefined;
  return { shared: [payloadOf(node), tunnelNumber(node, 'Key') ?? 0, tunnelNumber(node, 'SessionID') ?? 0] };
});

export const greRule = tunnelRule({
  name: 'gre',
  kinds: ['gre'],
  matchers: ['gre', 'ipsec'],
  fields: [],
  codes: ['ipsec-spi-mismatch'],
  explain: explainIpTunnels,
  isOneWay: (tunnel) => payloadOf(tunnel) === 'erspan',
});

export const gre: Kind = {
  name: 'gre',
  fields: ['Tunnel'],
  matchers: [greMatcher],
  rules: [greRule],
  tunnel: {
    overheadBytes: (tunnel) =>
      HEADER_BYTES.gre +
      (tunnelNumber(tunnel, 'Key') ? HEADER_BYTES.key : 0) +
      (payloadOf(tunnel) === 'ethernet' ? HEADER_BYTES.ethernet : 0),
    outerPacket: () => ({ protocol: PROTOCOL }),
    // VPP hands an Ethernet payload straight to the encapsulation, past the interface's counter.
    countsSent: (tunnel) => payloadOf(tunnel) !== 'ethernet',
  },
  style: 'tunnel',
};
