import { describe, expect, test } from '@jest/globals';
import {
  type JournalRecord,
  type Matcher,
  type Metadata,
  onePair,
  ownerOf,
  ownership,
} from '../../graph/index.js';
import { agentOn, gone, idsIn, Journaled, node, says } from '../support/graphs.js';

const agent = agentOn('h1');
const sidecar = { kind: 'seed', site: 'default', host: 'h1', name: 'side' };
const lost = (publisher = agent): JournalRecord => ({ kind: 'lost', publisher, reason: 'silent' });
const roster = (...names: string[]): JournalRecord => ({
  kind: 'batch',
  publisher: agent,
  batch: { transactions: [], gone: [], roster: names },
});
const pair = { nodes: [node('a'), node('b')], edges: [ownership('a', 'b')] };

describe('elements', () => {
  test("have Skydive's shape, and a revision for each change", () => {
    const world = new Journaled();
    world.apply(says(agent, 's', pair));
    world.apply(says(agent, 's', { replace: false, nodes: [node('b', { MTU: 1500 })] }));
    const stamps = { Host: 'h1', Origin: 'agent.h1', CreatedAt: 1000, DeletedAt: null };
    expect(world.graph.node('b')).toEqual({
      ID: 'b',
      Metadata: { Type: 'thing', Name: 'b', MTU: 1500, Site: 'default' },
      ...stamps,
      UpdatedAt: 2000,
      Revision: 2,
    });
    expect(world.graph.snapshot().Edges).toEqual([
      {
        ID: 'owner--b',
        Parent: 'a',
        Child: 'b',
        Metadata: { RelationType: 'ownership' },
        ...stamps,
        UpdatedAt: 1000,
        Revision: 1,
      },
    ]);
  });

  test('an edge waits for its ends, goes with either, and returns with it', () => {
    const world = new Journaled();
    world.apply(says(agent, 'edge', { nodes: [node('a')], edges: [ownership('a', 'b')] }));
    expect(world.graph.edgeCount).toBe(0);
    expect(world.apply(says(agent, 'end', { nodes: [node('b')] })).edges).toMatchObject([
      { before: undefined, after: { Child: 'b' } },
    ]);
    expect(world.apply(gone(agent, 'end')).edges).toMatchObject([
      { before: { Child: 'b' }, after: undefined },
    ]);
    world.apply(says(agent, 'end', { nodes: [node('b')] }));
    expect(world.graph.edgeCount).toBe(1);
  });

  test('the indexes follow changes and removals', () => {
    const world = new Journaled();
    world.apply(
      says(agent, 's', {
        nodes: [node('a', { Tag: 'x', IPV6: ['2001:DB8:0::1/64'] }), node('b', { Tag: 'x' })],
      }),
    );
    expect(world.graph.find('Address', '2001:db8::1')).toMatchObject([{ ID: 'a' }]);
    world.apply(says(agent, 's', { nodes: [node('a', { Tag: 'y' })] }));
    expect([world.graph.find('Tag', 'x'), world.graph.find('Address', '2001:db8::1')]).toEqual([[], []]);
    expect(world.graph.find('Tag', 'y')).toMatchObject([{ ID: 'a' }]);
  });

  test("JavaScript's own property names are ordinary IDs and keys", () => {
    const world = new Journaled();
    const hostile = JSON.parse('{"__proto__": {"polluted": true}, "constructor": 1}');
    const edges = [ownership('constructor', '__proto__')];
    world.apply(
      says(agent, 's', { nodes: [node('constructor', hostile), node('__proto__')], edges }),
      says(sidecar, 's', { nodes: [node('constructor', hostile)] }),
    );
    expect(JSON.stringify(world.graph.node('constructor')!.Metadata)).toContain(
      '"__proto__":{"polluted":true},"constructor":1',
    );
    expect(ownerOf(world.graph, world.graph.node('__proto__')!)!.ID).toBe('constructor');
    expect('polluted' in {}).toBe(false);
  });
});

