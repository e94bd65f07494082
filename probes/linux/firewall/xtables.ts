import { readUnsigned } from '../../host/native-numbers.js';
import { allOf, anyOf, invertedIf, type Truth } from './bits.js';
import type { Action } from './chains.js';
import { CONNTRACK_STATE, type Packet, portBytes, TCP_FLAGS_OFFSET } from './packet.js';

// These are the matches and targets of iptables, which its legacy and nftables back ends share.

export interface Extension {
  readonly name: string;
  readonly revision: number;
  readonly info: Buffer;
}

const [SOURCE_PORT, DESTINATION_PORT] = [0, 2];
const ANY_ICMP_TYPE = 0xff;
const CONNTRACK = {
  flags: 146,
  inverted: 148,
  states: 150,
  UNTRACKED: 0x100,
  STATE: 0x1,
  STATE_ALIAS: 0x2000,
  NAT_STATES: 0xc0,
};
const MULTIPORT = { sides: [[SOURCE_PORT], [DESTINATION_PORT]], ports: 2, isRange: 32, inverted: 47 };
const ADDRTYPE = { LOCAL: 0x4, INVERT_DESTINATION: 0x2 };

const NAT_TARGETS = ['DNAT', 'SNAT', 'MASQUERADE', 'REDIRECT', 'NETMAP'];
const PASSIVE_TARGETS =
  'AUDIT CHECKSUM CLASSIFY CONNMARK CONNSECMARK DSCP LOG MARK NFLOG SECMARK SET TCPMSS TEE TOS TRACE'.split(
    ' ',
  );

function hasPort({ transport }: Packet, side: number, info: Buffer, first: number, last = first + 2): Truth {
  return transport
    .read(side, 2)
    .isWithin(portBytes(readUnsigned(info, first, 2)), portBytes(readUnsigned(info, last, 2)));
}

function matchesPorts(packet: Packet, info: Buffer, inverted: number): Truth {
  return allOf(
    invertedIf((inverted & 0x1) !== 0, hasPort(packet, SOURCE_PORT, info, 0)),
    invertedIf((inverted & 0x2) !== 0, hasPort(packet, DESTINATION_PORT, info, 4)),
  );
}

function matchesTcp(packet: Packet, info: Buffer): Truth {
  const [option, inverted] = [info.readUInt8(8), info.readUInt8(11)];
  const flags = packet.transport.read(TCP_FLAGS_OFFSET, 1).masked(info.subarray(9, 10));
  return allOf(
    matchesPorts(packet, info, inverted),
    invertedIf((inverted & 0x4) !== 0, flags.equals(info.subarray(10, 11))),
    option === 0 || undefined,
  );
}

function matchesMultiport(packet: Packet, info: Buffer): Truth {
  const sides = MULTIPORT.sides[info.readUInt8(0)] ?? [SOURCE_PORT, DESTINATION_PORT];
  const truths: Truth[] = [];
  for (let at = 0; at < info.readUInt8(1); at++) {
    const first = MULTIPORT.ports + 2 * at;
    if (info[MULTIPORT.isRange + at] !== 0) at++;
    truths.push(...sides.map((side) => hasPort(packet, side, info, first, MULTIPORT.ports + 2 * at)));
  }
  return invertedIf(info[MULTIPORT.inverted] !== 0, anyOf(truths));
}

function matchesIcmp({ transport, isIpv6 }: Packet, info: Buffer): Truth {
  const matches =
    (!isIpv6 && info[0] === ANY_ICMP_TYPE) ||
    allOf(
      transport.read(0, 1).equals(info.subarray(0, 1)),
      transport.read(1, 1).isWithin(info.subarray(1, 2), info.subarray(2, 3)),
    );
  return invertedIf((info.readUInt8(3) & 0x1) !== 0, matches);
}

function hasState({ conntrackState }: Packet, states: number): Truth {
  return conntrackState === undefined ? undefined : (states & conntrackState) !== 0;
}

/** The conntrack match has a bit of its own for untracked packets, and uses the common one for NAT. */
function inCommonBits(states: number): number {
  return (
    (states & ~CONNTRACK.NAT_STATES) | ((states & CONNTRACK.UNTRACKED) === 0 ? 0 : CONNTRACK_STATE.untracked)
  );
}

function matchesConntrack(packet: Packet, info: Buffer): Truth {
  const [flags, states] = [readUnsigned(info, CONNTRACK.flags, 2), readUnsigned(info, CONNTRACK.states, 2)];
  const isInState = anyOf([
    hasState(packet, inCommonBits(states)),
    (states & CONNTRACK.NAT_STATES) === 0 ? false : undefined,
  ]);
  const isInverted = (readUnsigned(info, CONNTRACK.inverted, 2) & CONNTRACK.STATE) !== 0;
  return allOf(
    (flags & CONNTRACK.STATE) === 0 || invertedIf(isInverted, isInState),
    (flags & ~(CONNTRACK.STATE | CONNTRACK.STATE_ALIAS)) === 0 || undefined,
  );
}

/** Only `--dst-type LOCAL` is understood. */
function matchesAddressType({ isForThisHost }: Packet, info: Buffer): Truth {
  const [source, destination, flags] = [
    readUnsigned(info, 0, 2),
    readUnsigned(info, 2, 2),
    readUnsigned(info, 4, 4),
  ];
  const isUnderstood =
    source === 0 && destination === ADDRTYPE.LOCAL && (flags & ~ADDRTYPE.INVERT_DESTINATION) === 0;
  return isUnderstood ? invertedIf(flags !== 0, isForThisHost) : undefined;
}

/** The key is the name and the revision, which together settle the layout. */
const MATCHES = new Map<string, (packet: Packet, info: Buffer) => Truth>([
  ['comment 0', () => true],
  ['tcp 0', matchesTcp],
  ['udp 0', (packet, info) => matchesPorts(packet, info, info.readUInt8(8))],
  ['multiport 1', matchesMultiport],
  ['icmp 0', matchesIcmp],
  ['icmp6 0', matchesIcmp],
  ['state 0', (packet, info) => hasState(packet, readUnsigned(info, 0, 4))],
  ['conntrack 2', matchesConntrack],
  ['conntrack 3', matchesConntrack],
  ['addrtype 1', matchesAddressType],
]);

export function matchesExtension(packet: Packet, { name, revision, info }: Extension): Truth {
  return MATCHES.get(`${name} ${revision}`)?.(packet, info);
}

export function actionOfTarget(name: string): Action {
  if (name === 'REJECT') return 'drop';
  if (name === 'CT' || name === 'NOTRACK') return 'untrack';
  if (NAT_TARGETS.includes(name)) return 'translate';
  return PASSIVE_TARGETS.includes(name) ? 'continue' : 'opaque';
}
