import { execFileSync } from 'node:child_process';
import { expect } from '@jest/globals';
import type { Finding, Path } from '../../graph/index.js';
import { Channel } from '../../probes/vpp/api/channel.js';
import { dial } from '../../probes/vpp/api/dial.js';
import { register } from '../../probes/vpp/api/handshake.js';
import { translation } from '../../probes/vpp/api/layouts/cnat.js';
import { encodeMessage } from '../../probes/vpp/codec/encode.js';
import {
  ANY_INDEX,
  ip4,
  ip6,
  type Layout,
  request,
  u32,
  u8,
  type Values,
} from '../../probes/vpp/codec/layout.js';
import { Box } from '../support/box.js';
import { afterThisTest } from '../support/resources.js';
import { execute, PATIENCE } from './busy-vpp.js';
import { script } from './contiv-pair.js';
import { type RealVpp, startVpp } from './real-vpp.js';

// Two real VPPs, set up by hand as Calico's manager and agent would, on a switch whose host is their gateway.

export const SERVER = '198.51.100.9:8082';
export const [GATEWAY, INTERNET] = ['192.168.56.1', '203.0.113.9'];
export const UPLINK = 'host-eth1';
const [PUNT_TABLE, PODS_TABLE, HOST_TABLE] = [1, 2, 3];
const POD_MAC = '02:00:00:00:00:01';
const VPP_NETNS = 'calico-vpp-ns';
const TRANSLATION_FLAGS = { allocatePort: 1, noClient: 8 };
const POLICY_FLAGS = { noClient: 2, useAsDefault: 4 };

export const addressOf = (node: number) => `192.168.56.${10 + node}`;

export interface Shape {
  /** Calico has tuns for pods and a tap for the host. Veths take their place where packets must flow. */
  readonly wiring: 'tun' | 'veth';
  readonly mesh: 'ipip' | 'vxlan' | 'flat';
}

/** Opens a connection that may write. Its result sends one message, which must succeed. */
export async function apiOf(vpp: RealVpp) {
  const socket = await dial(vpp.apiSocket);
  afterThisTest(() => socket.destroy());
  const channel = new Channel(socket, PATIENCE);
  const { clientIndex, offered } = await register(channel);
  return async (name: string, layout: Layout, values: Values) => {
    const { id } = offered.find(({ nameAndCrc }) => nameAndCrc.slice(0, -9) === name)!;
    const message = encodeMessage(id, request(layout), { ...values, client_index: clientIndex });
    let reply: Buffer = Buffer.of();
    await channel.exchange(name, [message], (received) => ((reply = Buffer.from(received)), 'done'));
    expect([name, reply.readInt32BE(6)]).toEqual([name, 0]);
    return reply;
  };
}

type Api = Awaited<ReturnType<typeof apiOf>>;

/** Makes or replaces the translation of a TCP port, and returns its ID. Each end is `address:port`. Up to Calico 3.31, a service `hasRoute`. */
export async function addTranslation(api: Api, service: string, backends: string[], hasRoute = false) {
  const endpoint = (text: string) => {
    const [, addr, port] = /^(.*):(\d+)$/.exec(text)!;
    return { addr, port: Number(port), sw_if_index: ANY_INDEX };
  };
  const reply = await api('cnat_translation_update', translation({ flow_hash_config: u32 }), {
    translation: {
      vip: endpoint(service),
      ip_proto: 6,
      is_real_ip: service.startsWith('192.168.'),
      flags: TRANSLATION_FLAGS.allocatePort + (hasRoute ? 0 : TRANSLATION_FLAGS.noClient),
      n_paths: backends.length,
      paths: backends.map((each) => ({ dst_ep: endpoint(each), src_ep: { sw_if_index: ANY_INDEX } })),
    },
  });
  return reply.readUInt32BE(10);
}

export class CalicoNode {
  /** VPP's names for the interfaces of its pods, and of the host. */
  readonly ports: Record<string, string> = {};
  readonly tunnel: string;

  private constructor(
    readonly id: number,
    readonly host: Box,
    readonly vpp: RealVpp,
    readonly api: Api,
    readonly shape: Shape,
  ) {
    this.tunnel = { ipip: 'ipip0', vxlan: 'vxlan_tunnel0', flat: UPLINK }[shape.mesh];
  }

