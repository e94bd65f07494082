import { createHash } from 'node:crypto';
import type { AclRule } from '../../graph/acls/model.js';
import type { SimulatedContainer } from './container.js';
import { SimulatedHost } from './host.js';
import type { SimulatedNamespace } from './kernel.js';
import type { SimulatedKubernetes } from './kubernetes.js';
import { bridgeValues, crossConnectValue, DESCRIPTORS, interfaceValues } from './ligato-values.js';
import type { Release } from './releases.js';
import { SimulatedRestApi } from './rest-api.js';
import type { ScenarioOptions } from './scenario.js';
import { SimulatedScheduler } from './scheduler.js';
import type { Settings, VppState } from './state.js';

const [UPLINK, GATEWAY_LOOP, BVI] = ['GigabitEthernet0/8/0', 'loop0', 'loop1'];
const [POD_TABLE, MESH_BRIDGE, MESH_VNI, POD_MTU] = [1, 1, 10, 1450];
const IN_MESH = { id: MESH_BRIDGE, horizon: 1 };
const MAX_TAG_LENGTH = 63;
const POD_MEMIF_FOLDER = '/run/vpp';

/** Each node has a /29, with room for four pods. */
const IPAM_CONFIG = {
  serviceCIDR: '10.96.0.0/12',
  podSubnetCIDR: '10.1.0.0/24',
  podSubnetOneNodePrefixLen: 29,
  vppHostSubnetCIDR: '172.30.0.0/16',
  vppHostSubnetOneNodePrefixLen: 24,
  nodeInterconnectCIDR: '192.168.16.0/24',
  vxlanCIDR: '192.168.30.0/24',
  srv6: {},
};

const nodeIpOf = (id: number): string => `192.168.16.${id}`;
const podAddressOf = (id: number, offset: number): string => `10.1.0.${8 * id + offset}`;
const macOf = (prefix: string, id: number): string =>
  `${prefix}:00:00:00:${id.toString(16).padStart(2, '0')}`;
const tagOf = (text: string): string => text.slice(0, MAX_TAG_LENGTH);
const memifTagOf = ({ sandbox }: ContivPod, name: string): string => tagOf(`memif-${name}-${sandbox}`);

export const EVERYTHING = ['0.0.0.0/0', '::/0'].map((any) => ({ Source: any, Destination: any }));

export interface ContivPod {
  readonly namespace: string;
  readonly name: string;
  readonly uid: string;
  readonly sandbox: string;
  readonly offset: number;
  readonly address: string;
  readonly netns: SimulatedNamespace;
  /** VPP's name for its main interface. */
  readonly port: string;
  readonly stackLoop: string | undefined;
}

export interface NodeTraits {
  /** VPP has taken the host's only NIC, and the host keeps its address. */
  readonly stealsNic?: boolean;
  /** Wired as by Contiv 2.0, the last release with VPP's TCP stack: no interface has the pods' gateway address. */
  readonly isOld?: boolean;
  /** Its VPP's. */
  readonly release?: Release | undefined;
}

/** One node, as Contiv-VPP sets it up. */
export class ContivNode {
  readonly id: number;
  readonly host: SimulatedHost;
  readonly agent: SimulatedRestApi;
  readonly #vswitch: SimulatedContainer;
  readonly #kubernetes: SimulatedKubernetes;
  readonly #pods = new Set<ContivPod>();
  readonly #scheduler: SimulatedScheduler;
  #chain: readonly [string, string] | undefined;

  private constructor(
    id: number,
    host: SimulatedHost,
    vswitch: SimulatedContainer,
    agent: SimulatedRestApi,
    kubernetes: SimulatedKubernetes,
  ) {
    this.id = id;
    this.host = host;
    this.agent = agent;
    this.#vswitch = vswitch;
    this.#kubernetes = kubernetes;
    this.#scheduler = new SimulatedScheduler(agent, DESCRIPTORS);
  }

  static async start(
    id: number,
    kubernetes: SimulatedKubernetes,
    options: ScenarioOptions,
    traits: NodeTraits = {},
  ): Promise<ContivNode> {
    const [name, address] = [`node-${id}`, nodeIpOf(id)];
    const host = new SimulatedHost({ ...options, name });
    kubernetes.addNode(name, address);
    const podUid = kubernetes.addPod({
      namespace: 'kube-system',
      name: `contiv-vswitch-${id}`,
      node: name,
      address,
      labels: { 'k8s-app': 'contiv-vswitch' },
      hostNetwork: true,
    });
    const volumes = { '/var/run/contiv/memif': 'memif' };
    const vswitch = await host.startVpp({
      name,
      namespace: host.kernel.root,
      podUid,
      volumes,
      hasAcls: true,
      release: traits.release,
    });
    const node = new ContivNode(id, host, vswitch, await new SimulatedRestApi().start(), kubernetes);
    node.#configure(traits);
    node.#serve();
    return node;
  }

  get state(): VppState {
    return this.#vswitch.vpp.state;
  }

