import type { SimulatedContainer } from './container.js';
import { SimulatedHost } from './host.js';
import type { SimulatedNamespace } from './kernel.js';
import { SimulatedKubernetes } from './kubernetes.js';
import { type DemoCluster, type ScenarioOptions, stepsOn } from './scenario.js';

const CONNECTION_MTU = 1446;
const FORWARDER_PID = 4242;

type Payload = 'ethernet' | 'ip';

interface Pod {
  readonly name: string;
  readonly uid: string;
  readonly netns: SimulatedNamespace;
}

const privateAddress = (node: number): string => `10.0.0.${10 + node}`;
const publicAddress = (node: number): string => `203.0.113.${node}`;
const memifSocket = (connection: string): string => `abstract:/tmp/memif/${connection}/memif.socket`;

function addMemif(
  { vpp }: SimulatedContainer,
  socket: string,
  master: boolean,
  payload: Payload,
  addresses: readonly string[] = [],
): string {
  const name = `memif${vpp.state.memifSockets.length}/0`;
  vpp.state.add(
    name,
    { kind: 'memif', socket, id: 0, master, ipMode: payload === 'ip' },
    { addresses, mtu: CONNECTION_MTU },
  );
  return name;
}

/** One node, with Network Service Mesh's forwarder. Each method returns the forwarder's interface. */
class NsmNode {
  readonly host: SimulatedHost;
  readonly forwarder: SimulatedContainer;
  readonly #number: number;
  readonly #kubernetes: SimulatedKubernetes;
  #made = 0;

  private constructor(
    number: number,
    host: SimulatedHost,
    forwarder: SimulatedContainer,
    kubernetes: SimulatedKubernetes,
  ) {
    this.#number = number;
    this.host = host;
    this.forwarder = forwarder;
    this.#kubernetes = kubernetes;
  }

  /** The forwarder shares the host's link, with its address and MAC. */
  static async start(
    number: number,
    kubernetes: SimulatedKubernetes,
    options: ScenarioOptions,
  ): Promise<NsmNode> {
    const [name, address] = [`node-${number}`, privateAddress(number)];
    const host = new SimulatedHost({ ...options, name });
    kubernetes.addNode(name, address, publicAddress(number));
    const podUid = kubernetes.addPod({
      namespace: 'nsm-system',
      name: `forwarder-vpp-${number}`,
      node: name,
      address,
      labels: { app: 'forwarder-vpp' },
      hostNetwork: true,
    });
    const forwarder = await host.startVpp({ name, namespace: host.kernel.root, podUid });
    const addresses = [`${address}/24`];
    const { mac } = forwarder.vpp.state.add(
      'host-eth0',
      { kind: 'af_packet', hostIfName: 'eth0' },
      { addresses, mtu: 1500 },
    );
    forwarder.vpp.state.routes.push({ prefix: '203.0.113.0/24', through: 'host-eth0', gateway: '10.0.0.1' });
    host.kernel.addLink(host.kernel.root, { name: 'eth0', mac, addresses });
    return new NsmNode(number, host, forwarder, kubernetes);
  }

  addPod(name: string, app: string): Pod {
    const [node, address] = [this.host.name, `10.244.${this.#number}.${++this.#made}`];
    const uid = this.#kubernetes.addPod({ namespace: 'services', name, node, address, labels: { app } });
    const { kernel } = this.host;
    const netns = kernel.addPodNamespace(uid, name);
    kernel.addVeth(kernel.root, { name: `veth${this.#made}` }, netns, {
      name: 'eth0',
      addresses: [`${address}/24`],
    });
    return { name, uid, netns };
  }

  startVppIn({ name, uid, netns }: Pod): Promise<SimulatedContainer> {
    return this.host.startVpp({ name, namespace: netns, podUid: uid });
  }

