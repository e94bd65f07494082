import { addressFromBytes, macFromBytes } from '../../graph/util/addresses.js';
import { Multimap } from '../../graph/util/multimap.js';
import { orUndefined } from '../host/descriptors.js';
import type { StaticNeighbours } from './link.js';
import { filterKey, neighbourFilter, RTM_DELNEIGH, RTM_NEWNEIGH } from './neighbour-filter.js';
import { eachEntry, type NeighbourEntry, NUD } from './neighbours.js';
import type { NetlinkSocket } from './netlink-socket.js';

export const RTMGRP_NEIGH = 0x4;

/** Past these limits, a link has its lowest addresses and a count. */
const MAX_PER_LINK = 256;
const MAX_PER_NAMESPACE = 1024;
const MAX_ATTEMPTS = 3;

const isPermanent = (state: number): boolean => state === NUD.PERMANENT;

function withinLimits(entries: readonly NeighbourEntry[]): NeighbourEntry[] {
  const sorted = entries.toSorted(
    (a, b) => a.index - b.index || a.address.length - b.address.length || a.address.compare(b.address),
  );
  return sorted
    .filter(({ index }, at) => sorted[at - MAX_PER_LINK]?.index !== index)
    .slice(0, MAX_PER_NAMESPACE);
}

/** Follows the permanent neighbour entries of one namespace. */
export class StaticNeighbourWatch {
  /** The key is the link's index. */
  byLink: ReadonlyMap<number, StaticNeighbours> = new Map();
  readonly #events: NetlinkSocket;
  #filter: Buffer | undefined;
  #isCurrent = false;

  constructor(events: NetlinkSocket) {
    this.#events = events;
    this.#setFilter(neighbourFilter([], false));
  }

  /** `types` is undefined if events may have been lost. */
  noteEvents(types: ReadonlySet<number> | undefined): void {
    if (!types || types.has(RTM_NEWNEIGH) || types.has(RTM_DELNEIGH)) this.#isCurrent = false;
  }

  /** Lists the entries if an event has concerned them. Returns false if they kept changing. */
  refresh(requests: NetlinkSocket): boolean {
    for (let attempt = 0; attempt < MAX_ATTEMPTS && !this.#isCurrent; attempt++)
      this.#isCurrent = this.#list(requests);
    return this.#isCurrent;
  }

  /** Returns false if the filter had to change, since the old one may have discarded a deletion after the dump. */
  #list(requests: NetlinkSocket): boolean {
    const counts = new Map<number, number>();
    let [entries, total]: [NeighbourEntry[], number] = [[], 0];
    const isConsistent = eachEntry(requests, isPermanent, (entry) => {
      total++;
      counts.set(entry.index, (counts.get(entry.index) ?? 0) + 1);
      if (entries.push(entry) > 4 * MAX_PER_NAMESPACE) entries = withinLimits(entries);
    });
    entries = withinLimits(entries);
    const grouped = Multimap.groupBy(entries, ({ index }) => index);
    this.byLink = new Map(
      Array.from(counts, ([index, count]) => {
        const listed = Array.from(grouped.get(index), ({ address, mac }) => ({
          Address: addressFromBytes(address),
          MAC: macFromBytes(mac),
        }));
        return [index, { listed, count }];
      }),
    );
    const keys = entries.map(({ index, address }) => filterKey(index, address));
    return !this.#setFilter(neighbourFilter(keys, entries.length < total)) && isConsistent;
  }

  /** Returns true if the filter differs from the last. A kernel that refuses filters sends every event. */
  #setFilter(filter: Buffer): boolean {
    if (this.#filter?.equals(filter)) return false;
    this.#filter = filter;
    orUndefined(() => this.#events.filter(filter));
    return true;
  }
}