  /** VPP takes the NIC into a namespace of its own, and the host gets a link with the NIC's name, address and MAC. */
  static async start(id: number, host: Box, shape: Shape) {
    host.sh(`ip netns add ${VPP_NETNS}; ip link set eth1 netns ${VPP_NETNS}
      ip netns exec ${VPP_NETNS} sysctl -qw net.ipv6.conf.default.disable_ipv6=1 net.ipv6.conf.all.disable_ipv6=1
      ip -n ${VPP_NETNS} link set eth1 address 02:00:00:00:56:0${id} up`);
    const vpp = await startVpp(host, {
      apiSocket: '/run/vpp/vpp-api.sock',
      morePlugins: ['acl', 'cnat', 'npol', 'urpf'],
      withoutPlugins: ['ping'],
      launcher: ['nsenter', `--net=/run/netns/${VPP_NETNS}`],
    });
    const node = new CalicoNode(id, host, vpp, await apiOf(vpp), shape);
    await node.#addUplink();
    node.#addHost();
    node.#addMesh();
    return node;
  }

  /** Each pod has a table that leads on to the pods' shared one, and another that holds only the sources it may use. */
  addPod(name: string) {
    const number = Object.keys(this.ports).length;
    const [address, table, sources, loop] = [
      `11.0.${this.id}.${number}`,
      2 + 2 * number,
      3 + 2 * number,
      `loop${number}`,
    ];
    this.host.sh(`ip netns add ${name}; ip -n ${name} link set lo up`);
    const port = this.#attach(name, number, 'eth0', POD_MAC);
    const isTun = this.shape.wiring === 'tun';
    execute(this.vpp, [
      `ip table add ${table}`,
      `ip table add ${sources}`,
      `ip route add 0.0.0.0/0 table ${table} via ip4-lookup-in-table ${PODS_TABLE}`,
      `create loopback interface mac ${POD_MAC} instance ${number}`,
      ...[loop, port].flatMap((each) => [
        `set interface ip table ${each} ${table}`,
        `set cnat snat-policy if table include-v4 ${each}`,
        `set cnat snat-policy if table k8s ${each}`,
        `set cnat feature ${each}`,
      ]),
      `set interface ip address ${loop} ${address}/32`,
      `set interface mtu packet 9216 ${port}`,
      `set interface state ${port} up`,
      `set interface unnumbered ${port} use ${loop}`,
      `ip route add ${address}/32 via ${port}`,
      ...(isTun ? [] : [`set ip neighbor ${port} ${address} ${POD_MAC} static`]),
      `ip route add ${address}/32 table ${sources} via ${address} ${port}`,
      `set urpf ip4 rx loose ${port} table ${sources}`,
    ]);
    const ip = `ip -n ${name}`;
    this.host.sh(`${ip} link set eth0 mtu 1450 up; ${ip} addr add ${address}/32 dev eth0
      ${isTun ? `${ip} route add default dev eth0` : `${ip} route add default via 169.254.1.1 dev eth0 onlink; ${ip} neigh add 169.254.1.1 lladdr ${this.#macOf(number)} dev eth0`}`);
    return address;
  }

  /** Gives a pod on a veth, and the route to the far pods, IPv6 too. The outer packets stay IPv4. */
  addIpv6(name: string) {
    const [number, port] = [Object.keys(this.ports).indexOf(name), this.ports[name]!];
    const [address, table, sources] = [`fd11::${this.id}:${number}`, 2 + 2 * number, 3 + 2 * number];
    execute(this.vpp, [
      ...[PODS_TABLE, table, sources].map((each) => `ip6 table add ${each}`),
      `ip route add ::/0 table ${PODS_TABLE} via ip6-lookup-in-table 0`,
      `ip route add ::/0 table ${table} via ip6-lookup-in-table ${PODS_TABLE}`,
      `ip route add fd11::${3 - this.id}:0/112 via ${this.tunnel}`,
      `set interface unnumbered del ${port}`,
      ...[`loop${number}`, port].map((each) => `set interface ip6 table ${each} ${table}`),
      `set interface ip address loop${number} ${address}/128`,
      `enable ip6 interface ${port}`,
      `set interface unnumbered ${port} use loop${number}`,
      `ip route add ${address}/128 via ${port}`,
      `set ip neighbor ${port} ${address} ${POD_MAC} static`,
      `ip route add ${address}/128 table ${sources} via ${address} ${port}`,
      `set urpf ip6 rx loose ${port} table ${sources}`,
    ]);
    const ip = `ip -6 -n ${name}`;
    this.host
      .sh(`${ip} addr add ${address}/128 dev eth0 nodad; ${ip} route replace default via fe80::1 dev eth0
      ${ip} neigh add fe80::1 lladdr ${this.#macOf(number)} dev eth0`);
    return address;
  }

  #macOf(number: number) {
    return `02:fe:00:00:0${this.id}:0${number}`;
  }

  /** Joins VPP to a namespace, where `host` is the node's own. */
  #attach(namespace: string, number: number, link: string, mac: string) {
    const isHost = namespace === 'host';
    if (this.shape.wiring === 'tun') {
      const kind = isHost ? `host-ns pid:1 host-mac-addr ${mac}` : `host-ns /run/netns/${namespace} tun`;
      return (this.ports[namespace] = this.vpp.ctl(`create tap id ${number} host-if-name ${link} ${kind}`));
    }
    this.host
      .sh(`ip link add ${link} address ${mac} ${isHost ? '' : `netns ${namespace}`} type veth peer name ${namespace} netns ${VPP_NETNS}
      ip -n ${VPP_NETNS} link set ${namespace} up ${isHost ? '' : 'mtu 1450'}
      ${isHost ? '' : `ip netns exec ${namespace}`} ethtool -K ${link} tx off`);
    return (this.ports[namespace] = this.vpp.ctl(
      `create host-interface name ${namespace} hw-addr ${this.#macOf(number)}`,
    ));
  }

