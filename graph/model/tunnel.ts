import { canonicalAddress, reachOf } from '../util/addresses.js';
import { leavesOf, member, numberOf, textOf } from '../util/json.js';
import type { GraphNode } from './elements.js';

// Reads the `Tunnel` metadata that all kinds of tunnel share.

function tunnelAddress(tunnel: GraphNode, field: 'Source' | 'Destination'): string | undefined {
  const text = textOf(member(tunnel.Metadata.Tunnel, field));
  const address = text === undefined ? undefined : canonicalAddress(text);
  return address !== undefined && reachOf(address) !== 'none' ? address : undefined;
}

export function sourceOf(tunnel: GraphNode): string | undefined {
  return tunnelAddress(tunnel, 'Source');
}

/** Undefined for a multicast tunnel, and for one that learns its peers. */
export function destinationOf(tunnel: GraphNode): string | undefined {
  return tunnelAddress(tunnel, 'Destination');
}

export function tunnelNumber(tunnel: GraphNode, field: string): number | undefined {
  return numberOf(member(tunnel.Metadata.Tunnel, field));
}

export interface Protection {
  readonly outbound: number | undefined;
  /** There are two inbound SPIs during a change of keys. */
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
