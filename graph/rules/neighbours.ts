import {
  addressesOf,
  chainPathsEndingAt,
  type Diagnosis,
  type FindingRule,
  flood,
  frameAt,
  isSharedMac,
  type GraphNode,
  interfaceId,
  isAdminDown,
  isSwitched,
  isVppInterface,
  learnedNeighboursOf,
  matchKey,
  member,
  Multimap,
  nameOf,
  type Neighbour,
  ownerOfInterface,
  type RemedyCommand,
  siteOf,
  staticNeighboursOf,
  textOf,
  type Traversal,
  typedFacts,
  vppctl,
} from '../plugin/index.js';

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
    ...(isVppInterface(port) ? learnedNeighboursOf(port) : []).map((entry) => ({
      ...entry,
      port,
      isStatic: false,
    })),
  ].filter(({ MAC }) => !isSharedMac(MAC)),
);

/** The addresses for which an unnumbered port answers, with its own MAC. */
function borrowedBy(port: GraphNode, traversal: Traversal): string[] {
  const [name, vpp] = [textOf(port.Metadata.Unnumbered), ownerOfInterface(port.ID)];
  if (name === undefined || vpp === undefined) return [];
  const isBvi = traversal.above(port, 'bridge')?.edge.Metadata.BVI === true;
  const lender = isBvi || !isSwitched(port, traversal) ? traversal.node(interfaceId(vpp, name)) : undefined;
  return lender ? addressesOf(lender.Metadata) : [];
}

/** The interfaces that have an address, and the unnumbered ones that borrow it. */
function holdersOf(address: string, traversal: Traversal): GraphNode[] {
  return traversal.find('Address', address).flatMap((holder) => {
    const vpp = isVppInterface(holder) ? traversal.owner(holder) : undefined;
    const siblings = vpp ? traversal.children(vpp) : [];
    return [holder, ...siblings.filter(({ Metadata }) => Metadata.Unnumbered === nameOf(holder))];
  });
}

/**
 * The entries for an address that some watched interface has, but none with that MAC, each with the key of its group.
 * The indexes do not know what an unnumbered port borrows, so entries for one that the port faces are compared with it.
 */
function doubtfulAt(port: GraphNode, traversal: Traversal): { entry: Entry; keys: string[] }[] {
  const faced = chainPathsEndingAt(port, traversal)[0]?.nodes.at(-1);
  const borrowed = faced ? borrowedBy(faced, traversal) : [];
  const doubtful = entriesOf(port).filter(({ Address, MAC }) =>
    borrowed.includes(Address)
      ? MAC !== faced?.Metadata.MAC
      : !traversal.hasMacWithAddress(MAC, Address) && traversal.find('Address', Address).length > 0,
  );
  return doubtful.map((entry) => ({
    entry,
    keys:
      doubtful.length > MAX_GROUPED_BY_ADDRESS || borrowed.includes(entry.Address)
        ? matchKey('port', port.ID)
        : matchKey('address', siteOf(port), entry.Address),
  }));
}

function correction(
  { port, Address, MAC, isStatic }: Entry,
  right: string,
  traversal: Traversal,
): RemedyCommand[] {
  const name = nameOf(port);
  if (!isVppInterface(port))
    return [{ at: port, words: ['ip', 'neigh', 'replace', Address, 'lladdr', right, 'dev', name] }];
  const release = /\d\d\.\d\d/.exec(textOf(traversal.owner(port)?.Metadata.Version) ?? '')?.[0];
  if (release !== undefined && release < FIRST_WITH_COMMAND) return [];
  return [
    isStatic
      ? vppctl(port, 'set ip neighbor', name, Address, right, 'static')
      : vppctl(port, 'set ip neighbor del', name, Address, MAC),
  ];
}

/** By default VPP never checks a learned entry again. */
function stale(entry: Entry, holder: GraphNode, traversal: Traversal): Diagnosis {
  const { port, Address, MAC, isStatic } = entry;
  const right = textOf(holder.Metadata.MAC) ?? '';
  return {
    code: 'neighbour-stale',
    severity: isStatic ? 'error' : 'warning',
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
    for (const address of new Set([...addressesOf(node.Metadata), ...borrowedBy(node, traversal)]))
      holders.add(address, node);
  }
  // An entry with the MAC of another interface in the segment may be that of a proxy.
  const macs = new Set(reached.map(({ node }) => node.Metadata.MAC));
  return segment
    .flatMap(({ ID }) => [...entries.get(ID)])
    .flatMap((entry) => {
      const [holder, rival] = holders.get(entry.Address);
      if (!holder || rival || holder === entry.port || holder.Metadata.MAC === undefined) return [];
      const mayBeProxy = entry.MAC !== entry.port.Metadata.MAC && macs.has(entry.MAC);
      return entry.MAC === holder.Metadata.MAC || mayBeProxy ? [] : stale(entry, holder, traversal);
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
    'Unnumbered',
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
    return [...new Set(doubtful.flatMap(({ keys }) => keys))];
  },

  judge(ports, key, graph) {
    const entries = ports.flatMap((port) =>
      doubtfulAt(port, graph).flatMap(({ entry, keys }) => (keys.includes(key) ? entry : [])),
    );
    const holders = ports.length > 1 && entries[0] ? holdersOf(entries[0].Address, graph) : ports;
    const [byPort, seen] = [Multimap.groupBy(entries, ({ port }) => port.ID), new Set<string>()];
    return (holders.length < ports.length ? holders : ports).flatMap((start) =>
      seen.has(start.ID) ? [] : judgeSegment(start, byPort, seen, graph),
    );
  },
};
