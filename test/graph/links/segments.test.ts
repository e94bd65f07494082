import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { type GraphReader, type Matcher, type Metadata, Topology } from '../../../graph/index.js';
import { finish } from '../../../graph/util/pausing.js';
import { expectEqual } from '../../support/equal.js';
import { agentOn, Journaled, MATCHERS, RULES } from '../../support/graphs.js';
import { entryFor, hears, linkLocal, macOf, router, VIRTUAL, vlan, vrrp } from '../../support/lan.js';
import { type Build, Diagnosed, networkOf } from '../../support/network.js';
import { stateOf, stored } from '../engine/outcome.js';

/** Each segment as its name and its ports. */
function segmentsIn(graph: GraphReader) {
  const label = (id: string) => `${graph.node(id)!.Host}/${graph.node(id)!.Metadata.Name}`;
  return graph
    .find('Type', 'segment')
    .map(({ ID, Metadata }) =>
      [
        Metadata.Name,
        ...graph
          .edgesOf(ID)
          .map(({ Child }) => label(Child))
          .sort(),
      ].join(' '),
    )
    .sort();
}

const segmentsOf = (build: Build) => segmentsIn(new Diagnosed(build).graph);
const lan =
  (...all: Metadata[]): Build =>
  (net) =>
    all.map((metadata, index) => router(net, index + 1, metadata));
const BOTH = ['10.1.0.0/24 h1/lan h2/lan'];

test.each<[string, Build, string[]]>([
  ['a shared subnet alone', lan({}, {}), []],
  ["an entry with a watched port's MAC and address", lan(hears(2), {}), BOTH],
  [
    'entries that join three through a fourth',
    lan(hears(4), hears(4), {}, hears(3)),
    ['10.1.0.0/24 h1/lan h2/lan h3/lan h4/lan'],
  ],
  ['a static entry', lan({ StaticNeighbours: [entryFor(2)] }, {}), []],
  ['an entry with another MAC', lan(hears({ ...entryFor(2), MAC: macOf(9) }), {}), []],
  ['an entry with the MAC of a port that lacks the address', lan(hears(entryFor(2, '10.1.0.9')), {}), []],
  ['two ports with that MAC and address', lan(hears(2), {}, { MAC: macOf(2), IPV4: ['10.1.0.2/24'] }), []],
  [
    'two LANs with equal addresses',
    lan(
      hears(2),
      {},
      { IPV4: ['10.1.0.1/24'], ...hears(entryFor(4, '10.1.0.2')) },
      { IPV4: ['10.1.0.2/24'] },
    ),
    [...BOTH, '10.1.0.0/24 h3/lan h4/lan'],
  ],
  ['a VRRP backup and its master', lan(vrrp('master'), vrrp('backup')), BOTH],
  ['an entry for a virtual address', lan(vrrp('master'), hears(VIRTUAL)), BOTH],
  ['the same with two masters', lan(vrrp('master'), hears(VIRTUAL), vrrp('master')), []],
  [
    'two ports that a cable joins',
    (net) => {
      const [near, far] = [router(net, 1, hears(2)), router(net, 2)];
      near.vpp.join('cable', near.lan, far.lan, { MatchedBy: 'declared' });
    },
    [],
  ],
  [
    'an unnumbered port',
    (net) => {
      router(net, 1, hears(2));
      router(net, 2, { IPV4: undefined, Unnumbered: 'loop0' }).vpp.link('loop0', 'loopback', {
        IPV4: ['10.1.0.2/32'],
      });
    },
    BOTH,
  ],
  [
    'a VLAN of a bond, and an af_packet',
    (net) => {
      const { vpp, lan: member } = router(net, 1, { IPV4: undefined });
      const bond = vpp.link('bond0', 'bond', { MAC: macOf(1) });
      for (const each of [member, vpp.link('second', 'interface')]) vpp.join('bond', bond, each);
      vlan(vpp, bond, [10], { IPV4: ['10.1.0.1/24'], ...hears(2) });
      net.a.link('eth0', 'device');
      net.fwdA.afPacket(net.a, 'eth0', { IPV4: ['10.1.0.2/24'], MAC: macOf(2) });
    },
    ['10.1.0.0/24 a/eth0 h1/lan.10'],
  ],
  [
    'two VRFs with equal addresses on the same two trunks',
    (net) => {
      for (const n of [1, 2]) {
        const { vpp, lan: trunk } = router(net, n, { IPV4: undefined });
        for (const id of [10, 20])
          vlan(vpp, trunk, [id], { IPV4: [`10.1.0.${n}/24`], VrfID: id, ...hears(3 - n) });
      }
    },
    ['10.1.0.0/24 h1/lan.10 h2/lan.10', '10.1.0.0/24 h1/lan.20 h2/lan.20'],
  ],
  [
    'a link-local virtual address on two LANs',
    lan(linkLocal('master', 1, 1), linkLocal('backup', 1, 2), linkLocal('backup', 2, 3)),
    ['2001:db8:1::/64 h1/lan h2/lan'],
  ],
  ...[1, 2].map((count): [string, Build, string[]] => [
    `a BVI whose bridge has ${count} ways out`,
    (net) => {
      const { vpp, lan: port } = router(net, 1, { IPV4: undefined });
      const bvi = vpp.link('bvi', 'bvi', { IPV4: ['10.1.0.1/24'], ...hears(2) });
      vpp.bridge(1, [port, vpp.link('second', 'interface')].slice(0, count), { bvi });
      router(net, 2);
    },
    count === 1 ? BOTH : [],
  ]),
  [
    'two memifs that have lost their peers',
    ({ fwdA, fwdB }) => [
      fwdA.memif('master', 0, { IPV4: ['10.1.0.1/24'], ...hears(2) }),
      fwdB.memif('master', 0, { IPV4: ['10.1.0.2/24'], MAC: macOf(2) }),
    ],
    [],
  ],
])('the segments for %s', (_name, build, expected) => {
  expect(segmentsOf(build)).toEqual(expected);
});

