import type { Metadata } from '../../../../graph/index.js';
import { afXdp, gtpu, kernelTunnel, vhostUser, wireguard } from '../../../support/links.js';
import { A, ADMIN_DOWN, B, type Build, NO_LINK } from '../../../support/network.js';
import type { Fault } from './fault.js';

const gtpus =
  (near: [number, number], far: [number, number], ofFar: Metadata = {}): Build =>
  (net) => [net.uplinks(), gtpu(net.fwdA, 0, A, B, near), gtpu(net.fwdB, 0, B, A, far, ofFar)];

const switchedGtpu =
  (DecapNext: string): Build =>
  (net) => {
    net.uplinks();
    const ends = [
      gtpu(net.fwdA, 0, A, B, [1, 2], { DecapNext: 'l2' }, {}),
      gtpu(net.fwdB, 0, B, A, [2, 1], { DecapNext }, {}),
    ];
    [net.fwdA, net.fwdB].forEach((vpp, side) => vpp.bridge(1, [ends[side]!]));
  };

type Peers = Parameters<typeof wireguard>[3][];

const wireguards =
  (near: Peers, far: Peers): Build =>
  (net) => [net.uplinks(), wireguard(net.fwdA, 'a', A, ...near), wireguard(net.fwdB, 'b', B, ...far)];
const GOOD_WIREGUARDS = wireguards([['b', B]], [['a', A]]);

const vhost =
  (role: 'server' | 'client', settings: Parameters<typeof vhostUser>[2]): Build =>
  ({ fwdA }) =>
    vhostUser(fwdA, role, settings);

const xdp =
  (settings: Parameters<typeof afXdp>[2], hasLink = true): Build =>
  ({ a, fwdA }) => {
    if (hasLink) a.link('x0', 'device', { IfIndex: 70 });
    afXdp(fwdA, a, settings);
  };

const kernelGre =
  (settings: Metadata): Build =>
  (net) => {
    net.fwdA.link('uplink', 'interface', { IPV4: [`${A}/24`] });
    net.b.link('eth0', 'device', { IPV4: [`${B}/24`] });
    net.fwdA.tunnel('gre', 'gre0', A, B, { Payload: 'ip', Key: 7 });
    net.b.tunnel('gre', 'g', B, A, { Payload: 'ip', Key: 7, ...settings });
  };

const UNREACHED = { ...NO_LINK, SocketError: 'connection refused (ECONNREFUSED)' };

export const FAULTS: readonly Fault[] = [
  {
    name: 'a GTP-U tunnel that accepts another TEID',
    broken: gtpus([51, 52], [59, 51]),
    gives: 'error gtpu-teid-mismatch fwd-a/gtpu_tunnel0 fwd-b/gtpu_tunnel0',
    says: /^fwd-a.gtpu_tunnel0 sends TEID 52, and fwd-b.gtpu_tunnel0 accepts TEID 59$/,
    commands: [`vppctl create gtpu tunnel src ${A} dst ${B} teid 51 upd-tteid 59`],
    mended: gtpus([51, 59], [59, 51]),
  },
  {
    name: 'two GTP-U tunnels that each send their own TEID',
    broken: gtpus([1, 1], [2, 2]),
    gives: 'error gtpu-teid-mismatch fwd-a/gtpu_tunnel0 fwd-b/gtpu_tunnel0',
    says: /sends TEID 1, and .* accepts TEID 2; .* sends TEID 2, and .* accepts TEID 1$/,
    mended: gtpus([1, 2], [2, 1]),
  },
  {
    name: 'a GTP-U tunnel with no far end',
    broken: (net) => [net.uplinks(), gtpu(net.fwdA, 0, A, B, [1, 2])],
    gives: 'warning tunnel-no-peer fwd-a/gtpu_tunnel0',
    says: /sends TEID 2 to 10.0.0.2/,
    mended: gtpus([1, 2], [2, 1]),
  },
  {
    name: 'a routed GTP-U tunnel with the default decap-next',
    broken: gtpus([1, 2], [2, 1], { DecapNext: 'l2' }),
    gives: 'error gtpu-decap-mismatch fwd-b/gtpu_tunnel0 fwd-a/gtpu_tunnel0',
    says: /sends IP packets, and the decap-next of fwd-b.gtpu_tunnel0 expects Ethernet frames/,
    mended: gtpus([1, 2], [2, 1]),
  },
  {
    name: 'a bridged GTP-U tunnel that hands frames to IP',
    broken: switchedGtpu('ip4'),
    gives: 'error gtpu-decap-mismatch fwd-b/gtpu_tunnel0 fwd-a/gtpu_tunnel0',
    says: /sends Ethernet frames, .* expects IPv4 packets/,
    mended: switchedGtpu('l2'),
  },
  {
    name: 'a WireGuard peer with the wrong key',
    broken: wireguards([['b', B]], [['x', A]]),
    gives: 'error wireguard-key-mismatch fwd-b/wg0 fwd-a/wg0',
    says: /^fwd-b.wg0 has the public key x for its peer at 10.0.0.1 port 51820, and fwd-a.wg0, .* has a$/,
    mended: GOOD_WIREGUARDS,
  },
  {
    name: 'a WireGuard peer that only one end lists',
    broken: wireguards([['b', B]], []),
    gives: 'error wireguard-no-peer fwd-a/wg0 fwd-b/wg0',
    says: /lists no peer with the public key a/,
    mended: GOOD_WIREGUARDS,
  },
  {
    name: 'a WireGuard peer with the wrong port',
    broken: wireguards([['b', B, 1]], [['a']]),
    gives: 'error wireguard-port-mismatch fwd-a/wg0 fwd-b/wg0',
    says: /sends to port 1, .* listens on 51820/,
    mended: GOOD_WIREGUARDS,
  },
  {
    name: 'a vhost-user client that is refused',
    broken: vhost('client', UNREACHED),
    gives: 'error vhost-user-cannot-connect fwd-a/VirtualEthernet0/0/0',
    says: /cannot connect to .run.vm.sock: connection refused \(ECONNREFUSED\)$/,
    mended: vhost('client', {}),
  },
  {
    name: 'a vhost-user server whose file has been removed',
    broken: vhost('server', { ...NO_LINK, hasFile: false }),
    gives: 'error vhost-user-cannot-connect fwd-a/VirtualEthernet0/0/0',
    says: /has been removed/,
    mended: vhost('server', {}),
  },
  {
    name: 'a vhost-user server that waits',
    broken: vhost('server', NO_LINK),
    gives: 'info vhost-user-no-peer fwd-a/VirtualEthernet0/0/0',
    says: /waits for a virtio driver on .run.vm.sock/,
    mended: vhost('server', {}),
  },
  {
    name: 'two VPPs on one vhost-user socket',
    broken: ({ a, fwdA }) => [vhostUser(fwdA, 'server', NO_LINK), vhostUser(a.vpp('cnf'), 'client', NO_LINK)],
    gives: 'error vhost-user-role-clash fwd-a/VirtualEthernet0/0/0 cnf/VirtualEthernet0/0/0',
    says: /both are devices/,
    mended: vhost('server', {}),
  },
  {
    name: 'an af_xdp whose link is gone',
    broken: xdp({ isLost: true }, false),
    gives: 'warning af-xdp-no-link fwd-a/x0/0',
    says: /has lost its Linux link x0/,
    mended: xdp({}),
  },
  {
    name: 'an af_xdp whose link has been re-created',
    broken: xdp({ isLost: true }),
    gives: 'error af-xdp-no-link fwd-a/x0/0',
    says: /x0 has been re-created/,
    mended: xdp({}),
  },
  {
    name: 'an af_xdp whose link has no program',
    broken: xdp({ HasProgram: false }),
    gives: 'error af-xdp-no-program fwd-a/x0/0 a/x0',
    says: /a.x0 has no XDP program/,
    mended: xdp({}),
  },
  {
    name: 'an af_xdp on one of four queues',
    broken: xdp({ HostRxQueues: 4 }),
    gives: 'info af-xdp-queues-unserved fwd-a/x0/0 a/x0',
    says: /reads 1 of the 4 receive queues/,
    mended: xdp({ HostRxQueues: 4, RxQueues: 4 }),
  },
  {
    name: "a kernel's GRE that sends checksums to VPP",
    broken: kernelGre({ OutboundOptions: ['checksum'] }),
    gives: 'warning tunnel-no-peer b/g fwd-a/gre0',
    says: /b.g carries ip with key 7 and checksum outbound and key 7 inbound/,
    mended: kernelGre({}),
  },
];

