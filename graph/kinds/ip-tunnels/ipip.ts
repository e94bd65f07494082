import { type Kind, mirroredTunnels, protectionOf, tunnelRule } from '../../plugin/index.js';
import { explainIpTunnels } from './explain.js';

const [IP4_IN_IP, IP6_IN_IP] = [4, 41];

export const ipipMatcher = mirroredTunnels({ name: 'ipip', fields: [] }, (node) =>
  node.Metadata.Type === 'ipip' && !protectionOf(node) ? { shared: 'ipip' } : undefined,
);

/** This rule covers IPsec interfaces too, since a protected IPIP tunnel can be their peer. */
export const ipipRule = tunnelRule({
  name: 'ipip',
  kinds: ['ipip', 'ipsec'],
  matchers: ['ipip', 'ipsec'],
  fields: [],
  codes: ['ipsec-spi-mismatch'],
  explain: explainIpTunnels,
});

export const ipip: Kind = {
  name: 'ipip',
  fields: ['Tunnel'],
  matchers: [ipipMatcher],
  rules: [ipipRule],
  tunnel: {
    overheadBytes: () => 0,
    fragmentsIpv6: true,
    outerPacket: (_tunnel, _direction, isIpv6Inside) => ({ protocol: isIpv6Inside ? IP6_IN_IP : IP4_IN_IP }),
  },
  style: 'tunnel',
};
