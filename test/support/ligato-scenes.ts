// What a real ligato agent is given for `test:ligato` and for the recordings, and what must be found then.

export const SECRET = 'hunter2-on-memif';

const memif = (name: string, id: number, master: boolean, more = {}) => ({
  name,
  type: 'MEMIF',
  enabled: true,
  memif: { id, master, socketFilename: `/run/memif/${name.replace(/\W/g, '')}.sock` },
  ...more,
});
const loopback = (name: string, more = {}) => ({ name, type: 'SOFTWARE_LOOPBACK', enabled: true, ...more });
const bothWays = (a: string, b: string) => [
  { receiveInterface: a, transmitInterface: b },
  { receiveInterface: b, transmitInterface: a },
];
const bridge = (name: string, ...ports: string[]) => ({
  name,
  flood: true,
  forward: true,
  learn: true,
  interfaces: ports.map((port) => ({ name: port })),
});

const vppConfig = {
  interfaces: [
    memif('red', 7, true, {
      mtu: 1400,
      ipAddresses: ['10.9.0.1/24', 'FD00:0::1/64'],
      memif: { id: 7, master: true, socketFilename: '/run/memif/red.sock', secret: SECRET },
    }),
    memif('left/0', 0, true, { mtu: 0 }),
    memif('right/0', 0, true),
    memif('port1', 1, true),
    memif('port2', 2, true),
    memif('spare', 3, true),
    memif('member', 4, true, { physAddress: '02:00:00:00:00:04' }),
    loopback('loop', { ipAddresses: ['10.9.1.1/24'], physAddress: '02:00:00:00:00:AB' }),
    loopback('off', { enabled: false }),
    {
      name: 'tunnel',
      type: 'VXLAN_TUNNEL',
      enabled: true,
      vxlan: { srcAddress: '10.9.1.1', dstAddress: '10.9.1.2', vni: 5 },
    },
    { name: 'tappy', type: 'TAP', enabled: true, tap: { version: 2 } },
    { name: 'packet', type: 'AF_PACKET', enabled: true, afpacket: { linuxInterface: 'near' } },
    {
      name: 'bond',
      type: 'BOND_INTERFACE',
      enabled: true,
      physAddress: '02:00:00:00:00:b0',
      bond: { id: 1, mode: 'ROUND_ROBIN', bondedInterfaces: [{ name: 'member' }] },
    },
  ],
  xconnectPairs: bothWays('left/0', 'right/0'),
  bridgeDomains: [bridge('lan', 'port1', 'port2'), bridge('wan', 'tunnel')],
  routes: [{ dstNetwork: '10.20.0.0/16', nextHopAddr: '10.9.1.9', outgoingInterface: 'loop' }],
};

const linuxConfig = {
  interfaces: [
    {
      name: 'tap-end',
      type: 'TAP_TO_VPP',
      enabled: true,
      hostIfName: 'tapend0',
      tap: { vppTapIfName: 'tappy' },
    },
    { name: 'near', type: 'VETH', enabled: true, hostIfName: 'near0', veth: { peerIfName: 'far' } },
    { name: 'far', type: 'VETH', enabled: true, hostIfName: 'far0', veth: { peerIfName: 'near' } },
  ],
};

const HEALTHY = { vppConfig, linuxConfig };

const FAULTY = {
  linuxConfig,
  vppConfig: {
    ...vppConfig,
    interfaces: [
      ...vppConfig.interfaces,
      { name: 'no-source', type: 'VXLAN_TUNNEL', enabled: true, vxlan: { dstAddress: '10.9.1.3', vni: 6 } },
      loopback('jumbo', { mtu: 1450 }),
      { name: 'orphan.5', type: 'SUB_INTERFACE', enabled: true, sub: { parentName: 'ghost', subId: 5 } },
    ],
    xconnectPairs: [...vppConfig.xconnectPairs, { receiveInterface: 'spare', transmitInterface: 'orphan.5' }],
    bridgeDomains: [bridge('lan', 'port1', 'port2', 'no-source'), bridge('wan', 'tunnel', 'absent')],
    dnat44s: [{ label: 'web' }],
  },
};

