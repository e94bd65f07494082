import {
  addressesOf,
  type Diagnosis,
  type FindingRule,
  flood,
  frameAt,
  type GraphNode,
  isAdminDown,
  isVppInterface,
  learnedNeighboursOf,
  matchKey,
  member,
  Multimap,
  nameOf,
  type Neighbour,
  type RemedyCommand,
  siteOf,
  staticNeighboursOf,
  textOf,
  type Traversal,
  typedFacts,
  vppctl,
} from '../plugin/index.js';
import { isSharedMac } from './shared-macs.js';

interface Entry extends Neighbour {
  readonly port: GraphNode;
  readonly isStatic: boolean;
}

/** VPP has `set ip neighbor` from this release on. Its releases sort as text. */
const FIRST_WITH_COMMAND = '20.01';

/**
 * A group costs one flood. Entries are grouped by address, since many pods may hold their gateway's old MAC. A port with
 * more entries in doubt than this is a group of its own, since a gateway may hold those of many pods.
 */
const MAX_GROUPED_BY_ADDRESS = 4;

const entriesOf = typedFacts((port): Entry[] =>
  [
    ...staticNeighboursOf(port).map((entry) => ({ ...entry, port, isStatic: true })),
    ...learnedNeighboursOf(port).map((entry) => ({ ...entry, port, isStatic: false })),
  ].filter(({ MAC }) => !isSharedMac(MAC)),
);

/** The entries for an address that some watched interface has, but none with that MAC. */
function doubtfulAt(port: GraphNode, traversal: Traversal): Entry[] {
  return entriesOf(port).filter(
    ({ Address, MAC }) =>
      !traversal.hasMacWithAddress(MAC, Address) && traversal.find('Address', Address).length > 0,
  );
}

function keyOf({ port, Address }: Entry, countAtPort: number): string[] {
  return countAtPort > MAX_GROUPED_BY_ADDRESS
    ? matchKey('port', port.ID)
    : matchKey('address', siteOf(port), Address);
}

function correction(
  { port, Address, MAC, isStatic }: Entry,
  right: string,
  traversal: Traversal,
): RemedyCommand[] {
  const name = nameOf(port);
  if (!isVppInterface(port)) {
    const words = isStatic ? ['replace', Address, 'lladdr', right] : ['del', Address];
    return [{ at: port, words: ['ip', 'neigh', ...words, 'dev', name] }];
  }
  const release = /\d\d\.\d\d/.exec(textOf(traversal.owner(port)?.Metadata.Version) ?? '')?.[0];
  if (release !== undefined && release < FIRST_WITH_COMMAND) return [];
  return [
    isStatic
      ? vppctl(port, 'set ip neighbor', name, Address, right, 'static')
      : vppctl(port, 'set ip neighbor del', name, Address, MAC),
  ];
}

/** A kernel checks a learned entry again when it uses it. VPP by default never does. */
function stale(entry: Entry, holder: GraphNode, traversal: Traversal): Diagnosis {
  const { port, Address, MAC, isStatic } = entry;
  const right = textOf(holder.Metadata.MAC) ?? '';
  return {
    code: 'neighbour-stale',
    severity: isStatic ? 'error' : isVppInterface(port) ? 'warning' : 'info',
    nodes: [port, holder],
    cause: `${port.ID} ${Address}`,
    affects: [port],
    message: `${traversal.label(port)} has a ${isStatic ? 'static' : 'learned'} neighbour entry with the MAC ${MAC} for ${Address}, but ${traversal.label(holder)} has that address, and the MAC ${right}`,
    remedy: isStatic ? 'Correct the entry.' : 'Delete the entry, so that it is learned again.',
    commands: correction(entry, right, traversal),
  };
}

/** Judges the entries in the segment of `start`, and adds its interfaces to `seen`. */
function judgeSegment(
  start: GraphNode,
  entries: Multimap<string, Entry>,
  seen: Set<string>,
  traversal: Traversal,
): Diagnosis[] {
  const reached = flood([frameAt(start, 'out')], traversal, false);
  const heard = reached
    .filter(({ isDelivered, isDoubtful }) => isDelivered && !isDoubtful)
    .map(({ node }) => node);
  const segment = [...new Set([start, ...heard])].filter((node) => !isAdminDown(node));
  const holders = new Multimap<string, GraphNode>();
  for (const node of segment) {
    seen.add(node.ID);
    for (const address of addressesOf(node.Metadata)) holders.add(address, node);
  }
  // An entry with the MAC of another interface in the segment may be that of a proxy.
  const macs = new Set(reached.map(({ node }) => node.Metadata.MAC));
  return segment
    .flatMap(({ ID }) => [...entries.get(ID)])
    .flatMap((entry) => {
      const [holder, rival] = holders.get(entry.Address);
      if (!holder || rival || holder === entry.port || holder.Metadata.MAC === undefined) return [];
      return macs.has(entry.MAC) ? [] : stale(entry, holder, traversal);
    });
}

export const neighbourRule: FindingRule = {
  name: 'neighbours',
  fields: [
    'StaticNeighbours',
    'Evidence',
    'MAC',
    'IPV4',
    'IPV6',
    'AdminState',
    'VPP',
    'Vlan',
    'VlanFiltering',
  ],
  codes: ['neighbour-stale'],

  keys(port, traversal) {
    const { StaticNeighbours, Evidence } = port.Metadata;
    if (StaticNeighbours === undefined && member(Evidence, 'LearnedNeighbours') === undefined) return [];
    const doubtful = isAdminDown(port) ? [] : doubtfulAt(port, traversal);
    return [...new Set(doubtful.flatMap((entry) => keyOf(entry, doubtful.length)))];
  },

  judge(ports, key, graph) {
    const entries = ports.flatMap((port) =>
      doubtfulAt(port, graph).filter((entry, _index, all) => keyOf(entry, all.length).includes(key)),
    );
    const holders = ports.length > 1 && entries[0] ? graph.find('Address', entries[0].Address) : ports;
    const [byPort, seen] = [Multimap.groupBy(entries, ({ port }) => port.ID), new Set<string>()];
    return (holders.length < ports.length ? holders : ports).flatMap((start) =>
      seen.has(start.ID) ? [] : judgeSegment(start, byPort, seen, graph),
    );
  },
};