test('a port of another site is not the one that an entry names', () => {
  const journaled = new Journaled();
  const records = networkOf(lan(hears(2), {})).records();
  journaled.apply(
    ...records.map((record) =>
      record.kind === 'batch' && record.publisher.host === 'h2'
        ? { ...record, publisher: agentOn('h2', 'other') }
        : record,
    ),
  );
  expect([journaled.graph.find('MAC', macOf(2)).length, segmentsIn(journaled.graph)]).toEqual([1, []]);
});

test('a segment has one edge for each port, with its evidence, and is no part of a chain', () => {
  const { graph, chains } = new Diagnosed(lan({ ...vrrp('master'), ...hears(3) }, vrrp('backup'), hears(1)));
  const [segment] = graph.find('Type', 'segment');
  expect(segment!.Metadata).toEqual({
    Type: 'segment',
    Name: '10.1.0.0/24',
    Site: 'default',
    Unwatched: true,
  });
  expect(
    Object.fromEntries(graph.edgesOf(segment!.ID).map(({ Child, Metadata }) => [Child, Metadata])),
  ).toEqual(
    Object.fromEntries(
      ['neighbour', 'vrrp', 'neighbour'].map((MatchedBy, index) => [
        `vpp-r${index + 1}-if-lan`,
        { RelationType: 'layer2', Type: 'segment', MatchedBy, Unwatched: true },
      ]),
    ),
  );
  expect(chains).toEqual([]);
});

test('a jumbo link is not what its VPP sends across a segment', () => {
  const { findings, graph } = new Diagnosed((net) => {
    router(net, 1, { MTU: 1500, ...hears(2) });
    net.a.link('eth0', 'device', { MTU: 9216 });
    net.fwdA.afPacket(net.a, 'eth0', { IPV4: ['10.1.0.2/24'], MAC: macOf(2) });
  });
  expect(segmentsIn(graph)).toHaveLength(1);
  expect(findings.map(({ Message }) => Message).filter((text) => text.includes('segment'))).toEqual([
    'fwd-a/host-eth0 has the MTU 9000, and r1/lan has 1500, in the subnet 10.1.0.0/24 of one segment',
  ]);
});

