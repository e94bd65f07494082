import { type Counters, countersBy } from '../../graph/counters.js';
import { readUnsigned, readUnsigned64, unsigned } from '../host/native-numbers.js';
import { Attributes } from './netlink-messages.js';
import type { NetlinkSocket } from './netlink-socket.js';

const RTM_GETSTATS = 94;
const IF_STATS_MSG_BYTES = 12;
const IFLA_STATS_LINK_64 = 1;
/** The first fields of `rtnl_link_stats64`. */
const FIELDS = [
  'RxPackets',
  'TxPackets',
  'RxBytes',
  'TxBytes',
  'RxErrors',
  'TxErrors',
  'RxDropped',
  'TxDropped',
];

/** By link index. */
export function linkCounters(socket: NetlinkSocket): Map<number, Counters> {
  const request = Buffer.concat([
    Buffer.alloc(IF_STATS_MSG_BYTES - 4),
    unsigned(1 << (IFLA_STATS_LINK_64 - 1), 4),
  ]);
  const entries = (socket.dump(RTM_GETSTATS, request) ?? []).flatMap(({ body }): [number, Counters][] => {
    const stats = new Attributes(body.subarray(IF_STATS_MSG_BYTES)).bytes(IFLA_STATS_LINK_64);
    return stats
      ? [[readUnsigned(body, 4, 4), countersBy((name) => readUnsigned64(stats, 8 * FIELDS.indexOf(name)))]]
      : [];
  });
  return new Map(entries);
}
