import type { Question } from '../../../graph/paths/agent-rpc.js';
import { addressToBytes } from '../../../graph/util/addresses.js';
import { Bits } from './bits.js';

export type FirewallQuestion = Extract<Question, { kind: 'firewall' }>;

const [ICMP, TCP, ICMPV6] = [1, 6, 58];
/** These are TCP, UDP, DCCP, SCTP and UDP-Lite. */
const PROTOCOLS_WITH_PORTS = [TCP, 17, 33, 132, 136];
const ECHO = { ipv4: { request: 8, reply: 0 }, ipv6: { request: 128, reply: 129 } };
export const TCP_FLAGS_OFFSET = 13;
const [SYN, ACK, FLAGS_WITHOUT_ECN] = [0x02, 0x10, 0x3f];
export const IFNAME_BYTES = 16;

/** The bits that nftables and iptables both give to these states of a connection. */
export const CONNTRACK_STATE = { established: 0x2, new: 0x8, untracked: 0x40 };

export interface Headers {
  readonly isIpv6: boolean;
  readonly protocol: Bits;
  readonly source: Bits;
  readonly destination: Bits;
  readonly network: Bits;
  readonly transport: Bits;
}

export interface HookLink {
  readonly index: number;
  /** The bytes of the name, as Latin-1. */
  readonly rawName: string;
}

/** The link that a hook is given on a side where the packet has none. */
export const NO_LINK: HookLink = { index: 0, rawName: '' };

/** A packet as one base chain sees it. What is undefined is not known. */
export interface Packet extends Headers {
  readonly in: HookLink | undefined;
  readonly out: HookLink | undefined;
  readonly conntrackState: number | undefined;
  readonly isForThisHost: boolean;
}

export function portBytes(port: number): Buffer {
  return Buffer.from([port >> 8, port]);
}

export function nameBits(link: HookLink | undefined): Bits {
  return link
    ? Bits.of(Buffer.from(link.rawName.padEnd(IFNAME_BYTES, '\0'), 'latin1'))
    : Bits.unknown(IFNAME_BYTES);
}

/** A TCP packet is the first in its direction, and so a part of the handshake. */
function transportHeader(protocol: number | undefined, isIpv6: boolean, question: FirewallQuestion): Bits {
  const { sourcePort, port, isReply, icmpType } = question;
  if (protocol === (isIpv6 ? ICMPV6 : ICMP))
    return Bits.of([icmpType ?? ECHO[isIpv6 ? 'ipv6' : 'ipv4'][isReply ? 'reply' : 'request'], 0]);
  const header = Bits.unknown(TCP_FLAGS_OFFSET + 1);
  if (protocol === undefined || !PROTOCOLS_WITH_PORTS.includes(protocol)) return header;
  if (sourcePort !== undefined) header.write(0, Bits.of(portBytes(sourcePort)));
  if (port !== undefined) header.write(2, Bits.of(portBytes(port)));
  if (protocol === TCP)
    header.write(TCP_FLAGS_OFFSET, Bits.of([isReply ? SYN | ACK : SYN], [FLAGS_WITHOUT_ECN]));
  return header;
}

/** The packet has no options or extension headers, and is not a later fragment. */
export function headersOf(question: FirewallQuestion): Headers {
  const isIpv6 = question.destination.includes(':');
  const destination = Bits.of(addressToBytes(question.destination));
  const source =
    question.source === undefined
      ? Bits.unknown(destination.length)
      : Bits.of(addressToBytes(question.source));
  if (source.length !== destination.length) throw new Error('the two addresses are of different families');
  const number = isIpv6 && question.protocol === ICMP ? ICMPV6 : question.protocol;
  const protocol = number === undefined ? Bits.unknown(1) : Bits.of([number]);
  const network = isIpv6
    ? Bits.unknown(40)
        .write(0, Bits.of([0x60], [0xf0]))
        .write(6, protocol)
        .write(8, source)
        .write(24, destination)
    : Bits.unknown(20)
        .write(0, Bits.of([0x45]))
        .write(6, Bits.of([0, 0], [0x1f, 0xff]))
        .write(9, protocol)
        .write(12, source)
        .write(16, destination);
  return {
    isIpv6,
    protocol,
    source,
    destination,
    network,
    transport: transportHeader(number, isIpv6, question),
  };
}
