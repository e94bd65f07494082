import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from '@jest/globals';
import type { Path } from '../../graph/index.js';
import { Box } from '../support/box.js';
import { scratchDirectory } from '../support/resources.js';
import { eventually } from '../support/wait.js';
import { type RealVpp, startVpp } from './real-vpp.js';

// Two real VPPs, set up by hand as Contiv's agent would. Only that agent is a stand-in.

export const SERVER = '198.51.100.1:8082';
export const [UPLINK, BVI] = ['host-nic', 'loop1'];

export const script = (name: string) => fileURLToPath(new URL(name, import.meta.url));
const sandboxOf = (name: string) => createHash('sha256').update(name).digest('hex');
const cut = (tag: string) => tag.slice(0, 63);
const bviMac = (id: number) => `12:2b:00:00:00:0${id}`;
const POD_MAC = '02:00:00:00:00:02';

export interface Pod {
  readonly name: string;
  readonly box: Box;
  readonly address: string;
  /** VPP's name for its interface. */
  readonly port: string;
  readonly tag: string;
}

/** Returns its index. */
export function addAcl(vpp: RealVpp, tag: string, ...rules: string[]) {
  return Number(/ACL index:(\d+)/.exec(vpp.ctl(`set acl-plugin acl ${rules.join(' , ')} tag ${tag}`))![1]);
}

export class RealNode {
  readonly pods: Pod[] = [];
  readonly #replies = join(scratchDirectory(), 'replies.json');

  constructor(
    readonly id: number,
    readonly host: Box,
    readonly vswitch: Box,
    readonly vpp: RealVpp,
    readonly isOld: boolean,
  ) {}

  /** Node 1 has a veth to its host. Node 2 has a tap, and is under STN. An old node is one of Contiv 2.0. */
  static async start(id: number, host: Box, isOld = false) {
    const vswitch = await host.container(`node-${id}`, {
      hostNetwork: true,
      volumes: { '/run/memif/pods': 'memif' },
    });
    const node = new RealNode(
      id,
      host,
      vswitch,
      await startVpp(vswitch, { morePlugins: ['acl', 'stn'] }),
      isOld,
    );
    const peer = 3 - id;
    const interconnect = id === 1 ? 'host-vpp2' : 'tap0';
    if (id === 1) host.sh('ip link add vpp1 type veth peer name vpp2; ip link set vpp2 up mtu 1450');
    node.vpp.configure(
      'ip table add 1',
      'create host-interface name nic',
      `set interface tag ${UPLINK} GigabitEthernet0/8/0`,
      `set interface ip address ${UPLINK} 192.168.16.${id}/24`,
      id === 1 ? 'create host-interface name vpp2' : 'create tap id 0 host-if-name vpp1',
      `set interface mac address ${interconnect} 34:3c:00:00:00:0${id}`,
      `set interface tag ${interconnect} ${id === 1 ? 'afpacket-vpp2' : 'tap-vpp2'}`,
      id === 1
        ? 'set interface ip address host-vpp2 172.30.1.1/24'
        : `set interface unnumbered tap0 use ${UPLINK}`,
      `create loopback interface mac ${bviMac(id)} instance 1`,
      `set interface tag ${BVI} vxlanBVI`,
      `set interface ip table ${BVI} 1`,
      `set interface ip address ${BVI} 192.168.30.${id}/24`,
      `create vxlan tunnel src 192.168.16.${id} dst 192.168.16.${peer} vni 10`,
      `set interface tag vxlan_tunnel0 vxlan${isOld ? '' : '-default-'}${peer}`,
      ...[UPLINK, interconnect, BVI].map((name) => `set interface state ${name} up`),
    );
    if (!isOld)
      node.vpp.configure(
        'create loopback interface instance 0',
        'set interface tag loop0 podGwLoop',
        'set interface ip table loop0 1',
        `set interface ip address loop0 10.1.${id}.1/24`,
        'set interface state loop0 up',
      );
    node.vpp.ctl('create bridge-domain 1 learn 0 forward 1 flood 0 uu-flood 0 bd-tag vxlanBD');
    node.vpp.configure(
      `set interface l2 bridge ${BVI} 1 bvi 1`,
      'set interface l2 bridge vxlan_tunnel0 1 1',
      `l2fib add ${bviMac(peer)} 1 vxlan_tunnel0 static`,
      `set ip neighbor ${BVI} 192.168.30.${peer} ${bviMac(peer)} static`,
      `ip route add 10.1.${peer}.0/24 table 1 via 192.168.30.${peer} ${BVI}`,
      `ip route add 172.30.${peer}.0/24 table 1 via 192.168.30.${peer} ${BVI}`,
      'ip route add 0.0.0.0/0 table 1 via ip4-lookup-in-table 0',
      'ip route add 10.1.0.0/16 via ip4-lookup-in-table 1',
    );
    host.sh(
      `ip link set vpp1 up mtu 1450; ip addr add ${id === 1 ? '172.30.1.2' : '192.168.16.2'}/24 dev vpp1`,
    );
    if (id === 1) host.sh('ip route add 10.1.0.0/16 via 172.30.1.1');
    return node;
  }