  async #addUplink() {
    const address = addressOf(this.id);
    await this.api(
      'cnat_set_snat_addresses_v2',
      { fwd_fib_index: u32, ret_fib_index: u32, snat_ip4: ip4, snat_ip6: ip6, sw_if_index: u32, flags: u8 },
      { snat_ip4: address, sw_if_index: ANY_INDEX, flags: POLICY_FLAGS.noClient + POLICY_FLAGS.useAsDefault },
    );
    execute(this.vpp, [
      ...[PUNT_TABLE, PODS_TABLE, HOST_TABLE].map((table) => `ip table add ${table}`),
      `ip route add 0.0.0.0/0 table ${PODS_TABLE} via ip4-lookup-in-table 0`,
      `ip punt redirect add rx all via ip4-lookup-in-table ${PUNT_TABLE}`,
      'set punt tcp all',
      'set punt udp all',
      `create host-interface name eth1 hw-addr 02:00:00:00:56:0${this.id}`,
      `set interface tag ${UPLINK} main-eth1`,
      `set interface mtu packet 1500 ${UPLINK}`,
      `set cnat feature ${UPLINK}`,
      `set interface state ${UPLINK} up`,
      `set interface ip address ${UPLINK} ${address}/24`,
      `ip route add 0.0.0.0/0 via ${GATEWAY} ${UPLINK}`,
      'set cnat snat-policy k8s',
      ...['11.0.0.0/16', '10.96.0.0/12', `${addressOf(1)}/32`, `${addressOf(2)}/32`].map(
        (prefix) => `set cnat snat-policy prefix ${prefix}`,
      ),
    ]);
  }

  #addHost() {
    const [address, mac] = [addressOf(this.id), `02:00:00:00:56:0${this.id}`];
    const port = this.#attach('host', 0, 'eth1', mac);
    execute(this.vpp, [
      `set interface tag ${port} host-eth1`,
      `ip route add 0.0.0.0/0 table ${HOST_TABLE} via ip4-lookup-in-table 0`,
      `set interface ip table ${port} ${HOST_TABLE}`,
      ...[HOST_TABLE, PUNT_TABLE].map(
        (table) => `ip route add ${address}/32 table ${table} via ${address} ${port}`,
      ),
      `set ip neighbor ${port} ${address} ${mac} static`,
      `set interface ip address ${port} 169.254.0.1/32`,
      `set interface mtu packet 9216 ${port}`,
      `set arp proxy table-id ${HOST_TABLE} start 0.0.0.0 end 255.255.255.255`,
      `set interface proxy-arp ${port} enable`,
      `set cnat feature ${port}`,
      `set cnat snat-policy if table host ${port}`,
      `set interface state ${port} up`,
    ]);
    this.host.sh(
      `ip link set eth1 up; ip addr add ${address}/24 dev eth1; ip route add default via ${GATEWAY}`,
    );
  }

  /** The route to the pods of the other node. */
  get farRoute() {
    const far = addressOf(3 - this.id);
    const via = { ipip: this.tunnel, vxlan: `${far} ${this.tunnel}`, flat: far }[this.shape.mesh];
    return `11.0.${3 - this.id}.0/24 via ${via}`;
  }

  #addMesh() {
    const [{ tunnel, shape }, far] = [this, addressOf(3 - this.id)];
    const ends = `src ${addressOf(this.id)} dst ${far}`;
    if (shape.mesh !== 'flat')
      execute(this.vpp, [
        shape.mesh === 'ipip'
          ? `create ipip tunnel ${ends}`
          : `create vxlan tunnel ${ends} vni 4096 decap-next node ip4-input l3`,
        `set interface unnumbered ${tunnel} use ${UPLINK}`,
        `set cnat feature ${tunnel}`,
        `set interface state ${tunnel} up`,
        `ip route add ${far}/32 table ${PODS_TABLE} via ${tunnel}`,
      ]);
    this.vpp.configure(`ip route add ${this.farRoute}`);
  }
}

