import type { AclRule, Metadata } from '../../../../graph/index.js';
import {
  A,
  ADMIN_DOWN,
  B,
  type Build,
  fib,
  NAT,
  type Network,
  NO_LINK,
  type Place,
} from '../../../support/network.js';
import type { Fault } from './fault.js';

const memifs =
  (ofMaster: Metadata, ofSlave: Metadata = ofMaster, slaveId = 0): Build =>
  ({ a, fwdA }) => {
    fwdA.memif('master', 0, ofMaster);
    a.netns('pod').vpp('cnf').memif('slave', slaveId, ofSlave);
  };
const connected = memifs({});

const tunnels =
  (vniOfB: number, ofB: Metadata = {}): Build =>
  (net) => {
    net.uplinks();
    net.fwdA.vxlan(0, A, B, 100);
    net.fwdB.vxlan(0, B, A, vniOfB, ofB);
  };

const ipTunnels =
  (type: string, ofA: Metadata, ofB: Metadata): Build =>
  (net) => {
    net.uplinks();
    net.fwdA.tunnel(type, 't0', A, B, ofA);
    net.fwdB.tunnel(type, 't0', B, A, ofB);
  };
const geneve = (
  vpp: Place,
  source: string,
  destination: string,
  Tunnel: Metadata = {},
  metadata: Metadata = {},
) =>
  vpp.tunnel(
    'geneve',
    'geneve_tunnel0',
    source,
    destination,
    { VNI: 5, SourcePort: 6081, DestinationPort: 6081, DecapNext: 'l2', ...Tunnel },
    metadata,
  );
const geneves =
  (Tunnel: Metadata = {}, metadata: Metadata = {}): Build =>
  (net) => [net.uplinks(), geneve(net.fwdA, A, B), geneve(net.fwdB, B, A, Tunnel, metadata)];

const spis = (OutboundSPI: number, ...InboundSPIs: number[]) => ({ IPsec: { OutboundSPI, InboundSPIs } });

const ports = ({ fwdA }: Network) =>
  ['p', 'q', 'r'].map((name) => fwdA.link(name, 'interface')) as [string, string, string];
const crossed: Build = (net) => net.fwdA.xconnect(...(ports(net).slice(0, 2) as [string, string]));

const rule = (Action: AclRule['Action'], Source: string): AclRule => ({
  Action,
  Source,
  Destination: '0.0.0.0/0',
});
const filtered =
  (...rules: AclRule[]): Build =>
  ({ fwdA }) =>
    fwdA.acl('guard', rules, [fwdA.link('port', 'interface'), 'input']);

const ring =
  (isClosed: boolean): Build =>
  ({ a, fwdA }) => {
    const cnf = a.vpp('cnf');
    fwdA.xconnect(fwdA.memif('master', 0), fwdA.memif('master', 1));
    const ends = [cnf.memif('slave', 0), cnf.memif('slave', 1)] as const;
    if (isClosed) cnf.xconnect(...ends);
  };

const overUnderlay =
  (MTU: number, ofPods: Metadata = {}): Build =>
  (net) => {
    net.uplinks({ MTU });
    net.service(1, ofPods);
  };

const addressed =
  (left: string, right: string): Build =>
  (net) => {
    net.uplinks();
    net.service(1, { IPV4: [left] }, { IPV4: [right] });
  };

const sidecars =
  (pairs: number): Build =>
  ({ a }) => {
    for (let pair = 0; pair < pairs; pair++)
      for (const role of ['master', 'slave'] as const)
        a.vpp(`${role}${pair}`).memif(role, 0, { socket: null });
  };

const dead: Build = ({ a, fwdA }) => {
  const cnf = a.netns('pod').vpp('cnf');
  for (const id of [0, 1]) {
    fwdA.memif('master', id, NO_LINK);
    cnf.memif('slave', id, NO_LINK);
  }
  cnf.own.State = 'DOWN';
  cnf.unreachable = 'its process has ended';
};

const clusterNode =
  (Name: string): Build =>
  ({ a }) =>
    a.nodes.push({ id: 'node', metadata: { Type: 'node', Name, K8s: { Name } } });

const [MAC_1, MAC_2, OLD_MAC] = ['02:00:00:00:00:01', '02:00:00:00:00:02', '02:00:00:00:00:99'];

/** Two pods and a BVI in one bridge. */
const lan =
  (ofBvi: Metadata = {}, ofFirst: Metadata = {}, ofSecond: Metadata = {}): Build =>
  ({ a, fwdA }) => {
    const taps = [{ MAC: MAC_2, ...ofFirst }, ofSecond].map(
      (link, index) =>
        fwdA.tap(index, a.netns(`pod${index}`), { IPV4: [`10.1.0.${2 + index}/24`], ...link })[0],
    );
    fwdA.bridge(1, taps, {
      bvi: fwdA.link('loop0', 'loopback', { IPV4: ['10.1.0.1/24'], MAC: MAC_1, ...ofBvi }),
    });
  };
const learned = (Address: string, MAC: string) => ({ Evidence: { LearnedNeighbours: [{ Address, MAC }] } });
const pinned = (Address: string, MAC: string) => ({ StaticNeighbours: [{ Address, MAC }] });

/** fwd-a routes over a tunnel to fwd-b. */
const routedTunnel =
  (
    FIB: Metadata[string],
    ofUplink: Metadata = {},
    ofTunnel: Metadata = {},
    more: Build = () => undefined,
  ): Build =>
  (net) => {
    const { fwdA, fwdB } = net;
    fwdA.own.FIB = FIB;
    fwdA.link('uplink', 'interface', { IPV4: [`${A}/24`], ...ofUplink });
    fwdB.link('uplink', 'interface', { IPV4: [`${B}/24`] });
    fwdA.tunnel('ipip', 't0', A, B, { EncapVrfID: 0 }, { IPV4: ['10.9.0.1/30'], ...ofTunnel });
    fwdB.tunnel('ipip', 't0', B, A, { EncapVrfID: 0 }, { IPV4: ['10.9.0.2/30'] });
    more(net);
  };
const [RENUMBERED, ALONE] = [{ IPV4: ['10.0.0.7/24'] }, { IPV4: [`${A}/32`] }];

/** A pod whose veth is the second link of its host. */
const attached =
  (ofPort: Metadata, ofPod: Metadata = { IPV4: ['10.1.0.2/24'] }, ofLink: Metadata = {}): Build =>
  ({ a, fwdA }) => [a.veth('v0', a.netns('pod'), 'eth0', ofLink, ofPod), fwdA.afPacket(a, 'v0', ofPort)];
const GATEWAY = { IPV4: ['10.1.0.1/24'] };
const boundTo =
  (LinkIndex: number): Build =>
  (net) =>
    attached({ ...GATEWAY, MAC: MAC_1, Evidence: { Netns: net.a.id, LinkIndex } })(net);

const translating =
  (nat: Metadata, ofOutside: Metadata = { NATRoles: ['outside'] }): Build =>
  ({ fwdA }) => {
    fwdA.own.NAT44 = { ...NAT, ...nat };
    fwdA.link('in', 'interface', { NATRoles: ['inside'] });
    fwdA.link('out', 'interface', ofOutside);
  };

/** A pod with the MTU 1500, behind a router that has a memif to another. */
const routedHop =
  (ofHop: Metadata, ofPeer: Metadata = {}): Build =>
  (net) => {
    attached(GATEWAY)(net);
    net.fwdA.memif('master', 0, { IPV4: ['10.2.0.1/24'], ...ofHop });
    net.a.vpp('cnf').memif('slave', 0, { IPV4: ['10.2.0.2/24'], ...ofPeer });
  };

const POP = { TagRewrite: 'pop-1' };

/** For each VLAN, fwd-a bridges a pod with a trunk to a router. The pods and gateways all have one subnet. */
const trunked =
  (...vlans: [ofSwitch: Metadata | undefined, ofRouter: Metadata | undefined][]): Build =>
  ({ a, fwdA }) => {
    const router = a.vpp('router');
    const [near, far] = [fwdA.memif('master', 0), router.memif('slave', 0)];
    vlans.forEach(([ofSwitch, ofRouter], index) => {
      const routed = { ...GATEWAY, VrfID: index, VPP: { ExactMatch: true, ...ofRouter } };
      if (ofRouter) router.join('vlan', far, router.link(`sub${index}`, 'subinterface', routed));
      if (!ofSwitch) return;
      const [tap] = fwdA.tap(index, a.netns(`pod${index}`), { IPV4: ['10.1.0.2/24'] });
      const vlan =
        ofSwitch.Vlans === undefined ? near : fwdA.link(`sub${index}`, 'subinterface', { VPP: ofSwitch });
      if (vlan !== near) fwdA.join('vlan', near, vlan);
      fwdA.bridge(index + 1, [tap, vlan]);
    });
  };
