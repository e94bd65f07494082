import type { GraphReader } from '../../graph/index.js';
import type { Agent, HostContext } from '../../probes/index.js';
import type { SimulatedVpp } from '../../probes/simulator/index.js';

// One configuration with every kind of interface, for a real VPP and for the simulator alike.

const KEYS = {
  sa: '4a506a794f574265564551694d653768',
  private: 'CAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICEg=',
  public: 'MdSras7slhE3kXA3k25gcW+sVzr+lNnahKgCBEjfwRI=',
  peer: 'AQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQE=',
};

/** Made up for these tests. None may be published. */
export const SECRETS = [KEYS.sa, Buffer.from(KEYS.sa, 'hex').toString(), KEYS.private];

/** VPP's namespace must have a link `uplink`. 19.08 has no tuns, WireGuard or linux-cp. */
export function referenceCommands(isRecent: boolean): string[] {
  return [
    'create host-interface name uplink',
    'set interface ip address host-uplink 192.0.2.11/24',
    'set interface state host-uplink up',
    'create sub-interfaces host-uplink 42',
    'create vxlan tunnel src 192.0.2.11 dst 192.0.2.12 vni 100',
    'create vxlan tunnel src 2001:db8::1 dst 2001:db8::2 vni 600',
    'create memif socket id 1 filename /run/memif/a.sock',
    'create interface memif id 5 socket-id 1 master',
    'set interface state memif1/5 up',
    'create memif socket id 2 filename /run/memif/b.sock',
    'create interface memif id 3 socket-id 2 slave mode ip',
    'create tap id 1 host-if-name side0',
    'set interface state tap1 up',
    'set interface tag tap1 web-data',
    'set interface mtu packet 1400 tap1',
    'set interface l2 xconnect tap1 memif1/5',
    'set interface l2 xconnect memif1/5 tap1',
    'create loopback interface',
    'ip table add 7',
    'set interface ip table loop0 7',
    'set interface l2 bridge loop0 10 bvi',
    'set interface l2 bridge vxlan_tunnel0 10',
    'set interface ip address loop0 198.18.0.1/24',
    'set interface ip address loop0 2001:db8::1/64',
    'set interface state loop0 up',
    'create tap id 2 host-if-name side1',
    'set interface state tap2 up',
    'create bond mode xor id 0',
    'bond add BondEthernet0 tap2',
    'set interface state BondEthernet0 up',
    'create ipip tunnel src 192.0.2.11 dst 192.0.2.13',
    'set interface unnumbered ipip0 use host-uplink',
    'set interface state ipip0 up',
    ...[1000, 2000].map(
      (spi) => `ipsec sa add ${spi} spi ${spi} esp crypto-alg aes-gcm-128 crypto-key ${KEYS.sa}`,
    ),
    'ipsec tunnel protect ipip0 sa-in 2000 sa-out 1000',
    'create gre tunnel src 192.0.2.11 dst 192.0.2.14',
    'set interface state gre0 up',
    'l3xc add gre0 via 10.9.0.1 ipip0',
    'ip route add 10.7.0.0/24 via 192.0.2.13 host-uplink',
    ...(isRecent
      ? [
          'create tap id 3 host-if-name side2 tun',
          'set interface state tun3 up',
          `wireguard create listen-port 51820 private-key ${KEYS.private} src 192.0.2.11`,
          `wireguard peer add wg0 public-key ${KEYS.peer} endpoint 192.0.2.15 allowed-ip 10.8.0.0/24 dst-port 51821`,
          'create loopback interface',
          'lcp create loop1 host-if mirror0',
        ]
      : []),
  ];
}

