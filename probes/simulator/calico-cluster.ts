import { createHash } from 'node:crypto';
import { PROTOCOLS } from '../../graph/acls/model.js';
import type { SimulatedContainer } from './container.js';
import { SimulatedHost } from './host.js';
import type { SimulatedNamespace } from './kernel.js';
import { SimulatedKubernetes } from './kubernetes.js';
import { type DemoCluster, type ScenarioOptions, stepsOn } from './scenario.js';
import type { SimulatedCnat, VppState } from './state.js';

const UPLINK = 'GigabitEthernet0/8/0';
const MESH_VNI = 4096;
const [UPLINK_MTU, POD_MTU, LARGEST_MTU] = [1500, 1450, 9216];
const MEMIF_NAME = 'vpp/memif-eth0';
const [PUNT_TABLE, PODS_TABLE, HOST_TABLE] = [1, 2, 3];
const NODES = [1, 2, 3];
const GATEWAY = { address: '192.168.56.1', mac: '02:00:00:00:56:fe' };
const [POD_RANGE, SERVICE_RANGE] = ['11.0.0.0/16', '10.96.0.0/12'];
const POD_MAC = '02:00:00:00:00:01';
const POD_ROLES = ['snat4', 'pod'] as const;

interface Pod {
  readonly number: number;
  readonly name: string;
  readonly uid: string;
  readonly address: string;
  readonly netns: SimulatedNamespace;
}