  /** Only an old node has the TCP stack, and only a new one taps here. */
  async addPod(name: string, wiring: 'veth' | 'tap' | 'tcp-stack'): Promise<Pod> {
    const [{ id, vpp }, sandbox, offset] = [this, sandboxOf(name), this.pods.length + 2];
    const [address, shortId] = [`10.1.${id}.${offset}`, sandbox.slice(0, 15)];
    const box = await this.host.container(name, { volumes: { '/run/memif/own': `memif/${name}` } });
    const port = wiring === 'tap' ? `tap${offset}` : `host-${shortId}`;
    const prefix = this.isOld ? 'afpacket' : wiring === 'tap' ? 'vpp-tap-' : 'afpacketveth2-';
    const [tag, mac] = [cut(prefix + sandbox), `02:fe:00:00:0${id}:0${offset}`];
    if (wiring === 'tap') {
      vpp.configure(`create tap id ${offset} host-if-name ${shortId}`);
      this.host.sh(`ip link set ${shortId} netns ${box.pidOnHost} name eth0`);
    } else {
      this.host.sh(
        `ip link add ${shortId} mtu 1450 type veth peer name eth0 netns ${box.pidOnHost}; ip link set ${shortId} up`,
      );
      vpp.configure(`create host-interface name ${shortId}`);
    }
    box.sh(`ip link set eth0 address ${POD_MAC} mtu 1450 up; ip addr add ${address}/32 dev eth0
      ip route add 10.1.${id}.1 dev eth0; ip route add default via 10.1.${id}.1
      ip neigh add 10.1.${id}.1 lladdr ${mac} dev eth0`);
    vpp.configure(
      `set interface mac address ${port} ${mac}`,
      `set interface tag ${port} ${tag}`,
      `set interface ip table ${port} 1`,
      `set interface state ${port} up`,
      this.isOld
        ? `set interface ip address ${port} 10.2.1.${offset}/32`
        : `set interface unnumbered ${port} use loop0`,
    );
    if (wiring === 'tcp-stack') this.#addStack(port, sandbox, offset);
    else
      vpp.configure(
        `set ip neighbor ${port} ${address} ${POD_MAC} static`,
        `ip route add ${address}/32 table 1 via ${address} ${port}`,
      );
    this.pods.push({ name, box, address, port, tag });
    return this.pods.at(-1)!;
  }

  async addMemif({ name, box }: Pod) {
    this.vpp.configure(
      `create memif socket id 1 filename /run/memif/pods/${name}/memif.sock`,
      'create interface memif id 1 socket-id 1 master',
      `set interface tag memif1/1 ${cut(`memif-memif1-${sandboxOf(name)}`)}`,
      'set interface state memif1/1 up',
    );
    (await startVpp(box)).configure(
      'create memif socket id 1 filename /run/memif/own/memif.sock',
      'create interface memif id 1 socket-id 1 slave',
      'set interface state memif1/1 up',
    );
  }

