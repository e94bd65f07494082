import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { type Chain, diagnose, type Finding, isLink, query, Store } from '../../../graph/index.js';
import { firstChanges, liveQuery } from '../../../graph/query/live/live-query.js';
import { NetChanges } from '../../../graph/query/live/net-changes.js';
import { finish } from '../../../graph/util/pausing.js';
import { expectEqual, expectSame } from '../../support/equal.js';
import { MATCHERS, RULES } from '../../support/graphs.js';
import { Diagnosed, NO_LINK } from '../../support/network.js';
import { IS_DEFAULT_SEED } from '../../support/random.js';
import { build, health, part, type Part, small } from './histories.js';

/** Chance seldom brings these two together, and each history may undo them. */
const IN_TWO_MODES = [2, 5].map((c, a): Part => ({
  kind: 'memif',
  place: 2 * a,
  a,
  b: 0,
  c,
  state: NO_LINK,
  more: {},
  use: 'none',
  target: 0,
}));

const PARTS = 10;
const history = fc.tuple(
  fc.array(part, { minLength: PARTS, maxLength: PARTS }),
  fc.array(
    fc.oneof(
      { weight: 5, arbitrary: fc.tuple(small(PARTS), part) },
      { weight: 1, arbitrary: fc.tuple(small(3), health) },
    ),
    {
      minLength: 12,
      maxLength: 12,
    },
  ),
);

const LIVE = [
  'G.Findings().Has("Severity", "error")',
  'G.V().Has("State", "DOWN").Chains()',
  'G.V().Has("Name", "cnf").Findings()',
];

const timeless = (findings: readonly Finding[]) => findings.map((finding) => ({ ...finding, Since: 0 }));
const ids = (entries: readonly { ID: string }[]) => entries.map(({ ID }) => ID).sort();

/** Each link, and each pair of cross-connected interfaces, lies on exactly one chain. */
function expectPartition({ graph, chains }: Diagnosed) {
  const pair = (a: string, b: string, isLinked: boolean) => `${isLinked} ${[a, b].sort().join(' ')}`;
  const edges = graph
    .snapshot()
    .Edges.filter(
      (edge) => (isLink(edge) || edge.Metadata.RelationType === 'xconnect') && edge.Parent !== edge.Child,
    );
  const walked = chains.flatMap(({ Nodes, Hops }) =>
    Hops.map(({ Type }, index) =>
      pair(Nodes[index]!, Nodes[(index + 1) % Nodes.length]!, !Type.endsWith('xconnect')),
    ),
  );
  expect(walked.sort()).toEqual(
    [...new Set(edges.map((edge) => pair(edge.Parent, edge.Child, isLink(edge))))].sort(),
  );
}

test('after each commit, chains, findings and their live queries are what recomputing from nothing gives', () => {
  const codesSeen = new Set<string>();
  fc.assert(
    fc.property(history, ([first, edits]) => {
      const [parts, healths] = [
        [...IN_TWO_MODES, ...first.slice(2)],
        ['fresh', 'fresh', 'fresh'],
      ];
      const diagnosed = new Diagnosed(build(parts, healths));
      const { graph, topology } = diagnosed;
      const queries = LIVE.map((text) => ({ text, live: liveQuery(text) }));
      for (const { live } of queries) finish(live.update(graph, firstChanges(live.kind, topology.diagnosis)));
      const told = new Map<string, Chain | Finding>(
        [...diagnosed.chains, ...diagnosed.findings].map((each) => [each.ID, each]),
      );
      for (const [index, value] of edits) {
        if (typeof value === 'string') healths[index] = value;
        else parts[index] = value;
        const commit = diagnosed.become(build(parts, healths));

        const afresh = diagnose(Store.from(graph.snapshot()), { matchers: MATCHERS, rules: RULES }, 0);
        // What is kept as last seen rests on the history, which a first look lacks.
        const kept = diagnosed.findings.filter(({ LastSeen }) => LastSeen !== undefined);
        const isUnbroken = ({ Nodes }: Chain) =>
          !kept.some(({ Breaks }) => Breaks.some((id) => Nodes.includes(id)));
        expectEqual(timeless(diagnosed.findings.filter((each) => !kept.includes(each))), afresh.findings());
        expectEqual(diagnosed.chains.filter(isUnbroken), afresh.chains().filter(isUnbroken));
        expectEqual(ids(diagnosed.chains), ids(afresh.chains()));
        if (graph.find('Stale', 'true').length === 0) expectEqual(kept, []);
        expectEqual(
          ids(kept).filter((id) => !told.has(id)),
          [],
        );
        expectEqual(topology.diagnosis.problems, []);
        expectPartition(diagnosed);

        for (const { before, after } of [...commit.chains, ...commit.findings]) {
          expectSame(told.get((before ?? after)!.ID), before);
          if (after) told.set(after.ID, after);
          else told.delete(before!.ID);
        }
        expectEqual(ids([...told.values()]), ids([...diagnosed.chains, ...diagnosed.findings]));
        for (const { text, live } of queries) {
          finish(live.update(graph, new NetChanges().add(commit)));
          const { Chains, Findings } = live.result();
          expectEqual(
            ids((Chains ?? Findings)!),
            ids(query(text, graph, { collections: topology.diagnosis }) as unknown as Finding[]),
          );
        }
        for (const { Code } of diagnosed.findings) codesSeen.add(Code);
      }
    }),
    { numRuns: Number(process.env.VPPSCOPE_PROPERTY_RUNS ?? 80) },
  );
  const unseen = RULES.flatMap(({ codes = [] }) => codes).filter((code) => !codesSeen.has(code));
  if (IS_DEFAULT_SEED)
    // Geneve's rule is VXLAN's under another name, and routed-networks.test.ts has the rules on forwarding.
    expect(unseen).toEqual([
      'af-packet-no-link',
      'geneve-vni-mismatch',
      'geneve-port-mismatch',
      'geneve-no-peer',
      'duplicate-mac',
      'neighbour-stale',
      'vlan-mismatch',
      'nat-no-address',
      'tunnel-source-not-local',
      'tunnel-no-route',
      'node-not-monitored',
      'mtu-narrow-hop',
      'traffic-one-way',
      'drops-rising',
      'ipsec-decrypt-failed',
      'buffers-exhausted',
      'heap-low',
    ]);
});
