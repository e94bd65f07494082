import { deepStrictEqual } from 'node:assert';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { edgeId, isLink, type JournalEntry, type Metadata, Topology } from '../../../graph/index.js';
import { editorIdentity } from '../../../graph/ingest/edits.js';
import { finish } from '../../../graph/util/pausing.js';
import { MATCHERS, RULES } from '../../support/graphs.js';
import { networkOf } from '../../support/network.js';
import { journal } from './histories.js';
import { changesIn, stateOf, stored } from './outcome.js';

/** Restarts from a checkpoint after `saved` entries, with those up to `folded` as its tail. */
function expectSameAfterRestart(entries: readonly JournalEntry[], saved: number, folded: number) {
  let keyed = 0;
  const counting = { name: 'counting', keys: () => (keyed++, []), judge: () => [] };
  const running = new Topology(MATCHERS, { rules: RULES, holdsDown: true });
  const restarted = new Topology([...MATCHERS, counting], { rules: RULES, holdsDown: true });
  for (const entry of entries.slice(0, saved)) running.apply(entry);
  const { head, parts } = running.checkpoint();
  const checkpoint = saved > 0 ? stored({ head, parts: [...parts] }) : undefined;
  const tail = entries.slice(saved, folded);
  const progress = tail.flatMap((entry) => {
    running.apply(entry);
    return entry.sequence % 3 === 0 || entry === tail.at(-1) ? [stored(running.progress())] : [];
  });
  finish(restarted.restoring(checkpoint, { entries: stored(tail), progress }));
  deepStrictEqual([stateOf(restarted), keyed], [stateOf(running), running.graph.nodeCount]);
  for (const entry of entries.slice(folded))
    deepStrictEqual(changesIn(restarted.apply(entry)), changesIn(running.apply(entry)));
  return restarted;
}

test('a restart that folds its tail derives once, and goes on like a graph that never stopped', () => {
  fc.assert(
    fc.property(journal, fc.nat(), fc.nat(), (entries, one, other) => {
      const [saved, folded] = [one % entries.length, other % entries.length].sort((a, b) => a - b);
      expectSameAfterRestart(entries, saved!, folded!);
    }),
    { numRuns: Number(process.env.VPPSCOPE_PROPERTY_RUNS ?? 40) },
  );
});

test("a Skydive publisher's edge that was refused for having a link's ID is refused in a folded tail too", () => {
  let ends: string[] = [];
  const records = networkOf((net) => (ends = net.fwdA.tap(1, net.a.netns('pod')))).records();
  const [parent, child] = [ends[0]!, ends[1]!];
  const id = edgeId('tap', parent, child);
  const edge = { id, parent, child, metadata: {}, stated: { host: 'x', origin: 'x', revision: 1 } };
  const edits = [{ kind: 'add', nodes: [], edges: [edge] }] as const;
  const entries: JournalEntry[] = [
    { sequence: 1, at: 1, records },
    { sequence: 2, at: 2, records: [{ kind: 'edits', publisher: editorIdentity('agent', 'x'), edits }] },
  ];
  expect(expectSameAfterRestart(entries, 0, 2).graph.edge(id)?.Origin).toBe('vppscope.resolver');
});

test("a link gives way to a stated edge when its end becomes a VPP's interface", () => {
  let ends: string[] = [];
  const reported = (metadata: Metadata) =>
    networkOf((net) => (ends = net.a.veth('v', net.a.netns('pod'), 'eth0', {}, metadata))).records();
  const records = reported({});
  const metadata = { RelationType: 'layer2', Type: 'memif' };
  const edge = {
    id: 'stated',
    parent: 'vpp-fwd-a',
    child: ends[1]!,
    metadata,
    stated: { host: 'x', origin: 'x', revision: 1 },
  };
  const edits = [{ kind: 'add', nodes: [], edges: [edge] }] as const;
  const entries: JournalEntry[] = [
    { sequence: 1, at: 1, records },
    { sequence: 2, at: 2, records: [{ kind: 'edits', publisher: editorIdentity('agent', 'x'), edits }] },
    { sequence: 3, at: 3, records: reported({ Driver: 'vpp' }) },
  ];
  const typesAfter = (count: number) =>
    expectSameAfterRestart(entries.slice(0, count), count, count)
      .graph.edgesOf(ends[1]!)
      .flatMap(({ Metadata }) => Metadata.Type ?? [])
      .sort();
  expect([typesAfter(2), typesAfter(3)]).toEqual([['memif', 'veth'], ['memif']]);
});

test('a link that a new matcher finds at a restart keeps its times through the next', () => {
  const records = networkOf((net) => net.fwdA.tap(1, net.a.netns('pod'))).records();
  const before = new Topology([]);
  before.apply({ sequence: 1, at: 1000, records });
  const [running, restarted] = [new Topology(MATCHERS), new Topology(MATCHERS)];
  running.restore(before.checkpoint());
  const entry = { sequence: 2, at: 2000, records: [] };
  running.apply(entry);
  finish(restarted.restoring(before.checkpoint(), { entries: [entry], progress: [running.progress()] }));
  expect(restarted.graph.snapshot()).toEqual(running.graph.snapshot());
  expect(running.graph.snapshot().Edges.filter(isLink)).toHaveLength(1);
});
