import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { isLink } from '../../../graph/store/relations.js';
import { declare, ids, lacp, lacpPair, mac, port, speaking, TOR } from '../../support/cables.js';
import { agentOn, described, essence, linkLabels, node, says } from '../../support/graphs.js';
import { type Build, Diagnosed, NO_LINK } from '../../support/network.js';

/** Each cable, as its ends' names and its evidence. */
function cablesIn({ graph }: Diagnosed) {
  const nameOf = (id: string) => graph.node(id)!.Metadata.Name as string;
  return graph
    .snapshot()
    .Edges.filter((edge) => isLink(edge) && edge.Metadata.Type === 'cable')
    .map(({ Parent, Child, Metadata }) =>
      [...[Parent, Child].map(nameOf).sort(), Metadata.MatchedBy].join(' '),
    )
    .sort();
}

/** Port number N, from 1, is in a VPP of its own and hears the ports in the Nth list. */
const hearing =
  (...heard: number[][]): Build =>
  (net) =>
    heard.forEach((each, index) =>
      port(net.host(`h${index}`).vpp(`v${index}`), index + 1, speaking(index + 1, ...each)),
    );

test.each<[string, Build, string[]]>([
  ['two ports that hear each other', hearing([2], [1]), ['p1 p2 lldp']],
  ['a port that hears one which hears nobody', hearing([2], []), ['p1 p2 lldp']],
  ['three ports that hear each other', hearing([2, 3], [1, 3], [1, 2]), []],
  ['three ports that each hear the last to speak', hearing([3], [3], [2]), []],
  ['a port that claims to be one which hears another', hearing([2], [9]), [`p2 p9 lldp`]],
  ['a port that hears itself', hearing([1]), []],
  [
    'a port that claims to be one which is down',
    ({ fwdA, fwdB }) => [port(fwdA, 1, speaking(1, 2)), port(fwdB, 2, { ...speaking(2), ...NO_LINK })],
    [],
  ],
  [
    'a link that is down',
    ({ fwdA, fwdB }) =>
      [1, 2].map((n) => port(n > 1 ? fwdB : fwdA, n, { ...speaking(n, 3 - n), ...NO_LINK })),
    ['p1 p2 lldp'],
  ],
  [
    'a cable that has moved from a port which still remembers it',
    (net) => [hearing([2], [1])(net), port(net.fwdB, 3, { ...speaking(3, 1), ...NO_LINK })],
    ['p1 p2 lldp'],
  ],
  [
    'two ports with the same IDs',
    (net) => [hearing([2], [1])(net), net.fwdB.link('twin', 'interface', speaking(2, 1))],
    [],
  ],
  [
    'a port that hears too many',
    ({ fwdA, fwdB }) => [
      port(fwdA, 1, speaking(1, 2)),
      port(fwdB, 2, { LLDP: { ...ids(2), IsCrowded: true } }),
    ],
    [],
  ],
  [
    'a port whose MAC has changed',
    ({ fwdA, fwdB }) => {
      port(fwdA, 1, speaking(1, 2, { ...ids(2), ChassisID: mac(7) }));
      port(fwdB, 2, { LLDP: { ...ids(2), FormerChassisIDs: [mac(7)], Neighbours: [ids(1)] } });
    },
    ['p1 p2 lldp'],
  ],
  [
    'lldpd and VPP on one wire, which ends at the Linux link',
    ({ a, fwdA, fwdB }) => {
      a.link('eth0', 'device', speaking(5, 1, 2));
      fwdA.afPacket(a, 'eth0', speaking(1, 2));
      port(fwdB, 2, speaking(2, 1, 5));
    },
    ['eth0 p2 lldp'],
  ],
  [
    "lldpd on the kernel's side of a linux-cp pair",
    ({ a, fwdA, fwdB }) => {
      fwdA.join('linux-cp', port(fwdA, 1), fwdA.tap(1, a, speaking(5, 2))[0]);
      port(fwdB, 2, speaking(2, 5));
    },
    ['p1 p2 lldp'],
  ],
  ['a veth whose ends are both watched', ({ a }) => a.veth('x', a, 'y', speaking(1, 2), speaking(2, 1)), []],
  [
    'a port behind a watched veth, which hears a far one',
    ({ a, fwdB }) => [a.veth('x', a, 'y', speaking(1, 2)), port(fwdB, 2, speaking(2, 1))],
    [],
  ],
  ['LACP alone', (net) => lacpPair(net, [3, 4], { hasLldp: false }), ['p1 p3 lacp', 'p2 p4 lacp']],
  ['LACP and LLDP', (net) => lacpPair(net), ['p1 p3 lldp', 'p2 p4 lldp']],
  [
    'an LACP partner that has another',
    ({ fwdA, fwdB }) => [port(fwdA, 1, lacp(1, 100, [101, 2])), port(fwdB, 2, lacp(2, 101, [200, 1]))],
    [],
  ],
  [
    "a declaration by VPP's name and by Linux's",
    (net) => {
      for (const [host, vpp] of [
        [net.a, net.fwdA],
        [net.b, net.fwdB],
      ] as const) {
        host.link(`eth-${host.host}`, 'device');
        vpp.afPacket(host, `eth-${host.host}`);
      }
      declare(net, 'a:host-eth-a', 'b:eth-b');
    },
    ['eth-a eth-b declared'],
  ],
  [
    'a declaration within one host',
    (net) => [port(net.fwdA, 1), port(net.fwdA, 2), declare(net, 'a:p1', 'a:p2')],
    ['p1 p2 declared'],
  ],
  [
    'a declaration against LLDP',
    (net) => [hearing([2], [1], [])(net), declare(net, 'h0:p1', 'h2:p3')],
    ['p1 p2 lldp'],
  ],
])('%s', (_name, build, cables) => {
  const diagnosed = new Diagnosed(build);
  expect(cablesIn(diagnosed)).toEqual(cables);
  expect(diagnosed.alarms.filter((alarm) => alarm.includes('ambiguous'))).toEqual([]);
});

