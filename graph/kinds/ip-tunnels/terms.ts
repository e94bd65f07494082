import {
  type GraphNode,
  isVppInterface,
  member,
  type Objection,
  textOf,
  textsOf,
  tunnelNumber,
} from '../../plugin/index.js';

// The kernel's IPIP and GRE have settings that VPP's lack.

type Direction = 'Inbound' | 'Outbound';

const ENCAP_LIMIT_BYTES = 8;

export function payloadOf(tunnel: GraphNode): string {
  return textOf(member(tunnel.Metadata.Tunnel, 'Payload')) ?? 'ip';
}

/** To VPP the key 0 means none. */
export function keyOf(tunnel: GraphNode, direction: Direction): number | undefined {
  const key = tunnelNumber(tunnel, `${direction}Key`) ?? tunnelNumber(tunnel, 'Key');
  return key === 0 && isVppInterface(tunnel) ? undefined : key;
}

/** GRE's optional fields other than the key, which are `checksum` and `sequence`. */
export function optionsOf(tunnel: GraphNode, direction: Direction): string[] {
  return textsOf(member(tunnel.Metadata.Tunnel, `${direction}Options`));
}

export function termsText(tunnel: GraphNode): string {
  const [inbound, outbound] = (['Inbound', 'Outbound'] as const).map((direction) =>
    [`key ${keyOf(tunnel, direction) ?? 'none'}`, ...optionsOf(tunnel, direction)].join(' and '),
  );
  const header = inbound === outbound ? inbound : `${outbound ?? ''} outbound and ${inbound ?? ''} inbound`;
  return `carries ${payloadOf(tunnel)} with ${header ?? ''}`;
}

/** By default the kernel puts an option for the encapsulation limit after an outer IPv6 header. */
export function encapLimitBytes(tunnel: GraphNode): number {
  return member(tunnel.Metadata.Tunnel, 'EncapLimit') === true ? ENCAP_LIMIT_BYTES : 0;
}

export function judgeEncapLimit(
  tunnel: GraphNode,
  { peer }: { readonly peer: GraphNode },
): Objection | undefined {
  return isVppInterface(tunnel) && encapLimitBytes(peer) > 0
    ? {
        verdict: 'UNKNOWN',
        note: 'its peer adds an IPv6 option for the encapsulation limit, which VPP may not accept; give that link `encaplimit none`',
      }
    : undefined;
}
