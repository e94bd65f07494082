import { describe, expect, test } from '@jest/globals';
import { tracePath, type Way } from '../../../graph/index.js';
import type { Inquire, Route } from '../../../graph/paths/agent-rpc.js';
import { isInPrefixes } from '../../../graph/util/addresses.js';
import { A, ADMIN_DOWN, B, type Build, Diagnosed, type Network, NO_LINK } from '../../support/network.js';

interface Hosts {
  /** By `owner address`, the interface's name and the gateway; or an action. An address of no attached subnet is dropped. */
  readonly routes?: Record<string, [string, string?] | Partial<Route>>;
  /** By `owner/name`, what packets pass on their way in. */
  readonly features?: Record<string, string[]>;
}

async function trace(build: Build, from: string, to: string, hosts?: Hosts) {
  const { graph, findings } = new Diagnosed(build);
  const inquire: Inquire = async (question) => {
    const owner = graph.node(question.owner)!.Metadata.Name;
    const links = graph.edgesOf(question.owner, 'out').map(({ Child }) => graph.node(Child)!.Metadata);
    if (question.kind === 'features') {
      const name = links.find(({ IfIndex }) => IfIndex === question.ifIndex)!.Name;
      return { kind: 'features', in: hosts?.features?.[`${owner}/${name}`] ?? [], out: [] };
    }
    if (question.kind !== 'route') return { kind: 'unknown', reason: 'it does not say' };
    const attached = links.find(({ IPV4 }) => isInPrefixes(question.address, (IPV4 ?? []) as string[]));
    const route =
      hosts?.routes?.[`${owner} ${question.address} from ${question.source}`] ??
      hosts?.routes?.[`${owner} ${question.address}`] ??
      (attached ? [attached.Name as string] : [A, B].includes(question.address) ? ['uplink'] : {});
    if (!Array.isArray(route)) return { kind: 'route', action: 'drop', ...route };
    return {
      kind: 'route',
      action: 'forward',
      ifIndex: links.find(({ Name }) => Name === route[0])?.IfIndex as number,
      gateway: route[1],
    };
  };
  return tracePath(from, to, graph, { findings, inquire: hosts && inquire });
}

/** A hop that does not pass has its verdict after its name. */
const shown = ({ Hops }: Way) =>
  Hops.map(({ Name, Verdict }) => (Verdict === 'PASS' ? Name : `${Name}:${Verdict}`)).join(' ');
const lastNote = ({ Hops }: Way) => Hops.findLast(({ Verdict, Note }) => Verdict !== 'PASS' && Note)?.Note;

const service = (net: Network) => [
  net.uplinks(),
  net.service(1, { IPV4: ['10.1.0.1/24'], MAC: '02:00:00:00:00:0a' }, { IPV4: ['10.1.0.2/24'] }),
];
const ACROSS = 'left1/nsm1 fwd-a/tap1 fwd-a/vxlan_tunnel1 fwd-b/vxlan_tunnel1 fwd-b/tap1 right1/nsm1';

