import { addressFromBytes, addressToBytes } from '../../graph/util/addresses.js';
import { codeOf } from '../../graph/util/errors.js';
import type { Route } from '../../graph/paths/agent-rpc.js';
import { attribute, Attributes } from './netlink-messages.js';
import type { NetlinkSocket } from './netlink-socket.js';

const RTM_GETROUTE = 26;
const RTMSG = { bytes: 12, type: 7 };
const RTA = { DST: 1, SRC: 2, OIF: 4, GATEWAY: 5, PREFSRC: 7, VIA: 18, ENCAP: 22 };
const [AF_INET, AF_INET6] = [2, 10];
const [RTN_UNICAST, RTN_LOCAL] = [1, 2];
const FAMILY_BYTES = 2;
/** The kernel returns these errors for no route, and for routes of the types unreachable, prohibit and blackhole. */
const REFUSALS = ['ENETUNREACH', 'EHOSTUNREACH', 'EACCES', 'EINVAL'];

/** Looks up the route for a locally generated packet, as `ip route get` does. */
export function lookUpRoute(socket: NetlinkSocket, address: string, source?: string): Route {
  const destination = Buffer.from(addressToBytes(address));
  const header = Buffer.alloc(RTMSG.bytes);
  header.set([
    destination.length === 4 ? AF_INET : AF_INET6,
    8 * destination.length,
    source === undefined ? 0 : 8 * destination.length,
  ]);
  const from = source === undefined ? [] : [attribute(RTA.SRC, Buffer.from(addressToBytes(source)))];
  try {
    const body = socket.get(
      RTM_GETROUTE,
      Buffer.concat([header, attribute(RTA.DST, destination), ...from]),
    )?.body;
    const [type, attributes] = [body?.readUInt8(RTMSG.type), new Attributes(body?.subarray(RTMSG.bytes))];
    if (type === RTN_LOCAL) return { action: 'local' };
    if (type !== RTN_UNICAST || attributes.bytes(RTA.ENCAP)) return { action: 'other' };
    const gateway = attributes.bytes(RTA.GATEWAY) ?? attributes.bytes(RTA.VIA)?.subarray(FAMILY_BYTES);
    const chosen = attributes.bytes(RTA.PREFSRC);
    return {
      action: 'forward',
      source: chosen && addressFromBytes(chosen),
      ifIndex: attributes.number(RTA.OIF),
      gateway: gateway && addressFromBytes(gateway),
    };
  } catch (error) {
    if (REFUSALS.includes(codeOf(error) ?? '')) return { action: 'drop' };
    throw error;
  }
}