test('equal IDs in another site neither make a cable nor hide one', () => {
  const diagnosed = new Diagnosed(hearing([2], [1]));
  const nodes = [node('twin', { Type: 'device', ...speaking(2, 1) })];
  diagnosed.apply(says(agentOn('h1', 'west'), 'links', { nodes }));
  expect(cablesIn(diagnosed)).toEqual(['p1 p2 lldp', 'p1 twin lldp']);
  expect(diagnosed.graph.find('Type', 'switch').map(({ Metadata }) => Metadata.Site)).toEqual(['west']);
});

describe('a neighbour that nobody watches', () => {
  const switches = ({ graph }: Diagnosed) =>
    graph.find('Type', 'switch').map(({ Metadata }) => Metadata.Name);

  test('is one switch with a port for each cable, until it ages out', () => {
    const diagnosed = new Diagnosed(({ fwdA, b }) => {
      port(fwdA, 1, speaking(1, TOR));
      b.link('eth0', 'device', speaking(2, { ...TOR, PortID: mac(201), PortDescription: 'Ethernet6' }));
    });
    expect(linkLabels(diagnosed.graph)).toEqual([
      'cable b:eth0 tor1.example.net:Ethernet6',
      'cable fwd-a:p1 tor1.example.net:Ethernet5',
    ]);
    expect(described(diagnosed.graph, 'tor1.example.net:Ethernet5')).toEqual({
      Type: 'switchport',
      Name: 'Ethernet5',
      LLDP: { PortID: 'Ethernet5' },
      Site: 'default',
      Unwatched: true,
    });
    expect([switches(diagnosed), diagnosed.alarms]).toEqual([['tor1.example.net'], []]);
    diagnosed.become(({ fwdA }) => port(fwdA, 1, speaking(1)));
    expect([switches(diagnosed), diagnosed.graph.find('Type', 'switchport')]).toEqual([[], []]);
  });

  test('is not drawn beside another, since neither need be on the cable', () => {
    expect(switches(new Diagnosed(({ fwdA }) => port(fwdA, 1, speaking(1, TOR, 9))))).toEqual([]);
  });

  test('has a name of bounded length with no control characters', () => {
    const SysName = `\u001b[2J${'é'.repeat(500)}`;
    const [name] = switches(new Diagnosed(({ fwdA }) => port(fwdA, 1, speaking(1, { ...TOR, SysName }))));
    expect(name).toBe(`\\x1b[2J${'é'.repeat(124)}`);
  });

  test('that lldpd has forgotten stays while the link is down', () => {
    const lost = (state: object) =>
      new Diagnosed(({ a }) =>
        a.link('eth0', 'device', { LLDP: { ...ids(1), LostNeighbours: [TOR] }, ...state }),
      );
    expect([switches(lost(NO_LINK)), switches(lost({}))]).toEqual([['tor1.example.net'], []]);
  });
});

test('cables, switches and findings do not depend on what came before', () => {
  const number = fc.integer({ min: 1, max: 5 });
  const wiring = fc.record({
    ports: fc.array(
      fc.record({
        heard: fc.uniqueArray(number, { maxLength: 2 }),
        isDown: fc.boolean(),
        isAttached: fc.boolean(),
      }),
      { maxLength: 4 },
    ),
    declared: fc.option(fc.tuple(number, number)),
  });
  fc.assert(
    fc.property(fc.array(wiring, { minLength: 2, maxLength: 4 }), (steps) => {
      const builds = steps.map(({ ports, declared }): Build => (net) => {
        const hostOf = (n: number) => (n % 2 ? net.a : net.b);
        ports.forEach(({ heard, isDown, isAttached }, index) => {
          const [n, vpp] = [index + 1, index % 2 ? net.fwdB : net.fwdA];
          const metadata = { ...speaking(n, ...heard), ...(isDown && NO_LINK) };
          if (!isAttached) return void port(vpp, n, metadata);
          hostOf(n).link(`p${n}`, 'device', isDown ? NO_LINK : {});
          vpp.afPacket(hostOf(n), `p${n}`, metadata);
        });
        const [one, other] = (declared ?? []).map((n) => `${hostOf(n).host}:p${n}`);
        if (one !== other) declare(net, one!, other!);
      });
      const stepped = new Diagnosed(builds[0]!);
      for (const build of builds.slice(1)) stepped.become(build);
      const outcome = ({ graph, alarms }: Diagnosed) => [essence(graph.snapshot()), alarms.toSorted()];
      expect(outcome(stepped)).toEqual(outcome(new Diagnosed(builds.at(-1)!)));
    }),
    { numRuns: Number(process.env.VPPSCOPE_PROPERTY_RUNS ?? 150) },
  );
});
