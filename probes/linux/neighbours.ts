import type { Reply } from '../../graph/paths/agent-rpc.js';
import { addressToBytes, macFromBytes } from '../../graph/util/addresses.js';
import { codeOf } from '../../graph/util/errors.js';
import { IS_LITTLE_ENDIAN, readUnsigned, unsigned } from '../host/native-numbers.js';
import { attribute, Attributes, copyOf } from './netlink-messages.js';
import type { NetlinkSocket } from './netlink-socket.js';
import { getLink } from './rtnetlink.js';

const RTM_GETNEIGH = 30;
export const NDMSG = { bytes: 12, family: 0, index: 4, state: 8 };
export const NDA = { DST: 1, LLADDR: 2, CACHEINFO: 3, MASTER: 9 };
export const NUD = { INCOMPLETE: 0x01, PROBE: 0x10, FAILED: 0x20, NOARP: 0x40, PERMANENT: 0x80 };
/** This mask combines the states REACHABLE, STALE, DELAY, PROBE, NOARP and PERMANENT. */
const NUD_VALID = 0xde;
const [AF_INET, AF_INET6] = [2, 10];
const MAC_BYTES = 6;
const CACHEINFO_UPDATED = 8;
/** A request that has had no answer for a second has failed, although the kernel will repeat it. */
const UNANSWERED_CENTISECONDS = 100;
/** A sender that goes on sending asks again within this time, and a neighbour that is there has answered a probe. */
const RECENT_CENTISECONDS = 150;

/** `age` is the time since the entry took its state. An older failure may have been mended since. */
function isAskingIn(state: number, age: number): boolean {
  return state === NUD.INCOMPLETE || state === (age < RECENT_CENTISECONDS ? NUD.FAILED : NUD.PROBE);
}

function getEntry(socket: NetlinkSocket, ifIndex: number, address: string): Buffer | undefined {
  const bytes = Buffer.from(addressToBytes(address));
  const header = Buffer.alloc(NDMSG.bytes);
  header[NDMSG.family] = bytes.length === 4 ? AF_INET : AF_INET6;
  header.set(unsigned(ifIndex, 4), NDMSG.index);
  return getNeighbour(socket, Buffer.concat([header, attribute(NDA.DST, bytes)]));
}

/** Returns undefined if the table has no such entry. */
export function getNeighbour(socket: NetlinkSocket, request: Buffer): Buffer | undefined {
  try {
    return socket.get(RTM_GETNEIGH, request)?.body;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    if (codeOf(error) === 'ENOTSUP')
      throw new Error('looking up one neighbour needs Linux 5.0 or later', { cause: error });
    throw error;
  }
}

/** Looks up one entry, as `ip neighbour get` does. */
export function lookUpNeighbour(socket: NetlinkSocket, ifIndex: number, address: string): Reply {
  const { resolvesNeighbours, mac: ownMac } = getLink(socket, ifIndex);
  const entry = getEntry(socket, ifIndex, address);
  const state = entry ? readUnsigned(entry, NDMSG.state, 2) : 0;
  const attributes = new Attributes(entry, NDMSG.bytes);
  const [mac, ages] = [attributes.bytes(NDA.LLADDR), attributes.bytes(NDA.CACHEINFO)];
  const age = ages ? readUnsigned(ages, CACHEINFO_UPDATED, 4) : 0;
  const isAsking = isAskingIn(state, age) || undefined;
  const isUnneeded = !resolvesNeighbours || undefined;
  if ((state & NUD_VALID) !== 0 && mac?.length === MAC_BYTES)
    return {
      kind: 'neighbour',
      mac: macFromBytes(mac),
      isStatic: state === NUD.PERMANENT || undefined,
      isUnneeded,
      isAsking,
    };
  // An Ethernet link with ARP turned off sends to its own MAC.
  if (isUnneeded) return { kind: 'neighbour', mac: ownMac, isUnneeded };
  const isUnanswered = state === NUD.INCOMPLETE && age >= UNANSWERED_CENTISECONDS;
  return { kind: 'neighbour', hasFailed: state === NUD.FAILED || isUnanswered || undefined, isAsking };
}

export interface NeighbourEntry {
  readonly index: number;
  readonly address: Buffer;
  readonly mac: Buffer;
}

/** Dumps the tables, and copies only the entries that are wanted. Returns false if the tables changed meanwhile. */
export function eachEntry(
  socket: NetlinkSocket,
  isWanted: (state: number, index: number) => boolean,
  visit: (entry: NeighbourEntry) => void,
): boolean {
  return socket.dumpInPlace(RTM_GETNEIGH, Buffer.alloc(NDMSG.bytes), (view, start, end) => {
    const index = view.getUint32(start + NDMSG.index, IS_LITTLE_ENDIAN);
    if (!isWanted(view.getUint16(start + NDMSG.state, IS_LITTLE_ENDIAN), index)) return;
    const body = copyOf(view, start, end);
    const attributes = new Attributes(body, NDMSG.bytes);
    const [address, mac] = [attributes.bytes(NDA.DST), attributes.bytes(NDA.LLADDR)];
    if (address && mac?.length === MAC_BYTES && [AF_INET, AF_INET6].includes(body.readUInt8(NDMSG.family)))
      visit({ index, address, mac });
  });
}
