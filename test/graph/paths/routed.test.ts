import { describe, expect, test } from '@jest/globals';
import { type Metadata, tracePath } from '../../../graph/index.js';
import type { Inquire } from '../../../graph/paths/agent-rpc.js';
import type { PathOptions } from '../../../graph/paths/path.js';
import { A, ADMIN_DOWN, B, type Build, Diagnosed, type Network, NO_LINK } from '../../support/network.js';
import { agentsOf, outcome, PING, type State, walk } from './agents.js';

/** Pods `in` (10.1.0.2) and `out` (10.2.0.2) on the two taps of the router fwd-a. */
const router =
  (inside: Metadata = {}, outside: Metadata = {}, own: Metadata = {}, more?: Build): Build =>
  (net) => {
    Object.assign(net.fwdA.own, own);
    net.fwdA.tap(
      1,
      net.a.netns('in'),
      { IPV4: ['10.1.0.2/24'] },
      { IPV4: ['10.1.0.1/24'], MAC: 'm1', ...inside },
    );
    net.fwdA.tap(
      2,
      net.a.netns('out'),
      { IPV4: ['10.2.0.2/24'], MAC: 'm3' },
      { IPV4: ['10.2.0.1/24'], MAC: 'm2', ...outside },
    );
    more?.(net);
  };
const ROUTES: State['routes'] = {
  'in 0.0.0.0/0': ['nsm1', '10.1.0.1'],
  'out 0.0.0.0/0': ['nsm2', '10.2.0.1'],
};

async function across(
  build: Build,
  state: State = {},
  options: Partial<PathOptions> = {},
  ends: [string, string] = ['in', '10.2.0.2'],
) {
  return walk(build, ends, { ...state, routes: { ...ROUTES, ...state.routes } }, options);
}
const on = (port: string, arc: string, ...nodes: string[]): State['features'] => ({
  [`fwd-a/${port}`]: { arcs: { [arc]: nodes } },
});

type Case = [name: string, build: Build, state: State, expected: RegExp, options?: Partial<PathOptions>];

function check(cases: Case[]) {
  test.each(cases.map(([name, ...rest]) => [name, rest] as const))(
    '%s',
    async (_name, [build, state, expected, options]) => {
      expect(outcome(await across(build, state, options))).toMatch(expected);
    },
  );
}

describe('neighbours', () => {
  check([
    ['an entry that is right', router(), { neighbours: { 'fwd-a/tap2 10.2.0.2': { mac: 'm3' } } }, /^PASS/],
    [
      "a stale entry of VPP's",
      router(),
      { neighbours: { 'fwd-a/tap2 10.2.0.2': { mac: 'old' } } },
      /^DROP fwd-a.tap2: .*learned .* MAC old for 10.2.0.2, and out.nsm2 has the MAC m3/,
    ],
    [
      "a wrong permanent entry of a kernel's",
      router(),
      { neighbours: { 'in/nsm1 10.1.0.1': { mac: 'old', isStatic: true } } },
      /^DROP in.nsm1: .*static .* MAC old/,
    ],
    [
      "a stale entry that the request's ARP renews",
      router(),
      { neighbours: { 'out/nsm2 10.2.0.1': { mac: 'old' } } },
      /^PASS/,
    ],
    [
      'the same where the request sends no ARP',
      router(),
      { neighbours: { 'out/nsm2 10.2.0.1': { mac: 'old' }, 'fwd-a/tap2 10.2.0.2': { mac: 'm3' } } },
      /^DROP out.nsm2: .* MAC old/,
    ],
    [
      'a MAC of zeros',
      router(),
      { neighbours: { 'in/nsm1 10.1.0.1': { mac: '00:00:00:00:00:00', isStatic: true } } },
      /^DROP in.nsm1: .*static .* MAC 00:00:00:00:00:00/,
    ],
    ["VRRP's MAC", router(), { neighbours: { 'in/nsm1 10.1.0.1': { mac: '00:00:5e:00:01:07' } } }, /^PASS/],
    [
      "a sender outside the router's subnet",
      router({ IPV4: ['10.1.0.1/31'] }),
      {},
      /^DROP fwd-a.tap1: it does not answer ARP from the address 10.1.0.2/,
    ],
    [
      "a next hop outside the router's subnet",
      router({}, { IPV4: ['10.2.0.1/32'] }),
      { routes: { 'fwd-a 0.0.0.0/0': ['tap2', '10.2.0.2'] } },
      /^DROP fwd-a.tap2: .*takes no ARP reply from the next hop 10.2.0.2/,
    ],
    [
      'a next hop that nobody has',
      router(),
      { routes: { 'fwd-a 10.2.0.2/32': ['tap2', '10.2.0.9'] } },
      /^DROP fwd-a.tap2: .*nobody on its segment has the next hop's address 10.2.0.9/,
    ],
    [
      'proxy ARP',
      router(),
      {
        routes: { 'in 0.0.0.0/0': ['nsm1', '169.254.0.1'] },
        features: on('tap1', 'arp', 'arp-proxy'),
        arp: { answers: true },
      },
      /^PASS/,
    ],
    [
      'proxy ARP for another range',
      router(),
      { routes: { 'in 0.0.0.0/0': ['nsm1', '169.254.0.1'] }, features: on('tap1', 'arp', 'arp-proxy') },
      /^DROP in.nsm1: .*nobody/,
    ],
    [
      'a gateway that has lost its address',
      router({ IPV4: undefined }),
      { neighbours: { 'in/nsm1 10.1.0.1': { mac: 'm1' } } },
      /^DROP fwd-a.tap1: it has no address, bridge or cross-connect/,
    ],
  ]);
});