  startAgent() {
    this.reply();
    return this.vswitch.start(
      [process.execPath, script('contiv-agent-stand-in.mjs'), this.#replies],
      /^contiv-agent/,
    );
  }

  /** `changes` go into the reply about the node. */
  reply(changes: object = {}) {
    const { id, pods } = this;
    const replies = {
      '/contiv/v1/ipam': {
        nodeId: id,
        nodeName: `node-${id}`,
        nodeIP: `192.168.16.${id}`,
        podSubnetThisNode: `10.1.${id}.0/24`,
        vppHostNetwork: `172.30.${id}.0/24`,
        config: {
          podSubnetCIDR: '10.1.0.0/16',
          podSubnetOneNodePrefixLen: 24,
          vppHostSubnetCIDR: '172.30.0.0/16',
          vppHostSubnetOneNodePrefixLen: 24,
          nodeInterconnectCIDR: '192.168.16.0/24',
          vxlanCIDR: '192.168.30.0/24',
          srv6: {},
        },
        ...changes,
      },
      '/contiv/v1/ipam/allocations': {
        Pods: pods.map(({ name, address }) => ({
          PodID: { Name: name, Namespace: 'shop' },
          MainIP: address,
        })),
      },
      '/stats': pods
        .map(({ name, tag }) => `inPackets{interfaceName="${tag}",podName="${name}",podNamespace="shop"} 0\n`)
        .join(''),
    };
    writeFileSync(this.#replies, JSON.stringify(replies));
  }

  #addStack(port: string, sandbox: string, offset: number) {
    const { id, vpp } = this;
    const loop = vpp.ctl(`create loopback interface instance ${offset}`);
    vpp.configure(
      `set interface tag ${loop} ${cut(`loop${sandbox}`)}`,
      `set interface ip table ${loop} 1`,
      `set interface ip address ${loop} 10.1.${id}.${offset}/32`,
      `set interface state ${loop} up`,
      vpp.release < '24.10' ? 'session enable' : 'session enable rt-backend rule-table',
    );
    const index = /^\S+\s+(\d+)/m.exec(vpp.ctl(`show interface ${loop}`).split('\n')[1]!)![1];
    vpp.configure(`app ns add id ${sandbox} secret 42 sw_if_index ${index}`);
    // Later releases have no STN plugin.
    if (vpp.ctl('show plugins').includes('stn_plugin'))
      vpp.configure(`stn rule address 10.1.${id}.${offset} interface ${port}`);
  }
}

export async function contivPair({ isSecondOld = false } = {}) {
  const [a, b] = [await Box.host('node-1'), await Box.host('node-2')];
  for (const name of ['nic', 'mgmt']) {
    const cable = `link add ${name} netns ${a.pid} type veth peer name ${name} netns ${b.pid}`;
    execFileSync('unshare', ['--net', 'ip', ...cable.split(' ')]);
  }
  for (const [index, host] of [a, b].entries())
    host.sh(
      `ip addr add 198.51.100.${index + 1}/24 dev mgmt; ip link set mgmt up; ip link set nic up arp off`,
    );
  const [one, two] = [await RealNode.start(1, a), await RealNode.start(2, b, isSecondOld)];
  const get = (route: string) => JSON.parse(a.sh(`curl -sS --noproxy '*' 'http://${SERVER}/api/${route}'`));
  return {
    one,
    two,
    get,
    path: (from: string, to: string, packet: Record<string, unknown> = {}): Path =>
      get(`path?${new URLSearchParams({ from, to, ...packet })}`),
    async watch() {
      await a.vppscope('server', '--listen', SERVER, '--no-auth', '--hold-down', '0');
      for (const host of [a, b]) await host.vppscope('agent', '--server', SERVER);
      await eventually(() =>
        expect(a.graph(SERVER).Edges.filter(({ Metadata }) => Metadata.Type === 'vxlan')).toHaveLength(1),
      );
    },
  };
}