describe('in one segment', () => {
  test.each(['left1', 'left1/nsm1', 'a/left1/nsm1', '10.1.0.1', '02-00-00-00-00-0A', 'netns-left1'])(
    'an end can be called %s',
    async (name) => {
      const { Verdict, Forward, Back } = await trace(service, name, 'right1', {});
      expect([Verdict, shown(Forward), shown(Back)]).toEqual([
        'PASS',
        ACROSS,
        ACROSS.split(' ').reverse().join(' '),
      ]);
    },
  );

  test.each([
    ['nsm1', /fits 2 things.* left1.nsm1 on a .* right1.nsm1 on b/],
    ['nope', /nothing is called "nope"/],
    ['__proto__', /nothing is called/],
  ])('the name %s is refused', async (name, message) => {
    await expect(trace(service, name, 'right1')).rejects.toThrow(message);
  });

  test('a saved graph passes, and says what it could not check', async () => {
    expect(await trace(service, 'left1', 'right1')).toMatchObject({
      Verdict: 'PASS',
      Notes: [expect.stringMatching(/^ACLs.*saved graph/)],
    });
  });

  test('a bridge domain is crossed, but not within a split-horizon group', async () => {
    const bridged =
      (SplitHorizonGroup: number): Build =>
      ({ a, fwdA }) =>
        fwdA.bridge(
          1,
          [1, 2].map((number) => fwdA.tap(number, a.netns(`pod${number}`))[0]),
          { SplitHorizonGroup },
        );
    expect(shown((await trace(bridged(0), 'pod1', 'pod2', {})).Forward)).toBe(
      'pod1/nsm1 fwd-a/tap1 fwd-a/bd1 fwd-a/tap2 pod2/nsm2',
    );
    expect(shown((await trace(bridged(1), 'pod1', 'pod2', {})).Forward)).toBe(
      'pod1/nsm1 fwd-a/tap1 fwd-a/bd1:DROP',
    );
  });

  test.each([
    [5, 'PASS'],
    [6, 'DROP'],
  ])("a kernel's VLAN 5 meets VPP's VLAN %d: %s", async (id, verdict) => {
    const vlans: Build = ({ a, fwdA }) => {
      const pod = a.netns('pod');
      const [tap, link] = fwdA.tap(1, pod);
      pod.join('vlan', link, pod.link('v5', 'vlan', { Vlan: 5 }));
      fwdA.join('vlan', tap, fwdA.link('sub', 'subinterface', { VPP: { Vlans: [id] } }));
    };
    expect((await trace(vlans, 'v5', 'sub', {})).Verdict).toBe(verdict);
  });

  test.each<[string, Build, Hosts, string, RegExp]>([
    [
      'a tunnel with the wrong VNI',
      ({ a, b, fwdA, fwdB }) => [
        fwdA.xconnect(fwdA.tap(1, a.netns('left1'))[0], fwdA.vxlan(1, A, B, 1)),
        fwdB.xconnect(fwdB.tap(1, b.netns('right1'))[0], fwdB.vxlan(1, B, A, 2)),
      ],
      {},
      'left1/nsm1 fwd-a/tap1 fwd-a/vxlan_tunnel1:DROP',
      /^vxlan-vni-mismatch/,
    ],
    [
      'an end that is admin-down',
      (net) => [net.uplinks(), net.service(1, {}, ADMIN_DOWN)],
      {},
      `${ACROSS}:DROP`,
      /admin-down/,
    ],
    [
      'an uplink that is down',
      (net) => [net.fwdB.link('uplink', 'interface', { ...NO_LINK, IPV4: [`${B}/24`] }), net.service(1)],
      { routes: { [`fwd-a ${B}`]: { action: 'other' } } },
      'left1/nsm1 fwd-a/tap1 fwd-a/vxlan_tunnel1 fwd-b/vxlan_tunnel1:DROP',
      /uplink, which carries the tunnel, is down/,
    ],
    [
      'no route beneath a tunnel',
      service,
      { routes: { [`fwd-a ${B}`]: {} } },
      'left1/nsm1 fwd-a/tap1 fwd-a/vxlan_tunnel1:DROP',
      /outer packet to 10.0.0.2 stops: fwd-a has no route to 10.0.0.2 in table 0/,
    ],
    [
      'an ACL',
      service,
      { features: { 'fwd-a/tap1': ['acl-plugin-in-ip4-l2'] } },
      ACROSS.replace('a/tap1', 'a/tap1:UNKNOWN'),
      /acl-plugin-in-ip4-l2/,
    ],
    [
      'a stale VPP, whose tap was down',
      (net) => [net.service(1, {}, ADMIN_DOWN), (net.fwdB.unreachable = 'silent')],
      {},
      'left1/nsm1 fwd-a/tap1 fwd-a/vxlan_tunnel1 fwd-b/vxlan_tunnel1:UNKNOWN fwd-b/tap1:UNKNOWN',
      /^stale: silent$/,
    ],
    [
      'a tunnel through NAT',
      (net) => {
        net.uplinks();
        [net.a.own.Addresses, net.b.own.Addresses] = [['203.0.113.1'], ['203.0.113.2']];
        net.fwdA.xconnect(net.fwdA.tap(1, net.a.netns('left1'))[0], net.fwdA.vxlan(1, A, '203.0.113.2', 1));
        net.fwdB.xconnect(net.fwdB.tap(1, net.b.netns('right1'))[0], net.fwdB.vxlan(1, B, '203.0.113.1', 1));
      },
      { routes: { 'fwd-a 203.0.113.2': { action: 'other' } } },
      ACROSS.replace('b/vxlan_tunnel1', 'b/vxlan_tunnel1:UNKNOWN'),
      /NAT/,
    ],
    [
      'a wire that leaves the graph',
      ({ a, b, fwdA }) => [
        fwdA.xconnect(fwdA.tap(1, a.netns('left1'))[0], fwdA.link('port', 'interface')),
        b.netns('right1').link('eth0', 'device'),
      ],
      {},
      'left1/nsm1 fwd-a/tap1 fwd-a/port:UNKNOWN',
      /not watched/,
    ],
  ])('%s', async (_name, build, hosts, hops, note) => {
    const { Forward } = await trace(build, 'left1', 'right1', hosts);
    expect([shown(Forward), lastNote(Forward)]).toEqual([hops, expect.stringMatching(note)]);
  });
});

