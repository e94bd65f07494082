import type { GraphNode } from '../model/elements.js';
import { routingTablesOf } from '../model/forwarding.js';
import { jsonEqual, member, numberOf, textsOf } from '../util/json.js';
import { counted } from '../util/printable.js';
import {
  clipped,
  type Entry,
  entryText,
  FORWARDING_KEYS,
  type Listing,
  listingsOf,
  type Topic,
  TOPICS,
} from './forwarding-text.js';

const MOST_TOLD = 12;
/** A default route that changes is told first, and then losses, since those explain most outages. */
const RANK = { defaultRoute: 0, size: 1, went: 2, changed: 3, came: 4 };

interface Told {
  readonly rank: number;
  readonly text: string;
}

/** A VPP that has no NAT or ABF publishes nothing of them, so they count as read if its agent reads their like. */
export function topicsReadOf({ Metadata }: GraphNode): Topic[] {
  const { FIB, NAT44, Policers, StaticNeighbourCount, DisabledCollectors, Evidence } = Metadata;
  // A collector that the user has turned off is not in `DisabledCollectors`, and is only missing from this list.
  const started = member(Evidence, 'Collectors');
  const isOn = (name: string): boolean =>
    member(DisabledCollectors, name) === undefined &&
    (started === undefined || textsOf(started).includes(name));
  const readsForwarding = [FIB, NAT44, Policers, StaticNeighbourCount].some((value) => value !== undefined);
  const areOn = (...collectors: string[]): boolean => readsForwarding && collectors.every(isOn);
  const isRead: Record<Topic, boolean> = {
    routes: FIB !== undefined,
    NAT: NAT44 !== undefined || areOn('nat44-ed', 'nat44-ei'),
    policers: Policers !== undefined,
    ABF: areOn('abf'),
    'static neighbours': StaticNeighbourCount !== undefined,
  };
  return TOPICS.filter((topic) => isRead[topic]);
}

/** Entries of one name, such as a NAT mapping in several VRFs, become one. */
function byName(listing: Listing | undefined): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  for (const entry of listing?.entries ?? []) {
    const twin = entries.get(entry.name);
    entries.set(entry.name, twin ? { ...entry, value: `${twin.value}, ${entry.value}` } : entry);
  }
  return entries;
}

function sizeChanges({ title, place }: Listing, was: Listing | undefined, is: Listing | undefined): Told[] {
  const told = (text: string): Told[] => [{ rank: RANK.size, text }];
  if (place !== undefined && (!was || !is)) return told(`${title} ${is ? 'came' : 'went'}`);
  const [before, after] = [was ? was.count : 0, is ? is.count : 0];
  const isCut = was?.isCut === true || is?.isCut === true;
  const isMeasuredAlike = was?.countsNeighbours === is?.countsNeighbours;
  return isCut && isMeasuredAlike && before !== undefined && after !== undefined && before !== after
    ? told(`the size of ${title} changed from ${before} to ${after}`)
    : [];
}

/** An entry that is missing from a listing that is cut may well exist. */
function entryChanges({ place }: Listing, was: Listing | undefined, is: Listing | undefined): Told[] {
  const [before, after] = [byName(was), byName(is)];
  const at = (preposition: string): string => (place === undefined ? '' : ` ${preposition} ${place}`);
  const told = (entry: Entry, rank: number, text: string): Told => ({
    rank: entry.isNeverCut ? RANK.defaultRoute : rank,
    text,
  });
  const lone = (own: Map<string, Entry>, other: Map<string, Entry>, isOtherCut = false): Entry[] =>
    [...own.values()].filter(({ name, isNeverCut }) => !other.has(name) && (!isOtherCut || isNeverCut));
  return [
    ...lone(before, after, is?.isCut).map((entry) =>
      told(entry, RANK.went, `${entryText(entry)} went${at('from')}`),
    ),
    ...lone(after, before, was?.isCut).map((entry) =>
      told(entry, RANK.came, `${entryText(entry)} came${at('to')}`),
    ),
    ...[...before.values()].flatMap((entry) => {
      const { value } = after.get(entry.name) ?? entry;
      const text = `${entry.name}${at('in')}: ${clipped(entry.value) || 'none'} -> ${clipped(value) || 'none'}`;
      return value === entry.value ? [] : told(entry, RANK.changed, text);
    }),
  ];
}

/** True if the VPP has routing tables that its `FIB` leaves out. */
export function omitsTables({ Metadata }: GraphNode): boolean {
  return Metadata.FIBTableCount !== undefined;
}

function tableCountChanges(was: GraphNode, is: GraphNode): Told[] {
  const [before, after] = [was, is].map(
    (vpp) => numberOf(vpp.Metadata.FIBTableCount) ?? routingTablesOf(vpp)?.length,
  );
  return before !== undefined && after !== undefined && before !== after
    ? [{ rank: RANK.size, text: `the number of tables changed from ${before} to ${after}` }]
    : [];
}

/** Tells how a node's forwarding state has changed, in the topics that `readTopics` gives for both times. */
export function forwardingChanges(
  was: GraphNode,
  is: GraphNode,
  readTopics: () => readonly Topic[],
): string[] {
  if (FORWARDING_KEYS.every((key) => jsonEqual(was.Metadata[key], is.Metadata[key]))) return [];
  const topics = readTopics();
  const byTitle = (node: GraphNode): Map<string, Listing> =>
    new Map(
      listingsOf(node)
        .filter(({ topic }) => topics.includes(topic))
        .map((listing) => [listing.title, listing]),
    );
  const [before, after] = [byTitle(was), byTitle(is)];
  const mayBeOmitted = ({ topic, title }: Listing): boolean =>
    topic === 'routes' &&
    ((omitsTables(was) && !before.has(title)) || (omitsTables(is) && !after.has(title)));
  const changes = [...new Map([...before, ...after])]
    .filter(([, listing]) => !mayBeOmitted(listing))
    .flatMap(([title, listing]) =>
      [sizeChanges, entryChanges].flatMap((compare) => compare(listing, before.get(title), after.get(title))),
    )
    .concat(topics.includes('routes') && [was, is].some(omitsTables) ? tableCountChanges(was, is) : [])
    .sort((a, b) => a.rank - b.rank);
  const untold = changes.length - MOST_TOLD;
  return [
    ...changes.slice(0, MOST_TOLD).map(({ text }) => text),
    ...(untold > 0 ? [`and ${counted(untold, 'more change')}`] : []),
  ];
}