export interface Scene {
  readonly name: string;
  /** It replaces the agent's configuration. */
  readonly config?: object;
  /** Commands for VPP, behind the agent's back. `{name}` stands for VPP's name of that interface. */
  readonly byHand?: readonly string[];
  readonly findings: readonly string[];
}

/** Each follows the one before. */
export const SCENES: readonly Scene[] = [
  { name: 'healthy', config: HEALTHY, findings: [] },
  {
    name: 'faulty',
    config: FAULTY,
    findings: [
      'error intent-failed: config/vpp/v2/interfaces/jumbo is FAILED: CREATE failed, and will not be tried again: failed to set MTU 1450 to interface jumbo: VPPApiError: Unsupported (-126)',
      'error intent-invalid: config/vpp/v2/interfaces/no-source is INVALID in link.vxlan.src_address: field link.vxlan.src_address is invalid: missing source address for VxLAN tunnel',
      'error intent-unimplemented: config/vpp/nat/v2/dnat44/web is UNIMPLEMENTED: its key is well formed, but the plugin for vpp.nat.dnat44 is absent from the agent',
      'warning intent-pending: config/vpp/l2/v2/xconnect/spare is PENDING: it waits, through config/vpp/v2/interfaces/orphan.5, for config/vpp/v2/interfaces/ghost (parent-interface-exists), which the agent does not have',
      'warning intent-pending: vpp/bd/wan/interface/absent, a part of config/vpp/l2/v2/bridge-domain/wan, is PENDING: it waits for config/vpp/v2/interfaces/absent (interface-exists), which the agent does not have',
    ],
  },
  // The agent keeps both ports that were pending.
  { name: 'mended', config: HEALTHY, findings: [] },
  {
    name: 'drifted',
    byHand: [
      'set interface mtu 1300 {red}',
      'set interface ip address del {loop} 10.9.1.1/24',
      'set interface state {off} up',
      'set interface l3 {left/0}',
      'set interface l2 xconnect {right/0} {port1}',
      'set interface l3 {port2}',
      'set bridge-domain learn {wan} disable',
      'delete interface memif {spare}',
    ],
    findings: [
      ...[
        ['error', 'l2/v2/bridge-domain/lan', 'VPP lacks port2 in the bridge domain lan'],
        ['error', 'l2/v2/xconnect/left/0', 'VPP lacks a cross-connect from memif1/0 to memif6/0'],
        ['error', 'v2/interfaces/spare', 'VPP lacks an interface tagged spare'],
        ['warning', 'l2/v2/bridge-domain/wan', 'its learn should be true, and VPP has false'],
        [
          'warning',
          'l2/v2/xconnect/right/0',
          'its transmit interface should be memif1/0, and VPP has memif3/1',
        ],
        ['warning', 'v2/interfaces/loop', 'its addresses should be 10.9.1.1/24, and VPP has none'],
        ['warning', 'v2/interfaces/off', 'its admin state should be DOWN, and VPP has UP'],
        ['warning', 'v2/interfaces/red', 'its MTU should be 1400, and VPP has 1300'],
      ].map(
        ([severity, key, drift]) => `${severity} intent-drift: config/vpp/${key} is CONFIGURED, but ${drift}`,
      ),
    ],
  },
];

/** The scenarios of the agent's `mock_plugins` example, each caught while a value has the state. */
export const MOCK_SCENES = [
  {
    scenario: 2,
    state: 'PENDING',
    findings: [
      'warning intent-pending: config/mock/v1/fib/bd1/mac/aa:aa:aa:bb:bb:bb is PENDING: it waits, through mock/bd/bd1/interface/tap2, for config/mock/v1/interfaces/tap2 (interface-exists), which the agent does not have',
    ],
  },
  {
    scenario: 4,
    state: 'INVALID',
    findings: [
      'error intent-invalid: config/mock/v1/interfaces/tap2 is INVALID in phys_address: field phys_address is invalid: address invalid-hw-address: invalid MAC address',
    ],
  },
  {
    scenario: 6,
    state: 'RETRYING',
    findings: [
      'warning intent-failed: config/mock/v1/interfaces/tap1 is RETRYING: CREATE failed, and will be tried again: mock error',
    ],
  },
];

/** Those that were recorded. Each has another encoding of values. */
export const MOCK_RELEASES = ['3.1', '3.6'];
