import { isVppInterface, type Kind, mirroredTunnels, protectionOf } from '../../plugin/index.js';

/** A protected IPIP tunnel sends the same packets as an IPsec interface. A protected GRE tunnel does not. */
export const ipsecMatcher = mirroredTunnels(
  { name: 'ipsec', kinds: ['ipsec', 'ipip', 'gre'], fields: [] },
  (node) => {
    const protection = protectionOf(node);
    return (
      protection && {
        shared: node.Metadata.Type === 'gre' ? 'gre' : 'ip',
        listensOn: protection.inbound,
        sendsTo: protection.outbound,
      }
    );
  },
);

export const ipsec: Kind = {
  name: 'ipsec',
  fields: ['Tunnel'],
  matchers: [ipsecMatcher],
  tunnel: {
    overheadBytes: () => 0,
    explainUnlinked: (tunnel) =>
      isVppInterface(tunnel) && !protectionOf(tunnel)
        ? 'no IPsec SA protects it, so it has nothing to send with'
        : undefined,
  },
  style: 'tunnel',
};
