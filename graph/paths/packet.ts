import { PROTOCOLS } from '../acls/model.js';
import type { Flow } from '../acls/verdict.js';

export interface Label {
  readonly value: number;
  readonly ttl: number;
}

/** The IP packet that a walk carries. What is undefined may have any value. */
export interface Packet {
  readonly source: string | undefined;
  readonly destination: string | undefined;
  /** A reply has the flow of its request, so its ports are the other way round. */
  readonly flow: Flow | undefined;
  readonly isReply: boolean;
  /** The size in bytes, with all labels and SRv6 headers. Without one the packet fits every MTU. */
  readonly size: number | undefined;
  readonly mayFragment: boolean;
  /** True once a hop has split it. `size` is then that of the largest fragment. */
  readonly isFragmented: boolean;
  readonly ttl: number;
  /** The packet that labels or an SRv6 policy have wrapped. */
  readonly inner?: Packet | undefined;
  /** The bytes that all wrapping has added. */
  readonly overhead?: number | undefined;
  /** The label stack, top first. A packet that has one shows no addresses and no flow. */
  readonly labels?: readonly Label[] | undefined;
  /** The segments that are left after the destination, if the packet has a segment routing header. */
  readonly segments?: readonly string[] | undefined;
  /** True if that header was put into `inner` itself, and not into an outer packet. */
  readonly isInserted?: boolean | undefined;
}

/** The smallest packet is an IPv4 header and an ICMP or UDP header. */
export const PACKET_BYTES = { least: 28, most: 65_535, ping: 84 };

const FIRST_TTL = 64;

export function packetOf(fields: Partial<Packet>): Packet {
  const unset = { source: undefined, destination: undefined, flow: undefined, size: undefined };
  return { ...unset, isReply: false, mayFragment: false, isFragmented: false, ttl: FIRST_TTL, ...fields };
}

export function grown(packet: Packet, bytes: number): Packet {
  const { size, overhead = 0 } = packet;
  return { ...packet, size: size === undefined ? undefined : size + bytes, overhead: overhead + bytes };
}

/** Returns an outer packet that is as yet no larger than `inner`. */
export function wrapped(inner: Packet, fields: Partial<Packet>): Packet {
  return packetOf({ size: inner.size, overhead: inner.overhead, inner, ...fields });
}

export function unwrapped(outer: Packet): Packet {
  const { inner, size, overhead = 0, isFragmented } = outer;
  if (!inner || !isFragmented || size === undefined) return inner ?? outer;
  return { ...inner, size: size - overhead + (inner.overhead ?? 0), isFragmented };
}

/** Returns the packet without any labels or SRv6 headers. */
export function bare(packet: Packet): Packet {
  return packet.inner ? bare(unwrapped(packet)) : packet;
}

export function isEcho({ flow }: Packet): boolean {
  return flow?.protocol === PROTOCOLS.icmp || flow?.protocol === PROTOCOLS.icmp6;
}

export function familyOf({ source, destination }: Packet): 4 | 6 | undefined {
  const known = destination ?? source;
  return known === undefined ? undefined : known.includes(':') ? 6 : 4;
}

/** The protocol and the ports that the packet itself has, as far as they are known. */
export function transportOf({
  flow,
  isReply,
}: Packet): Record<'protocol' | 'sourcePort' | 'port', number | undefined> {
  const ports = [typeof flow?.sourcePort === 'number' ? flow.sourcePort : undefined, flow?.port];
  const [sourcePort, port] = isReply ? ports.toReversed() : ports;
  return { protocol: flow?.protocol, sourcePort, port };
}

/** Hosts allow an echo reply to be fragmented, whatever the request said. */
export function replyTo(request: Packet): Packet {
  const { source, destination, flow, size } = request;
  return packetOf({
    source: destination,
    destination: source,
    flow,
    size,
    isReply: true,
    mayFragment: isEcho(request),
  });
}

/** Returns undefined if no size is given, and an error message if it is invalid. */
export function parseSize(text: string | undefined): number | string | undefined {
  if (text === undefined) return undefined;
  const { least, most } = PACKET_BYTES;
  return /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most
    ? Number(text)
    : `a size is that of the whole IP packet, from ${least} to ${most} bytes`;
}