const WORKING_VLAN: Parameters<typeof trunked>[0] = [{ Vlans: [20], ...POP }, { Vlans: [20] }];

/** A VPP passes what one sub-interface of a trunk takes on to a router. Both ends have VLAN 10 over 5. */
const relayed =
  (ofRelay: Metadata): Build =>
  ({ a, fwdA }) => {
    const [relay, router] = [a.vpp('relay'), a.vpp('router')];
    const routed = (vpp: Place, trunk: string, own: number) =>
      vpp.join(
        'vlan',
        trunk,
        vpp.link('sub', 'subinterface', {
          IPV4: [`10.1.0.${own}/24`],
          VPP: { Vlans: [10, 5], ExactMatch: true },
        }),
      );
    routed(fwdA, fwdA.memif('master', 1), 1);
    routed(router, router.memif('slave', 2), 2);
    const vlan = relay.link('sub', 'subinterface', { VPP: ofRelay });
    relay.join('vlan', relay.memif('slave', 1), vlan);
    relay.xconnect(vlan, relay.memif('master', 2));
  };

const COLLECTORS = ['addresses', 'xconnect', 'l3xc', 'bridge-domain', 'bond', 'subinterface', 'linux-cp'];

/** fwd-a's agent lists the collectors that it has started. */
const without =
  (off: string, build: Build): Build =>
  (net) => [build(net), (net.fwdA.own.Evidence = { Collectors: COLLECTORS.filter((name) => name !== off) })];

/** A pod with only IPv6, on a port that has no listed address. */
const linkLocal =
  (FIB: Metadata[string]): Build =>
  (net) => [attached({}, { IPV6: ['2001:db8::5/128'] })(net), (net.fwdA.own.FIB = FIB)];
const ipv6Route = (Interface: string) =>
  fib(
    {},
    {
      Family: 6,
      Routes: [{ Prefix: '2001:db8::5/128', Paths: [{ Action: 'forward', Interface, Gateway: 'fe80::2' }] }],
    },
  );

const dualStackHop =
  (ofHop: Metadata): Build =>
  (net) => {
    const addressed = (subnet: number, own: number) => ({
      IPV4: [`10.${subnet}.0.${own}/24`],
      IPV6: [`fd00:${subnet}::${own}/64`],
    });
    attached(addressed(1, 1), addressed(1, 2))(net);
    net.fwdA.memif('master', 0, { ...addressed(2, 1), ...ofHop });
    net.a.vpp('cnf').memif('slave', 0, addressed(2, 2));
  };

/** Three pods, each behind a tap that borrows the gateway's address. The first has this MAC for it. */
const unnumbered =
  (mac: string): Build =>
  ({ a, fwdA }) => {
    fwdA.link('loop0', 'loopback', { ...GATEWAY, MAC: MAC_2 });
    [mac, MAC_1, MAC_1].forEach((each, index) =>
      fwdA.tap(
        index,
        a.netns(`pod${index}`),
        { IPV4: [`10.1.0.${2 + index}/32`], ...pinned('10.1.0.1', each) },
        { Unnumbered: 'loop0', MAC: MAC_1 },
      ),
    );
  };
const behindUnnumberedBvi =
  (mac: string): Build =>
  (net) => {
    net.fwdA.link('loop1', 'loopback', GATEWAY);
    lan({ IPV4: undefined, Unnumbered: 'loop1' }, pinned('10.1.0.1', mac), pinned('10.1.0.1', MAC_1))(net);
  };

