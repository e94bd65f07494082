import type { Counters } from '../../graph/store/counters.js';
import { IS_LITTLE_ENDIAN, unsigned } from '../host/native-numbers.js';
import { findAttribute } from './netlink-messages.js';
import type { NetlinkSocket } from './netlink-socket.js';

const RTM_GETSTATS = 94;
const IF_STATS_MSG_BYTES = 12;
const IFLA_STATS_LINK_64 = 1;
const COUNTERS_BYTES = 64;
const REQUEST = Buffer.concat([
  Buffer.alloc(IF_STATS_MSG_BYTES - 4),
  unsigned(1 << (IFLA_STATS_LINK_64 - 1), 4),
]);

/** A value above 2^53 is rounded. */
function counterAt(view: DataView, offset: number): number {
  const first = view.getUint32(offset, IS_LITTLE_ENDIAN);
  const second = view.getUint32(offset + 4, IS_LITTLE_ENDIAN);
  return IS_LITTLE_ENDIAN ? first + second * 2 ** 32 : second + first * 2 ** 32;
}

/** Reads the first fields of `rtnl_link_stats64`. */
function countersAt(view: DataView, offset: number): Counters {
  return {
    RxPackets: counterAt(view, offset),
    TxPackets: counterAt(view, offset + 8),
    RxBytes: counterAt(view, offset + 16),
    TxBytes: counterAt(view, offset + 24),
    RxErrors: counterAt(view, offset + 32),
    TxErrors: counterAt(view, offset + 40),
    RxDropped: counterAt(view, offset + 48),
    TxDropped: counterAt(view, offset + 56),
  };
}

/** Returns the counters of the socket's namespace by link index, or none if its links changed during the dump. */
export function linkCounters(socket: Pick<NetlinkSocket, 'dumpInPlace'>): Map<number, Counters> {
  const counters = new Map<number, Counters>();
  const isConsistent = socket.dumpInPlace(RTM_GETSTATS, REQUEST, (view, start, end) => {
    const stats = findAttribute(view, start + IF_STATS_MSG_BYTES, end, IFLA_STATS_LINK_64, COUNTERS_BYTES);
    if (stats !== undefined)
      counters.set(view.getUint32(start + 4, IS_LITTLE_ENDIAN), countersAt(view, stats));
  });
  if (!isConsistent) counters.clear();
  return counters;
}
