import { PROTOCOLS } from '../acls/model.js';
import type { Flow } from '../acls/verdict.js';

/** The IP packet that a walk carries. What is undefined may have any value. */
export interface Packet {
  readonly source: string | undefined;
  readonly destination: string | undefined;
  /** A reply has the flow of its request, so its ports are the other way round. */
  readonly flow: Flow | undefined;
  readonly isReply: boolean;
  /** The size in bytes. Without one the packet fits every MTU. */
  readonly size: number | undefined;
  readonly mayFragment: boolean;
  readonly ttl: number;
}

/** The smallest packet is an IPv4 header and an ICMP or UDP header. */
export const PACKET_BYTES = { least: 28, most: 65_535, ping: 84 };

const FIRST_TTL = 64;

export function packetOf(fields: Partial<Packet>): Packet {
  const unset = { source: undefined, destination: undefined, flow: undefined, size: undefined };
  return { ...unset, isReply: false, mayFragment: false, ttl: FIRST_TTL, ...fields };
}

export function isEcho({ flow }: Packet): boolean {
  return flow?.protocol === PROTOCOLS.icmp || flow?.protocol === PROTOCOLS.icmp6;
}

export function familyOf({ source, destination }: Packet): 4 | 6 | undefined {
  const known = destination ?? source;
  return known === undefined ? undefined : known.includes(':') ? 6 : 4;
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