  /** Gives the pods' gateway the address that it has on that node. */
  setGatewayOf(id: number): void {
    this.state.set(GATEWAY_LOOP, { addresses: [`${podAddressOf(id, 1)}/29`] });
    this.#commit();
  }

  addPeer(id: number): void {
    const [tunnel, mac, gateway] = [`vxlan_tunnel${id}`, macOf('12:2b', id), `192.168.30.${id}`];
    const ends = { source: nodeIpOf(this.id), destination: nodeIpOf(id), vni: MESH_VNI };
    this.state.add(tunnel, { kind: 'vxlan', ...ends }, { tag: `vxlan-default-${id}`, staticMacs: [mac] });
    this.setBridged(id, true);
    this.state.set(BVI, { neighbours: { ...this.state.get(BVI).neighbours, [gateway]: mac } });
    for (const prefix of [`${podAddressOf(id, 0)}/29`, `172.30.${id}.0/24`])
      this.state.routes.push({ table: POD_TABLE, prefix, through: BVI, gateway });
    this.#commit();
  }

  /** Behind the agent's back. */
  setBridged(peer: number, isBridged: boolean): void {
    this.state.set(`vxlan_tunnel${peer}`, { bridge: isBridged ? IN_MESH : undefined });
  }

  /** An old node's pods are all on the TCP stack. */
  addPod(namespace: string, name: string, traversal: 'tap' | 'veth' | 'tcp-stack'): ContivPod {
    const offset = [2, 3, 4, 5].find((free) => ![...this.#pods].some((pod) => pod.offset === free));
    if (offset === undefined) throw new Error(`${this.host.name} has no free pod address`);
    const [address, { kernel }] = [podAddressOf(this.id, offset), this.host];
    const labels = { app: name.replace(/-\d+$/, '') };
    const uid = this.#kubernetes.addPod({ namespace, name, node: this.host.name, address, labels });
    const [netns, sandbox] = [
      kernel.addPodNamespace(uid, name),
      createHash('sha256').update(uid).digest('hex'),
    ];
    const [shortId, ofLink] = [sandbox.slice(0, 15), { addresses: [`${address}/32`], mtu: POD_MTU }];
    const numbering =
      traversal === 'tcp-stack' ? { addresses: [`10.2.1.${offset}/32`] } : { unnumbered: GATEWAY_LOOP };
    const settings: Partial<Settings> = { vrf: POD_TABLE, mtu: POD_MTU, ...numbering };
    const port = traversal === 'veth' ? `host-${shortId}` : `tap${offset}`;
    const stackLoop = traversal === 'tcp-stack' ? `loop${offset}` : undefined;
    netns.gateway = podAddressOf(this.id, 1);
    if (traversal === 'veth') {
      kernel.addVeth(kernel.root, { name: shortId, mtu: POD_MTU }, netns, { name: 'eth0', ...ofLink });
      const tag = tagOf(`afpacketveth2-${sandbox}`);
      this.state.add(port, { kind: 'af_packet', hostIfName: shortId }, { ...settings, tag });
    } else {
      const tag = stackLoop ? `tap${shortId}` : tagOf(`vpp-tap-${sandbox}`);
      this.#vswitch.addHostInterface(
        { kind: 'tap', id: offset, hostIfName: 'eth0' },
        netns,
        { ...settings, tag },
        ofLink,
      );
    }
    if (stackLoop)
      this.state.add(
        stackLoop,
        { kind: 'loopback' },
        { vrf: POD_TABLE, addresses: ofLink.addresses, tag: tagOf(`loop${sandbox}`) },
      );
    else
      this.state.routes.push({ table: POD_TABLE, prefix: `${address}/32`, through: port, gateway: address });
    const pod = { namespace, name, uid, sandbox, offset, address, netns, port, stackLoop };
    this.#pods.add(pod);
    this.#commit();
    return pod;
  }

  removePod(pod: ContivPod): void {
    if (pod.port.startsWith('tap')) this.#vswitch.removeTap(pod.offset);
    else this.state.remove(pod.port);
    if (pod.stackLoop) this.state.remove(pod.stackLoop);
    this.host.kernel.removeNamespace(pod.netns);
    this.#kubernetes.removePod(pod.uid);
    this.#pods.delete(pod);
    this.#commit();
  }

  /** A custom interface in the network `stub`, to a VPP of the pod's own. Every pod sees its socket at one path. */
  async addMemif(pod: ContivPod): Promise<void> {
    const { name, uid, sandbox, offset, netns } = pod;
    const folder = sandbox.slice(-20);
    const socket = `/var/run/contiv/memif/${folder}/memif.sock`;
    const tag = memifTagOf(pod, 'memif1');
    this.state.add(`memif${offset}/1`, { kind: 'memif', socket, id: 1, master: true }, { tag });
    this.#commit();
    const volumes = { [POD_MEMIF_FOLDER]: `memif/${folder}` };
    const own = await this.host.startVpp({ name, namespace: netns, podUid: uid, volumes });
    own.vpp.state.add(
      'memif0/1',
      { kind: 'memif', socket: `${POD_MEMIF_FOLDER}/memif.sock`, id: 1, master: false },
      { tag: 'memif1' },
    );
  }

  /** Asks for a cross-connect from a pod's memif to one that it does not have, or withdraws that. */
  setBrokenChain(pod: ContivPod | undefined): void {
    this.#chain = pod && [memifTagOf(pod, 'memif1'), memifTagOf(pod, 'memif2')];
    this.#commit();
  }

  /** Takes the place of the node's policy: one local table that these pods share, and the global one, if any. */
  setPolicy(pods: readonly ContivPod[], local: readonly AclRule[], global: readonly AclRule[] = []): void {
    const { state } = this;
    const [REFLECTIVE, LOCAL, GLOBAL] = [0, 1, 2];
    const hash = createHash('sha256').update(JSON.stringify(local)).digest('hex').slice(0, 16);
    const reflect = EVERYTHING.map((ends): AclRule => ({ Action: 'permit+reflect', ...ends }));
    state.acls.clear();
    state.acls.set(REFLECTIVE, { tag: 'contiv-policy-REFLECTION', rules: reflect });
    if (pods.length > 0) state.acls.set(LOCAL, { tag: `contiv-policy-${hash}`, rules: local });
    if (global.length > 0) state.acls.set(GLOBAL, { tag: 'contiv-policy-NODE-GLOBAL', rules: global });
    const exits = global.length > 0 ? [UPLINK, BVI, 'tap0'] : [];
    for (const { name } of state.interfaces) {
      const outputAcls = pods.some(({ port }) => port === name)
        ? [LOCAL]
        : exits.includes(name)
          ? [GLOBAL]
          : [];
      state.set(name, { outputAcls, inputAcls: outputAcls.length > 0 ? [REFLECTIVE] : [] });
    }
  }

  /** Brings the agent's values into line with what it has just done to VPP. */
  #commit(): void {
    const mesh = this.state.interfaces.filter(({ tag }) => tag.startsWith('vxlan'));
    this.#scheduler.commit([
      ...interfaceValues(this.state),
      ...bridgeValues('vxlanBD', mesh),
      ...(this.#chain ? [crossConnectValue(...this.#chain)] : []),
    ]);
  }

  #configure({ stealsNic = false, isOld = false }: NodeTraits): void {
    const { id, state } = this;
    const addresses = [`${nodeIpOf(id)}/24`];
    state.add(UPLINK, { kind: 'port' }, { tag: UPLINK, mtu: 1500, addresses });
    this.#vswitch.addHostInterface(
      { kind: 'tap', id: 0, hostIfName: 'vpp1' },
      this.host.kernel.root,
      {
        tag: 'tap-vpp2',
        mac: macOf('34:3c', id),
        mtu: POD_MTU,
        ...(stealsNic ? { unnumbered: UPLINK } : { addresses: [`172.30.${id}.1/24`] }),
      },
      { addresses: stealsNic ? addresses : [`172.30.${id}.2/24`], mtu: POD_MTU },
    );
    if (!isOld) {
      state.add(GATEWAY_LOOP, { kind: 'loopback' }, { tag: 'podGwLoop', vrf: POD_TABLE });
      this.setGatewayOf(id);
    }
    state.bridgeTags.set(MESH_BRIDGE, 'vxlanBD');
    state.staticBridges.add(MESH_BRIDGE);
    state.add(
      BVI,
      { kind: 'loopback' },
      {
        tag: 'vxlanBVI',
        mac: macOf('12:2b', id),
        vrf: POD_TABLE,
        addresses: [`192.168.30.${id}/24`],
        bridge: { ...IN_MESH, bvi: true },
      },
    );
    state.routes.push(
      { table: POD_TABLE, prefix: '0.0.0.0/0', through: { table: 0 } },
      { prefix: IPAM_CONFIG.podSubnetCIDR, through: { table: POD_TABLE } },
    );
  }

  #serve(): void {
    const { id, host, agent } = this;
    agent.routes.set('/contiv/v1/ipam', () => ({
      nodeId: id,
      nodeName: host.name,
      nodeIP: nodeIpOf(id),
      podSubnetThisNode: `${podAddressOf(id, 0)}/29`,
      vppHostNetwork: `172.30.${id}.0/24`,
      config: IPAM_CONFIG,
    }));
    agent.routes.set('/contiv/v1/ipam/allocations', () => ({
      Pods: [...this.#pods].map(({ name, namespace, address }) => ({
        PodID: { Name: name, Namespace: namespace },
        MainIP: address,
        CustomIfIPs: {},
      })),
    }));
    agent.routes.set('/stats', () =>
      [...this.#pods]
        .map(({ name, namespace, port }) => {
          const { tag, counters } = this.state.get(port);
          return `inPackets{interfaceName="${tag}",node="${host.name}",podName="${name}",podNamespace="${namespace}"} ${counters.RxPackets}\n`;
        })
        .join(''),
    );
  }
}