describe('IPv6 neighbour discovery', () => {
  const permit = (...SourcePorts: [number, number]) =>
    ({ Action: 'permit', Source: '::/0', Destination: '::/0', Protocol: 58, SourcePorts }) as const;
  const filtered =
    (direction: 'input' | 'output', port: number, ...types: [number, number]): Build =>
    ({ a, fwdA }) => {
      const taps = ['in', 'out'].map((name, n) => {
        const [own, gateway] = [2, 1].map((last) => [`fd0${n + 1}::${last}/64`]);
        return fwdA.tap(n + 1, a.netns(name), { IPV6: own, MAC: name }, { IPV6: gateway })[0];
      });
      fwdA.acl('echoes', [permit(...types)], [taps[port - 1]!, direction]);
    };
  const routes: State['routes'] = { 'in ::/0': ['nsm1', 'fd01::1'], 'out ::/0': ['nsm2', 'fd02::1'] };
  const known = { 'fwd-a/tap2 fd02::2': { mac: 'out' } };

  test.each<[string, Build, State['neighbours'], RegExp]>([
    ['is permitted', filtered('input', 2, 128, 136), {}, /^PASS/],
    [
      "loses the advertisement to a router's input ACL",
      filtered('input', 2, 128, 135),
      {},
      /^DROP fwd-a.tap2: .*cannot resolve fd02::2, since the neighbour advertisement .*input ACL/,
    ],
    [
      "loses the solicitation to a router's output ACL",
      filtered('output', 2, 128, 129),
      {},
      /^DROP fwd-a.tap2: .*solicitation .*output ACL/,
    ],
    ['is not needed while there is an entry', filtered('input', 2, 128, 129), known, /^PASS/],
    ["passes a router's input ACL as multicast", filtered('input', 1, 128, 129), {}, /^PASS/],
    ['is answered past its output ACL', filtered('output', 1, 128, 129), {}, /^PASS/],
  ])('%s', async (_name, build, neighbours, expected) => {
    expect(outcome(await walk(build, ['in', 'fd02::2'], { routes, neighbours }))).toMatch(expected);
  });

  test.each<[string, State, RegExp]>([
    ['finds a link-local gateway', { routes: { 'in ::/0': ['nsm1', 'fe80::1'] } }, /^PASS/],
    [
      'does not find another',
      { routes: { 'in ::/0': ['nsm1', 'fe80::2'] } },
      /^DROP in.nsm1: .*nobody .* fe80::2/,
    ],
  ])('%s', async (_name, state, expected) => {
    const all = { linkLocal: 'fe80::1', routes: { ...routes, ...state.routes } };
    expect(outcome(await walk(filtered('input', 1, 0, 255), ['in', 'fd02::2'], all))).toMatch(expected);
  });
});