export const FAULTS: readonly Fault[] = [
  {
    name: 'a bridged VLAN that is not popped',
    broken: trunked([{ Vlans: [20] }, { Vlans: [20] }]),
    gives: 'error vlan-mismatch fwd-a/sub0 router/sub0',
    says: /^pod0.nsm0 and router.sub0 .* fwd-a.sub0 has VLAN 20, and neither pops nor pushes it/,
    commands: ['vppctl set interface l2 tag-rewrite sub0 pop 1'],
    mended: trunked(WORKING_VLAN),
  },
  {
    name: 'different VLANs at the two ends of a trunk',
    broken: trunked([{ Vlans: [20], ...POP }, { Vlans: [21] }]),
    gives: 'error vlan-mismatch fwd-a/sub0 router/sub0',
    says: /reach router.memif1.0 with VLAN 20, and router.sub0 takes those with VLAN 21$/,
    commands: [],
    mended: trunked(WORKING_VLAN),
  },
  {
    name: 'a VLAN that faces untagged frames',
    broken: trunked([{}, { Vlans: [20] }]),
    gives: 'error vlan-mismatch router/sub0',
    says: /reach pod0.nsm0 with VLAN 20, and pod0.nsm0 takes those with no VLAN tag$/,
    mended: trunked(WORKING_VLAN),
  },
  {
    name: 'one of two tags that is left on',
    broken: trunked([{ Vlans: [20, 5], ...POP }, { Vlans: [20, 5] }]),
    gives: 'error vlan-mismatch fwd-a/sub0 router/sub0',
    says: /with VLAN 20, and router.sub0 takes those with VLAN 20 over 5$/,
    mended: trunked([{ Vlans: [20, 5], TagRewrite: 'pop-2' }, { Vlans: [20, 5] }]),
  },
  {
    name: "a MAC that VPP learned before a pod's restart",
    broken: lan(learned('10.1.0.2', OLD_MAC)),
    gives: 'warning neighbour-stale fwd-a/loop0 pod0/nsm0',
    says: /learned .* 02:00:00:00:00:99 for 10.1.0.2, .* 02:00:00:00:00:02$/,
    commands: [`vppctl set ip neighbor del loop0 10.1.0.2 ${OLD_MAC}`],
    mended: lan(learned('10.1.0.2', MAC_2)),
  },
  {
    name: "a pod's static entry for its gateway",
    broken: lan({}, pinned('10.1.0.1', OLD_MAC)),
    gives: 'error neighbour-stale pod0/nsm0 fwd-a/loop0',
    says: /static/,
    commands: [`ip neigh replace 10.1.0.1 lladdr ${MAC_1} dev nsm0`],
    mended: lan({}, pinned('10.1.0.1', MAC_1)),
  },
  {
    name: 'a relay that takes another inner VLAN',
    broken: relayed({ Vlans: [10, 6] }),
    gives: 'error vlan-mismatch router/sub fwd-a/sub relay/sub',
    says: /relay.sub takes those with VLAN 10 over 6$/,
    mended: relayed({ Vlans: [], Match: 'default' }),
  },
  {
    name: 'a port with nothing behind it, where a collector that reads no use is off',
    broken: without('acl', attached({})),
    gives: 'warning port-unused fwd-a/host-v0 pod/eth0',
    says: /no address, bridge, cross-connect/,
    mended: without('bond', attached({})),
  },
  {
    name: "an IPv6 pod's port that no route names",
    broken: linkLocal(ipv6Route('uplink')),
    gives: 'warning port-unused fwd-a/host-v0 pod/eth0',
    says: /has 2001:db8::5/,
    mended: linkLocal(ipv6Route('host-v0')),
  },
  {
    name: 'a master that is alone and admin-down, and whose cross-connects are not read',
    broken: without('xconnect', ({ fwdA }) => fwdA.memif('master', 0, ADMIN_DOWN)),
    gives: 'warning memif-no-peer fwd-a/memif1/0',
    says: /is admin-down/,
    mended: connected,
  },
  {
    name: 'a routed hop that is narrow for IPv4',
    broken: routedHop({ MTUv4: 1300 }, { MTU: 1500 }),
    gives: 'warning mtu-narrow-hop fwd-a/memif1/0',
    says: /has the IPv4 MTU 1300, though its peer/,
    commands: ['vppctl set interface mtu packet 1500 memif1/0'],
    mended: routedHop({ MTU: 1300, MTUv4: 1500 }),
  },
  {
    name: 'a routed hop that both of its ends have made narrow for IPv4',
    broken: routedHop({ MTUv4: 1300 }, { MTUv4: 1300 }),
    gives: 'info mtu-narrow-hop fwd-a/memif1/0',
    says: /path MTU discovery/,
    mended: routedHop({}),
  },
  {
    name: 'a dual-stack hop that is narrow for IPv6',
    broken: dualStackHop({ MTUv6: 1300 }),
    gives: 'warning mtu-narrow-hop fwd-a/memif1/0',
    says: /has the IPv6 MTU 1300/,
    commands: ['vppctl set interface mtu packet 9000 memif1/0'],
    mended: dualStackHop({}),
  },
  {
    name: "a static entry with its own port's MAC",
    broken: lan(pinned('10.1.0.2', MAC_1)),
    gives: 'error neighbour-stale fwd-a/loop0 pod0/nsm0',
    says: /static .* 02:00:00:00:00:01 for 10.1.0.2/,
    commands: [`vppctl set ip neighbor loop0 10.1.0.2 ${MAC_2} static`],
    mended: lan(pinned('10.1.0.2', MAC_2)),
  },
  {
    name: "a pod's static entry for a gateway behind an unnumbered tap",
    broken: unnumbered(OLD_MAC),
    gives: 'error neighbour-stale pod0/nsm0 fwd-a/tap0',
    says: /static/,
    commands: [`ip neigh replace 10.1.0.1 lladdr ${MAC_1} dev nsm0`],
    mended: unnumbered(MAC_1),
  },
  {
    name: "a pod's static entry with the MAC of the loopback that its tap borrows from",
    broken: unnumbered(MAC_2),
    gives: 'error neighbour-stale pod0/nsm0 fwd-a/tap0',
    says: /static/,
    mended: unnumbered(MAC_1),
  },
  {
    name: "a pod's static entry for an unnumbered BVI",
    broken: behindUnnumberedBvi(OLD_MAC),
    gives: 'error neighbour-stale pod0/nsm0 fwd-a/loop0',
    says: /static/,
    mended: behindUnnumberedBvi(MAC_1),
  },
  {
    name: 'two bridged pods with one MAC',
    broken: lan({}, {}, { MAC: MAC_2 }),
    gives: 'warning duplicate-mac pod0/nsm0 pod1/nsm1',
    says: /02:00:00:00:00:02 is the MAC of .* fwd-a.bd1 can send to only one/,
    mended: lan(),
  },
  {
    name: 'a loopback that is an ordinary port of its bridge',
    broken: ({ fwdA }) => fwdA.bridge(5, [fwdA.link('loop0', 'loopback', GATEWAY)]),
    gives: 'error address-not-bvi fwd-a/loop0',
    says: /10.1.0.1, but is an ordinary port of bd5/,
    commands: ['vppctl set interface l2 bridge loop0 5 bvi'],
    mended: ({ fwdA }) => fwdA.bridge(5, [], { bvi: fwdA.link('loop0', 'loopback', GATEWAY) }),
  },
  {
    name: 'an address on a bridged port',
    broken: ({ fwdA }) => fwdA.bridge(5, [fwdA.link('port', 'interface', GATEWAY)]),
    gives: 'warning address-not-bvi fwd-a/port',
    says: /not its BVI/,
    commands: [],
    mended: ({ fwdA }) => fwdA.bridge(5, [fwdA.link('port', 'interface')]),
  },
  {
    name: "a tunnel's underlay that is cross-connected",
    broken: routedTunnel(fib(), {}, {}, ({ fwdA }) =>
      fwdA.xconnect('vpp-fwd-a-if-uplink', fwdA.link('port', 'interface')),
    ),
    gives: 'error address-not-bvi fwd-a/uplink',
    says: /cross-connected to port, .* 10.0.0.1, from which fwd-a.t0 sends/,
    mended: routedTunnel(fib()),
  },
  {
    name: 'two tunnels whose source is gone',
    broken: routedTunnel(fib(), RENUMBERED, {}, (net) => net.service(1, { MTU: 1400 })),
    gives: 'error tunnel-source-not-local fwd-a/t0 fwd-a/vxlan_tunnel1',
    says: /and 1 other tunnel send from 10.0.0.1, an address that no interface of fwd-a has/,
    mended: routedTunnel(fib()),
  },
  {
    name: 'a tunnel with a mistyped source, and so with no peer',
    broken: (net) => [
      net.uplinks(),
      (net.fwdA.own.FIB = fib()),
      net.fwdA.vxlan(0, '10.0.0.11', B, 5, {}, GATEWAY),
    ],
    gives: 'error tunnel-source-not-local fwd-a/vxlan_tunnel0',
    says: /from 10.0.0.11/,
    mended: tunnels(100),
  },
  {
    name: 'a tunnel whose source is in another table',
    broken: routedTunnel(fib(), { VrfID: 7 }),
    gives: 'error tunnel-source-not-local fwd-a/t0',
    says: /on uplink in table 7, and not in the tunnel's table 0/,
    mended: routedTunnel(fib()),
  },
  {
    name: 'a tunnel whose source is on a loopback that is admin-down',
    broken: routedTunnel(fib(), { Type: 'loopback', ...ADMIN_DOWN }),
    gives: 'error tunnel-source-not-local fwd-a/t0',
    says: /which is admin-down/,
    commands: ['vppctl set interface state uplink up'],
    mended: routedTunnel(fib()),
  },
  {
    name: "a route that drops a tunnel's far end",
    broken: routedTunnel(fib({ [`${B}/32`]: 'drop', '0.0.0.0/0': 'forward' })),
    gives: 'error tunnel-no-route fwd-a/t0',
    says: /table 0 of fwd-a has the route 10.0.0.2.32, which drops/,
    commands: [`vppctl ip route del ${B}/32 table 0 via drop`],
    mended: routedTunnel(fib()),
  },
  {
    name: 'a tunnel to an address that no route or subnet covers',
    broken: routedTunnel(fib({ '10.5.0.0/16': 'forward' }), ALONE),
    gives: 'error tunnel-no-route fwd-a/t0',
    says: /to 10.0.0.2, and table 0 of fwd-a has no route to it/,
    commands: [],
    mended: routedTunnel(fib({ '10.0.0.0/16': 'forward' }), ALONE),
  },
  {
    name: 'an af_packet whose link was re-created',
    broken: boundTo(99),
    gives: 'error af-packet-no-link fwd-a/host-v0',
    says: /v0 has been re-created/,
    commands: [
      'vppctl delete host-interface name v0',
      `vppctl create host-interface name v0 hw-addr ${MAC_1}`,
      'vppctl set interface ip address host-v0 10.1.0.1/24',
      'vppctl set interface state host-v0 up',
    ],
    mended: boundTo(2),
  },
  {
    name: 'an af_packet whose link was deleted',
    broken: ({ a, fwdA }) => fwdA.afPacket(a, 'v0', { ...NO_LINK, Evidence: { Netns: a.id, LinkIndex: 2 } }),
    gives: 'warning af-packet-no-link fwd-a/host-v0',
    says: /has lost its Linux link v0/,
    mended: boundTo(2),
  },
  {
    name: "a pod's port with nothing behind it",
    broken: attached({}),
    gives: 'warning port-unused fwd-a/host-v0 pod/eth0',
    says: /pod.eth0 has 10.1.0.2 and leads to fwd-a.host-v0/,
    mended: attached(GATEWAY),
  },
  {
    name: "a CNF's memif with nothing behind it",
    broken: memifs({}, GATEWAY),
    gives: 'warning port-unused fwd-a/memif1/0 cnf/memif1/0',
    says: /no address, bridge, cross-connect/,
    mended: connected,
  },
  {
    name: 'a routed hop that is narrower than its peer and its senders',
    broken: routedHop({ MTU: 1300 }),
    gives: 'warning mtu-narrow-hop fwd-a/memif1/0',
    says: /pod.eth0 sends packets of up to 1500 .* MTU 1300, though its peer cnf.memif1.0/,
    commands: ['vppctl set interface mtu packet 1500 memif1/0'],
    mended: routedHop({ MTU: 1500 }),
  },
  {
    name: 'a routed hop that both of its ends have made narrow',
    broken: routedHop({ MTU: 1300 }, { MTU: 1300 }),
    gives: 'info mtu-narrow-hop fwd-a/memif1/0',
    says: /path MTU discovery/,
    commands: [],
    mended: routedHop({}),
  },
  {
    name: 'a router in front of a narrow tunnel',
    broken: routedTunnel(fib(), {}, { MTU: 1400 }, attached(GATEWAY)),
    gives: 'info mtu-narrow-hop fwd-a/t0',
    says: /path MTU discovery/,
    mended: routedTunnel(fib()),
  },
  {
    name: 'NAT with an empty pool',
    broken: translating({}),
    gives: 'error nat-no-address a/fwd-a fwd-a/in',
    says: /translates the packets of in, and its NAT44 has no address/,
    mended: translating({ Pool: [{ Address: A }], PoolCount: 1 }),
  },
  {
    name: "a pod's af_packet and its link, both admin-down",
    broken: attached({ ...GATEWAY, ...ADMIN_DOWN }, undefined, ADMIN_DOWN),
    gives: 'warning interface-down fwd-a/host-v0 a/v0',
    says: /takes down the chain of pod.eth0/,
    mended: attached(GATEWAY),
  },
  {
    name: "a tunnel on a pod's chain that is admin-down",
    broken: (net) => {
      net.uplinks();
      net.fwdA.xconnect(net.fwdA.tap(1, net.a.netns('pod'))[0], net.fwdA.vxlan(0, A, B, 1, {}, ADMIN_DOWN));
      net.fwdB.vxlan(0, B, A, 1);
    },
    gives: 'warning interface-down fwd-a/vxlan_tunnel0',
    says: /takes down the chain of pod.nsm1/,
    commands: ['vppctl set interface state vxlan_tunnel0 up'],
    mended: tunnels(100),
  },
  {
    name: "a tunnel's underlay that is admin-down",
    broken: routedTunnel(fib(), ADMIN_DOWN),
    gives: 'warning interface-down fwd-a/uplink',
    says: /admin-down, and fwd-a.t0 sends from its address/,
    commands: ['vppctl set interface state uplink up'],
    mended: routedTunnel(fib()),
  },
  {
    name: 'a buffer pool is used up',
    broken: ({ fwdA }) => (fwdA.own.Shortages = [{ Kind: 'buffers', Name: 'default-numa-0', Size: 16808 }]),
    gives: 'warning buffers-exhausted a/fwd-a',
    says: /16808 buffers of its pool default-numa-0/,
    mended: () => undefined,
  },
  {
    name: 'a heap is nearly full',
    broken: ({ fwdA }) => (fwdA.own.Shortages = [{ Kind: 'heap', Name: 'main heap', Size: 2 ** 30 }]),
    gives: 'warning heap-low a/fwd-a',
    says: /main heap of 1024 MiB/,
    mended: () => undefined,
  },
  {
    name: 'a master and a slave with different IDs',
    broken: memifs(NO_LINK, { ...NO_LINK, IPV4: ['10.1.0.1/24'], VrfID: 3 }, 6),
    gives: 'error memif-id-mismatch fwd-a/memif1/0 cnf/memif1/6',
    says: /ID 0 .* ID 6/,
    commands: [
      'vppctl delete interface memif memif1/0',
      'vppctl create interface memif id 6 socket-id 1 master',
      'vppctl set interface state memif1/6 up',
    ],
    mended: connected,
  },
  {
    name: 'different IDs, with one end admin-down',
    broken: memifs(ADMIN_DOWN, NO_LINK, 6),
    gives: 'warning memif-id-mismatch fwd-a/memif1/0 cnf/memif1/6',
    says: /ID 0 .* ID 6/,
    mended: connected,
  },
  {
    name: 'two slaves',
    broken: ({ a, fwdA }) => [fwdA, a.vpp('cnf')].map((vpp) => vpp.memif('slave', 0, NO_LINK)),
    gives: 'error memif-role-clash cnf/memif1/0 fwd-a/memif1/0',
    says: /both slaves/,
    commands: [
      'vppctl delete interface memif memif1/0',
      'vppctl create interface memif id 0 socket-id 1 master',
      'vppctl set interface state memif1/0 up',
    ],
    mended: connected,
  },
  {
    name: 'two masters',
    broken: ({ a, fwdA }) => [fwdA, a.vpp('cnf')].map((vpp) => vpp.memif('master', 0, NO_LINK)),
    gives: 'error memif-role-clash cnf/memif1/0 fwd-a/memif1/0',
    says: /both masters/,
    mended: connected,
  },
  {
    name: 'different modes',
    broken: memifs({ ...NO_LINK, Mode: 'ip' }, NO_LINK),
    gives: 'error memif-mode-mismatch fwd-a/memif1/0 cnf/memif1/0',
    says: /ip mode .* ethernet mode/,
    commands: [
      'vppctl delete interface memif memif1/0',
      'vppctl create interface memif id 0 socket-id 1 slave mode ip',
      'vppctl set interface state memif1/0 up',
    ],
    mended: connected,
  },
  {
    name: 'a slave whose socket file does not exist',
    broken: ({ fwdA }) => fwdA.memif('slave', 0, { ...NO_LINK, Evidence: { SocketKeys: ['directory s'] } }),
    gives: 'error memif-no-peer fwd-a/memif1/0',
    says: /does not exist/,
    mended: connected,
  },
  {
    name: 'a slave on a socket that nobody listens on',
    broken: ({ fwdA }) => fwdA.memif('slave', 0, NO_LINK),
    gives: 'error memif-no-peer fwd-a/memif1/0',
    says: /may be left over/,
    mended: connected,
  },
  {
    name: 'a master that waits',
    broken: ({ fwdA }) => fwdA.memif('master', 0, NO_LINK),
    gives: 'warning memif-no-peer fwd-a/memif1/0',
    says: /waits for a slave with ID 0/,
    mended: connected,
  },
  {
    name: 'a volume that is not shared',
    broken: memifs(NO_LINK, { ...NO_LINK, socket: 'other' }),
    gives: 'error memif-no-peer cnf/memif1/0 fwd-a/memif1/0',
    says: /same path for a different file: the volume is not shared/,
    mended: connected,
  },
  {
    name: "a slave with the path of another pair's slave",
    broken: (net) => [
      memifs({ path: '/volume/m.sock' }, {})(net),
      net.a.vpp('stray').memif('slave', 0, { ...NO_LINK, socket: 'other' }),
    ],
    gives: 'error memif-no-peer stray/memif1/0',
    says: /cnf.memif1.0 uses the same path for a different file/,
    mended: connected,
  },
  {
    name: 'an abstract socket against a file',
    broken: memifs({ ...NO_LINK, socket: 'abstract', path: 'abstract:/run/m.sock' }, NO_LINK),
    gives: 'error memif-no-peer cnf/memif1/0 fwd-a/memif1/0',
    says: /as an abstract socket/,
    mended: connected,
  },
  {
    name: 'a slave for which the busy master has no ID',
    broken: (net) => [connected(net), net.a.vpp('late').memif('slave', 4, NO_LINK)],
    gives: 'error memif-no-peer late/memif1/4',
    says: /fwd-a serves only ID 0/,
    commands: [
      'vppctl create interface memif id 4 socket-id 1 master',
      'vppctl set interface state memif1/4 up',
    ],
    mended: connected,
  },
  {
    name: 'a pair whose master is admin-down',
    broken: memifs(ADMIN_DOWN, NO_LINK),
    gives: 'warning memif-not-connected fwd-a/memif1/0 cnf/memif1/0',
    says: /fwd-a.memif1.0 is admin-down/,
    commands: ['vppctl set interface state memif1/0 up'],
    mended: connected,
  },
  {
    name: 'a pair that VPP refuses',
    broken: memifs(NO_LINK, { ...NO_LINK, VPP: { DisconnectReason: 'incorrect secret' } }),
    gives: 'error memif-not-connected fwd-a/memif1/0 cnf/memif1/0',
    says: /"incorrect secret"/,
    mended: connected,
  },
  {
    name: 'a pair whose socket file was removed',
    broken: memifs({ ...NO_LINK, Evidence: { SocketKeys: ['directory s'] } }),
    gives: 'error memif-not-connected fwd-a/memif1/0 cnf/memif1/0',
    says: /has been removed/,
    mended: connected,
  },
  {
    name: 'a second slave, where memory shows which one is connected',
    broken: (net) => [
      memifs({ Evidence: { Memory: 'm' } })(net),
      net.a.vpp('late').memif('slave', 0, NO_LINK),
    ],
    gives: 'error memif-not-connected fwd-a/memif1/0 late/memif1/0',
    says: /is connected to cnf.memif1.0/,
    mended: connected,
  },
  {
    name: 'a second slave, where nothing shows which one is connected',
    broken: (net) => [connected(net), net.a.vpp('late').memif('slave', 0, NO_LINK)],
    gives: 'warning link-ambiguous fwd-a/memif1/0 cnf/memif1/0 late/memif1/0',
    says: /cnf.memif1.0 or late.memif1.0/,
    mended: connected,
  },
  {
    name: 'two pairs that sidecars cannot tell apart',
    broken: sidecars(2),
    gives: 'warning link-ambiguous master0/memif1/0 master1/memif1/0 slave0/memif1/0 slave1/memif1/0',
    says: /no memif link is drawn/,
    mended: sidecars(1),
  },
  {
    name: "two sidecars' memifs, of which the master is admin-down",
    broken: memifs({ ...ADMIN_DOWN, socket: null }, { ...NO_LINK, socket: null }),
    gives: 'warning memif-not-connected fwd-a/memif1/0 cnf/memif1/0',
    says: /fwd-a.memif1.0 is admin-down/,
    commands: ['vppctl set interface state memif1/0 up'],
    mended: memifs({ socket: null }),
  },
  {
    name: 'a master that is alone and admin-down',
    broken: ({ fwdA }) => fwdA.memif('master', 0, ADMIN_DOWN),
    gives: 'info memif-no-peer fwd-a/memif1/0',
    says: /is admin-down/,
    commands: ['vppctl set interface state memif1/0 up'],
    mended: connected,
  },
  {
    name: 'a master that is alone and admin-down, and has an address',
    broken: ({ fwdA }) => fwdA.memif('master', 0, { ...ADMIN_DOWN, ...GATEWAY }),
    gives: 'warning memif-no-peer fwd-a/memif1/0',
    says: /is admin-down/,
    commands: ['vppctl set interface state memif1/0 up'],
    mended: connected,
  },
  {
    name: "a sidecar's VPP that died",
    broken: (net) => {
      memifs({ ...NO_LINK, socket: null })(net);
      Object.assign(net.places.at(-1)!, { unreachable: 'its process has ended' }).own.State = 'DOWN';
    },
    gives: 'error vpp-down pod/cnf',
    says: /is not running/,
    mended: memifs({ socket: null }),
  },
  {
    name: "a tunnel whose source is another VPP's address",
    broken: (net) => [tunnels(100)(net), net.a.vpp('cnf').vxlan(0, B, A, 100)],
    gives: 'error vxlan-no-peer cnf/vxlan_tunnel0',
    says: /from 10.0.0.2, which is not its VPP's address but that of fwd-b.uplink/,
    mended: tunnels(100),
  },
  {
    name: 'a tunnel to an address in another table',
    broken: (net) => [net.uplinks({ VrfID: 7 }), net.fwdA.vxlan(1, A, B, 200, {}, { IPV4: ['10.1.0.1/24'] })],
    gives: 'error vxlan-no-peer fwd-a/vxlan_tunnel1',
    says: /no such tunnel back/,
    commands: [`vppctl create vxlan tunnel src ${B} dst ${A} vni 200 encap-vrf-id 7`],
    mended: tunnels(100),
  },
  {
    name: 'an af_packet that VPP shows as up, on a link that is admin-down',
    broken: ({ a, fwdA }) => [a.link('eth0', 'device', ADMIN_DOWN), fwdA.afPacket(a, 'eth0')],
    gives: 'warning interface-down fwd-a/host-eth0 a/eth0',
    says: /a.eth0 is admin-down/,
    commands: ['ip link set dev eth0 up'],
    mended: ({ a, fwdA }) => [a.link('eth0', 'device'), fwdA.afPacket(a, 'eth0')],
  },
  {
    name: 'different VNIs',
    broken: tunnels(101),
    gives: 'error vxlan-vni-mismatch fwd-a/vxlan_tunnel0 fwd-b/vxlan_tunnel0',
    says: /VNI 100 .* VNI 101/,
    commands: [
      `vppctl create vxlan tunnel src ${B} dst ${A} vni 101 del`,
      `vppctl create vxlan tunnel src ${B} dst ${A} vni 100 instance 0`,
      'vppctl set interface state vxlan_tunnel0 up',
    ],
    mended: tunnels(100),
  },
  {
    name: 'different VNIs through NAT',
    broken: ({ a, b, fwdA, fwdB }) => {
      [a.own.Addresses, b.own.Addresses] = [['203.0.113.1'], ['203.0.113.2']];
      fwdA.vxlan(0, A, '203.0.113.2', 100);
      fwdB.vxlan(0, B, '203.0.113.1', 101);
    },
    gives: 'error vxlan-vni-mismatch fwd-a/vxlan_tunnel0 fwd-b/vxlan_tunnel0',
    says: /VNI 100 .* VNI 101/,
    mended: tunnels(100),
  },
  {
    name: 'Geneve tunnels with different VNIs',
    broken: geneves({ VNI: 6, EncapVrfID: 3 }, { MAC: 'd0:0b:ee:d0:00:00' }),
    gives: 'error geneve-vni-mismatch fwd-a/geneve_tunnel0 fwd-b/geneve_tunnel0',
    says: /VNI 5 .* VNI 6/,
    commands: [
      `vppctl create geneve tunnel local ${B} remote ${A} vni 6 encap-vrf-id 3 del`,
      `vppctl create geneve tunnel local ${B} remote ${A} vni 5 encap-vrf-id 3 l3-mode`,
      'vppctl set interface state geneve_tunnel0 up',
    ],
    mended: geneves(),
  },
  {
    name: 'a Geneve tunnel that is published with another port',
    broken: geneves({ SourcePort: 6082 }),
    gives: 'error geneve-port-mismatch fwd-a/geneve_tunnel0 fwd-b/geneve_tunnel0',
    says: /sends to port 6081, .* listens on 6082/,
    mended: geneves(),
  },
  {
    name: 'a Geneve tunnel that faces a VXLAN tunnel with no destination',
    broken: (net) => [net.uplinks(), geneve(net.fwdA, A, B), net.fwdB.vxlan(0, B, undefined, 5)],
    gives: 'error geneve-no-peer fwd-a/geneve_tunnel0',
    says: /VNI 5 to 10.0.0.2, and fwd-b on b/,
    commands: [`vppctl create geneve tunnel local ${A} remote ${B} vni 5 del`],
    mended: geneves(),
  },
  {
    name: "the kernel's default port against VPP's",
    broken: ({ b, fwdA }) => [
      fwdA.vxlan(0, A, B, 100),
      b.vxlan(0, B, A, 100, { SourcePort: 8472, DestinationPort: 8472 }),
    ],
    gives: 'error vxlan-port-mismatch b/vxlan_tunnel0 fwd-a/vxlan_tunnel0',
    says: /sends to port 8472, .* listens on 4789; .* sends to port 4789, .* listens on 8472/,
    commands: [
      `vppctl create vxlan tunnel src ${A} dst ${B} vni 100 del`,
      `vppctl create vxlan tunnel src ${A} dst ${B} vni 100 src_port 8472 dst_port 8472 instance 0`,
      'vppctl set interface state vxlan_tunnel0 up',
    ],
    mended: tunnels(100),
  },
  {
    name: 'a port that is wrong in one direction',
    broken: tunnels(100, { DestinationPort: 8472 }),
    gives: 'error vxlan-port-mismatch fwd-a/vxlan_tunnel0 fwd-b/vxlan_tunnel0',
    says: /^VNI 100: fwd-b.vxlan_tunnel0 sends to port 8472, and fwd-a.vxlan_tunnel0 listens on 4789$/,
    mended: tunnels(100),
  },
  {
    name: 'a tunnel to a watched host that has none back',
    broken: (net) => [tunnels(100)(net), net.fwdA.vxlan(1, A, B, 200, {}, { IPV4: ['10.1.0.1/24'] })],
    gives: 'error vxlan-no-peer fwd-a/vxlan_tunnel1',
    says: /VNI 200 to 10.0.0.2, and fwd-b on b/,
    commands: [`vppctl create vxlan tunnel src ${B} dst ${A} vni 200`],
    mended: tunnels(100),
  },
  {
    name: 'a tunnel to an address that nobody watches',
    broken: ({ fwdA }) => fwdA.vxlan(0, A, B, 100),
    gives: 'info peer-not-monitored fwd-a/vxlan_tunnel0',
    says: /10.0.0.2, which nobody watches/,
    mended: tunnels(100),
  },
  {
    name: 'a tunnel to a kernel whose agent lacks a privilege',
    broken: ({ b, fwdA }) => {
      b.own.Agent = { MissingPrivileges: ['CAP_SYS_PTRACE'] };
      b.link('eth0', 'device', { IPV4: [`${B}/24`] });
      fwdA.vxlan(0, A, B, 100);
    },
    gives: 'info peer-not-monitored fwd-a/vxlan_tunnel0',
    says: /nobody watches/,
    mended: tunnels(100),
  },
  {
    name: 'different SPIs',
    broken: ipTunnels('ipip', spis(1, 2), spis(3, 1)),
    gives: 'warning ipsec-spi-mismatch fwd-a/t0 fwd-b/t0',
    says: /SPI 1 and accepts 2; .* SPI 3 and accepts 1/,
    mended: ipTunnels('ipip', spis(1, 2, 3), spis(3, 1)),
  },
  {
    name: 'protection at one end',
    broken: ipTunnels('gre', spis(1, 2), {}),
    gives: 'warning ipsec-spi-mismatch fwd-a/t0 fwd-b/t0',
    says: /fwd-b.t0 has no IPsec protection/,
    mended: ipTunnels('gre', spis(1, 2), spis(2, 1)),
  },
  {
    name: 'different GRE keys',
    broken: ipTunnels('gre', { Key: 7 }, { Key: 8 }),
    gives: 'warning tunnel-no-peer fwd-a/t0 fwd-b/t0',
    says: /key 7, .* key 8/,
    mended: ipTunnels('gre', { Key: 7 }, { Key: 7 }),
  },
  {
    name: 'an IPIP tunnel with no far end',
    broken: (net) => [net.uplinks(), net.fwdA.tunnel('ipip', 't0', A, B)],
    gives: 'warning tunnel-no-peer fwd-a/t0',
    says: /no such tunnel back/,
    mended: ipTunnels('ipip', {}, {}),
  },
  {
    name: 'half a cross-connect',
    broken: (net) => net.fwdA.sends(...(ports(net).slice(0, 2) as [string, string])),
    gives: 'error xconnect-one-way fwd-a/p fwd-a/q',
    says: /sends nothing back/,
    commands: ['vppctl set interface l2 xconnect q p'],
    mended: crossed,
  },
  {
    name: 'a half that is left over beside a whole one',
    broken: (net) => {
      const [p, q, r] = ports(net);
      net.fwdA.xconnect(p, q);
      net.fwdA.sends(r, q);
    },
    gives: 'error xconnect-one-way fwd-a/r fwd-a/q',
    says: /sends to p instead/,
    commands: ['vppctl set interface l3 r'],
    mended: crossed,
  },
  {
    name: 'an L3 cross-connect with no way back',
    broken: (net) => net.fwdA.sends(...(ports(net).slice(0, 2) as [string, string]), 'l3'),
    gives: 'error xconnect-one-way fwd-a/p fwd-a/q',
    says: /sends nothing back/,
    mended: crossed,
  },
  {
    name: 'an interface that is cross-connected to itself',
    broken: (net) =>
      ports(net)
        .slice(0, 1)
        .map((p) => net.fwdA.sends(p, p)),
    gives: 'error xconnect-loop fwd-a/p',
    says: /to itself/,
    commands: ['vppctl set interface l3 p'],
    mended: crossed,
  },
  {
    name: 'three cross-connects that go round',
    broken: (net) => ports(net).map((port, index, all) => net.fwdA.sends(port, all[(index + 1) % 3]!)),
    gives: 'error xconnect-loop fwd-a/p fwd-a/q fwd-a/r',
    says: /p -> fwd-a.q -> fwd-a.r -> fwd-a.p$/,
    mended: crossed,
  },
  {
    name: 'a ring through two VPPs',
    broken: ring(true),
    gives: 'error xconnect-loop cnf/memif1/0 fwd-a/memif1/0 fwd-a/memif1/1 cnf/memif1/1',
    says: /ring/,
    commands: ['vppctl set interface l3 memif1/0', 'vppctl set interface l3 memif1/1'],
    mended: ring(false),
  },
  {
    name: 'an underlay that is one byte too narrow for VXLAN',
    broken: overUnderlay(1549),
    gives: 'warning mtu-mismatch fwd-a/uplink fwd-b/uplink left1/nsm1',
    says: /up to 1500 bytes, and only 1499 pass .*MTU 1549, less 50/,
    commands: Array(2).fill('vppctl set interface mtu packet 1550 uplink'),
    mended: overUnderlay(1550),
  },
  {
    name: 'one underlay that is too narrow for three chains over IPv6',
    broken: (net) => {
      net.fwdA.link('uplink', 'interface', { IPV6: ['fd00::1/64'], MTU: 1569 });
      for (const number of [1, 2, 3]) net.service(number, {}, {}, ['fd00::1', 'fd00::2']);
    },
    gives: 'warning mtu-mismatch fwd-a/uplink left1/nsm1 left2/nsm2 left3/nsm3',
    says: /less 70/,
    mended: overUnderlay(1500, { MTU: 1450 }),
  },
  {
    name: 'ends with different MTUs',
    broken: (net) => net.service(1, { MTU: 1400 }, { MTU: 1500 }),
    gives: 'warning mtu-mismatch left1/nsm1 right1/nsm1',
    says: /only 1400 pass left1.nsm1/,
    commands: ['ip link set dev nsm1 mtu 1500'],
    mended: (net) => net.service(1, { MTU: 1400 }),
  },
  {
    name: 'one address at both ends of a chain',
    broken: addressed('10.1.0.1/24', '10.1.0.1/16'),
    gives: 'warning duplicate-address left1/nsm1 right1/nsm1',
    says: /10.1.0.1 is on/,
    commands: ['ip address del 10.1.0.1/16 dev nsm1'],
    mended: addressed('10.1.0.1/24', '10.1.0.2/24'),
  },
  {
    name: "a bridged pod with its BVI's address",
    broken: ({ a, fwdA }) => {
      const [tap] = fwdA.tap(1, a.netns('pod'), { IPV6: ['fd00::1/64'] });
      fwdA.bridge(1, [tap], { bvi: fwdA.link('loop0', 'loopback', { IPV6: ['fd00:0::1/64'] }) });
    },
    gives: 'warning duplicate-address pod/nsm1 fwd-a/loop0',
    says: /fd00::1 is on/,
    mended: connected,
  },
  {
    name: 'a tap whose link was deleted',
    broken: ({ fwdA }) =>
      fwdA.link('tap1', 'tap', { ...NO_LINK, VPP: { HostIfName: 'nsm1' }, Evidence: { LinkLost: true } }),
    gives: 'warning tap-no-peer fwd-a/tap1',
    says: /nsm1: it has been deleted/,
    commands: [],
    mended: ({ a, fwdA }) => fwdA.tap(1, a.netns('pod')),
  },
  {
    name: 'a port with no link',
    broken: ({ fwdA }) => {
      const port = fwdA.link('port', 'interface', NO_LINK);
      fwdA.join('vlan', port, fwdA.link('port.5', 'subinterface', NO_LINK));
    },
    gives: 'warning interface-down fwd-a/port',
    says: /admin-up with no link$/,
    mended: ({ fwdA }) => fwdA.link('port', 'interface'),
  },
  {
    name: 'a veth and its af_packet, whose peer is admin-down',
    broken: ({ a, fwdA }) => [
      a.veth('v0', a.netns('pod'), 'eth0', NO_LINK, ADMIN_DOWN),
      fwdA.afPacket(a, 'v0', NO_LINK),
    ],
    gives: 'warning interface-down a/v0 fwd-a/host-v0 pod/eth0',
    says: /pod.eth0 is admin-down/,
    commands: ['ip link set dev eth0 up'],
    mended: ({ a, fwdA }) => [a.veth('v0', a.netns('pod'), 'eth0'), fwdA.afPacket(a, 'v0')],
  },
  {
    name: 'a Kubernetes node with no agent',
    broken: clusterNode('c'),
    gives: 'info node-not-monitored c',
    says: /node c of the site default has no agent/,
    mended: (net) => [clusterNode('c')(net), net.host('c')],
  },
  {
    name: 'a VPP that died with two memifs',
    broken: dead,
    gives: 'error vpp-down pod/cnf',
    says: /cnf on a is not running/,
    mended: connected,
  },
  {
    name: 'a host that is lost with three chains and a fault',
    broken: (net) => {
      tunnels(101)(net);
      for (const number of [1, 2, 3]) net.service(number);
      for (const place of net.places) if (place.host === 'b') place.unreachable = 'its agent is lost';
    },
    gives: 'warning source-stale b',
    says: /its agent is lost/,
    mended: (net) => [1, 2, 3].map((number) => net.service(number)),
  },
  {
    name: 'a VPP that does not answer, and may have made the tunnel since',
    broken: (net) => [net.uplinks(), net.fwdA.vxlan(0, A, B, 100), (net.fwdB.unreachable = 'no reply')],
    gives: 'warning source-stale b/fwd-b',
    says: /no reply/,
    mended: tunnels(100),
  },
  {
    name: 'a permit that comes after a wider deny',
    broken: filtered(rule('deny', '10.0.0.0/8'), rule('permit', '10.1.0.0/16')),
    gives: 'warning acl-shadowed fwd-a/guard',
    says: /^rule 1 \(permit from 10.1.0.0.16 .* rule 0 \(deny from 10.0.0.0.8 /,
    mended: filtered(rule('permit', '10.1.0.0/16'), rule('deny', '10.0.0.0/8')),
  },
];

/** Each is close to a fault, and has no finding at all. */
export const NEAR_MISSES: Readonly<Record<string, Build>> = {
  'vlan-mismatch: two tenants with one subnet': trunked(WORKING_VLAN, [
    { Vlans: [30], ...POP },
    { Vlans: [30] },
  ]),
  "vlan-mismatch: a spare VLAN with a working one's subnet": trunked(WORKING_VLAN, [
    undefined,
    { Vlans: [30] },
  ]),
  'vlan-mismatch: a pod whose VLAN is not routed yet': trunked(WORKING_VLAN, [
    { Vlans: [30], ...POP },
    undefined,
  ]),
  'vlan-mismatch: a bridge that passes tagged frames on': ({ a, fwdA }) => {
    const ports = [1, 2].map((id) => {
      const router = a.vpp(`router${id}`);
      const vlan = router.link('sub', 'subinterface', { IPV4: [`10.1.0.${id}/24`], VPP: { Vlans: [20] } });
      router.join('vlan', router.memif('slave', id), vlan);
      return fwdA.memif('master', id);
    });
    const tagged = fwdA.link('sub', 'subinterface', { VPP: { Vlans: [20] } });
    fwdA.join('vlan', ports[0]!, tagged);
    fwdA.bridge(1, [tagged, ports[1]!]);
  },
  "neighbour-stale: VRRP's MAC for the master's address": lan({}, pinned('10.1.0.1', '00:00:5e:00:01:07')),
  'neighbour-stale: a gateway that answers for another pod': lan({}, pinned('10.1.0.3', MAC_1)),
  "neighbour-stale: an address that only another tenant's pod is seen to have": (net) => [
    lan(learned('10.1.0.77', OLD_MAC))(net),
    net.service(5, { IPV4: ['10.1.0.77/24'] }, {}),
  ],
  'duplicate-mac: an anycast gateway with an address of its own too': lan(
    {},
    { IPV4: ['10.1.0.2/24', '10.1.0.254/24'] },
    { MAC: MAC_2, IPV4: ['10.1.0.3/24', '10.1.0.254/24'] },
  ),
  "duplicate-mac: VRRP's": lan({}, { MAC: '00:00:5e:00:01:07' }, { MAC: '00:00:5e:00:01:07' }),
  'duplicate-mac: the two ends of a plain wire': (net) =>
    net.service(1, { MAC: MAC_1, IPV4: ['10.1.0.1/24'] }, { MAC: MAC_1, IPV4: ['10.1.0.2/24'] }),
  "duplicate-mac: VPP's first loopback in two segments": (net) => [
    lan()(net),
    net.fwdB.bridge(1, [], {
      bvi: net.fwdB.link('loop0', 'loopback', { MAC: MAC_1, IPV4: ['10.1.0.9/24'] }),
    }),
  ],
  'address-not-bvi: a link-local address on a bridged port': ({ fwdA }) =>
    fwdA.bridge(5, [fwdA.link('port', 'interface', { IPV6: ['fe80::1/64'] })]),
  'address-not-bvi: an address that nothing needs on a cross-connected port': ({ fwdA }) =>
    fwdA.xconnect(fwdA.link('p', 'interface', GATEWAY), fwdA.link('q', 'interface')),
  'tunnel-source-not-local: a route makes it local': routedTunnel(fib({ [`${A}/32`]: 'local' }), RENUMBERED),
  'tunnel-source-not-local: the routes are not read': routedTunnel(undefined, RENUMBERED),
  'tunnel-source-not-local: a tunnel that is admin-down': routedTunnel(fib(), RENUMBERED, ADMIN_DOWN),
  'tunnel-source-not-local: a tunnel that nothing uses': routedTunnel(fib(), RENUMBERED, { IPV4: undefined }),
  "tunnel-no-route: another interface's subnet has the far end": routedTunnel(fib(), ALONE, {}, ({ fwdA }) =>
    fwdA.link('port', 'interface', RENUMBERED),
  ),
  'tunnel-no-route: a peer behind NAT': (net) => {
    [net.a.own.Addresses, net.b.own.Addresses, net.fwdA.own.FIB] = [['203.0.113.1'], ['203.0.113.2'], fib()];
    net.uplinks();
    net.fwdA.vxlan(0, A, '203.0.113.2', 100, {}, GATEWAY);
    net.fwdB.vxlan(0, B, '203.0.113.1', 100);
  },
  'tunnel-no-route: a wider route drops': routedTunnel(fib({ '10.0.0.0/8': 'drop' })),
  'tunnel-no-route: the table is too large to read': routedTunnel(fib({}, { IsPartial: true }), ALONE),
  "af-packet-no-link: a sidecar's, whose link is not seen": ({ fwdA }) =>
    fwdA.link('host-v0', 'af_packet', { VPP: { HostIfName: 'v0' } }),
  'af-packet-no-link: a link that was renamed': ({ a, fwdA }) => [
    a.link('renamed', 'device'),
    fwdA.afPacket(a, 'v0', { Evidence: { Netns: a.id, LinkIndex: 2 } }),
  ],
  'port-unused: a spare port, with no address at either end': attached({}, { IPV6: ['fe80::2/64'] }),
  "port-unused: a forwarder's port that is ready for a CNF": (net) => [
    tunnels(100)(net),
    memifs(GATEWAY, {})(net),
  ],
  'port-unused: an unnumbered port': attached({ Unnumbered: 'loop0' }),
  'port-unused: an af_packet that listens on a link which the kernel routes': attached(
    {},
    undefined,
    GATEWAY,
  ),
  'port-unused: the cross-connects are not read': (net) => [
    attached({})(net),
    (net.fwdA.own.DisabledCollectors = { l3xc: 'unknown message' }),
  ],
  'mtu-narrow-hop: a hop that is as wide as the pods': routedHop({ MTU: 1500 }),
  'mtu-narrow-hop: a hop in another table': routedHop({ MTU: 1300, VrfID: 7 }),
  'interface-down: an unused veth whose peer is admin-down': ({ a }) =>
    a.veth('v0', a.netns('pod'), 'eth0', NO_LINK, ADMIN_DOWN),
  "vlan-mismatch: release 0.1.0's default sub-interface": relayed({ Vlans: [] }),
  "vlan-mismatch: release 0.1.0's sub-interface for any inner VLAN": relayed({ Vlans: [10, 0] }),
  ...Object.fromEntries(
    COLLECTORS.map((name) => [`port-unused: the user has turned off ${name}`, without(name, attached({}))]),
  ),
  'port-unused: only IPv6, and the routes are not read': linkLocal(undefined),
  'port-unused: only IPv6, and a table is too large to read': linkLocal([
    ...ipv6Route('uplink'),
    ...fib({}, { Table: 7, Family: 6, IsPartial: true }),
  ]),
  'tunnel-source-not-local: the user has turned off addresses': without('addresses', (net) => [
    (net.fwdA.own.FIB = fib()),
    net.service(1),
  ]),
  'vlan-mismatch: a port whose tag rewrite is not read': without(
    'subinterface',
    trunked([{}, { Vlans: [20] }]),
  ),
  'mtu-narrow-hop: narrow for a family that no pod has': routedHop({ IPV6: ['fd00::1/64'], MTUv6: 1300 }),
  'mtu-narrow-hop: narrow for a family that the hop does not have': dualStackHop({
    IPV6: undefined,
    MTUv6: 1300,
  }),
  'mtu-narrow-hop: the cross-connects are not read': without('xconnect', routedHop({ MTU: 1300 })),
  'neighbour-stale: a learned entry that a kernel will check by itself': lan(
    {},
    learned('10.1.0.1', OLD_MAC),
  ),
  'neighbour-stale: the two ends of a wire have one MAC': (net) =>
    net.service(
      1,
      { MAC: MAC_1, IPV4: ['10.1.0.1/24'], ...pinned('10.1.0.2', MAC_1) },
      { MAC: MAC_1, IPV4: ['10.1.0.2/24'] },
    ),
  'nat-no-address: static mappings alone': translating({ MappingCount: 1 }),
  'nat-no-address: forwarding': translating({ Forwarding: true }),
  'nat-no-address: no interface is outside yet': translating({}, {}),
  'interface-down: an af_packet that is admin-down, to a pod with no address': attached(ADMIN_DOWN, {}),
  'acl-shadowed: earlier rules that take all but a quarter of its packets': filtered(
    rule('deny', '10.0.0.0/9'),
    rule('deny', '10.128.0.0/10'),
    rule('permit', '10.0.0.0/8'),
  ),
  'memif-id-mismatch: two pairs with different IDs on one socket': ({ a, fwdA }) => {
    const cnf = a.vpp('cnf');
    return [5, 6].map((id) => [fwdA.memif('master', id), cnf.memif('slave', id)]);
  },
  'memif-role-clash: two slaves with one ID and path, each up on a socket of its own': ({ a }) =>
    ['x', 'y'].map((socket) => a.vpp(socket).memif('slave', 0, { socket })),
  'memif-mode-mismatch: both ends in IP mode': memifs({ Mode: 'ip' }),
  'memif-no-peer: a memif that is up, with a peer that is not seen': ({ fwdA }) => fwdA.memif('master', 0),
  'memif-not-connected: a pair that is up through a proxy': memifs(
    { Evidence: { Memory: 'm' } },
    { socket: 'proxy', Evidence: { Memory: 'm' } },
  ),
  'vxlan-vni-mismatch: two VNIs between one pair of hosts': (net) => [
    net.uplinks(),
    net.service(1),
    net.service(2),
  ],
  'vxlan-port-mismatch: ports that differ, and agree in each direction': ({ fwdA, fwdB }) => [
    fwdA.vxlan(0, A, B, 1, { SourcePort: 1, DestinationPort: 2 }),
    fwdB.vxlan(0, B, A, 1, { SourcePort: 2, DestinationPort: 1 }),
  ],
  'vxlan-no-peer: the far kernel has the VNI, and learns its peers': ({ b, fwdA }) => [
    b.link('eth0', 'device', { IPV4: [`${B}/24`] }),
    b.vxlan(0, B, undefined, 100),
    fwdA.vxlan(0, A, B, 100),
  ],
  "vxlan-no-peer: the far VPP's tunnels cannot be read": (net) => [
    net.uplinks(),
    net.fwdA.vxlan(0, A, B, 1),
    net.fwdB.link('t', 'vxlan'),
  ],
  'geneve-vni-mismatch: VXLAN has another VNI between the same addresses': (net) => [
    geneves()(net),
    net.service(9),
  ],
  'geneve-port-mismatch: both ends have the one port': geneves(),
  "geneve-no-peer: the far kernel's tunnel is not read": ({ b, fwdA }) => [
    b.link('eth0', 'device', { IPV4: [`${B}/24`] }),
    b.link('gnv0', 'geneve'),
    geneve(fwdA, A, B),
  ],
  'peer-not-monitored: a multicast tunnel': ({ fwdA }) => fwdA.vxlan(0, A, '239.1.1.1', 100),
  'ipsec-spi-mismatch: in the middle of a change of keys': ipTunnels('ipip', spis(3, 2, 4), spis(2, 1, 3)),
  'tunnel-no-peer: ERSPAN': (net) => [
    net.uplinks(),
    net.fwdA.tunnel('gre', 't0', A, B, { Payload: 'erspan' }),
  ],
  'xconnect-one-way: an L3 cross-connect whose way back is routed': ({ fwdA }) =>
    fwdA.sends(fwdA.link('p', 'interface'), fwdA.link('q', 'interface', { Unnumbered: 'loop0' }), 'l3'),
  'xconnect-loop: an L3 cross-connect to a next hop on the same interface': ({ fwdA }) => {
    const port = fwdA.link('p', 'interface');
    fwdA.sends(port, port, 'l3');
  },
  "mtu-mismatch: VPP's default against the kernel's": ({ a, fwdA }) => [
    fwdA.tap(1, a.netns('pod')),
    a.link('eth0', 'device'),
    fwdA.afPacket(a, 'eth0'),
  ],
  'mtu-mismatch: a narrow hop that VPP only switches': ({ a, fwdA }) =>
    fwdA.xconnect(fwdA.tap(1, a.netns('left'))[0], fwdA.tap(2, a.netns('right'), {}, { MTU: 1400 })[0]),
  "mtu-mismatch: a kernel's tunnel fits its packets to its own underlay": ({ b, fwdA }) => [
    b.link('eth0', 'device', { IPV4: [`${B}/24`] }),
    b.vxlan(0, B, A, 100),
    fwdA.vxlan(0, A, B, 100),
  ],
  'duplicate-address: one address in two segments': (net) =>
    [1, 2].map((number) => net.service(number, { IPV4: ['10.1.0.1/24'] }, { IPV4: ['10.1.0.2/24'] })),
  'duplicate-address: an anycast gateway, with one MAC': (net) =>
    net.service(1, { IPV4: ['10.1.0.1/24'], MAC: 'shared' }),
  'duplicate-address: link-local addresses': (net) => net.service(1, { IPV6: ['fe80::1/64'] }),
  "duplicate-address: a VPP that shares a kernel's link and address": ({ a, fwdA }) => [
    a.link('eth0', 'device', { IPV4: [`${A}/24`] }),
    fwdA.afPacket(a, 'eth0', { IPV4: [`${A}/24`] }),
  ],
  'duplicate-address: two VLANs of one trunk': ({ a }) => {
    const pod = a.netns('pod');
    const [near, far] = a.veth('v0', pod, 'eth0');
    a.join('vlan', near, a.link('v0.5', 'vlan', { Vlan: 5, IPV4: ['10.1.0.1/24'] }));
    pod.join('vlan', far, pod.link('eth0.6', 'vlan', { Vlan: 6, IPV4: ['10.1.0.1/24'] }));
  },
  'duplicate-address: members of one split-horizon group': ({ a, fwdA }) => {
    const taps = [1, 2].map(
      (number) => fwdA.tap(number, a.netns(`pod${number}`), { IPV4: ['10.1.0.1/24'] })[0],
    );
    fwdA.bridge(1, taps, { SplitHorizonGroup: 1 });
  },
  'duplicate-address: across an L3 cross-connect': ({ a, fwdA }) => {
    const taps = [1, 2].map(
      (number) => fwdA.tap(number, a.netns(`pod${number}`), { IPV4: ['10.1.0.1/24'] })[0],
    );
    fwdA.xconnect(taps[0]!, taps[1]!, 'l3');
  },
  'link-ambiguous: namesakes that better evidence has linked': ({ a, fwdA }) => {
    for (const name of ['x', 'y']) a.netns(name).link('nsm0', 'tun', { MAC: name });
    a.netns('z').link('nsm0', 'tun');
    for (const name of ['x', 'y'])
      fwdA.link(`tap-${name}`, 'tap', { VPP: { HostIfName: 'nsm0', HostMAC: name } });
  },
  'tap-no-peer: a host with only a sidecar': ({ a, fwdA }) => [
    delete a.own.Agent,
    fwdA.link('tap1', 'tap', { VPP: { HostIfName: 'nsm1' } }),
  ],
  'tap-no-peer: a link that has just been renamed': ({ fwdA }) =>
    fwdA.link('tap1', 'tap', { VPP: { HostIfName: 'nsm1' }, Evidence: { LinkLost: true, Withdrawn: true } }),
  'interface-down: a spare port, a bridge with no port, and an interface that is admin-down': ({
    a,
    fwdA,
  }) => [
    a.link('eth1', 'device', NO_LINK),
    a.link('docker0', 'bridge', { ...NO_LINK, IPV4: ['172.17.0.1/16'] }),
    fwdA.link('port', 'interface', ADMIN_DOWN),
  ],
  'node-not-monitored: a node whose agent has no VPP to report': (net) => [
    clusterNode('c')(net),
    net.host('c'),
  ],
  'buffers-exhausted: a shortage of a kind that a later agent reports': ({ fwdA }) =>
    (fwdA.own.Shortages = [{ Kind: 'sessions', Name: 'nat44', Size: 1000 }]),
  'heap-low: the same key on something that is no VPP': ({ a }) =>
    (a.own.Shortages = [{ Kind: 'heap', Name: 'main heap', Size: 1000 }]),
  'vpp-down: a VPP that runs with no interface': ({ a }) => a.vpp('empty'),
  'source-stale: a host that has just been heard again': (net) => [net.uplinks(), net.service(1)],
};
