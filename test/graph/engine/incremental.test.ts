import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { type Chain, diagnose, type Finding, isLink, query, Store } from '../../../graph/index.js';
import { firstChanges, liveQuery } from '../../../graph/query/live/live-query.js';
import { NetChanges } from '../../../graph/query/live/net-changes.js';
import { finish } from '../../../graph/util/pausing.js';
import { expectEqual, expectSame } from '../../support/equal.js';
import { MATCHERS, RULES } from '../../support/graphs.js';
import { A, ADMIN_DOWN, B, type Binding, type Build, Diagnosed, NO_LINK } from '../../support/network.js';
import { IS_DEFAULT_SEED } from '../../support/random.js';

const small = (count: number) => fc.nat(count - 1);

const part = fc.record({
  kind: fc.constantFrom(
    'none',
    'memif',
    'memif',
    'memif',
    'vxlan',
    'vxlan',
    'ipip',
    'tap',
    'lost tap',
    'veth',
    'uplink',
  ),
  place: small(3),
  a: small(2),
  b: small(3),
  c: small(8),
  state: fc.constantFrom({}, {}, NO_LINK, NO_LINK, ADMIN_DOWN),
  more: fc.constantFrom({}, {}, { MTU: 1400 }, { IPV4: ['10.1.0.1/24'] }),
  /** The parts of its VPP that it sends to, or a bridge. */
  use: fc.constantFrom('none', 'none', 'pair', 'pair', 'pair', 'half', 'l3', 'bridge'),
  target: small(4),
});
const health = fc.constantFrom('fresh', 'fresh', 'fresh', 'fresh', 'silent', 'dead', 'renamed');

type Part = typeof part extends fc.Arbitrary<infer Value> ? Value : never;

const build =
  (parts: readonly Part[], healths: readonly string[]): Build =>
  (net) => {
    net.b.own.Addresses = ['203.0.113.2'];
    const vpps = [net.fwdA, net.fwdB, net.a.netns('pod').vpp('cnf')];
    const made = parts.map(({ kind, place, a, b, c, state, more }, index) => {
      const [vpp, host, metadata] = [vpps[place]!, place === 1 ? net.b : net.a, { ...state, ...more }];
      const [near, far] = place === 1 ? [B, A] : [A, [B, '203.0.113.2', '10.0.0.9'][c < 6 ? 0 : c - 5]];
      switch (kind) {
        case 'memif':
          return vpp.memif(a ? 'master' : 'slave', b, {
            socket: [null, 'other'][c] === undefined ? 's' : [null, 'other'][c],
            Mode: c === 2 || c === 3 || c === 4 ? 'ip' : 'ethernet',
            Evidence: c > 5 && !('State' in state) ? { Memory: 'm' } : undefined,
            ...metadata,
          });
        case 'vxlan':
          return vpp.vxlan(index, near, far, b, { DestinationPort: c === 0 ? 8472 : 4789 }, more);
        case 'ipip':
          return vpp.tunnel(
            'ipip',
            `ipip${index}`,
            near,
            far,
            a ? { IPsec: { OutboundSPI: b, InboundSPIs: [c % 3] } } : {},
            more,
          );
        case 'tap':
          return vpp.tap(index, host.netns(`pod${index}`), a ? metadata : { IPV4: ['10.1.0.1/24'] })[0];
        case 'lost tap':
          return vpp.link(`tap${index}`, 'tap', { VPP: {}, Evidence: { LinkLost: true } });
        case 'veth':
          host.veth(`v${index}`, host.netns(`pod${index}`), 'eth0', state, metadata);
          return vpp.afPacket(host, `v${index}`);
        case 'uplink':
          return vpp.link(`uplink${index}`, 'interface', {
            ...state,
            IPV4: [`${near}/24`],
            MTU: a ? 1500 : 9000,
          });
        default:
          return undefined;
      }
    });
    vpps.forEach((vpp, place) => {
      const own = parts.flatMap((each, index) =>
        each.place === place && made[index] ? [{ ...each, id: made[index] }] : [],
      );
      for (const { id, use, target } of own) {
        const other = own[target % own.length]!.id;
        if (use === 'pair') vpp.xconnect(id, other);
        if (use === 'half' || use === 'l3') vpp.sends(id, other, use === 'l3' ? 'l3' : 'l2');
      }
      // The second is shadowed only while the first comes before it wherever it is bound.
      const guarded = own.filter(({ c }) => c < 3);
      const behind = guarded.filter(({ a }) => a === 1);
      const everything = { Source: '0.0.0.0/0', Destination: '0.0.0.0/0' };
      vpp.acl(
        'first',
        [{ Action: 'deny', ...everything }],
        ...behind.map(({ id }): Binding => [id, 'input']),
      );
      vpp.acl(
        'second',
        [{ Action: 'permit', ...everything }],
        ...guarded.map(({ id, a }): Binding => [id, 'input', a]),
      );
      vpp.bridge(
        1,
        own.filter(({ use }) => use === 'bridge').map(({ id }) => id),
      );
      if (healths[place] === 'silent' || healths[place] === 'dead') vpp.unreachable = healths[place];
      if (healths[place] === 'dead') vpp.own.State = 'DOWN';
      if (healths[place] === 'renamed') vpp.own.Name = `z${place}`;
    });
  };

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
  if (IS_DEFAULT_SEED) expect(unseen).toEqual(['node-not-monitored', 'traffic-one-way', 'drops-rising']);
});
