import {
  addressesOf,
  type Diagnosis,
  type FindingRule,
  flood,
  frameAt,
  type GraphNode,
  isAdminDown,
  isStale,
  isVppInterface,
  learnedNeighboursOf,
  matchKey,
  member,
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

const entriesOf = typedFacts((port): Entry[] =>
  [
    ...staticNeighboursOf(port).map((entry) => ({ ...entry, port, isStatic: true })),
    ...learnedNeighboursOf(port).map((entry) => ({ ...entry, port, isStatic: false })),
  ].filter(({ MAC }) => !isSharedMac(MAC)),
);

function keyOf({ port, Address }: Entry): string[] {
  return matchKey(siteOf(port), Address);
}

/** An entry is in doubt unless some interface has both its MAC and its address. */
function isInDoubt({ Address, MAC }: Entry, traversal: Traversal): boolean {
  return !traversal.find('MAC', MAC).some(({ Metadata }) => addressesOf(Metadata).includes(Address));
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

/** `segment` has the interfaces that receive a frame. An entry with one of their MACs may be proxy ARP's, so it passes. */
function judgeSegment(
  start: GraphNode,
  entries: ReadonlyMap<string, Entry[]>,
  address: string,
  seen: Set<string>,
  traversal: Traversal,
): Diagnosis[] {
  const reached = flood([frameAt(start, 'out')], traversal, false);
  const heard = reached
    .filter(({ isDelivered, isDoubtful }) => isDelivered && !isDoubtful)
    .map(({ node }) => node);
  const segment = [...new Set([start, ...heard])];
  for (const { ID } of segment) seen.add(ID);
  const [holder, rival] = segment.filter(
    (node) => !isAdminDown(node) && addressesOf(node.Metadata).includes(address),
  );
  if (!holder || rival || isStale(holder) || holder.Metadata.MAC === undefined) return [];
  const macs = new Set(reached.map(({ node }) => node.Metadata.MAC));
  return segment
    .filter((node) => node !== holder)
    .flatMap(({ ID }) => entries.get(ID) ?? [])
    .filter(({ MAC }) => !macs.has(MAC))
    .map((entry) => stale(entry, holder, traversal));
}

/** Entries are grouped by their address, so that a gateway's new MAC costs one flood, however many hold its old one. */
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
    if (isAdminDown(port)) return [];
    return [
      ...new Set(
        entriesOf(port)
          .filter((entry) => isInDoubt(entry, traversal))
          .flatMap(keyOf),
      ),
    ];
  },

  judge(ports, key, graph) {
    const all = ports.map((port) =>
      entriesOf(port).filter((entry) => keyOf(entry).includes(key) && isInDoubt(entry, graph)),
    );
    const address = all[0]?.[0]?.Address;
    if (address === undefined) return [];
    const holders = graph.find('Address', address);
    const entries = new Map(ports.map(({ ID }, index) => [ID, all[index] ?? []]));
    const seen = new Set<string>();
    return (holders.length <= ports.length ? holders : ports).flatMap((start) =>
      seen.has(start.ID) ? [] : judgeSegment(start, entries, address, seen, graph),
    );
  },
};