  toKernel({ netns }: Pod, payload: Payload, address: string): string {
    const [kind, id] = [payload === 'ip' ? 'tun' : 'tap', ++this.#made] as const;
    this.forwarder.addHostInterface(
      { kind, id, hostIfName: 'nsm-1', hostNamespace: this.#descriptorPath() },
      netns,
      { mtu: CONNECTION_MTU },
      { addresses: [address], mtu: CONNECTION_MTU },
    );
    return `${kind}${id}`;
  }

  toEndpoint(endpoint: SimulatedContainer, connection: string, payload: Payload, address: string): string {
    const dialled = `${memifSocket(connection)},netns_name=${this.#descriptorPath()}`;
    addMemif(endpoint, memifSocket(connection), true, payload, [address]);
    this.host.relayMemif(dialled, memifSocket(connection));
    return addMemif(this.forwarder, dialled, false, payload);
  }

  toNode(node: number, vni: number): string {
    const ends = { source: privateAddress(this.#number), destination: publicAddress(node) };
    return this.forwarder.vpp.state.add('vxlan_tunnel0', { kind: 'vxlan', ...ends, vni }).name;
  }

  connect(payload: Payload, a: string, b: string): void {
    const { state } = this.forwarder.vpp;
    if (payload === 'ethernet') state.crossConnect(a, b);
    else
      for (const [from, l3xc] of [
        [a, b],
        [b, a],
      ] as const)
        state.set(from, { l3xc });
  }

  /** The forwarder relays the socket, and its VPP gets no interface. */
  connectDirectly(
    client: SimulatedContainer,
    endpoint: SimulatedContainer,
    addresses: readonly [string, string],
  ): void {
    const proxy = 'abstract:/tmp/memifproxy/d1/memif.socket';
    addMemif(client, proxy, false, 'ip', [addresses[0]]);
    addMemif(endpoint, memifSocket('d2'), true, 'ip', [addresses[1]]);
    this.host.relayMemif(proxy, memifSocket('d2'));
  }

  /** A pod's namespace comes as a descriptor, which is closed by the time anybody looks. */
  #descriptorPath(): string {
    return `/proc/${FORWARDER_PID}/fd/${20 + ++this.#made}`;
  }
}

/** Two nodes behind NAT, with an Ethernet connection between them, and an IP one and a direct memif on one. */
export async function buildNsmCluster(options: ScenarioOptions): Promise<DemoCluster> {
  const kubernetes = new SimulatedKubernetes();
  const [one, two] = [
    await NsmNode.start(1, kubernetes, options),
    await NsmNode.start(2, kubernetes, options),
  ];
  const gateway = await two.startVppIn(two.addPod('gateway', 'nse'));
  const firewall = await one.startVppIn(one.addPod('firewall', 'nse'));

  const remote = one.toKernel(one.addPod('remote-client', 'nsc'), 'ethernet', '172.16.1.101/31');
  const toGateway = two.toEndpoint(gateway, 'c1', 'ethernet', '172.16.1.100/31');
  one.connect('ethernet', remote, one.toNode(2, 7));
  two.connect('ethernet', two.toNode(1, 7), toGateway);
  const local = one.toKernel(one.addPod('local-client', 'nsc'), 'ip', '172.16.2.101/32');
  one.connect('ip', local, one.toEndpoint(firewall, 'c2', 'ip', '172.16.2.100/32'));
  const direct = await one.startVppIn(one.addPod('memif-client', 'nsc'));
  one.connectDirectly(direct, firewall, ['172.16.2.103/32', '172.16.2.102/32']);

  const hosts = [one.host, two.host];
  const remakeTunnel = (vni: number): void => {
    two.forwarder.vpp.state.remove('vxlan_tunnel0');
    two.connect('ethernet', two.toNode(1, vni), toGateway);
  };
  const { state } = one.forwarder.vpp;
  const steps = stepsOn(hosts, {
    "node-2's forwarder heals the connection with another VNI": () => remakeTunnel(9),
    'it gets the right VNI': () => remakeTunnel(7),
    "node-1's forwarder loses half of a cross-connect": () => state.set(remote, { xconnect: undefined }),
    'it is made again': () => state.crossConnect(remote, 'vxlan_tunnel0'),
  });
  for (const host of hosts) host.connectMemifs();
  const summary = 'two nodes under Network Service Mesh';
  return { summary, hosts: hosts.map((host) => ({ host })), kubernetes: kubernetes.probe, steps };
}