describe('through routers', () => {
  const routed: Build = (net) => {
    net.uplinks();
    [net.fwdA, net.fwdB].forEach((vpp, side) => {
      const pod = [net.a, net.b][side]!.netns(`pod${side}`);
      vpp.tap(0, pod, { IPV4: [`10.${side + 1}.0.2/24`], MTU: 1400 }, { IPV4: [`10.${side + 1}.0.1/24`] });
      vpp.tunnel('ipip', 'ipip0', [A, B][side], [B, A][side], {}, { Unnumbered: 'uplink' });
    });
  };
  const ROUTES: Hosts['routes'] = {
    'pod0 10.2.0.2': ['nsm0', '10.1.0.1'],
    'fwd-a 10.2.0.2': ['ipip0'],
    'fwd-b 10.2.0.2': ['tap0'],
  };
  const THERE = 'pod0/nsm0 fwd-a/tap0 fwd-a/ipip0 fwd-b/ipip0 fwd-b/tap0 pod1/nsm0';

  test('each direction follows its own routes', async () => {
    const { Verdict, Forward, Back } = await trace(routed, 'pod0', 'pod1', {
      routes: { ...ROUTES, 'pod1 10.1.0.2': ['nsm0', '10.2.0.1'] },
    });
    expect([Verdict, shown(Forward), shown(Back), lastNote(Back)]).toEqual([
      'DROP',
      THERE,
      'pod1/nsm0 fwd-b/tap0:DROP',
      'fwd-b has no route to 10.1.0.2 in table 0, or one that drops',
    ]);
    expect(Forward.Hops[2]).toMatchObject({ Via: 'route' });
  });

  test.each<[string, Hosts | undefined, string, RegExp]>([
    ['a saved graph', undefined, 'pod0/nsm0:UNKNOWN', /saved graph/],
    [
      'NAT before a missing route',
      { routes: { ...ROUTES, 'fwd-a 10.2.0.2': {} }, features: { 'fwd-a/tap0': ['nat44-ed-in2out'] } },
      'pod0/nsm0 fwd-a/tap0:UNKNOWN',
      /^it passes nat44-ed-in2out, whose rules are not read$/,
    ],
    [
      'a loop',
      { routes: { ...ROUTES, 'fwd-b 10.2.0.2': ['ipip0'] } },
      'pod0/nsm0 fwd-a/tap0 fwd-a/ipip0 fwd-b/ipip0 fwd-b/ipip0:DROP',
      /loop through fwd-a and fwd-b/,
    ],
    [
      'a gateway that nobody has',
      { routes: { 'pod0 10.2.0.2': ['nsm0', '10.1.0.9'] } },
      'pod0/nsm0:DROP',
      /nobody on its segment has the next hop's address 10.1.0.9/,
    ],
    [
      'a gateway that only proxy ARP could answer for',
      { routes: { ...ROUTES, 'pod0 10.2.0.2': ['nsm0', '169.254.1.1'] } },
      THERE.replace('a/tap0', 'a/tap0:UNKNOWN'),
      /proxy ARP/,
    ],
    [
      'a network that is not watched',
      { routes: { ...ROUTES, 'fwd-a 10.2.0.2': ['uplink', B] } },
      'pod0/nsm0 fwd-a/tap0 fwd-a/uplink fwd-b/uplink:UNKNOWN fwd-b/tap0 pod1/nsm0',
      /not watched/,
    ],
    [
      'MPLS',
      { routes: { ...ROUTES, 'fwd-a 10.2.0.2': { action: 'other' } } },
      'pod0/nsm0 fwd-a/tap0:UNKNOWN',
      /not modelled/,
    ],
  ])('%s', async (_name, hosts, hops, note) => {
    const { Forward } = await trace(routed, 'pod0', '10.2.0.2', hosts);
    expect([shown(Forward), lastNote(Forward)]).toEqual([hops, expect.stringMatching(note)]);
  });

  test("a kernel's forwarding is unknown", async () => {
    const throughHost: Build = ({ a }) =>
      [1, 2].map((n) =>
        a.veth(
          `v${n}`,
          a.netns(`pod${n}`),
          'eth0',
          { IPV4: [`10.${n}.0.1/24`] },
          { IPV4: [`10.${n}.0.2/24`] },
        ),
      );
    const { Forward } = await trace(throughHost, 'pod1', 'pod2', {
      routes: { 'pod1 10.2.0.2': ['eth0', '10.1.0.1'], 'a 10.2.0.2': ['v2'] },
    });
    expect(shown(Forward)).toBe('pod1/eth0 a/v1 a/v2:UNKNOWN pod2/eth0');
  });

  const BACK = {
    'pod1 10.1.0.2': ['nsm0', '10.2.0.1'],
    'fwd-b 10.1.0.2': ['ipip0'],
  } satisfies Hosts['routes'];

  test("the way to a tenant's pod does not end at another's with the same address", async () => {
    const tenants: Build = (net) => [
      routed(net),
      net.a.netns('tenant').link('eth0', 'device', { IPV4: ['10.2.0.2/24'] }),
    ];
    const { Forward } = await trace(tenants, 'pod0', 'tenant', { routes: ROUTES });
    expect([shown(Forward), lastNote(Forward)]).toEqual([
      `${THERE}:DROP`,
      'it has 10.2.0.2 as its own address too, so the packet ends here and not at tenant',
    ]);
  });

  test('the way back is of the same address family', async () => {
    const dual: Build = ({ a, fwdA }) =>
      [1, 2].map((n) =>
        fwdA.tap(
          n,
          a.netns(`pod${n}`),
          { IPV4: [`10.${n}.0.2/24`], IPV6: [`fd0${n}::2/64`] },
          { IPV4: [`10.${n}.0.1/24`], IPV6: [`fd0${n}::1/64`] },
        ),
      );
    const routes: Hosts['routes'] = {
      'pod1 fd02::2': ['nsm1', 'fd01::1'],
      'fwd-a fd02::2': ['tap2'],
      'pod2 10.1.0.2': ['nsm2', '10.2.0.1'],
    };
    const { Forward, Back } = await trace(dual, 'pod1', 'fd02::2', { routes });
    expect([Forward.Verdict, lastNote(Back)]).toEqual([
      'PASS',
      'pod2 has no route to fd01::2, or one that drops',
    ]);
  });

  test('an answer is routed by its source, the address that was asked for', async () => {
    const routes: Hosts['routes'] = {
      ...ROUTES,
      ...BACK,
      'pod1 10.1.0.2': {},
      'pod1 10.1.0.2 from 10.2.0.2': ['nsm0', '10.2.0.1'],
    };
    expect((await trace(routed, 'pod0', 'pod1', { routes })).Verdict).toBe('PASS');
  });

  test.each([
    ['10.1.0.0/24', 'PASS'],
    ['10.9.0.0/24', 'DROP'],
  ])('WireGuard that allows its peer %s: %s', async (allowed, verdict) => {
    const overWireguard: Build = (net) => {
      routed(net);
      [net.fwdA, net.fwdB].forEach((vpp, side) => {
        const peer = {
          PublicKey: `key${1 - side}`,
          Endpoint: [B, A][side],
          Port: 1,
          AllowedIPs: [['10.2.0.0/24', allowed][side]!],
        };
        const own = { PublicKey: `key${side}`, SourcePort: 1, Peers: [peer] };
        vpp.tunnel('wireguard', 'wg0', [A, B][side], undefined, own, { Unnumbered: 'uplink' });
      });
    };
    const { Forward } = await trace(overWireguard, 'pod0', 'pod1', {
      routes: { ...ROUTES, 'fwd-a 10.2.0.2': ['wg0'] },
    });
    expect(Forward.Verdict).toBe(verdict);
  });

  test.each([
    ['10.9.0.0/24', 'PASS'],
    ['10.8.0.0/24', 'DROP'],
  ])('WireGuard within one subnet, whose receiver allows %s: %s', async (allowed, verdict) => {
    const onLink: Build = (net) => {
      net.uplinks();
      [net.fwdA, net.fwdB].forEach((vpp, side) => {
        const AllowedIPs = [['10.9.0.0/24', allowed][side]!];
        const peer = { PublicKey: `key${1 - side}`, Endpoint: [B, A][side], Port: 1, AllowedIPs };
        const own = { PublicKey: `key${side}`, SourcePort: 1, Peers: [peer] };
        vpp.tunnel('wireguard', 'wg0', [A, B][side], undefined, own, { IPV4: [`10.9.0.${side + 1}/24`] });
      });
    };
    expect((await trace(onLink, '10.9.0.1', '10.9.0.2', {})).Forward.Verdict).toBe(verdict);
  });

  test.each<[string, Build]>([
    [
      'two pods of one subnet on ports of their own, as with proxy ARP',
      ({ a, fwdA }) =>
        [1, 2].map((n) =>
          fwdA.tap(n, a.netns(`pod${n}`), { IPV4: [`10.1.0.${n}/24`] }, { IPV4: [`10.1.0.${n}0/24`] }),
        ),
    ],
    [
      'a bridge domain that does not flood',
      ({ a, fwdA }) => {
        fwdA.bridge(
          1,
          [1, 2].map((n) => fwdA.tap(n, a.netns(`pod${n}`))[0]),
        );
        Object.assign(fwdA.nodes.at(-1)!.metadata, { VPP: { ID: 1, Flood: false } });
      },
    ],
  ])('the way is unknown for %s', async (_name, build) => {
    const { Forward } = await trace(build, 'pod1', 'pod2', { routes: { 'fwd-a 10.1.0.2': ['tap2'] } });
    expect([Forward.Verdict, Forward.Hops.at(-1)!.Name]).toEqual(['UNKNOWN', 'pod2/nsm2']);
  });

  test('a gateway on a loopback that is down may not answer', async () => {
    const borrowing: Build = ({ a, fwdA }) => {
      fwdA.link('loop0', 'loopback', { ...ADMIN_DOWN, IPV4: ['10.1.0.1/24'] });
      for (const n of [1, 2])
        fwdA.tap(n, a.netns(`pod${n}`), { IPV4: [`10.1.0.${n}0/32`] }, { Unnumbered: 'loop0' });
    };
    const routes: Hosts['routes'] = { 'pod1 10.1.0.20': ['nsm1', '10.1.0.1'], 'fwd-a 10.1.0.20': ['tap2'] };
    expect((await trace(borrowing, 'pod1', 'pod2', { routes })).Forward.Verdict).toBe('UNKNOWN');
  });

  test('a pod needs a route even to its own subnet', async () => {
    const { Forward, Back } = await trace(service, 'left1', 'right1', { routes: { 'left1 10.1.0.2': {} } });
    expect([shown(Forward), Back.Verdict]).toEqual(['left1/nsm1:DROP', 'PASS']);
  });

  test('two subnets on one wire need routes', async () => {
    const apart: Build = (net) => net.service(1, { IPV4: ['10.1.0.1/24'] }, { IPV4: ['10.2.0.1/24'] });
    expect(shown((await trace(apart, 'left1', 'right1', {})).Forward)).toBe('left1/nsm1:DROP');
  });
});