describe('routes', () => {
  test('a loop of L3 cross-connects is named as one', async () => {
    const looped = router({}, {}, {}, ({ a, fwdA }) => {
      const other = a.vpp('other');
      const [near, far] = [
        fwdA.memif('master', 0, { MAC: undefined }),
        other.memif('slave', 0, { MAC: undefined }),
      ];
      for (const from of [`${fwdA.id}-if-tap1`, near]) fwdA.sends(from, near, 'l3');
      other.sends(far, far, 'l3');
    });
    const crossing = { arcs: { 'ip4-unicast': ['l3xc-input-ip4'] } };
    const features = Object.fromEntries(
      ['fwd-a/tap1', 'fwd-a/memif1/0', 'other/memif1/0'].map((port) => [port, crossing]),
    );
    expect(outcome(await across(looped, { features }))).toMatch(/^DROP .*memif1.0: .*go round in a loop/);
  });

  check([
    [
      'a subnet in another table',
      router({}, { VrfID: 7 }),
      {},
      /^DROP fwd-a.tap1: fwd-a has no route to 10.2.0.2 in table 0; tap2, which has that subnet, is in table 7/,
    ],
    [
      'a subnet whose interface is down',
      router({}, ADMIN_DOWN),
      {},
      /^DROP fwd-a.tap1: .*tap2, which has that subnet, is admin-down/,
    ],
    [
      'a route that drops',
      router(),
      { routes: { 'fwd-a 10.2.0.2/32': { prefix: '10.2.0.2/32' } } },
      /^DROP fwd-a.tap1: .*10.2.0.2.32, which drops/,
    ],
    [
      'two next hops that work',
      router(),
      {
        routes: {
          'fwd-a 10.2.0.2/32': [
            ['tap2', '10.2.0.2'],
            ['tap2', '10.2.0.2'],
          ],
        },
      },
      /^PASS/,
    ],
    [
      'one of two that does not',
      router(),
      {
        routes: {
          'fwd-a 10.2.0.2/32': [
            ['tap2', '10.2.0.9'],
            ['tap2', '10.2.0.2'],
          ],
        },
      },
      /^UNKNOWN .*1 of the 2 next hops/,
    ],
    [
      'two that do not',
      router(),
      {
        routes: {
          'fwd-a 10.2.0.2/32': [
            ['tap2', '10.2.0.8'],
            ['tap2', '10.2.0.9'],
          ],
        },
      },
      /^DROP fwd-a.tap2/,
    ],
  ]);

  test("the source's VRF settles an address that two tenants have", async () => {
    const tenant: Build = ({ a, fwdA }) =>
      [1, 2].map((n) =>
        fwdA.tap(
          n + 2,
          a.netns(`red${n}`),
          { IPV4: [`10.${n}.0.2/24`] },
          { IPV4: [`10.${n}.0.1/24`], VrfID: 7 },
        ),
      );
    const routes: State['routes'] = {
      'red1 0.0.0.0/0': ['nsm3', '10.1.0.1'],
      'red2 0.0.0.0/0': ['nsm4', '10.2.0.1'],
    };
    const ends = async (from: string) => {
      const { Verdict, Forward, Back } = await across(router({}, {}, {}, tenant), { routes }, {}, [
        from,
        '10.2.0.2',
      ]);
      return [Verdict, Forward.Hops.at(-1)!.Name, Back.Hops.at(-1)!.Name];
    };
    expect([await ends('in'), await ends('red1')]).toEqual([
      ['PASS', 'out/nsm2', 'in/nsm1'],
      ['PASS', 'red2/nsm4', 'red1/nsm3'],
    ]);
    await expect(ends('10.1.0.2')).rejects.toThrow('fits 2 things');
  });
});

describe('sizes', () => {
  check([
    ['a packet that just fits', router({}, { MTU: 1300 }), {}, /^PASS/, { size: 1300 }],
    [
      'one byte more',
      router({}, { MTU: 1300 }),
      {},
      /^DROP fwd-a.tap2: .*1301 bytes exceeds its MTU of 1300/,
      { size: 1301 },
    ],
    ['an MTU for IPv4 alone', router({}, { MTUv4: 1300 }), {}, /^DROP fwd-a.tap2/, { size: 1301 }],
    ['an MTU for IPv6 alone', router({}, { MTUv6: 1300 }), {}, /^PASS/, { size: 1301 }],
    [
      'a narrow way back, where an echo reply is fragmented',
      router({ MTU: 1300 }),
      {},
      /^PASS/,
      { size: 1400 },
    ],
    [
      'the same for TCP',
      router({ MTU: 1300 }),
      {},
      /^DROP fwd-a.tap1/,
      { size: 1400, flow: { protocol: 6 } },
    ],
  ]);

  test('the path MTU names its hop, and not the sender that has learned it', async () => {
    const learned = (MTU: number) => {
      const routes = {
        'in 0.0.0.0/0': { action: 'forward' as const, ifIndex: 2, gateway: '10.1.0.1', mtu: 1300 },
      };
      return across(router({}, { MTU }), { routes }, { size: 1400 });
    };
    expect(await across(router({}, { MTU: 1300 }))).toMatchObject({
      Verdict: 'PASS',
      Mtu: 1300,
      Narrowest: 'fwd-a/tap2',
    });
    expect(outcome(await learned(1300))).toMatch(/^DROP fwd-a.tap2/);
    expect(outcome(await learned(1500))).toMatch(
      /^DROP in.nsm1: .*MTU of 1300 that its route has, or has learned/,
    );
  });
});

