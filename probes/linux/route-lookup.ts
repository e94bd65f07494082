import { PROTOCOLS } from '../../graph/acls/model.js';
import type { Route } from '../../graph/paths/agent-rpc.js';
import { addressFromBytes, addressToBytes, reachOf } from '../../graph/util/addresses.js';
import { codeOf } from '../../graph/util/errors.js';
import { unsigned } from '../host/native-numbers.js';
import { portBytes } from './firewall/packet.js';
import { attribute, Attributes, numberAttribute } from './netlink-messages.js';
import type { NetlinkSocket } from './netlink-socket.js';
import type { NetworkStack } from './network-stack.js';
import { filtersReversePath } from './stack-settings.js';

const RTM_GETROUTE = 26;
const RTMSG = { bytes: 12, type: 7, flags: 8 };
const RTA = {
  DST: 1,
  SRC: 2,
  IIF: 3,
  OIF: 4,
  GATEWAY: 5,
  PREFSRC: 7,
  METRICS: 8,
  TABLE: 15,
  VIA: 18,
  ENCAP: 22,
  IP_PROTO: 27,
  SPORT: 28,
  DPORT: 29,
};
const RTAX_MTU = 2;
/** Without this flag, the reply for IPv4 always names the main table. */
const RTM_F_LOOKUP_TABLE = 0x1000;
const RT_TABLE_MAIN = 254;
const [AF_INET, AF_INET6] = [2, 10];
const [RTN_UNICAST, RTN_LOCAL] = [1, 2];
const FAMILY_BYTES = 2;
/**
 * The kernel returns these errors for no route, for routes of the types unreachable, prohibit and blackhole, and for a
 * source that `rp_filter` refuses. A link that does not forward IPv4 gives EHOSTUNREACH too.
 */
const REFUSALS = ['ENETUNREACH', 'EHOSTUNREACH', 'EACCES', 'EINVAL', 'EXDEV'] as const;

type Refusal = (typeof REFUSALS)[number];

export interface RoutedPacket {
  readonly address: string;
  readonly source?: string | undefined;
  /** The link that has received the packet. A packet of the kernel's own has none. */
  readonly ifIndex?: number | undefined;
  readonly protocol?: number | undefined;
  readonly sourcePort?: number | undefined;
  readonly port?: number | undefined;
}

/** The kernel refuses a look-up for any protocol but TCP, UDP and the ICMP of the address's family. */
function flowAttributes({ address, protocol, sourcePort, port }: RoutedPacket): Buffer[] {
  if (protocol === PROTOCOLS.icmp || protocol === PROTOCOLS.icmp6)
    return [attribute(RTA.IP_PROTO, Buffer.of(address.includes(':') ? PROTOCOLS.icmp6 : PROTOCOLS.icmp))];
  if (protocol !== PROTOCOLS.tcp && protocol !== PROTOCOLS.udp) return [];
  return [
    attribute(RTA.IP_PROTO, Buffer.of(protocol)),
    ...(sourcePort === undefined ? [] : [attribute(RTA.SPORT, portBytes(sourcePort))]),
    ...(port === undefined ? [] : [attribute(RTA.DPORT, portBytes(port))]),
  ];
}

function requestFor(packet: RoutedPacket): Buffer {
  const { address, source, ifIndex } = packet;
  const destination = Buffer.from(addressToBytes(address));
  const [isIpv4, bits] = [destination.length === 4, 8 * destination.length];
  const header = Buffer.alloc(RTMSG.bytes);
  header.set([isIpv4 ? AF_INET : AF_INET6, bits, source === undefined ? 0 : bits]);
  if (isIpv4) header.set(unsigned(RTM_F_LOOKUP_TABLE, 4), RTMSG.flags);
  return Buffer.concat([
    header,
    attribute(RTA.DST, destination),
    ...(source === undefined ? [] : [attribute(RTA.SRC, Buffer.from(addressToBytes(source)))]),
    ...(ifIndex === undefined ? [] : [numberAttribute(RTA.IIF, ifIndex)]),
    ...flowAttributes(packet),
  ]);
}

function readRoute(body: Buffer | undefined): Route {
  const [type, attributes] = [body?.readUInt8(RTMSG.type), new Attributes(body, RTMSG.bytes)];
  if (type === RTN_LOCAL) return { action: 'local' };
  if (type !== RTN_UNICAST || attributes.bytes(RTA.ENCAP)) return { action: 'other' };
  const gateway = attributes.bytes(RTA.GATEWAY) ?? attributes.bytes(RTA.VIA)?.subarray(FAMILY_BYTES);
  const chosen = attributes.bytes(RTA.PREFSRC);
  const table = (attributes.number(RTA.TABLE) ?? RT_TABLE_MAIN) >>> 0;
  return {
    action: 'forward',
    source: chosen && addressFromBytes(chosen),
    ifIndex: attributes.number(RTA.OIF),
    gateway: gateway && addressFromBytes(gateway),
    mtu: attributes.nested(RTA.METRICS).number(RTAX_MTU),
    table: table === RT_TABLE_MAIN ? undefined : table,
  };
}

function getRoute(socket: NetlinkSocket, packet: RoutedPacket): Route | Refusal {
  try {
    return readRoute(socket.get(RTM_GETROUTE, requestFor(packet))?.body);
  } catch (error) {
    const refusal = REFUSALS.find((code) => code === codeOf(error));
    if (refusal === undefined) throw error;
    return refusal;
  }
}

/** EINVAL stands for a blackhole, a martian source, and on recent kernels `rp_filter`. This tells them apart. */
function isSourceAtFault(stack: NetworkStack, { address, source, ifIndex }: RoutedPacket): boolean {
  if (source === undefined || ifIndex === undefined || address.includes(':')) return false;
  if (['none', 'namespace'].includes(reachOf(source))) return true;
  if (getRoute(stack.requests, { address }) === 'EINVAL') return false;
  const back = getRoute(stack.requests, { address: source });
  if (typeof back !== 'string' && back.action !== 'forward') return true;
  return (typeof back === 'string' || back.ifIndex !== ifIndex) && filtersReversePath(stack, ifIndex);
}

/** Looks up the route for a packet, as `ip route get` does. */
export function lookUpRoute(stack: NetworkStack, asked: RoutedPacket): Route {
  const { address, source, ifIndex } = asked;
  if (source !== undefined && source.includes(':') !== address.includes(':'))
    throw new Error(`${source} and ${address} are of different families`);
  // The kernel would take a received packet with no source for a martian.
  const packet = { ...asked, ifIndex: source === undefined ? undefined : ifIndex };
  const route = getRoute(stack.requests, packet);
  if (typeof route !== 'string') return route;
  if (route === 'ENETUNREACH') return { action: 'drop', isMissing: true };
  const refusesSource = route === 'EXDEV' || (route === 'EINVAL' && isSourceAtFault(stack, packet));
  return { action: 'drop', refusesSource: refusesSource || undefined };
}
