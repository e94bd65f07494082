import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import {
  type Chain,
  diagnose,
  type Finding,
  isLink,
  type JournalRecord,
  query,
  Store,
} from '../../../graph/index.js';
import { firstChanges, liveQuery } from '../../../graph/query/live/live-query.js';
import { NetChanges } from '../../../graph/query/live/net-changes.js';
import { finish } from '../../../graph/util/pausing.js';
import { expectEqual, expectSame } from '../../support/equal.js';
import { agentOn, MATCHERS, RULES } from '../../support/graphs.js';
import { Diagnosed, networkOf, NO_LINK } from '../../support/network.js';
import { IS_DEFAULT_SEED } from '../../support/random.js';
import { FAULTS, NEAR_MISSES } from '../findings/faults.js';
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

const withoutSources = (host: string): JournalRecord => ({
  kind: 'batch',
  publisher: agentOn(host),
  batch: { transactions: [], gone: [], roster: [] },
});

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
  // The next test draws on the faults of the other rules, except those that judge counters.
  if (IS_DEFAULT_SEED)
    expect([...codesSeen].sort()).toEqual([
      'acl-shadowed',
      'address-not-bvi',
      'duplicate-address',
      'interface-down',
      'ipsec-spi-mismatch',
      'link-ambiguous',
      'memif-id-mismatch',
      'memif-mode-mismatch',
      'memif-no-peer',
      'memif-not-connected',
      'memif-role-clash',
      'mtu-mismatch',
      'peer-not-monitored',
      'port-unused',
      'source-stale',
      'tap-no-peer',
      'tunnel-no-peer',
      'vpp-down',
      'vxlan-no-peer',
      'vxlan-port-mismatch',
      'vxlan-vni-mismatch',
      'xconnect-loop',
      'xconnect-one-way',
    ]);
});

test('from any network with a fault to any other, the findings and chains are what recomputing gives', () => {
  // A source that cannot be reached is kept until it expires, which a first look knows nothing of.
  const builds = [
    ...FAULTS.flatMap(({ broken, mended }) => [broken, mended]),
    ...Object.values(NEAR_MISSES),
  ].filter((each) => networkOf(each).places.every(({ unreachable }) => unreachable === undefined));
  // Networks that stand near each other in the list share most of their nodes, and so change them in place.
  const strides = fc.array(fc.oneof(fc.integer({ min: -8, max: 8 }), fc.nat(builds.length)), {
    minLength: 10,
    maxLength: 10,
  });
  fc.assert(
    fc.property(fc.nat(builds.length - 1), strides, (first, steps) => {
      const diagnosed = new Diagnosed(builds[first]!);
      let place = first;
      for (const stride of steps) {
        const former = networkOf(builds[place]!);
        place = (place + stride + builds.length) % builds.length;
        const hosts = networkOf(builds[place]!).places.map(({ host }) => host);
        const gone = new Set(former.places.map(({ host }) => host).filter((host) => !hosts.includes(host)));
        diagnosed.apply(...networkOf(builds[place]!).records(), ...[...gone].map(withoutSources));
        const afresh = new Diagnosed(builds[place]!);
        const isCurrent = ({ LastSeen }: Finding) => LastSeen === undefined;
        expectEqual(timeless(diagnosed.findings.filter(isCurrent)), timeless(afresh.findings));
        expectEqual(ids(diagnosed.graph.snapshot().Edges), ids(afresh.graph.snapshot().Edges));
        expectEqual(ids(diagnosed.chains), ids(afresh.chains));
        expectEqual(diagnosed.topology.diagnosis.problems, []);
      }
    }),
    { numRuns: Number(process.env.VPPSCOPE_PROPERTY_RUNS ?? 60) },
  );
});
