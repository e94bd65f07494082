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
const OUTWARD_KINDS: readonly unknown[] = [undefined, 'bond', 'bridge', 'vlan', 'macvlan'];

/** True for a link that has an address and may lead to a switch. A veth does only if its peer is not watched. */
export function facesOut(link: LinuxLink, isWatched: (nsid: number) => boolean): boolean {
  const { kind, mac, linkUp, addresses, lowerNsid } = link;
  if (!linkUp || mac === undefined || addresses.every((address) => /^(fe80:|127\.|::1\/)/.test(address)))
    return false;
  return kind === 'veth' ? lowerNsid !== undefined && !isWatched(lowerNsid) : OUTWARD_KINDS.includes(kind);
}

/** Returns undefined if the tables changed while they were read. The key is a link's index. */
export function learnedNeighbours(
  socket: NetlinkSocket,
  links: readonly LinuxLink[],
): Map<number, Neighbour[]> | undefined {
  const indexes = new Set(links.slice(0, MAX_LINKS).map(({ index }) => index));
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