export function configureReference({ state, release }: SimulatedVpp) {
  state.add('host-uplink', { kind: 'af_packet', hostIfName: 'uplink' }, { addresses: ['192.0.2.11/24'] });
  state.add('host-uplink.42', { kind: 'sub', parent: 'host-uplink', vlan: 42 }, { adminUp: false });
  state.add(
    'vxlan_tunnel0',
    { kind: 'vxlan', source: '192.0.2.11', destination: '192.0.2.12', vni: 100 },
    { bridge: { id: 10 } },
  );
  state.add('vxlan_tunnel1', { kind: 'vxlan', source: '2001:db8::1', destination: '2001:db8::2', vni: 600 });
  state.add('memif1/5', { kind: 'memif', socket: '/run/memif/a.sock', id: 5, master: true });
  state.add(
    'memif2/3',
    { kind: 'memif', socket: '/run/memif/b.sock', id: 3, master: false, ipMode: true },
    { adminUp: false },
  );
  state.add('tap1', { kind: 'tap', id: 1, hostIfName: 'side0' }, { tag: 'web-data', mtu: 1400 });
  state.crossConnect('tap1', 'memif1/5');
  state.add(
    'loop0',
    { kind: 'loopback' },
    { vrf: 7, bridge: { id: 10, bvi: true }, addresses: ['198.18.0.1/24', '2001:db8::1/64'] },
  );
  state.add('tap2', { kind: 'tap', id: 2, hostIfName: 'side1' }, { bond: 'BondEthernet0' });
  state.add('BondEthernet0', { kind: 'bond', id: 0 });
  const protection = { outbound: 1000, inbound: [2000] };
  state.add(
    'ipip0',
    { kind: 'ipip', source: '192.0.2.11', destination: '192.0.2.13' },
    { unnumbered: 'host-uplink', protection },
  );
  state.add('gre0', { kind: 'gre', source: '192.0.2.11', destination: '192.0.2.14' }, { l3xc: 'ipip0' });
  state.routes.push({ prefix: '10.7.0.0/24', through: 'host-uplink', gateway: '192.0.2.13' });
  if (release === '19.08') return;
  state.add('tun3', { kind: 'tun', id: 3, hostIfName: 'side2' });
  state.add(
    'wg0',
    { kind: 'wireguard', source: '192.0.2.11', port: 51820, publicKey: KEYS.public },
    {
      adminUp: false,
      peers: [{ publicKey: KEYS.peer, endpoint: '192.0.2.15', port: 51821, allowed: ['10.8.0.0/24'] }],
    },
  );
  const id = release === '22.02' ? 14 : 4096;
  state.add('loop1', { kind: 'loopback' }, { adminUp: false, linuxCpTap: `tap${id}` });
  state.add(`tap${id}`, { kind: 'tap', id, hostIfName: 'mirror0' }, { mtu: 9000 });
}

/** The plugins that `forwardingCommands` need, and the other NAT, which stays unused. */
export const FORWARDING_PLUGINS = ['acl', 'abf', 'nat', 'nat44_ei', 'policer'];

export const enableNat = (release: string) => (release < '22.06' ? 'nat44 enable' : 'nat44 plugin enable');

/** These follow `referenceCommands(true)`. */
export const forwardingCommands = (release: string) => [
  // The linux-cp of 22.02 gives its tap an MTU of either 9000 or 9216.
  ...(release === '22.02' ? ['set interface mtu packet 9000 tap14'] : []),
  'ip route add 0.0.0.0/0 table 7 via ip4-lookup-in-table 0',
  'ip route add 2001:db8:7::/48 via 2001:db8::7 loop0',
  'set ip neighbor host-uplink 192.0.2.13 02:00:00:00:00:13 static',
  'set ip neighbor loop0 2001:db8::7 02:00:00:00:00:07',
  enableNat(release),
  'nat44 forwarding enable',
  'set interface nat44 in loop0 out gre0',
  'set interface nat44 out tun3 output-feature',
  'nat44 add address 203.0.113.1',
  'nat44 add static mapping tcp local 198.18.0.5 80 external 203.0.113.1 8080 vrf 7',
  'nat44 add identity mapping 203.0.113.1 udp 500 vrf 0',
  // The CLI of 22.02 swaps the two bytes of these ports, so each has equal ones.
  'nat44 add load-balancing static mapping protocol tcp external 203.0.113.1:2056 local 198.18.0.6:8224 vrf 7 probability 50 local 198.18.0.7:8224 vrf 7 probability 50',
  'policer add name slow type 1r2c cir 8 cb 1000 rate kbps conform-action transmit exceed-action drop violate-action drop',
  'set acl-plugin acl permit src 198.18.0.0/24 dst 0.0.0.0/0 tag steered',
  'abf policy add id 3 acl 0 via 192.0.2.13 host-uplink',
  'abf attach ip4 policy 3 priority 10 loop0',
];

