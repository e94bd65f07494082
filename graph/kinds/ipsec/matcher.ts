import { leavesOf, member, numberOf } from '../../util/json.js';
import type { GraphNode } from '../../model/elements.js';
import { mirroredTunnels } from '../../tunnels/matcher.js';

export interface Protection {
  readonly outbound: number | undefined;
  /** There are two during a change of keys. */
  readonly inbound: readonly number[];
}

/** The SPIs of a tunnel that IPsec protects. */
export function protectionOf({ Metadata: { Tunnel } }: GraphNode): Protection | undefined {
  const spis = member(Tunnel, 'IPsec');
  if (spis === undefined) return undefined;
  return {
    outbound: numberOf(member(spis, 'OutboundSPI')),
    inbound: leavesOf(member(spis, 'InboundSPIs')).flatMap((spi) => numberOf(spi) ?? []),
  };
}

/** On the wire a protected IPIP tunnel is an IPsec interface's equal, and a protected GRE tunnel is not. */
export const ipsecMatcher = mirroredTunnels('ipsec', (node) => {
  const protection = protectionOf(node);
  return (
    protection && {
      shared: node.Metadata.Type === 'gre' ? 'gre' : 'ip',
      listensOn: protection.inbound,
      sendsTo: protection.outbound,
    }
  );
});
