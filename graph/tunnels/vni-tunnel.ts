import { PROTOCOLS } from '../acls/model.js';
import type { FindingRule } from '../findings/rule.js';
import type { Matcher } from '../links/matcher.js';
import type { GraphNode } from '../model/elements.js';
import type { KindTraits, TunnelTraits } from '../model/kinds.js';
import { tunnelNumber } from '../model/tunnel.js';
import { member, textOf } from '../util/json.js';
import { mirroredTunnels } from './matcher.js';
import { type VniCommands, vniRule } from './vni-rule.js';

export interface VniTunnelOptions extends Pick<KindTraits, 'fields'> {
  /** The `Type` of its nodes and links, and the first word of its findings' codes. */
  readonly name: string;
  /** Its usual UDP port. */
  readonly port: number;
  /** The bytes between the outer IP header and the inner IP packet. */
  readonly overheadBytes: (tunnel: GraphNode) => number;
  /** Without these, a remedy gives advice but no commands. */
  readonly commands?: VniCommands;
}

/**
 * Describes a point-to-point tunnel over UDP, such as VXLAN. Its nodes need `Source`, `Destination`, `VNI`,
 * `SourcePort` and `DestinationPort` under `Tunnel`. `SourcePort` is the port that an end listens on.
 */
export function vniTunnel({ name, fields, port, overheadBytes, commands }: VniTunnelOptions): KindTraits & {
  readonly tunnel: TunnelTraits;
  readonly matchers: readonly [Matcher];
  readonly rules: readonly [FindingRule];
} {
  const matcher = mirroredTunnels({ name, fields: [] }, (node) => {
    if (node.Metadata.Type !== name) return undefined;
    const VNI = tunnelNumber(node, 'VNI');
    return {
      shared: VNI,
      listensOn: [tunnelNumber(node, 'SourcePort')],
      sendsTo: tunnelNumber(node, 'DestinationPort'),
      details: { VNI },
    };
  });
  return {
    name,
    fields,
    matchers: [matcher],
    rules: [vniRule(name, port, commands)],
    tunnel: {
      overheadBytes,
      outerPacket: (tunnel, direction) => ({
        protocol: PROTOCOLS.udp,
        port: tunnelNumber(tunnel, direction === 'out' ? 'DestinationPort' : 'SourcePort'),
        sourcePort: 'any',
      }),
    },
    caption(tunnel) {
      const destination = textOf(member(tunnel.Metadata.Tunnel, 'Destination'));
      return destination && `VNI ${tunnelNumber(tunnel, 'VNI') ?? '?'} to ${destination}`;
    },
    style: 'tunnel',
  };
}
