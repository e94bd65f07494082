import { z } from 'zod';
import { firstMatches, type PlacedRule, placedRules } from './first-match.js';
import { type Acl, type AclAction, MAX_PORT, PROTOCOLS } from './model.js';
import { addressSpan, ANY_FLAGS, type Packets, reachOfRule, spanOf } from './packets.js';

const PORT_FAULT = `a port is a whole number from 0 to ${MAX_PORT}`;
const port = z.int(PORT_FAULT).min(0, PORT_FAULT).max(MAX_PORT, PORT_FAULT);
const PROTOCOL_FAULT = `a protocol is ${Object.keys(PROTOCOLS).join(', ')}, or a number from 1 to 255`;

const flowShape = z
  .object({
    protocol: z.int(PROTOCOL_FAULT).min(1, PROTOCOL_FAULT).max(255, PROTOCOL_FAULT),
    port: port.optional(),
    sourcePort: port.optional(),
  })
  .refine(
    ({ protocol, port, sourcePort }) => hasPorts(protocol) || (port ?? sourcePort) === undefined,
    'only tcp and udp have ports',
  );

/** The first packet of an exchange: a SYN, a datagram, or an echo request. */
export interface Flow {
  readonly protocol: number;
  /** The destination port. The default is any port. */
  readonly port?: number | undefined;
  /** The default is any unprivileged port. */
  readonly sourcePort?: number | 'any' | undefined;
  /** The type of an ICMP message that is no echo. */
  readonly icmpType?: number | undefined;
}

/** The options of a flow, as the user typed them. */
export interface FlowWords {
  readonly proto?: string | undefined;
  readonly port?: string | undefined;
  readonly sourcePort?: string | undefined;
}

/** An undefined address stands for any address. */
export interface Packet {
  readonly flow: Flow;
  readonly isReply: boolean;
  readonly source: string | undefined;
  readonly destination: string | undefined;
  /** A fragment after the first has no ports. VPP matches it by its addresses and protocol alone. */
  readonly isLaterFragment?: boolean;
}

export interface AclVerdict {
  /** There are several actions if the outcome depends on unknown packet fields or on rules that were not read. */
  readonly actions: ReadonlySet<AclAction>;
  /** The rules that may decide. If there are none, the packet matches no rule and is denied. */
  readonly rules: readonly PlacedRule[];
  /** True if the packet may reach rules that were not read. */
  readonly isCut: boolean;
}

const UNPRIVILEGED_PORTS = [1024, MAX_PORT] as const;
const [SYN, ACK] = [0x02, 0x10];
/** Which of ECE and CWR a stack sets is its own choice. */
const KNOWN_FLAGS = 0x3f;
const ECHO_TYPES = { 4: [8, 0], 6: [128, 129] } as const;

function hasPorts(protocol: number): boolean {
  return protocol === PROTOCOLS.tcp || protocol === PROTOCOLS.udp;
}

/** Returns undefined if no option is given, and an error message if one is invalid. */
export function parseFlow({ proto, port, sourcePort }: FlowWords): Flow | string | undefined {
  if (proto === undefined)
    return (port ?? sourcePort) === undefined ? undefined : 'a port needs a protocol, tcp or udp';
  const numeric = (text: string | undefined): unknown => (/^\d+$/.test(text ?? '') ? Number(text) : text);
  const named = Object.entries(PROTOCOLS).find(([name]) => name === proto.toLowerCase())?.[1];
  const { data, error } = flowShape.safeParse({
    protocol: named ?? numeric(proto),
    port: numeric(port),
    sourcePort: numeric(sourcePort),
  });
  return data ?? error.issues[0]?.message;
}

function packetsOf({ flow, isReply, source, destination }: Packet, isIpv6: boolean): Packets {
  const isIcmp = flow.protocol === PROTOCOLS.icmp || flow.protocol === PROTOCOLS.icmp6;
  const protocol = isIcmp ? PROTOCOLS[isIpv6 ? 'icmp6' : 'icmp'] : flow.protocol;
  const only = (value: number): readonly [number, number] => [value, value];
  const portsOf = (given: number | 'any'): readonly [number, number] =>
    given === 'any' ? [0, MAX_PORT] : only(given);
  const ports = [
    flow.sourcePort === undefined ? UNPRIVILEGED_PORTS : portsOf(flow.sourcePort),
    portsOf(flow.port ?? 'any'),
  ];
  const others = [only(isIcmp ? (flow.icmpType ?? ECHO_TYPES[isIpv6 ? 6 : 4][isReply ? 1 : 0]) : 0), only(0)];
  const transport = hasPorts(protocol) ? (isReply ? ports.toReversed() : ports) : others;
  return {
    isIpv6,
    box: [
      addressSpan(source, isIpv6),
      addressSpan(destination, isIpv6),
      ...[only(protocol), ...transport].map(spanOf),
    ],
    flags: protocol === PROTOCOLS.tcp ? { Mask: KNOWN_FLAGS, Value: isReply ? SYN | ACK : SYN } : ANY_FLAGS,
  };
}

function withoutPorts(placed: PlacedRule, version: string | undefined): PlacedRule {
  const { Action, Source, Destination, Protocol } = placed.rule;
  return { ...placed, reach: reachOfRule({ Action, Source, Destination, Protocol }, version) };
}

/** What an interface's ACLs of one direction do with a packet that has no session. */
export function aclVerdict(acls: readonly Acl[], packet: Packet, version: string | undefined): AclVerdict {
  const known = packet.source ?? packet.destination;
  const families = known === undefined ? [false, true] : [known.includes(':')];
  const cutAt = acls.findIndex(({ Rules, RuleCount }) => Rules.length < RuleCount);
  const placed = (cutAt < 0 ? acls : acls.slice(0, cutAt + 1)).flatMap((acl) => placedRules(acl, version));
  const read = packet.isLaterFragment === true ? placed.map((each) => withoutPorts(each, version)) : placed;
  const results = families.map((isIpv6) => firstMatches(packetsOf(packet, isIpv6), read));
  const [rules, hasRest] = [
    results.flatMap(({ matching }) => matching),
    results.some((each) => each.hasRest),
  ];
  const isCut = hasRest && cutAt >= 0;
  const ofRest: AclAction[] = isCut ? ['deny', 'permit', 'permit+reflect'] : hasRest ? ['deny'] : [];
  return { actions: new Set([...rules.map(({ rule }) => rule.Action), ...ofRest]), rules, isCut };
}