export const NEAR_MISSES: Readonly<Record<string, Build>> = {
  'gtpu-teid-mismatch: two sessions between one pair of addresses': (net) => {
    net.uplinks();
    for (const n of [0, 1]) {
      gtpu(net.fwdA, n, A, B, [10 + n, 20 + n]);
      gtpu(net.fwdB, n, B, A, [20 + n, 10 + n]);
    }
  },
  'gtpu-decap-mismatch: a parked pair with the default decap-next': (net) => [
    net.uplinks(),
    gtpu(net.fwdA, 0, A, B, [1, 2], { DecapNext: 'l2' }, {}),
    gtpu(net.fwdB, 0, B, A, [2, 1], { DecapNext: 'l2' }, {}),
  ],
  'wireguard-key-mismatch: an old key beside the right one': wireguards(
    [
      ['b', B],
      ['old', B],
    ],
    [['a', A]],
  ),
  'wireguard-key-mismatch: an interface at the endpoint that has never heard of this one': wireguards(
    [['x', B]],
    [],
  ),
  'wireguard-no-peer: a peer that has not called yet': wireguards([['b']], []),
  'wireguard-port-mismatch: the other end has the right port': wireguards([['b', B, 1]], [['a', A]]),
  'vhost-user-cannot-connect: a client that is parked': vhost('client', { ...UNREACHED, ...ADMIN_DOWN }),
  'vhost-user-no-peer: a port that is up, with a peer that is not known': vhost('server', {}),
  'vhost-user-role-clash: one path to two files': ({ a, fwdA }) => [
    vhostUser(fwdA, 'server', ADMIN_DOWN),
    vhostUser(a.vpp('cnf'), 'client', { ...ADMIN_DOWN, socket: 'other' }),
  ],
  'af-xdp-no-link: a parked interface': xdp({ isLost: true, ...ADMIN_DOWN }, false),
  'af-xdp-no-program: a sidecar, which cannot tell': ({ a, fwdA }) => [
    a.link('x0', 'device'),
    fwdA.link('x0/0', 'af_xdp', { VPP: { HostIfName: 'x0', RxQueues: 1 } }),
  ],
  'af-xdp-queues-unserved: a driver that does not tell its queues': xdp({ HostRxQueues: undefined }),
  "tunnel-no-peer: the kernel's fallback devices, and tunnels in external mode": (net) => {
    net.uplinks();
    for (const host of [net.a, net.b])
      for (const kind of ['ipip', 'sit', 'ip6tnl', 'gre', 'gretap', 'ip6gre', 'geneve', 'wireguard']) {
        kernelTunnel(host, kind, undefined, ADMIN_DOWN, `${kind}0`);
        kernelTunnel(host, kind, undefined, {}, `${kind}-external`);
      }
  },
};