describe('NAT44', () => {
  const POOL = [{ Address: '203.0.113.5' }];
  const nat = (settings: Metadata, roles: [string[], string[]] = [['inside'], ['outside']]) => {
    const { Pool = [], Mappings = [] } = settings as { Pool?: unknown[]; Mappings?: unknown[] };
    const NAT44 = {
      Mode: 'ed',
      Forwarding: false,
      Pool,
      PoolCount: Pool.length,
      Mappings,
      MappingCount: Mappings.length,
      ...settings,
    };
    return router({ NATRoles: roles[0] }, { NATRoles: roles[1] }, { NAT44 } as Metadata);
  };
  const features = {
    ...on('tap1', 'ip4-unicast', 'nat-pre-in2out'),
    ...on('tap2', 'ip4-unicast', 'nat-pre-out2in'),
  };
  const publicOnly: State['routes'] = {
    'out 0.0.0.0/0': { isMissing: true },
    'out 203.0.113.0/24': ['nsm2', '10.2.0.1'],
  };
  const mapping = { External: '203.0.113.9', Locals: [{ Address: '10.1.0.2' }] };
  const web = { ...mapping, Protocol: 6, ExternalPort: 80, Locals: [{ Address: '10.1.0.2', Port: 8080 }] };

  check([
    ['a pool, and a way back to it alone', nat({ Pool: POOL }), { features, routes: publicOnly }, /^PASS/],
    [
      'no way back to the pool',
      nat({ Pool: POOL }),
      { features, routes: { 'out 203.0.113.0/24': { isMissing: true } } },
      /^DROP out.nsm2: out has no route to 203.0.113.5/,
    ],
    [
      'a way back to each address of a pool',
      nat({ Pool: [...POOL, { Address: '203.0.113.6' }] }),
      { features, routes: publicOnly },
      /^PASS/,
    ],
    [
      'a way back to only one',
      nat({ Pool: [...POOL, { Address: '203.0.114.5' }] }),
      { features, routes: publicOnly },
      /^UNKNOWN fwd-a.tap1: .*with 203.0.114.5 the flow stops at out.nsm2/,
    ],
    [
      'an empty pool',
      nat({}),
      { features },
      /^DROP fwd-a.tap1: NAT44 has no address to translate 10.1.0.2 to: its pool is empty/,
    ],
    [
      "another table's pool",
      nat({ Pool: [{ Address: '203.0.113.5', VrfID: 3 }] }),
      { features },
      /^DROP .*none for table 0/,
    ],
    ['a static mapping and no pool', nat({ Mappings: [mapping] }), { features, routes: publicOnly }, /^PASS/],
    [
      'forwarding, which translates nothing',
      nat({ Pool: POOL, Forwarding: true }),
      { features, routes: publicOnly },
      /^DROP fwd-a.tap1: NAT44 has forwarding enabled.* no route to 10.1.0.2/,
    ],
    [
      'no inside interface',
      nat({ Pool: POOL }, [[], ['outside']]),
      { features: on('tap2', 'ip4-unicast', 'nat-pre-out2in'), routes: publicOnly },
      /^DROP fwd-a.tap2: .*NAT44 untranslated/,
    ],
    [
      'the output feature',
      nat({ Pool: POOL }, [[], ['output']]),
      {
        features: {
          'fwd-a/tap2': {
            arcs: { 'ip4-unicast': ['nat-pre-out2in'], 'ip4-output': ['nat-pre-in2out-output'] },
          },
        },
        routes: publicOnly,
      },
      /^PASS/,
    ],
    [
      'more mappings than are read',
      nat({ Pool: POOL, MappingCount: 9 }),
      { features },
      /^UNKNOWN fwd-a.tap1: .*more static mappings/,
    ],
    [
      'settings that are not read',
      router(),
      { features },
      /^UNKNOWN fwd-a.tap1: it passes nat-pre-in2out, whose rules are not read$/,
    ],
  ]);

  test.each<[string, Metadata, PathOptions['flow'], RegExp]>([
    ['a whole address', { Mappings: [mapping] }, PING, /^PASS/],
    ['a port', { Mappings: [web] }, { protocol: 6, port: 80 }, /^PASS/],
    [
      'another port',
      { Mappings: [web] },
      { protocol: 6, port: 81 },
      /^DROP fwd-a.tap2: .*no translation for 203.0.113.9/,
    ],
    [
      'no port',
      { Mappings: [web] },
      { protocol: 6 },
      /^UNKNOWN fwd-a.tap2: .*name the protocol and the port/,
    ],
    ['no mapping', { Pool: POOL }, PING, /^DROP fwd-a.tap2: .*no translation/],
  ])('from outside, to %s', async (_name, settings, flow, expected) => {
    expect(outcome(await across(nat(settings), { features }, { flow }, ['out', '203.0.113.9']))).toMatch(
      expected,
    );
  });

  test('the output feature translates on each of two next hops', async () => {
    const arcs = { 'ip4-unicast': ['nat-pre-out2in'], 'ip4-output': ['nat-pre-in2out-output'] };
    const routes: State['routes'] = {
      ...publicOnly,
      'fwd-a 10.2.0.2/32': [
        ['tap2', '10.2.0.2'],
        ['tap2', '10.2.0.2'],
      ],
    };
    expect(
      outcome(
        await across(nat({ Pool: POOL }, [[], ['output']]), { features: { 'fwd-a/tap2': { arcs } }, routes }),
      ),
    ).toBe('PASS');
  });

  test('a fault before the NAT is the only drop', async () => {
    const { Forward, Back } = await across(nat({ Pool: POOL }), {
      features,
      neighbours: { 'in/nsm1 10.1.0.1': { mac: 'old' } },
    });
    expect([Forward.Verdict, Back.Verdict]).toEqual(['DROP', 'UNKNOWN']);
  });
});