describe('several sources of one node', () => {
  const strong = says(agent, 's', {
    probe: 'vpp',
    precedence: 2,
    nodes: [node('n', { MTU: 1, Tag: 'old', VPP: { a: 1 }, Evidence: { e: 1 } })],
  });
  const weak = says(sidecar, 's', {
    probe: 'vpp',
    precedence: 1,
    nodes: [node('n', { MTU: 2, VPP: { b: 2 } })],
  });

  test.each([
    ['stronger first', [strong, weak]],
    ['weaker first', [weak, strong]],
  ])('merge, with precedence settling a clash: %s', (_order, records) => {
    const world = new Journaled();
    for (const record of records) world.apply(record);
    expect(world.graph.node('n')).toMatchObject({
      Origin: 'agent.h1',
      Metadata: { MTU: 1, VPP: { a: 1, b: 2 } },
    });
  });

  test('the node lives while any remains, and a source can remove only its own part', () => {
    const world = new Journaled();
    world.apply(strong, weak, says(agentOn('h2'), 's', { replace: false, removedNodes: ['n'] }));
    world.apply(gone(agent, 's'));
    expect(world.graph.node('n')!.Metadata).toEqual({
      Type: 'thing',
      Name: 'n',
      MTU: 2,
      VPP: { b: 2 },
      Site: 'default',
    });
    world.apply(gone(sidecar, 's'));
    expect(world.graph.nodeCount).toBe(0);
  });

  test("another probe's stale facts stay, and are marked", () => {
    const world = new Journaled();
    world.apply(
      strong,
      says(sidecar, 'x', { probe: 'names', nodes: [{ id: 'n', metadata: { Role: 'uplink' } }] }),
      lost(sidecar),
    );
    expect(world.graph.node('n')!.Metadata).toMatchObject({
      Role: 'uplink',
      StaleProbes: { names: { StaleReason: 'silent' } },
    });
    expect(world.graph.node('n')!.Metadata.Stale).toBeUndefined();
  });

  test('an annotation alone makes no node, and keeps none fresh', () => {
    const world = new Journaled();
    world.apply(says(sidecar, 'x', { nodes: [{ id: 'n', metadata: { Role: 'uplink' } }] }));
    expect(world.graph.nodeCount).toBe(0);
    world.apply(strong, lost());
    expect(world.graph.node('n')!.Metadata).toMatchObject({ Role: 'uplink', Stale: true });
  });
});

describe('the life of a source', () => {
  test('silence marks its nodes as stale, and its return deletes and adds nothing', () => {
    const world = new Journaled();
    world.apply(says(agent, 's', pair));
    world.apply(lost());
    expect(world.graph.node('a')!.Metadata).toMatchObject({
      Stale: true,
      StaleSince: 2000,
      StaleReason: 'silent',
    });
    const { nodes, edges } = world.apply(lost(), says(agent, 's', pair));
    expect(
      nodes.map(({ before, after }) => [before?.Metadata.Stale, after?.Metadata.Stale, after?.CreatedAt]),
    ).toEqual([
      [true, undefined, 1000],
      [true, undefined, 1000],
    ]);
    expect(edges).toEqual([]);
  });

  test('a takeover by a session that says the same changes nothing at all', () => {
    const world = new Journaled();
    world.apply(says(agent, 's', pair));
    expect(world.apply(lost(), says(agent, 's', pair), roster('s'))).toMatchObject({ nodes: [], edges: [] });
  });

  test('it expires by the time at which it first went stale', () => {
    const world = new Journaled();
    world.apply(says(agent, 's', pair), says(agentOn('h2'), 's', { nodes: [node('fresh')] }));
    world.apply(says(agent, 's', { replace: false, unreachable: 'down' }));
    world.apply(lost());
    expect(world.apply({ kind: 'expiry', staleSinceAtMost: 1999 }).nodes).toEqual([]);
    expect(world.apply({ kind: 'expiry', staleSinceAtMost: 2000 }).expiredSources).toHaveLength(1);
    expect(idsIn(world.graph.snapshot())).toEqual(['fresh']);
  });

  test('a roster removes what vanished while the agent was away, but not a VPP that was known to be down', () => {
    const world = new Journaled();
    world.apply(
      ...['kept', 'vanished', 'down'].map((name) =>
        says(agent, name, { nodes: [node(name)], unreachable: name === 'down' ? 'died' : undefined }),
      ),
    );
    world.apply(lost());
    world.apply(roster('kept'));
    expect(idsIn(world.graph.snapshot())).toEqual(['down', 'kept']);
  });
});

