import { createHash } from 'node:crypto';
import type { SimulatedContainer } from './container.js';
import { SimulatedHost } from './host.js';
import type { SimulatedNamespace } from './kernel.js';
import { SimulatedKubernetes } from './kubernetes.js';
import { type DemoCluster, type ScenarioOptions, stepsOn } from './scenario.js';

const UPLINK = 'GigabitEthernet0/8/0';
const MESH_VNI = 4096;
const [UPLINK_MTU, POD_MTU] = [1500, 1450];
const MEMIF_NAME = 'vpp/memif-eth0';
/** After main, punt and the pods' shared one. */
const FIRST_POD_TABLE = 3;

interface Pod {
  readonly number: number;
  readonly name: string;
  readonly uid: string;
  readonly address: string;
  readonly netns: SimulatedNamespace;
}

const addressOf = (node: number): string => `192.168.56.${10 + node}`;
const pathOf = ({ mountName = '' }: SimulatedNamespace): string => `/var/run/netns/${mountName}`;

function tagOf(kind: 'tun' | 'memif', netns: SimulatedNamespace): string {
  const hash = createHash('sha512')
    .update(`${kind}${pathOf(netns)}eth0`)
    .digest('base64');
  return `${hash.slice(0, 8)}-eth0-${netns.mountName ?? ''}`;
}

/** One node, as Calico-VPP sets it up. */
class CalicoNode {
  readonly host: SimulatedHost;
  readonly dataplane: SimulatedContainer;
  readonly #number: number;
  readonly #kubernetes: SimulatedKubernetes;

  private constructor(
    number: number,
    host: SimulatedHost,
    dataplane: SimulatedContainer,
    kubernetes: SimulatedKubernetes,
  ) {
    this.#number = number;
    this.host = host;
    this.dataplane = dataplane;
    this.#kubernetes = kubernetes;
  }

  /** VPP takes the NIC, and the host gets a tap with the NIC's name, address and MAC. */
  static async start(
    number: number,
    kubernetes: SimulatedKubernetes,
    options: ScenarioOptions,
  ): Promise<CalicoNode> {
    const [name, address] = [`node-${number}`, addressOf(number)];
    const host = new SimulatedHost({ ...options, name });
    kubernetes.addNode(name, address);
    const podUid = kubernetes.addPod({
      namespace: 'calico-vpp-dataplane',
      name: `calico-vpp-node-${number}`,
      node: name,
      address,
      labels: { 'k8s-app': 'calico-vpp-node' },
      hostNetwork: true,
    });
    const { root } = host.kernel;
    const dataplane = await host.startVpp({
      name,
      namespace: root,
      podUid,
      apiSocket: '/run/vpp/vpp-api.sock',
    });
    const addresses = [`${address}/24`];
    const { mac } = dataplane.vpp.state.add(
      UPLINK,
      { kind: 'port' },
      { tag: 'main-eth1', mtu: UPLINK_MTU, addresses },
    );
    dataplane.addHostInterface(
      { kind: 'tap', id: 0, hostIfName: 'eth1', hostNamespace: 'pid:1' },
      root,
      { tag: 'host-eth1', hostMac: mac, unnumbered: UPLINK },
      { addresses, mtu: UPLINK_MTU },
    );
    return new CalicoNode(number, host, dataplane, kubernetes);
  }

