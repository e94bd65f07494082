import type { Counters } from '../../graph/store/counters.js';
import { readUnsigned, readUnsigned64, unsigned } from '../host/native-numbers.js';
import { Attributes } from './netlink-messages.js';
import type { NetlinkSocket } from './netlink-socket.js';

const RTM_GETSTATS = 94;
const IF_STATS_MSG_BYTES = 12;
const IFLA_STATS_LINK_64 = 1;
const REQUEST = Buffer.concat([
  Buffer.alloc(IF_STATS_MSG_BYTES - 4),
  unsigned(1 << (IFLA_STATS_LINK_64 - 1), 4),
]);

/** Reads the first fields of `rtnl_link_stats64`. */
function countersIn(stats: Buffer): Counters {
  return {
    RxPackets: readUnsigned64(stats, 0),
    TxPackets: readUnsigned64(stats, 8),
    RxBytes: readUnsigned64(stats, 16),
    TxBytes: readUnsigned64(stats, 24),
    RxErrors: readUnsigned64(stats, 32),
    TxErrors: readUnsigned64(stats, 40),
    RxDropped: readUnsigned64(stats, 48),
    TxDropped: readUnsigned64(stats, 56),
  };
}

/** Returns the counters of the socket's namespace, keyed by link index. */
export function linkCounters(socket: NetlinkSocket): Map<number, Counters> {
  const counters = new Map<number, Counters>();
  for (const { body } of socket.dump(RTM_GETSTATS, REQUEST) ?? []) {
    const stats = new Attributes(body, IF_STATS_MSG_BYTES).bytes(IFLA_STATS_LINK_64);
    if (stats) counters.set(readUnsigned(body, 4, 4), countersIn(stats));
  }
  return counters;
}
