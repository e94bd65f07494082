import { describe, expect, test } from '@jest/globals';
import { chainLine } from '../../../cli/render/chains.js';
import { chainsThrough, query } from '../../../graph/index.js';
import { A, ADMIN_DOWN, B, type Build, Diagnosed, NO_LINK } from '../../support/network.js';

const linesOf = (build: Build) =>
  new Diagnosed(build).chains.map((chain) => chainLine(chain).replace(/ +/, ' '));

const SERVICE =
  'left1/nsm1 <-tap-> fwd-a/tap1 <-xconnect-> fwd-a/vxlan_tunnel1 <-vxlan 1-> fwd-b/vxlan_tunnel1 <-xconnect-> fwd-b/tap1 <-tap-> right1/nsm1';

test.each<[string, Build, string[]]>([
  ['a connection across hosts appears once', (net) => net.service(1), [`UP ${SERVICE}`]],
  [
    'a veth and an af_packet pass through their Linux link',
    ({ a, fwdA }) => [
      a.veth('v0', a.netns('pod'), 'eth0'),
      fwdA.xconnect(fwdA.afPacket(a, 'v0'), fwdA.link('port', 'interface'), 'l3'),
    ],
    ['UP pod/eth0 <-veth-> a/v0 <-af_packet-> fwd-a/host-v0 <-l3-xconnect-> fwd-a/port'],
  ],
  [
    'two VPPs on one Linux link are not joined to each other',
    ({ a, fwdA }) => [a.link('eth0', 'device'), fwdA.afPacket(a, 'eth0'), a.vpp('other').afPacket(a, 'eth0')],
    ['UP a/eth0 <-af_packet-> fwd-a/host-eth0', 'UP a/eth0 <-af_packet-> other/host-eth0'],
  ],
  [
    'the hop that is down is marked',
    ({ a, fwdA }) => [
      fwdA.xconnect(fwdA.tap(1, a.netns('pod'))[0], fwdA.memif('master', 0, NO_LINK)),
      a.vpp('cnf').memif('slave', 0, ADMIN_DOWN),
    ],
    [
      'DOWN pod/nsm1 <-tap-> fwd-a/tap1 <-xconnect-> fwd-a/memif1/0 <-X-memif-X-> cnf/memif1/0  (cnf/memif1/0 is admin-down)',
    ],
  ],
  [
    'a chain that ends at a tunnel with no far end is down there',
    (net) => [
      net.uplinks(),
      net.fwdA.xconnect(net.fwdA.tap(1, net.a.netns('pod'))[0], net.fwdA.vxlan(0, A, B, 1)),
    ],
    [
      'DOWN pod/nsm1 <-tap-> fwd-a/tap1 <-xconnect-> fwd-a/vxlan_tunnel0 [X]  (fwd-a/vxlan_tunnel0 has vxlan-no-peer)',
    ],
  ],
  [
    'a tunnel is down when what carries it is',
    (net) => [net.fwdB.link('uplink', 'interface', { ...ADMIN_DOWN, IPV4: [`${B}/24`] }), net.service(1)],
    [
      `DOWN ${SERVICE.replace('<-vxlan 1->', '<-X-vxlan 1-X->')}  (fwd-b/uplink, which carries the tunnel, is down)`,
    ],
  ],
  [
    'half a cross-connect takes down its own chain, and not the one that it points at',
    ({ a, fwdA }) => {
      const [p, q, r] = [1, 2, 3].map((number) => fwdA.tap(number, a.netns(`pod${number}`))[0]);
      fwdA.xconnect(p!, q!);
      fwdA.sends(r!, q!);
    },
    [
      'UP pod1/nsm1 <-tap-> fwd-a/tap1 <-xconnect-> fwd-a/tap2 <-tap-> pod2/nsm2',
      'DOWN pod3/nsm3 <-tap-> fwd-a/tap3 <-X-xconnect-X-> fwd-a/tap2  (fwd-a/tap3 has xconnect-one-way)',
    ],
  ],
  [
    'a tunnel with nothing behind it dangles',
    ({ fwdA }) => fwdA.vxlan(0, A, B, 1),
    ['DANGLING fwd-a/vxlan_tunnel0'],
  ],
  [
    'it dangles with its peer, and all that is behind that',
    ({ a, fwdA, fwdB }) => [
      fwdA.xconnect(fwdA.tap(1, a.netns('pod'))[0], fwdA.vxlan(0, A, B, 1)),
      fwdB.vxlan(0, B, A, 1),
    ],
    ['DANGLING pod/nsm1 <-tap-> fwd-a/tap1 <-xconnect-> fwd-a/vxlan_tunnel0 <-vxlan 1-> fwd-b/vxlan_tunnel0'],
  ],
  [
    "a routed, unnumbered or bridged tunnel does not, nor does a kernel's",
    ({ b, fwdA, fwdB }) => {
      fwdA.vxlan(0, A, B, 1, {}, { IPV4: ['10.1.0.1/30'] });
      fwdB.vxlan(0, B, A, 1, {}, { Unnumbered: 'uplink' });
      fwdA.bridge(1, [fwdA.vxlan(1, A, B, 2), fwdA.vxlan(2, A, '10.0.0.9', 3)]);
      b.vxlan(1, B, A, 2);
    },
    [
      'UP b/vxlan_tunnel1 <-vxlan 2-> fwd-a/vxlan_tunnel1',
      'UP fwd-a/vxlan_tunnel0 <-vxlan 1-> fwd-b/vxlan_tunnel0',
    ],
  ],
  [
    'a ring ends',
    ({ a, fwdA }) =>
      [[fwdA, 'master'] as const, [a.vpp('cnf'), 'slave'] as const].map(([vpp, role]) =>
        vpp.xconnect(vpp.memif(role, 0), vpp.memif(role, 1)),
      ),
    [
      'DOWN cnf/memif1/0 <-memif-> fwd-a/memif1/0 <-xconnect-> fwd-a/memif1/1 <-memif-> cnf/memif1/1 <-X-xconnect-X-> cnf/memif1/0  (cnf/memif1/0 has xconnect-loop; a ring)',
    ],
  ],
  [
    'a linux-cp pair is a chain beside that of the interface that it mirrors',
    ({ a, fwdA }) => [
      fwdA.join('linux-cp', fwdA.memif('master', 0), fwdA.tap(1, a)[0], { MatchedBy: 'pair' }),
      a.vpp('cnf').memif('slave', 0),
    ],
    ['UP a/nsm1 <-tap-> fwd-a/tap1 <-linux-cp-> fwd-a/memif1/0', 'UP cnf/memif1/0 <-memif-> fwd-a/memif1/0'],
  ],
  [
    'a stale chain says so',
    (net) => [net.service(1), (net.fwdB.unreachable = 'silent')],
    [`UP ${SERVICE}  (stale)`],
  ],
])('%s', (_name, build, lines) => {
  expect(linesOf(build)).toEqual(lines);
});