describe('features', () => {
  const policer = (settings: Metadata) => ({
    Name: 'p',
    Type: '1r2c',
    Unit: 'kbps',
    Rate: 100,
    Burst: 200,
    ExcessRate: 0,
    ExcessBurst: 0,
    LargestConforming: 200,
    Conform: 'transmit',
    Exceed: 'drop',
    Violate: 'drop',
    ...settings,
  });
  const policed = (...Policers: Metadata[]) => router({}, {}, { Policers: Policers.map(policer) });
  const policing = { features: on('tap1', 'device-input', 'policer-input') };
  const strict = { features: on('tap1', 'ip4-unicast', 'ip4-rx-urpf-strict') };
  const steered = (Destination: string, ...Paths: Metadata[]) =>
    router({ ABF: [{ Policy: 4, Priority: 1, Family: 4, ACL: 7, Paths }] }, {}, {}, ({ fwdA }) =>
      fwdA.acl('a', [{ Action: 'permit', Source: '0.0.0.0/0', Destination }]),
    );
  const steering = { features: on('tap1', 'ip4-unicast', 'abf-input-ip4') };

  check([
    [
      "a policy's preferred path, which is dead",
      steered(
        '0.0.0.0/0',
        { Action: 'forward', Interface: 'tap2', Gateway: '10.2.0.9' },
        { Action: 'forward', Interface: 'tap2', Gateway: '10.2.0.2', Preference: 5 },
      ),
      steering,
      /^DROP fwd-a.tap2: .*nobody on its segment has the next hop's address 10.2.0.9/,
    ],
    [
      'strict uRPF on the interface of a backup path',
      router(),
      { ...strict, routes: { 'fwd-a 10.1.0.2/32': { action: 'forward', ifIndex: 1, reversePath: [2, 1] } } },
      /^PASS/,
    ],
    [
      'loose uRPF where the route back is a look-up',
      router(),
      {
        features: on('tap1', 'ip4-unicast', 'ip4-rx-urpf-loose'),
        routes: { 'fwd-a 10.1.0.2/32': { action: 'forward', ifIndex: 1, reversePath: [] } },
      },
      /^DROP fwd-a.tap1: loose uRPF refuses .* but a look-up in another table/,
    ],
    [
      'an ACL that takes the later fragments of a reply for a request',
      router({}, {}, {}, ({ fwdA }) =>
        fwdA.acl(
          'a',
          [
            {
              Action: 'deny',
              Source: '0.0.0.0/0',
              Destination: '0.0.0.0/0',
              Protocol: 1,
              SourcePorts: [8, 8],
            },
            { Action: 'permit', Source: '0.0.0.0/0', Destination: '0.0.0.0/0' },
          ],
          [fwdA.nodes[2]!.id, 'input'],
        ),
      ),
      {
        features: on('tap2', 'ip4-unicast', 'acl-plugin-in-ip4-fa'),
        routes: { 'out 10.1.0.0/24': { action: 'forward', ifIndex: 2, gateway: '10.2.0.1', mtu: 1000 } },
      },
      /^UNKNOWN fwd-a.tap2: .*a fragment after the first .* denies it by rule 0/,
      { size: 1400 },
    ],
    ['a policer whose burst fits the packet', policed({}), policing, /^PASS/, { size: 186 }],
    [
      'one whose burst does not',
      policed({}),
      policing,
      /^DROP fwd-a.tap1: the policer p drops each frame over its burst/,
      { size: 187 },
    ],
    [
      'one that drops what conforms',
      policed({ Conform: 'drop' }),
      policing,
      /^DROP fwd-a.tap1: the policer p drops even/,
    ],
    [
      'one of two that does',
      policed({ Conform: 'drop' }, { Name: 'q' }),
      policing,
      /^UNKNOWN fwd-a.tap1: VPP does not tell which/,
    ],
    ['strict uRPF with the route back', router(), strict, /^PASS/],
    [
      'strict uRPF with another route back',
      router(),
      { ...strict, routes: { 'fwd-a 10.1.0.2/32': ['tap2', '10.2.0.2'] } },
      /^DROP fwd-a.tap1: strict uRPF refuses the source 10.1.0.2, since the route back in table 0 leads through tap2/,
    ],
    [
      'uRPF in an empty table',
      router(),
      { ...strict, urpf: { kind: 'urpf', table: 9 } },
      /^DROP .*table 9 has no route back/,
    ],
    [
      'ABF past a route that drops',
      steered('10.2.0.0/24', { Action: 'forward', Interface: 'tap2', Gateway: '10.2.0.2' }),
      { ...steering, routes: { 'fwd-a 10.2.0.2/32': {} } },
      /^PASS/,
    ],
    [
      'ABF to a next hop that nobody has',
      steered('10.2.0.0/24', { Action: 'forward', Interface: 'tap2', Gateway: '10.2.0.9' }),
      steering,
      /^DROP fwd-a.tap2: ABF policy 4 via 10.2.0.9; nobody/,
    ],
    ['ABF for other packets', steered('10.3.0.0/24', { Action: 'drop' }), steering, /^PASS/],
    [
      'a feature that is not read',
      router(),
      { features: on('tap1', 'ip4-unicast', 'ip4-inacl') },
      /^UNKNOWN fwd-a.tap1: it passes ip4-inacl/,
    ],
    ["the other family's", router(), { features: on('tap1', 'ip6-unicast', 'ip6-inacl') }, /^PASS/],
    [
      'a certain drop after an ACL that is not judged',
      router(),
      { features: on('tap1', 'ip4-unicast', 'acl-plugin-in-ip4-fa'), routes: { 'fwd-a 10.2.0.2/32': {} } },
      /^DROP fwd-a.tap1: .*no route/,
      { flow: undefined },
    ],
  ]);

  test("a policer's rate is taken for granted", async () => {
    expect((await across(policed({}), policing)).Assumes).toEqual([
      "the input of fwd-a/tap1 stays within its policer's 100 kbps",
    ]);
  });
});

