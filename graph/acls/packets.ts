import ipaddr from 'ipaddr.js';
import { releaseOf } from '../util/release.js';
import { type AclRule, MAX_PORT, PROTOCOLS } from './model.js';

// Sets of packets, as VPP's ACL plugin tells them apart.

export type Span = readonly [first: bigint, last: bigint];

/** A span of each of: source, destination, protocol, source port or ICMP type, and destination port or code. */
export type Box = readonly Span[];

export interface Packets {
  readonly isIpv6: boolean;
  readonly box: Box;
  /** The TCP flags that all of the packets have. */
  readonly flags: { readonly Mask: number; readonly Value: number };
}

/** What a rule matches, or why it matches nothing. */
export type Reach = (Packets & { readonly isExact: boolean }) | { readonly never: string };

export const ANY_FLAGS = { Mask: 0, Value: 0 };
/** The value 256 stands for non-initial fragments, which only a rule for any protocol matches. */
const ANY_PROTOCOL: Span = [0n, 256n];
/** Before this release VPP compares the wrong byte of an IPv6 prefix whose length is not a multiple of 8. */
const FIRST_WITH_SOUND_PREFIXES = '25.06';

export function spanOf([first, last]: readonly [number, number]): Span {
  return [BigInt(first), BigInt(last)];
}

function numberOfAddress(address: ipaddr.IPv4 | ipaddr.IPv6): bigint {
  return address.toByteArray().reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
}

/** Without an address, the span covers the whole address family. */
export function addressSpan(address: string | undefined, isIpv6: boolean): Span {
  if (address === undefined) return [0n, (1n << (isIpv6 ? 128n : 32n)) - 1n];
  const value = numberOfAddress(ipaddr.parse(address));
  return [value, value];
}

function prefixSpan(prefix: string, isSound: boolean): { span: Span; isExact: boolean } | string {
  if (!ipaddr.isValidCIDR(prefix)) return `${prefix} is no prefix`;
  const [address, length] = ipaddr.parseCIDR(prefix);
  const [value, isIpv6] = [numberOfAddress(address), address.kind() === 'ipv6'];
  const isExact = !isIpv6 || length % 8 === 0 || (isSound && value % (1n << BigInt(128 - length)) === 0n);
  const size = 1n << BigInt((isIpv6 ? 128 : 32) - (isExact ? length : length - (length % 8)));
  const first = value - (value % size);
  // VPP masks the packet's address, and not the rule's.
  if (!isIpv6 && length > 0 && first !== value) return `${prefix} has bits set beyond its length`;
  return { span: [first, first + size - 1n], isExact };
}

/** VPP takes the ports of any other protocol to be 0. */
function highestPort(protocol: number | undefined, isIpv6: boolean): number {
  if (protocol === undefined || protocol === PROTOCOLS.tcp || protocol === PROTOCOLS.udp) return MAX_PORT;
  return protocol === (isIpv6 ? PROTOCOLS.icmp6 : PROTOCOLS.icmp) ? 0xff : 0;
}

/** `version` is that of the VPP. */
export function reachOfRule(rule: AclRule, version: string | undefined): Reach {
  const { Source, Destination, Protocol, SourcePorts, DestinationPorts, TCPFlags = ANY_FLAGS } = rule;
  const isSound = (releaseOf(version) ?? '') >= FIRST_WITH_SOUND_PREFIXES;
  const [from, to] = [prefixSpan(Source, isSound), prefixSpan(Destination, isSound)];
  if (typeof from === 'string') return { never: from };
  if (typeof to === 'string') return { never: to };
  const isIpv6 = Source.includes(':');
  const highest = highestPort(Protocol, isIpv6);
  const ports = [SourcePorts, DestinationPorts].map(([first, last] = [0, MAX_PORT]) =>
    spanOf([first, Math.min(last, highest)]),
  );
  if (ports.some(([first, last]) => first > last))
    return {
      never:
        highest === 0 ? 'VPP reads no ports of this protocol' : 'no packet has such a port, type or code',
    };
  if ((TCPFlags.Value & ~TCPFlags.Mask) !== 0) return { never: 'its TCP flags are outside their mask' };
  const protocol = Protocol === undefined ? ANY_PROTOCOL : spanOf([Protocol, Protocol]);
  const box = [from.span, to.span, protocol, ...ports];
  return { isIpv6, box, flags: TCPFlags, isExact: from.isExact && to.isExact };
}
