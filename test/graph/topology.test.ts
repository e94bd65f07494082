import { describe, expect, test } from '@jest/globals';
import { type JournalRecord, type Matcher, onePair, ownerOf, ownership } from '../../graph/index.js';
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

  test('a fresh account replaces a stale one by the same probe, except for its evidence', () => {
    const world = new Journaled();
    world.apply(strong, weak, lost());
    expect(world.graph.node('n')!.Metadata).toEqual({
      Type: 'thing',
      Name: 'n',
      MTU: 2,
      VPP: { b: 2 },
      Evidence: { e: 1 },
      Site: 'default',
    });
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
  const view = (
    publisher: typeof agent,
    root: string,
    owner: string,
    precedence: number,
    fingerprints = ['socket-1'],
  ) =>
    says(publisher, 'vpp', {
      precedence,
      subject: { root, fingerprints },
      nodes: [node(owner), node(root), node(`${root}-if`, { [publisher.kind]: true })],
      edges: [ownership(owner, root), ownership(root, `${root}-if`)],
    });
  const [byAgent, bySidecar] = [view(agent, 'A', 'netns', 2), view(sidecar, 'S', 'host', 1)];

  test.each([
    ['agent first', [byAgent, bySidecar]],
    ['sidecar first', [bySidecar, byAgent]],
  ])('appears once, with one owner: %s', (_order, records) => {
    const world = new Journaled();
    for (const record of records) world.apply(record);
    expect(idsIn(world.graph.snapshot())).toEqual(['A', 'A-if', 'host', 'netns', 'owner--A', 'owner--A-if']);
    expect(world.graph.node('A-if')!.Metadata).toMatchObject({ agent: true, seed: true });
    expect(world.graph.edge('owner--A')!.Parent).toBe('netns');
  });

  test("keeps its IDs, and stays fresh, while the agent is away, and takes the sidecar's when that expires", () => {
    const world = new Journaled();
    world.apply(byAgent, bySidecar);
    expect(world.apply(lost()).edges).toEqual([]);
    expect(world.graph.node('A-if')!.Metadata.Stale).toBeUndefined();
    world.apply({ kind: 'expiry', staleSinceAtMost: Infinity });
    expect(idsIn(world.graph.snapshot())).toEqual(['S', 'S-if', 'host', 'owner--S', 'owner--S-if']);
  });

  test('goes at once when the agent sees its pod go', () => {
    const world = new Journaled();
    world.apply(byAgent, bySidecar, lost(sidecar));
    world.apply(gone(agent, 'vpp'));
    expect(world.graph.nodeCount).toBe(0);
  });

  test('is not confused with one on another socket, or on another host', () => {
    const world = new Journaled();
    world.apply(
      byAgent,
      view(sidecar, 'S', 'host', 1, ['socket-2']),
      view({ ...sidecar, host: 'h2' }, 'T', 'host2', 1),
    );
    expect(['A', 'S', 'T'].filter((id) => world.graph.node(id))).toHaveLength(3);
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