describe("an end's kernel", () => {
  check([
    ['a firewall that accepts', router(), { firewalls: { out: { action: 'accept' } } }, /^PASS/],
    [
      'one that drops',
      router(),
      { firewalls: { out: { action: 'drop', reason: 'the policy is drop' } } },
      /^DROP out.nsm2: the firewall of out drops it: the policy is drop/,
    ],
    [
      'one that may',
      router(),
      { firewalls: { out: { action: 'unknown' } } },
      /^UNKNOWN out.nsm2: the firewall of out may drop it/,
    ],
    [
      'one that ignores pings',
      router(),
      { stacks: { out: { ignoresEcho: true } } },
      /^DROP out.nsm2: .*ignores ICMP echo/,
    ],
    [
      'which TCP does not mind',
      router(),
      { stacks: { out: { ignoresEcho: true } } },
      /^PASS/,
      { flow: { protocol: 6 } },
    ],
  ]);
});

describe("a tunnel's outer packet", () => {
  const service = (net: Network, uplink: Metadata = {}) => [
    net.uplinks(uplink),
    net.service(1, { IPV4: ['10.1.0.1/24'] }, { IPV4: ['10.1.0.2/24'] }),
  ];
  const ENDS: [string, string] = ['left1', 'right1'];

  test('is listed, and narrows the path by its headers', async () => {
    const { Verdict, Forward, Mtu, Assumes } = await walk((net) => service(net, { MTU: 1500 }), ENDS, {});
    expect([Verdict, Mtu, Forward.Hops[2]!.Underlay!.map(({ Name }) => Name)]).toEqual([
      'PASS',
      1450,
      ['fwd-a/uplink', 'fwd-b/uplink'],
    ]);
    expect(Assumes).toEqual([
      expect.stringContaining('between fwd-a/uplink and fwd-b/uplink, which is not watched'),
    ]);
  });

  test.each<[string, Build, State, RegExp]>([
    [
      'a VXLAN tunnel that is admin-down',
      (net) => [
        service(net),
        Object.assign(net.fwdB.nodes.find(({ metadata }) => metadata.Tunnel)!.metadata, ADMIN_DOWN),
      ],
      {},
      /^PASS/,
    ],
    [
      'a blackhole',
      service,
      { routes: { [`fwd-a ${B}/32`]: {} } },
      /^DROP fwd-a.vxlan_tunnel1: .*outer packet to 10.0.0.2 stops: fwd-a has no route/,
    ],
    [
      'another MAC across a switch',
      service,
      { neighbours: { [`fwd-a/uplink ${B}`]: { mac: 'old' } } },
      /^UNKNOWN fwd-a.vxlan_tunnel1: .*MAC old/,
    ],
    [
      'a source that is gone',
      (net) => [service(net), Object.assign(net.fwdB.nodes[1]!.metadata, { IPV4: ['10.0.0.3/24'] })],
      {},
      /^DROP fwd-b.vxlan_tunnel1: the tunnel's source 10.0.0.2 is not an address of fwd-b/,
    ],
  ])('stops at %s', async (_name, build, state, expected) => {
    expect(outcome(await walk(build, ENDS, state))).toMatch(expected);
  });

  test('stops at a router between the two ends', async () => {
    const transit: Build = (net) => {
      const core = net.a.vpp('core');
      net.fwdA.memif('master', 1, { IPV4: [`${A}/24`] });
      core.memif('slave', 1, { IPV4: ['10.0.0.9/24'] });
      net.fwdB.link('uplink', 'interface', { IPV4: ['10.0.5.2/24'] });
      net.service(1, { IPV4: ['10.1.0.1/24'] }, { IPV4: ['10.1.0.2/24'] }, [A, '10.0.5.2']);
    };
    expect(
      outcome(await walk(transit, ENDS, { routes: { 'fwd-a 10.0.5.0/24': ['memif1/1', '10.0.0.9'] } })),
    ).toMatch(/^DROP core.memif1.1: .*core has no route to 10.0.5.2/);
  });
});

