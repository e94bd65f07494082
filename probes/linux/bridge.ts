import { PORT_STATES, type Reply } from '../../graph/paths/agent-rpc.js';
import { readUnsigned } from '../host/native-numbers.js';
import { getNeighbour, NDA, NDMSG, NUD } from './neighbours.js';
import { attribute, numberAttribute } from './netlink-messages.js';
import type { NetlinkSocket } from './netlink-socket.js';
import { getLink } from './rtnetlink.js';

const AF_BRIDGE = 7;
const IFLA_BRPORT = { STATE: 1, LEARNING: 8, UNICAST_FLOOD: 9, BCAST_FLOOD: 30, LOCKED: 39 };

export function bridgePort(socket: NetlinkSocket, ifIndex: number): Reply {
  const { bridgePort: port } = getLink(socket, ifIndex);
  const state = PORT_STATES[port?.bytes(IFLA_BRPORT.STATE)?.[0] ?? -1];
  if (!port || state === undefined) return { kind: 'unknown', reason: 'it is no port of a bridge' };
  return {
    kind: 'bridgePort',
    state,
    learns: port.bytes(IFLA_BRPORT.LEARNING)?.[0] !== 0,
    floods: port.bytes(IFLA_BRPORT.UNICAST_FLOOD)?.[0] !== 0,
    floodsBroadcast: port.bytes(IFLA_BRPORT.BCAST_FLOOD)?.[0] !== 0,
    isLocked: port.bytes(IFLA_BRPORT.LOCKED)?.[0] === 1,
  };
}

/** Looks up one MAC, as `bridge fdb get` does. */
export function lookUpMac(socket: NetlinkSocket, bridge: number, mac: string): Reply {
  const request = Buffer.concat([
    Buffer.concat([Buffer.of(AF_BRIDGE)], NDMSG.bytes),
    attribute(NDA.LLADDR, Buffer.from(mac.replaceAll(':', ''), 'hex')),
    numberAttribute(NDA.MASTER, bridge),
  ]);
  const entry = getNeighbour(socket, request);
  if (!entry) return { kind: 'port' };
  const [ifIndex, state] = [readUnsigned(entry, NDMSG.index, 4), readUnsigned(entry, NDMSG.state, 2)];
  return { kind: 'port', ifIndex, isStatic: state === NUD.NOARP, isLocal: state === NUD.PERMANENT };
}