/** A TCP port, or a ping. */
export type Probe = readonly [from: string, to: string, port?: number];

/** The pods `client` and `web-1` are on node 1, and `web-2` on node 2. */
export async function calicoPair(shape: Shape) {
  const [gateway, a, b] = [await Box.host('gateway'), await Box.host('node-1'), await Box.host('node-2')];
  gateway.sh(`for name in lan mgmt; do ip link add $name up type bridge; done
    ip addr add ${GATEWAY}/24 dev lan; ip addr add ${INTERNET}/32 dev lan; ip addr add 198.51.100.9/24 dev mgmt`);
  for (const [index, host] of [a, b].entries()) {
    for (const [name, bridge] of [
      ['eth1', 'lan'],
      ['mgmt', 'mgmt'],
    ]) {
      const cable = `link add ${name} netns ${host.pid} type veth peer name ${bridge}${index} netns ${gateway.pid}`;
      execFileSync('unshare', ['--net', 'ip', ...cable.split(' ')]);
      gateway.sh(`ip link set ${bridge}${index} master ${bridge} up; ethtool -K ${bridge}${index} tx off`);
    }
    host.sh(`ip addr add 198.51.100.${index + 1}/24 dev mgmt; ip link set mgmt up`);
  }
  const [one, two] = [await CalicoNode.start(1, a, shape), await CalicoNode.start(2, b, shape)];
  const pods = { client: one.addPod('client'), web1: one.addPod('web-1'), web2: two.addPod('web-2') };
  for (const { api, id } of [one, two]) {
    const services = {
      '10.96.0.1:443': [`${addressOf(2)}:8080`],
      '10.96.0.11:80': [`${pods.web1}:8080`],
      '10.96.0.12:80': [`${pods.web2}:8080`],
      '10.96.0.20:80': [`${pods.web1}:8080`, `${pods.web2}:8080`],
      [`${addressOf(id)}:30080`]: [`${pods.web2}:8080`],
    };
    for (const [service, backends] of Object.entries(services)) await addTranslation(api, service, backends);
  }
  const places: Record<string, [Box, ...string[]]> = {
    gateway: [gateway],
    'node-1': [a],
    'node-2': [b],
    client: [a, 'nsenter', '--net=/run/netns/client'],
    'web-1': [a, 'nsenter', '--net=/run/netns/web-1'],
    'web-2': [b, 'nsenter', '--net=/run/netns/web-2'],
  };
  const peer = [process.execPath, script('tcp-peer.mjs')];
  if (shape.wiring === 'veth')
    for (const name of ['gateway', 'node-1', 'node-2', 'web-1', 'web-2']) {
      const [box, ...enter] = places[name]!;
      await box.start([...enter, ...peer, '8080']);
    }
  const get = (route: string) =>
    JSON.parse(gateway.sh(`curl -sS --noproxy '*' 'http://${SERVER}/api/${route}'`));
  return {
    one,
    two,
    gateway,
    pods,
    findings: (): Finding[] => get('findings'),
    path: ([from, to, port]: Probe): Path =>
      get(
        `path?${new URLSearchParams({ from, to, ...(port === undefined ? { proto: 'icmp' } : { proto: 'tcp', port: String(port) }) })}`,
      ),
    /** Sends real packets: a ping, or connections from several ports. `source` is one of the sender's addresses. */
    send([from, to, port]: Probe, source?: string): 'all' | 'some' | 'none' {
      const [box, ...enter] = places[from]!;
      if (port !== undefined) return JSON.parse(box.run([...enter, ...peer, String(port), to]).stdout);
      const ping = ['ping', '-n', '-c1', '-i0.2', '-w1', ...(source === undefined ? [] : ['-I', source]), to];
      return box.run([...enter, ...ping]).status === 0 ? 'all' : 'none';
    },
    async watch() {
      await gateway.vppscope('server', '--listen', SERVER, '--no-auth', '--hold-down', '0');
      for (const host of [gateway, a, b]) await host.vppscope('agent', '--server', SERVER);
    },
  };
}