test('a chain keeps its ID while its state changes', () => {
  const diagnosed = new Diagnosed((net) => net.service(1));
  const { chains } = diagnosed.become((net) => net.service(1, ADMIN_DOWN));
  expect(chains).toMatchObject([
    { before: { State: 'UP' }, after: { ID: diagnosed.chains[0]!.ID, State: 'DOWN' } },
  ]);
});

describe('beyond the end of a chain', () => {
  const address = (subnet: number, own: number) => ({ IPV4: [`10.${subnet}.0.${own}/24`] });
  const reached = (build: Build, name: string) => {
    const { chains, graph } = new Diagnosed(build);
    return [...new Set(chainsThrough(name, chains, graph).flatMap(({ Workloads }) => Workloads))]
      .sort()
      .join(' ');
  };

  /** Clients reach `server` through fw and nat. `other` is in another table of fw. */
  const serviceChain =
    (clients: number, ofNat = {}): Build =>
    ({ a }) => {
      const [fw, nat] = [a.vpp('fw'), a.vpp('nat')];
      for (let client = 0; client < clients; client++)
        fw.tap(client + 1, a.netns(`client${client}`), {}, { Unnumbered: 'memif1/0' });
      fw.tap(0, a.netns('other'), {}, { ...address(1, 1), VrfID: 7 });
      fw.memif('master', 0, { ...address(2, 1), ...('State' in ofNat && NO_LINK) });
      nat.memif('slave', 0, { ...address(2, 2), ...ofNat });
      nat.tap(1, a.netns('server'), {}, address(3, 1));
    };

  test.each([
    [2, 'nat', 'client0 client1 fw nat server'],
    [2, 'client0', 'client0 fw'],
    [1, 'server', 'client0 fw nat server'],
  ])('with %d clients, routers carry %s on to %s', (clients, name, workloads) => {
    expect(reached(serviceChain(clients), name)).toBe(workloads);
  });

  test('a finding affects those behind a router, unless it has too many interfaces', () => {
    const diagnosed = new Diagnosed(serviceChain(2, ADMIN_DOWN));
    const affected = (clients: number) => {
      diagnosed.become(serviceChain(clients, ADMIN_DOWN));
      return diagnosed.findings.map(({ Affects }) => Affects.length);
    };
    expect(diagnosed.findings).toMatchObject([{ Affects: ['client0', 'client1', 'fw', 'nat', 'server'] }]);
    expect([affected(254), affected(255), affected(254)]).toEqual([[257], [3], [257]]);
  });

  test('a VLAN leads to its own bridge at the far end of the trunk, and to no other', () => {
    const trunked: Build = ({ a, fwdA }) => {
      const router = a.vpp('router');
      const [near, far] = [fwdA.memif('master', 0), router.memif('slave', 0)];
      for (const id of [20, 30]) {
        const vlan = fwdA.link(`trunk.${id}`, 'subinterface', { VPP: { Vlans: [id], TagRewrite: 'pop-1' } });
        fwdA.join('vlan', near, vlan);
        fwdA.bridge(id, [vlan, fwdA.tap(id, a.netns(`pod${id}`))[0]]);
        router.join(
          'vlan',
          far,
          router.link(`trunk.${id}`, 'subinterface', { VPP: { Vlans: [id] }, ...address(id, 1), VrfID: id }),
        );
      }
    };
    expect(['router/trunk.20', 'router/memif1/0', 'pod20'].map((name) => reached(trunked, name))).toEqual([
      'fwd-a pod20 router',
      'fwd-a pod20 pod30 router',
      'fwd-a pod20',
    ]);
  });

  test('one tunnel of a mesh does not lead into the others', () => {
    const mesh: Build = (net) => {
      const vpps = [net.fwdA, net.fwdB, net.host('c').vpp('fwd-c')];
      vpps.forEach((vpp, own) => {
        vpp.tap(
          9,
          net.places.find(({ id }) => id === vpp.edges[0]!.parent)!.netns(`pod${own}`),
          {},
          address(own + 1, 1),
        );
        for (const far of [0, 1, 2].filter((each) => each !== own))
          vpp.tunnel(
            'ipip',
            `to${far}`,
            `10.0.0.${own + 1}`,
            `10.0.0.${far + 1}`,
            {},
            { Unnumbered: 'tap9' },
          );
      });
    };
    expect(reached(mesh, 'fwd-a/to1')).toBe('fwd-a fwd-b pod0 pod1');
  });
});

