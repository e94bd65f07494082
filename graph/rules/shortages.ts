import {
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  isJsonArray,
  type Json,
  member,
  numberOf,
  textOf,
  type Traversal,
} from '../plugin/index.js';

const MIB = 2 ** 20;

const HEAP_SETTINGS: ReadonlyMap<string, string> = new Map([
  ['main heap', '`memory { main-heap-size }`'],
  ['stat segment', '`statseg { size }`'],
]);

function diagnose(vpp: GraphNode, shortage: Json, traversal: Traversal): Diagnosis[] {
  const [kind, name, size] = [
    member(shortage, 'Kind'),
    textOf(member(shortage, 'Name')),
    numberOf(member(shortage, 'Size')),
  ];
  if (name === undefined || size === undefined) return [];
  const common = { severity: 'warning', nodes: [vpp], cause: `${vpp.ID} ${name}` } as const;
  if (kind === 'buffers')
    return [
      {
        ...common,
        code: 'buffers-exhausted',
        message: `${traversal.title(vpp)} has used up the ${size} buffers of its pool ${name}, so an interface that needs more receives nothing`,
        remedy:
          'Each receive ring holds buffers. Raise `buffers { buffers-per-numa }` in startup.conf and restart VPP, or delete interfaces or give them smaller rings.',
      },
    ];
  if (kind !== 'heap') return [];
  return [
    {
      ...common,
      code: 'heap-low',
      message: `${traversal.title(vpp)} has nearly filled its ${name} of ${Math.round(size / MIB)} MiB, and VPP aborts when a heap is full`,
      remedy: `Raise ${HEAP_SETTINGS.get(name) ?? 'the size of that heap'} in startup.conf and restart VPP, or remove routes, sessions or interfaces. If it fills while those stay the same, something leaks.`,
    },
  ];
}

/** Reports the buffer pools and heaps that a VPP's agent finds nearly full. */
export const shortagesRule: FindingRule = {
  name: 'shortages',
  codes: ['buffers-exhausted', 'heap-low'],
  kinds: ['vpp'],
  fields: ['Shortages'],
  examine(node, graph) {
    const { Type, Shortages } = node.Metadata;
    return Type === 'vpp' && isJsonArray(Shortages)
      ? Shortages.flatMap((each) => diagnose(node, each, graph))
      : [];
  },
};