test('a port that joins a large segment changes one edge', () => {
  const star = (count: number) => lan(...Array.from({ length: count }, () => hears(1)));
  const diagnosed = new Diagnosed(star(50));
  const { edges, nodes } = diagnosed.become(star(51));
  expect(edges.filter(({ after }) => after?.Metadata.Type === 'segment')).toHaveLength(1);
  expect(nodes.filter(({ after }) => after?.Metadata.Type === 'segment')).toEqual([]);
});

test('a matcher whose segments throw is turned off, and its segments go', () => {
  const { segments } = MATCHERS.find(({ name }) => name === 'segment')!;
  const heardBy: NonNullable<Matcher['segments']>['heardBy'] = (node) => {
    if (node.Host === 'h3') throw new Error('no');
    return segments!.heardBy(node);
  };
  const journaled = new Journaled([
    { name: 'segment', keys: () => [], judge: () => [], segments: { ...segments!, heardBy } },
  ]);
  journaled.apply(...networkOf(lan(hears(2), {})).records());
  expect(segmentsIn(journaled.graph)).toEqual(BOTH);
  const { failedMatchers } = journaled.apply(...networkOf(lan(hears(2), {}, {})).records());
  expect([failedMatchers, segmentsIn(journaled.graph)]).toEqual([[{ matcher: 'segment', reason: 'no' }], []]);
});

const PORTS = 7;
const port = fc.record({
  heard: fc.uniqueArray(fc.integer({ min: 1, max: PORTS }), { maxLength: 2 }),
  isThere: fc.nat(5).map((n) => n > 0),
  MTU: fc.constantFrom(1500, 1500, 1400),
});
type Port = typeof port extends fc.Arbitrary<infer Value> ? Value : never;

const network =
  (ports: readonly Port[]): Build =>
  (net) =>
    ports.map(({ heard, isThere, MTU }, index) =>
      isThere ? router(net, index + 1, { MTU, ...hears(...heard) }) : net.host(`h${index + 1}`),
    );

function expectedFor(ports: readonly Port[]) {
  let sets: number[][] = [];
  for (const [index, { heard, isThere }] of ports.entries())
    for (const other of heard.filter((n) => isThere && n !== index + 1 && ports[n - 1]!.isThere)) {
      const touched = sets.filter((set) => set.includes(other) || set.includes(index + 1));
      sets = [
        ...sets.filter((set) => !touched.includes(set)),
        [...new Set([other, index + 1, ...touched.flat()])],
      ];
    }
  return sets.map((set) => ['10.1.0.0/24', ...set.map((n) => `h${n}/lan`).sort()].join(' ')).sort();
}

test('segments merge and split as recomputing from nothing gives, also through a restart', () => {
  fc.assert(
    fc.property(
      fc.array(port, { minLength: PORTS, maxLength: PORTS }),
      fc.array(fc.array(fc.tuple(fc.nat(PORTS - 1), port), { maxLength: 3 }), { minLength: 8, maxLength: 8 }),
      (first, steps) => {
        const ports = [...first];
        const running = new Topology(MATCHERS, { rules: RULES });
        const apply = (sequence: number) => {
          const entry = { sequence, at: 1000 * sequence, records: networkOf(network(ports)).records() };
          running.apply(entry);
          return entry;
        };
        apply(1);
        const { head, parts } = running.checkpoint();
        const checkpoint = stored({ head, parts: [...parts] });
        const entries = steps.map((changes, index) => {
          for (const [place, changed] of changes) ports[place] = changed;
          const entry = apply(index + 2);
          const fresh = new Diagnosed(network(ports));
          const idsOf = (graph: GraphReader) =>
            [...graph.nodes(), ...graph.edges()].map(({ ID }) => ID).sort();
          expectEqual(segmentsIn(running.graph), expectedFor(ports));
          expectEqual(idsOf(running.graph), idsOf(fresh.graph));
          expectEqual(
            running.diagnosis.findings().map(({ Message }) => Message),
            fresh.findings.map(({ Message }) => Message),
          );
          return entry;
        });
        const restarted = new Topology(MATCHERS, { rules: RULES });
        finish(
          restarted.restoring(checkpoint, {
            entries: stored(entries),
            progress: [stored(running.progress())],
          }),
        );
        expectEqual(stateOf(restarted), stateOf(running));
      },
    ),
    { numRuns: Number(process.env.VPPSCOPE_PROPERTY_RUNS ?? 25) },
  );
});