test("a live path reads its VPPs again, and gives a finding's remedy", async () => {
  const diagnosed = new Diagnosed(router());
  const [agents, refreshed] = [agentsOf(diagnosed, { routes: ROUTES }), [] as string[]];
  const inquire: Inquire = (question) => {
    if (question.kind !== 'refresh') return agents(question);
    refreshed.push(question.owner);
    diagnosed.become(router({ Evidence: { LinkLost: true }, State: 'DOWN' }));
    return Promise.resolve({ kind: 'refresh', hasChanged: true });
  };
  const path = await tracePath('in', 'out', diagnosed.graph, {
    findings: [],
    latestFindings: () => diagnosed.findings,
    inquire,
  });
  expect([refreshed, path.Verdict]).toEqual([['vpp-fwd-a'], 'DROP']);
  const stopped = path.Back.Hops.concat(path.Forward.Hops).find(({ Finding }) => Finding);
  expect(stopped).toMatchObject({
    Remedy: diagnosed.findings.find(({ Code }) => Code === stopped?.Finding)!.Remedy,
  });
});

describe('a routed VXLAN tunnel', () => {
  const [L2, L3] = [{ DecapNext: 'l2' }, { DecapNext: 'node' }];
  const between =
    (...ends: Metadata[]): Build =>
    (net) => {
      net.uplinks();
      for (const [n, vpp] of [net.fwdA, net.fwdB].entries())
        vpp.vxlan(1, n ? B : A, n ? A : B, 5, ends[n], {
          IPV4: [`10.9.0.${n + 1}/24`],
          IPV6: [`fd09::${n + 1}/64`],
          DeviceType: 'VXLAN',
          ...(ends[n] === L3 && { MAC: undefined }),
        });
    };

  test.each<[string, Build, [string, string], RegExp]>([
    ['passes as l3', between(L3, L3), ['10.9.0.1', '10.9.0.2'], /^PASS/],
    ['may not pass the other family', between(L3, L3), ['fd09::1', 'fd09::2'], /^UNKNOWN .*decap-next/],
    [
      'drops with the defaults',
      between(L2, L2),
      ['10.9.0.1', '10.9.0.2'],
      /^DROP fwd-b.vxlan_tunnel1: .*no bridge/,
    ],
    [
      'drops where only the sender is l3',
      between(L3, L2),
      ['10.9.0.1', '10.9.0.2'],
      /^DROP .*expects Ethernet/,
    ],
  ])('%s', async (_name, build, ends, expected) => {
    expect(outcome(await walk(build, ends, {}))).toMatch(expected);
  });
});

test('a bridged VXLAN tunnel passes on a release that gives it no MAC', async () => {
  const build: Build = (net) => {
    net.uplinks();
    net.service(1, { IPV4: ['10.1.0.1/24'] }, { IPV4: ['10.1.0.2/24'] });
    for (const { metadata } of [...net.fwdA.nodes, ...net.fwdB.nodes].filter((each) => each.metadata.Tunnel))
      Object.assign(metadata, {
        MAC: undefined,
        DeviceType: 'VXLAN',
        Tunnel: { ...(metadata.Tunnel as Metadata), DecapNext: 'l2' },
      });
  };
  expect(outcome(await walk(build, ['left1', 'right1'], {}))).toBe('PASS');
});

