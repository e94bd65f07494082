import { type Metadata, query, type QueryOptions, Store } from '../../../graph/index.js';

const stamps = (CreatedAt: number) => ({
  Host: 'h1',
  Origin: 'agent.h1',
  CreatedAt,
  UpdatedAt: CreatedAt,
  DeletedAt: null,
  Revision: 1,
});

const sample = (Start: number, Last: number, RxBytes: number) => ({
  LastUpdateMetric: { Start, Last, RxBytes },
});
const route = (Prefix: string, hop: Metadata) => ({ Prefix, NextHops: [hop] });

//   h ─► v1 ─► m1 ══ m2 ◄─ v2 ◄─ h        ─► owns    ══ memif link
//         └──► t1 ⇄ m1 (cross-connect),   t1 ══ eth (tap link),   br ── t1 (bridge member)
const NODES: Record<string, Metadata> = {
  h: { Type: 'host' },
  v1: {
    Type: 'vpp',
    Plugins: [{ Name: 'memif' }, { Name: 'acl' }],
    RoutingTables: [
      {
        Routes: [
          route('0.0.0.0/0', { IP: '10.0.0.254', IfIndex: 1 }),
          route('10.0.0.0/8', { IP: '10.0.0.2', IfIndex: 1 }),
          route('10.9.0.0/16', { IfIndex: 2 }),
        ],
      },
    ],
    Neighbors: [{ IP: '10.0.0.2', MAC: '02:00:00:00:00:02' }],
  },
  v2: { Type: 'vpp', ...JSON.parse('{"__proto__": "data"}') },
  m1: {
    Type: 'memif',
    State: 'UP',
    MTU: 9000,
    IPV4: ['10.0.0.1/24'],
    VPP: { Master: true },
    ...sample(0, 60_000, 600),
  },
  m2: {
    Type: 'memif',
    State: 'UP',
    MTU: 1500,
    IPV4: ['10.0.0.2/24'],
    IPV6: ['2001:db8::2/64'],
    VPP: { Master: false },
    ...sample(30_000, 60_000, 50),
  },
  t1: { Type: 'tap', State: 'DOWN', MTU: 1400.9, Tag: '100', IPV4: [] },
  eth: { Type: 'tun', Tag: "it's \\ odd" },
  br: { Type: 'bridgedomain' },
};

const owns = { RelationType: 'ownership' };
const EDGES: [string, string, Metadata][] = [
  ['h', 'v1', owns],
  ['h', 'v2', owns],
  ['v1', 'm1', owns],
  ['v1', 't1', owns],
  ['v2', 'm2', owns],
  ['m1', 'm2', { RelationType: 'layer2', Type: 'memif' }],
  ['t1', 'eth', { RelationType: 'layer2', Type: 'tap' }],
  ['br', 't1', { RelationType: 'layer2', Type: 'bridge' }],
  ['m1', 't1', { RelationType: 'xconnect' }],
  ['t1', 'm1', { RelationType: 'xconnect' }],
];

export const SMALL_GRAPH = {
  Nodes: Object.entries(NODES).map(([ID, metadata], order) => ({
    ID,
    Metadata: { Name: ID, ...metadata },
    ...stamps(order),
  })),
  Edges: EDGES.map(([Parent, Child, Metadata], order) => ({
    ID: `${Parent}>${Child}`,
    Parent,
    Child,
    Metadata,
    ...stamps(order),
  })),
};

/** An answer as JSON has it, with each element replaced by its ID. */
export function brief(answer: unknown) {
  return JSON.parse(
    JSON.stringify(answer, (_key, value) => (value?.ID !== undefined && value.Metadata ? value.ID : value)),
  );
}

export function ask(text: string, options?: QueryOptions) {
  return brief(query(text, Store.from(SMALL_GRAPH), options));
}

export function inAnyOrder(list: unknown[]) {
  return list.map((item) => JSON.stringify(item)).sort();
}
