import { bytesFromText, canonicalAddress, Multimap, reachOf, type VppInterface } from '../plugin/index.js';

export const SHOW_L3XC = 'show l3xc';

/** The indexes of the interfaces that receive and transmit, and the next hop, if the path has one. */
export type Pair = readonly [number, number, (string | undefined)?];

/** The names of an L3 cross-connect's interfaces. */
export interface ShownL3xc {
  readonly receive: string;
  readonly transmits: readonly string[];
  /** The next hop for each of `transmits`. */
  readonly gateways: readonly (string | undefined)[];
}

const ENTRY_START = /^l3xc:\[\d+\]: /m;
/** A path's second line has its next hop, if it has one, and its interface. Other kinds of path name no way out. */
const PATH =
  /^ +path:\[\d+\] .* (?:attached-nexthop:.*\n +(\S+) |(?:attached|dvr):.*\n +)(.*?)(?: \(p2p\))?$/gm;
/** VPP prints these in place of an interface that has been deleted. The number is not always that interface's. */
const DELETED = /^(if_index:\d+|DELETED.*)$/;
const LONGEST_DUMPED_NAME_BYTES = 63;

/** A path with no next hop has the unspecified address in its place. */
export function asGateway(text: string): string | undefined {
  const address = canonicalAddress(text);
  return address !== undefined && reachOf(address) !== 'none' ? address : undefined;
}

/** The result leaves out the counters and adjacencies, which change while the cross-connects do not. */
export function parseL3xcs(text: string): ShownL3xc[] {
  return text
    .split(ENTRY_START)
    .slice(1)
    .map((entry) => {
      const paths = [...entry.matchAll(PATH)];
      return {
        receive: entry.split('\n', 1).join(),
        transmits: paths.map(([, , name = '']) => name),
        gateways: paths.map(([, address = '']) => asGateway(address)),
      };
    });
}

/** The dump of interfaces may have cut such a name short, or the text cannot show where it begins and ends. */
function isUnreadable(name: string): boolean {
  return (
    bytesFromText(name).length >= LONGEST_DUMPED_NAME_BYTES ||
    /^\s|[\r\n]| \(p2p\)$/.test(name) ||
    DELETED.test(name)
  );
}

/**
 * Undefined if the names do not tell which interfaces are meant. A name that is not listed is otherwise that of an
 * interface which has gone, or has just come and will cause another look.
 */
export function pairsIn(shown: readonly ShownL3xc[], interfaces: Iterable<VppInterface>): Pair[] | undefined {
  const listed = [...interfaces];
  const byName = Multimap.groupBy(listed, ({ name }) => name);
  const names = shown.flatMap(({ receive, transmits }) => [receive, ...transmits]);
  const unreadable = listed.flatMap(({ name }) => (isUnreadable(name) ? name.trimStart() : []));
  const isUnclear = (name: string): boolean =>
    byName.get(name).size > 1 ||
    unreadable.some((odd) => odd.startsWith(name.trimStart()) || name.trimStart().startsWith(odd));
  if (names.some(isUnclear)) return undefined;
  const indexesOf = (name: string): number[] => [...byName.get(name)].map(({ swIfIndex }) => swIfIndex);
  return shown.flatMap(({ receive, transmits, gateways }) =>
    indexesOf(receive).flatMap((from) =>
      transmits.flatMap((name, place) => indexesOf(name).map((to): Pair => [from, to, gateways[place]])),
    ),
  );
}