test('a VXLAN tunnel that has no use is reported with the port that it should join', async () => {
  const build: Build = (net) => {
    net.uplinks();
    const [left] = net.fwdA.tap(1, net.a.netns('left'), { IPV4: ['10.1.0.1/24'] });
    net.fwdA.xconnect(left, net.fwdA.vxlan(1, A, B, 5, { DecapNext: 'l2' }));
    net.fwdB.vxlan(1, B, A, 5, { DecapNext: 'l2' });
    net.fwdB.tap(1, net.b.netns('right'), { IPV4: ['10.1.0.2/24'] });
  };
  expect(outcome(await walk(build, ['left', 'right'], {}))).toMatch(
    /^DROP fwd-b.vxlan_tunnel1: nothing joins it to tap1/,
  );
});

describe('a WireGuard interface that has no link', () => {
  const peer = (PublicKey: string, Endpoint: string, Port = 1) => ({
    PublicKey,
    Endpoint,
    Port,
    AllowedIPs: ['10.9.0.0/24'],
  });
  const pair =
    (near: Metadata[], far: Metadata[]): Build =>
    (net) => [
      net.uplinks(),
      net.fwdA.tunnel(
        'wireguard',
        'wg0',
        A,
        undefined,
        { PublicKey: 'a', SourcePort: 1, Peers: near },
        { IPV4: ['10.9.0.1/24'] },
      ),
      net.fwdB.tunnel(
        'wireguard',
        'wg0',
        B,
        undefined,
        { PublicKey: 'b', SourcePort: 1, Peers: far },
        { IPV4: ['10.9.0.2/24'] },
      ),
    ];

  test.each<[string, Build, RegExp]>([
    ['no peer', pair([], [peer('a', A)]), /^DROP fwd-a.wg0: it has no WireGuard peer/],
    [
      'another key for its peer',
      pair([peer('x', B)], [peer('a', A)]),
      /^DROP fwd-a.wg0: .*public key x, which no WireGuard/,
    ],
    [
      'a peer that does not list it',
      pair([peer('b', B)], []),
      /^DROP fwd-a.wg0: .*lists no peer with this interface's public key a/,
    ],
    [
      'a peer that is not watched',
      pair([peer('x', '10.0.0.9')], [peer('y', '10.0.0.9')]),
      /^UNKNOWN fwd-a.wg0: the far end of this tunnel is not watched/,
    ],
  ])('and %s', async (_name, build, expected) => {
    expect(outcome(await walk(build, ['10.9.0.1', '10.9.0.2'], {}))).toMatch(expected);
  });
});

test('a link that is down is blamed on the af_packet that has set its far end down', async () => {
  const build: Build = ({ a, fwdA }) => {
    a.veth('v', a.netns('pod'), 'eth0', ADMIN_DOWN, { ...NO_LINK, IPV4: ['10.1.0.2/24'] });
    fwdA.afPacket(a, 'v', { ...ADMIN_DOWN, IPV4: ['10.1.0.1/24'] });
  };
  expect(outcome(await walk(build, ['pod', '10.1.0.1'], {}))).toBe('DROP fwd-a/host-v: it is admin-down');
});

test('an IPsec interface that no SA protects drops, if the SAs are read', async () => {
  const bare =
    (own: Metadata): Build =>
    ({ fwdA }) => [
      Object.assign(fwdA.own, own),
      fwdA.link('ipsec0', 'ipsec', { MAC: undefined, IPV4: ['10.9.0.1/24'] }),
    ];
  const ping = async (own: Metadata) => outcome(await walk(bare(own), ['10.9.0.1', '10.9.0.2'], {}));
  expect(await ping({})).toMatch(/^DROP fwd-a.ipsec0: no IPsec SA protects it/);
  expect(await ping({ DisabledCollectors: { ipsec: 'it failed' } })).toMatch(/^UNKNOWN/);
});

test.each([
  [0, /^UNKNOWN fwd-a.gre0: .*fwd-b.gre0 receives none/],
  [5, /^PASS/],
])(
  'an Ethernet GRE tunnel counts nothing that it sends, and its far end receives %d',
  async (RxPackets, expected) => {
    const counting = { LastUpdateMetric: { RxPackets: 5, TxPackets: 5 } };
    const build: Build = (net) => {
      net.uplinks(counting);
      [net.fwdA, net.fwdB].forEach((vpp, side) => {
        const pod = [net.a, net.b][side]!.netns(`pod${side}`);
        const own = { MAC: `gre${side}`, LastUpdateMetric: { RxPackets, TxPackets: 0 } };
        const tunnel = vpp.tunnel('gre', 'gre0', [A, B][side], [B, A][side], { Payload: 'ethernet' }, own);
        vpp.xconnect(vpp.tap(0, pod, { IPV4: [`10.1.0.${side + 1}/24`] }, counting)[0], tunnel);
      });
    };
    expect(outcome(await walk(build, ['pod0', 'pod1'], {}))).toMatch(expected);
  },
);