describe('among several chains', () => {
  const { graph, chains, topology } = new Diagnosed((net) => {
    net.a.link('eth0', 'device', { MTU: 1600 });
    net.fwdA.afPacket(net.a, 'eth0', { IPV4: [`${A}/24`] });
    net.service(1);
    net.fwdB.tap(2, net.b.netns('local'), ADMIN_DOWN, { ...NO_LINK, Tag: 'spare' });
  });

  test.each([
    ['fwd-a', ['a', 'left1']],
    ['b', ['left1', 'local']],
    ['right1', ['left1']],
    ['fwd-b/tap1', ['left1']],
    ['fwd-b:tap2', ['local']],
    ['spare', ['local']],
    ['a/eth0', ['a', 'left1']],
    [A, ['a', 'left1']],
  ])('those through %s are found', (name, starts) => {
    expect(chainsThrough(name, chains, graph).map(({ Workloads }) => Workloads[0])).toEqual(starts);
  });

  test('a name that fits nothing is an error', () => {
    expect(() => chainsThrough('nope', chains, graph)).toThrow('nothing is called "nope"');
  });

  test.each([
    ['G.Chains().Count()', 3],
    ['G.Chains().Has("State", "DOWN").Values("Workloads")', [['local', 'fwd-b']]],
    ['G.V().Has("Type", "tap").Chains().Count()', 2],
    [
      'G.V().Has("Type", "netns").Where(Chains().Has("State", "UP")).Sort("Name").Values("Name")',
      ['left1', 'right1'],
    ],
    ['G.V().Has("Name", "local").SubGraph().Chains().Count()', 1],
    ['G.Findings().GroupCount("Code")', [{ 'interface-down': 1 }]],
    ['G.V().Has("Name", "a").Findings().Count()', 0],
    ['G.V().Has("Name", "b").Findings().Values("Severity")', ['warning']],
  ])('%s gives %j', (text, answer) => {
    expect(query(text, graph, { collections: topology.diagnosis })).toEqual(answer);
  });
});