  addTunnelTo(node: number, vni = MESH_VNI): void {
    const ends = { source: addressOf(this.#number), destination: addressOf(node) };
    this.dataplane.vpp.state.add(
      `vxlan_tunnel${node}`,
      { kind: 'vxlan', ...ends, vni, isL3: true },
      { unnumbered: UPLINK },
    );
  }

  /** Its tun borrows the address of a loopback, which has the pod's own, in a table of the pod's own. */
  addPod(number: number, namespace: string, name: string, app: string): Pod {
    const address = `11.0.${this.#number}.${number}`;
    const uid = this.#kubernetes.addPod({ namespace, name, node: this.host.name, address, labels: { app } });
    const netns = this.host.kernel.addPodNamespace(uid, name);
    const [vrf, addresses] = [FIRST_POD_TABLE + number, [`${address}/32`]];
    this.dataplane.vpp.state.add(`loop${number}`, { kind: 'loopback' }, { vrf, addresses });
    this.dataplane.addHostInterface(
      { kind: 'tun', id: number, hostIfName: 'eth0', hostNamespace: pathOf(netns) },
      netns,
      { vrf, unnumbered: `loop${number}`, mtu: POD_MTU, tag: tagOf('tun', netns) },
      { addresses, mtu: POD_MTU },
    );
    return { number, name, uid, address, netns };
  }

  removePod({ number, uid, netns }: Pod): void {
    this.dataplane.removeTap(number, 'tun');
    this.dataplane.vpp.state.remove(`loop${number}`);
    this.host.kernel.removeNamespace(netns);
    this.#kubernetes.removePod(uid);
  }

  /** Every pod's memif has one name and one ID. Only the namespace tells them apart. */
  async addMemif({ number, name, uid, address, netns }: Pod): Promise<SimulatedContainer> {
    this.dataplane.vpp.state.add(
      `memif${number}/0`,
      {
        kind: 'memif',
        socket: `abstract:${MEMIF_NAME},netns_name=${pathOf(netns)}`,
        id: 0,
        master: true,
        ipMode: true,
      },
      { vrf: FIRST_POD_TABLE + number, unnumbered: `loop${number}`, tag: tagOf('memif', netns) },
    );
    const own = await this.host.startVpp({ name, namespace: netns, podUid: uid });
    own.vpp.state.add(
      'memif1/0',
      { kind: 'memif', socket: `abstract:${MEMIF_NAME}`, id: 0, master: false, ipMode: true },
      { addresses: [`${address}/32`] },
    );
    return own;
  }
}

/** Three nodes in a VXLAN mesh, with pods on tuns, and two pods of one name whose own VPPs are on memifs. */
export async function buildCalicoCluster(options: ScenarioOptions): Promise<DemoCluster> {
  const kubernetes = new SimulatedKubernetes();
  const start = (number: number): Promise<CalicoNode> => CalicoNode.start(number, kubernetes, options);
  const [one, two, three] = [await start(1), await start(2), await start(3)];
  const nodes = [one, two, three];
  nodes.forEach((node, index) => {
    for (const far of [1, 2, 3]) if (far !== index + 1) node.addTunnelTo(far);
  });
  const router = await one.addMemif(one.addPod(1, 'edge', 'router-0', 'router'));
  await one.addMemif(one.addPod(2, 'staging', 'router-0', 'router'));
  one.addPod(3, 'shop', 'web-0', 'web');
  two.addPod(1, 'shop', 'web-1', 'web');
  three.addPod(1, 'shop', 'db-0', 'db');

  const hosts = nodes.map(({ host }) => host);
  const remakeTunnel = (vni: number): void => {
    three.dataplane.vpp.state.remove('vxlan_tunnel1');
    three.addTunnelTo(1, vni);
  };
  let added: Pod | undefined;
  const steps = stepsOn(hosts, {
    'shop/web-2 starts on node-2': () => (added = two.addPod(2, 'shop', 'web-2', 'web')),
    'edge/router-0 sets its memif down': () => router.vpp.state.set('memif1/0', { adminUp: false }),
    'it sets it up again': () => router.vpp.state.set('memif1/0', { adminUp: true }),
    'node-3 makes its tunnel to node-1 with another VNI': () => remakeTunnel(MESH_VNI + 1),
    'it gets the VNI of the mesh again': () => remakeTunnel(MESH_VNI),
    'shop/web-2 is deleted': () => added && two.removePod(added),
  });
  for (const host of hosts) host.connectMemifs();
  const summary = 'three nodes under Calico-VPP';
  return { summary, hosts: hosts.map((host) => ({ host })), kubernetes: kubernetes.probe, steps };
}
