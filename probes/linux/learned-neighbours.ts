import type { Neighbour } from '../../graph/model/forwarding.js';
import { addressFromBytes, macFromBytes } from '../../graph/util/addresses.js';
import { Multimap } from '../../graph/util/multimap.js';
import type { LinuxLink } from './link.js';
import { eachEntry, type NeighbourEntry } from './neighbours.js';
import type { NetlinkSocket } from './netlink-socket.js';

/** This mask combines the states REACHABLE, STALE, DELAY and PROBE. */
const NUD_LEARNED = 0x1e;
/** A few entries are enough to show which segment a link is on, and the lowest addresses change least. */
const MAX_PER_LINK = 16;
const MAX_LINKS = 64;

function hasNeighbours({ mac, linkUp, addresses }: LinuxLink): boolean {
  return linkUp && mac !== undefined && addresses.some((address) => !/^(fe80:|127\.|::1\/)/.test(address));
}

/** Returns undefined if the tables changed while they were read. The key is a link's index. */
export function learnedNeighbours(
  socket: NetlinkSocket,
  links: readonly LinuxLink[],
): Map<number, Neighbour[]> | undefined {
  const indexes = new Set(
    links
      .filter(hasNeighbours)
      .slice(0, MAX_LINKS)
      .map(({ index }) => index),
  );
  const byLink = new Multimap<number, NeighbourEntry>();
  const isWanted = (state: number, index: number): boolean =>
    (state & NUD_LEARNED) !== 0 && indexes.has(index);
  if (indexes.size > 0 && !eachEntry(socket, isWanted, (entry) => byLink.add(entry.index, entry)))
    return undefined;
  const listed = (index: number): Neighbour[] =>
    [...byLink.get(index)]
      .sort((a, b) => a.address.length - b.address.length || a.address.compare(b.address))
      .slice(0, MAX_PER_LINK)
      .map(({ address, mac }) => ({ Address: addressFromBytes(address), MAC: macFromBytes(mac) }));
  return new Map(
    [...indexes].flatMap((index) => (byLink.get(index).size > 0 ? [[index, listed(index)]] : [])),
  );
}