describe('a VPP that an agent and a sidecar know by different IDs', () => {
  function view(
    publisher: typeof agent,
    root: string,
    { fingerprints = ['folder', 'file'], parts = {} as Record<string, Metadata> } = {},
  ) {
    const [owner, precedence] = publisher.kind === 'agent' ? ['netns', 2] : ['host', 1];
    const nodes = Object.entries({ if: { [publisher.kind]: true }, ...parts }).map(([name, metadata]) =>
      node(`${root}-${name}`, { Name: name, ...metadata }),
    );
    return says(publisher, root, {
      precedence,
      subject: { root, fingerprints },
      nodes: [node(root), ...nodes],
      edges: [ownership(owner, root), ...nodes.map(({ id }) => ownership(root, id))],
    });
  }
  const [byAgent, bySidecar] = [view(agent, 'A'), view(sidecar, 'S')];

  function worldWith(...records: JournalRecord[]) {
    const world = new Journaled();
    world.apply(says(agentOn('other'), 'owners', { nodes: [node('host'), node('netns')] }));
    for (const record of records) world.apply(record);
    return world;
  }
  const vppsIn = (world: Journaled) => ['A', 'B', 'S'].filter((id) => world.graph.node(id));

  test.each([
    ['agent first', [byAgent, bySidecar]],
    ['sidecar first', [bySidecar, byAgent]],
  ])('appears once, with one owner: %s', (_order, records) => {
    const world = worldWith(...records);
    expect(idsIn(world.graph.snapshot())).toEqual(['A', 'A-if', 'host', 'netns', 'owner--A', 'owner--A-if']);
    expect(world.graph.node('A-if')!.Metadata).toMatchObject({ agent: true, seed: true });
    expect(world.graph.edge('owner--A')!.Parent).toBe('netns');
  });

  test("keeps its IDs, and stays fresh, while the agent is away, and takes the sidecar's when that expires", () => {
    const world = worldWith(byAgent, bySidecar);
    expect(world.apply(lost()).edges).toEqual([]);
    expect(world.graph.node('A-if')!.Metadata).toEqual({
      Type: 'thing',
      Name: 'if',
      Site: 'default',
      seed: true,
    });
    world.apply({ kind: 'expiry', staleSinceAtMost: Infinity });
    expect(idsIn(world.graph.snapshot())).toEqual(['S', 'S-if', 'host', 'netns', 'owner--S', 'owner--S-if']);
  });

  test("keeps a stale agent's evidence, but not for an interface that was made anew", () => {
    const onSocket = (SocketFilename: string, Evidence?: Metadata) => ({
      parts: { if: { VPP: { SocketFilename }, Evidence } },
    });
    const world = worldWith(
      view(agent, 'A', onSocket('/a', { e: 1 })),
      view(sidecar, 'S', onSocket('/a')),
      lost(),
    );
    expect(world.graph.node('A-if')!.Metadata.Evidence).toEqual({ e: 1 });
    world.apply(view(sidecar, 'S', onSocket('/b')));
    expect(world.graph.node('A-if')!.Metadata.Evidence).toBeUndefined();
  });

  test('loses at once what the fresh one sees deleted, though the stale one still lists it', () => {
    const parts = { deleted: {} };
    const world = worldWith(
      view(agent, 'A', { parts }),
      view(sidecar, 'S', { parts }),
      lost(sidecar),
      byAgent,
    );
    expect(idsIn(world.graph.snapshot()).filter((id) => id.includes('deleted'))).toEqual([]);
  });

  test('stays one while a restarted agent cannot reach it, and while only one of them has seen it restart', () => {
    const world = worldWith(
      byAgent,
      bySidecar,
      lost(),
      says(agent, 'A', { precedence: 2, replace: false, unreachable: 'slow' }),
    );
    expect(vppsIn(world)).toEqual(['A']);
    world.apply(view(sidecar, 'S', { fingerprints: ['folder', 'new file'] }));
    expect(vppsIn(world)).toEqual(['A']);
  });

  test('goes at once when the agent sees its pod go, and the sidecar is told', () => {
    const world = worldWith(byAgent, bySidecar);
    expect(world.apply(gone(agent, 'A')).expiredSources).toMatchObject([{ publisher: sidecar }]);
    world.apply(says(sidecar, 'S', { replace: false, nodes: [node('S')] }));
    expect(vppsIn(world)).toEqual([]);
  });

  test('is not confused with one on another socket, or on another host', () => {
    const elsewhere = view({ ...sidecar, host: 'h2' }, 'B');
    expect(vppsIn(worldWith(byAgent, view(sidecar, 'S', { fingerprints: ['other'] }), elsewhere))).toEqual([
      'A',
      'B',
      'S',
    ]);
  });

  test('is not confused with one that took over the path of its socket', () => {
    const fingerprints = ['folder', 'new file'];
    const world = worldWith(
      byAgent,
      view(agent, 'B', { fingerprints }),
      view(sidecar, 'S', { fingerprints }),
    );
    expect(vppsIn(world)).toEqual(['A', 'B']);
    expect([world.graph.node('A-if')!.Metadata.seed, world.graph.node('B-if')!.Metadata.seed]).toEqual([
      undefined,
      true,
    ]);
  });

  test('goes with its owner, if it was down when the agent restarted', () => {
    const world = new Journaled();
    world.apply(
      says(agent, 'namespaces', { nodes: [node('netns')] }),
      byAgent,
      says(agent, 'A', { replace: false, unreachable: 'died' }),
    );
    world.apply(lost(), roster('namespaces'));
    expect(vppsIn(world)).toEqual(['A']);
    world.apply(says(agent, 'namespaces', {}));
    expect(world.graph.nodeCount).toBe(0);
  });
});

test('a matcher that throws is reported and turned off, alone', () => {
  const pairing = (name: string): Matcher => ({
    name,
    keys: ({ Metadata }) =>
      name === 'faulty' && Metadata.Poison ? JSON.parse('{') : Metadata.Poison ? [] : ['all'],
    judge: (bucket) => onePair(bucket.slice(0, 1), bucket.slice(1), { matchedBy: 'test', rank: 0 }),
  });
  const world = new Journaled([pairing('faulty'), pairing('sound')]);
  world.apply(says(agent, 's', { nodes: pair.nodes }));
  expect(world.graph.edgeCount).toBe(2);
  const commit = world.apply(says(agent, 't', { nodes: [node('c', { Poison: true })] }));
  expect(commit.failedMatchers).toEqual([{ matcher: 'faulty', reason: expect.stringContaining('JSON') }]);
  expect(world.graph.snapshot().Edges.map(({ Metadata }) => Metadata.Type)).toEqual(['sound']);
  expect(world.apply(says(agent, 'u', { nodes: [node('d', { Poison: true })] })).failedMatchers).toEqual([]);
});