const addressOf = (node: number): string => `192.168.56.${10 + node}`;
const macOf = (node: number): string => `02:00:00:00:56:0${node}`;
/** A pod's own table, and the one that holds the sources which it may use. */
const tablesOf = (pod: number): [number, number] => [2 + 2 * pod, 3 + 2 * pod];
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
    const dataplane = await host.startVpp({
      name,
      namespace: host.kernel.addNamespace('calico-vpp-ns'),
      podUid,
      apiSocket: '/run/vpp/vpp-api.sock',
      hasAcls: true,
      hasCnat: true,
    });
    const node = new CalicoNode(number, host, dataplane, kubernetes);
    node.#addUplink();
    node.#addHostTap();
    return node;
  }

  get #state(): VppState {
    return this.dataplane.vpp.state;
  }

  /** Pods reach the far node's own address through the tunnel too. */
  addTunnelTo(node: number, vni = MESH_VNI): void {
    const [through, destination] = [`vxlan_tunnel${node}`, addressOf(node)];
    this.#state.add(
      through,
      { kind: 'vxlan', source: addressOf(this.#number), destination, vni, isL3: true },
      { unnumbered: UPLINK, cnatRoles: [] },
    );
    this.#state.routes.push(
      { prefix: `11.0.${node}.0/24`, through, gateway: destination },
      { prefix: `${destination}/32`, table: PODS_TABLE, through },
    );
  }

  /** Its tun borrows the address of a loopback, which has the pod's own and stays down, in a table of the pod's own. */
  addPod(number: number, namespace: string, name: string, app: string): Pod {
    const address = `11.0.${this.#number}.${number}`;
    const uid = this.#kubernetes.addPod({ namespace, name, node: this.host.name, address, labels: { app } });
    const netns = this.host.kernel.addPodNamespace(uid, name);
    netns.gateway = 'on-link';
    const [[vrf, urpfTable], prefix, through] = [tablesOf(number), `${address}/32`, `tun${number}`];
    const common = { vrf, cnatRoles: POD_ROLES };
    this.#state.add(
      `loop${number}`,
      { kind: 'loopback' },
      { ...common, mac: POD_MAC, adminUp: false, addresses: [prefix] },
    );
    this.dataplane.addHostInterface(
      { kind: 'tun', id: number, hostIfName: 'eth0', hostNamespace: pathOf(netns) },
      netns,
      { ...common, urpfTable, unnumbered: `loop${number}`, mtu: LARGEST_MTU, tag: tagOf('tun', netns) },
      { addresses: [prefix], mtu: POD_MTU },
    );
    this.#state.routes.push(
      { prefix: '0.0.0.0/0', table: vrf, through: { table: PODS_TABLE } },
      { prefix, through },
      { prefix, table: urpfTable, through, gateway: address },
    );
    return { number, name, uid, address, netns };
  }

  removePod({ number, uid, netns }: Pod): void {
    const { routes } = this.#state;
    this.dataplane.removeTap(number, 'tun');
    this.#state.remove(`loop${number}`);
    routes.splice(0, Infinity, ...routes.filter(({ table = 0 }) => !tablesOf(number).includes(table)));
    this.host.kernel.removeNamespace(netns);
    this.#kubernetes.removePod(uid);
  }

  /** Kubernetes' API is on the first node, and the web service has a node port too. */
  setServices(web: readonly Pod[], db: Pod): void {
    const service = (
      Address: string,
      Port: number,
      backends: readonly string[],
      target: number,
    ): SimulatedCnat['translations'][number] => ({
      Address,
      Protocol: PROTOCOLS.tcp,
      Port,
      Backends: backends.map((backend) => ({ Address: backend, Port: target })),
    });
    const [address, servers] = [addressOf(this.#number), web.map((pod) => pod.address)];
    this.#state.cnat = {
      address,
      excluded: [POD_RANGE, SERVICE_RANGE, ...NODES.map((node) => `${addressOf(node)}/32`)],
      puntTable: PUNT_TABLE,
      translations: [
        service('10.96.0.1', 443, [addressOf(1)], 6443),
        service('10.96.0.20', 80, servers, 8080),
        service('10.96.0.30', 5432, [db.address], 5432),
        service(address, 30080, servers, 8080),
      ],
    };
  }

  #addUplink(): void {
    const others = NODES.filter((node) => node !== this.#number).map((node): [string, string] => [
      addressOf(node),
      macOf(node),
    ]);
    this.#state.add(
      UPLINK,
      { kind: 'port' },
      {
        tag: 'main-eth1',
        mac: macOf(this.#number),
        mtu: UPLINK_MTU,
        addresses: [`${addressOf(this.#number)}/24`],
        learnedNeighbours: Object.fromEntries([[GATEWAY.address, GATEWAY.mac], ...others]),
        cnatRoles: [],
      },
    );
    this.#state.routes.push(
      { prefix: '0.0.0.0/0', through: UPLINK, gateway: GATEWAY.address },
      { prefix: '0.0.0.0/0', table: PODS_TABLE, through: { table: 0 } },
    );
  }

  #addHostTap(): void {
    const [{ root }, address, mac] = [this.host.kernel, addressOf(this.#number), macOf(this.#number)];
    root.gateway = GATEWAY.address;
    this.dataplane.addHostInterface(
      { kind: 'tap', id: 0, hostIfName: 'eth1', hostNamespace: 'pid:1' },
      root,
      {
        tag: 'host-eth1',
        hostMac: mac,
        vrf: HOST_TABLE,
        mtu: LARGEST_MTU,
        addresses: ['169.254.0.1/32'],
        neighbours: { [address]: mac },
        proxiesArp: true,
        cnatRoles: ['host'],
      },
      { addresses: [`${address}/24`], mtu: UPLINK_MTU },
    );
    this.#state.routes.push(
      { prefix: '0.0.0.0/0', table: HOST_TABLE, through: { table: 0 } },
      ...[HOST_TABLE, PUNT_TABLE].map((table) => ({
        prefix: `${address}/32`,
        table,
        through: 'tap0',
        gateway: address,
      })),
    );
  }

  /** Every pod's memif has one name and one ID. Only the namespace tells them apart. */
  async addMemif({ number, name, uid, address, netns }: Pod): Promise<SimulatedContainer> {
    this.#state.add(
      `memif${number}/0`,
      {
        kind: 'memif',
        socket: `abstract:${MEMIF_NAME},netns_name=${pathOf(netns)}`,
        id: 0,
        master: true,
        ipMode: true,
      },
      {
        vrf: tablesOf(number)[0],
        cnatRoles: POD_ROLES,
        unnumbered: `loop${number}`,
        tag: tagOf('memif', netns),
      },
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

/** Three nodes in a VXLAN mesh, with pods on tuns, services, and two pods of one name whose own VPPs are on memifs. */
export async function buildCalicoCluster(options: ScenarioOptions): Promise<DemoCluster> {
  const kubernetes = new SimulatedKubernetes();
  const start = (number: number): Promise<CalicoNode> => CalicoNode.start(number, kubernetes, options);
  const [one, two, three] = [await start(1), await start(2), await start(3)];
  const nodes = [one, two, three];
  nodes.forEach((node, index) => {
    for (const far of NODES) if (far !== index + 1) node.addTunnelTo(far);
  });
  const router = await one.addMemif(one.addPod(1, 'edge', 'router-0', 'router'));
  await one.addMemif(one.addPod(2, 'staging', 'router-0', 'router'));
  const web = [one.addPod(3, 'shop', 'web-0', 'web'), two.addPod(1, 'shop', 'web-1', 'web')];
  const db = three.addPod(1, 'shop', 'db-0', 'db');
  const serveWebBy = (pods: readonly Pod[]): void => nodes.forEach((node) => node.setServices(pods, db));
  serveWebBy(web);

  const hosts = nodes.map(({ host }) => host);
  const remakeTunnel = (vni: number): void => {
    three.dataplane.vpp.state.remove('vxlan_tunnel2');
    three.addTunnelTo(2, vni);
  };
  let added: Pod | undefined;
  const steps = stepsOn(hosts, {
    'shop/web-2 starts on node-2': () =>
      serveWebBy([...web, (added = two.addPod(2, 'shop', 'web-2', 'web'))]),
    'edge/router-0 sets its memif down': () => router.vpp.state.set('memif1/0', { adminUp: false }),
    'it sets it up again': () => router.vpp.state.set('memif1/0', { adminUp: true }),
    'node-3 makes its tunnel to node-2 with another VNI': () => remakeTunnel(MESH_VNI + 1),
    'it gets the VNI of the mesh again': () => remakeTunnel(MESH_VNI),
    'shop/web-2 is deleted': () => {
      serveWebBy(web);
      if (added) two.removePod(added);
    },
  });
  for (const host of hosts) host.connectMemifs();
  const summary = 'three nodes under Calico-VPP';
  return { summary, hosts: hosts.map((host) => ({ host })), kubernetes: kubernetes.probe, steps };
}