/** The simulator must have been started with `hasAcls`. */
export function configureForwarding({ state }: SimulatedVpp) {
  state.routes.push(
    { prefix: '0.0.0.0/0', table: 7, through: { table: 0 } },
    { prefix: '2001:db8:7::/48', through: 'loop0', gateway: '2001:db8::7' },
  );
  state.set('host-uplink', { neighbours: { '192.0.2.13': '02:00:00:00:00:13' } });
  state.set('loop0', {
    learnedNeighbours: { '2001:db8::7': '02:00:00:00:00:07' },
    natRoles: ['inside'],
    abf: [{ policy: 3, priority: 10 }],
  });
  state.set('gre0', { natRoles: ['outside'] });
  state.set('tun3', { natRoles: ['output'] });
  const External = '203.0.113.1';
  const local = (host: number, Port: number) => ({ Address: `198.18.0.${host}`, Port, VrfID: 7 });
  state.nat = {
    Mode: 'ed',
    Forwarding: true,
    Pool: [{ Address: External }],
    Mappings: [
      { External, Protocol: 6, ExternalPort: 8080, Locals: [local(5, 80)] },
      { External, Protocol: 17, ExternalPort: 500, Locals: [{ Address: External, Port: 500, VrfID: 0 }] },
      { External, Protocol: 6, ExternalPort: 2056, Locals: [local(6, 8224), local(7, 8224)] },
    ],
  };
  state.policers.push({ name: 'slow', kbps: 8, burstBytes: 1000 });
  state.acls.set(0, {
    tag: 'steered',
    rules: [{ Action: 'permit', Source: '198.18.0.0/24', Destination: '0.0.0.0/0' }],
  });
  state.abfPolicies.set(3, { acl: 0, through: 'host-uplink', gateway: '192.0.2.13' });
}

/** Makes a seed ask all that an agent's would, and shows which taps' descriptors it found. */
export const PRETEND_HOST: HostContext = {
  ownNamespace: () => 1,
  namespace: () => undefined,
  namespaceId: (inode) => `ns${inode}`,
  socketKeys: (path) => [path],
  packetBindings: () => undefined,
  heldLink: () => ({ name: 'held', netns: 1 }),
};

/** What a seed answers of the reference's routes and features. `host-uplink` has index 1. */
export async function referenceAnswers({ rpc }: Agent) {
  const owner = 'vpp-vpp';
  const answers = [await rpc.answer({ kind: 'features', owner, ifIndex: 1 })];
  for (const address of ['192.0.2.11', '192.0.2.99', '10.7.0.5', '10.99.0.1', '2001:db8:9::1'])
    answers.push(await rpc.answer({ kind: 'route', owner, table: 0, address }));
  return answers;
}

/** What a seed answers of the bond, which has the index 10, and of `loop0`, which has 8. 19.08 was not recorded with these. */
export async function referencePortAnswers({ rpc }: Agent) {
  const owner = 'vpp-vpp';
  const bond = await rpc.answer({ kind: 'bond', owner, ifIndex: 10 });
  // The address follows from a MAC that VPP picks.
  const linkLocal = await rpc.answer({ kind: 'linkLocal', owner, ifIndex: 8 });
  return [bond, { ...linkLocal, address: 'address' in linkLocal && linkLocal.address?.slice(0, 6) }];
}

/** All that a seed publishes, without what VPP picks at random or knows of its own build. */
export function comparable(graph: GraphReader) {
  const { Nodes, Edges } = graph.snapshot();
  const masked = new Set(['MAC', 'HostMAC', 'Descriptor', 'BuildDate', 'Version', 'Socket']);
  const all = {
    nodes: Nodes.map(({ ID, Metadata }) => [ID, Metadata]),
    edges: Edges.map(({ ID, Metadata }) => [ID, Metadata]),
  };
  return JSON.parse(
    JSON.stringify(all, (key, value) => (masked.has(key) && value !== undefined ? 'some' : value)),
  );
}
