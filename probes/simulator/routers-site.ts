import { plugIn } from './cables.js';
import type { SimulatedContainer } from './container.js';
import { SimulatedHost } from './host.js';
import { type DemoCluster, type ScenarioOptions, stepsOn } from './scenario.js';
import type { Settings, VppState } from './state.js';

const BOND = 'BondEthernet0';
const QINQ = `${BOND}.210`;
const TENANT_VRF = 10;
const MTU = 1500;
const [PC, GATEWAY, SERVER] = ['10.1.0.10', '10.1.0.254', '10.3.0.10'];
const [LAN, SERVER_LAN] = ['10.1.0.0/24', '10.3.0.0/24'];
const [PC_MAC, SERVER_MAC] = ['02:00:00:00:04:01', '02:00:00:00:05:01'];
const PORTS = ['lan', 'core', 'xe0', 'xe1', 'xe2'] as const;
/** LLDP, LACP and VRRP raise no events, and at the usual rate a fault would be over before a poll had seen it. */
const TIMING = { pollMs: 150 };

type Port = (typeof PORTS)[number];

interface Router {
  readonly number: number;
  readonly host: SimulatedHost;
  readonly container: SimulatedContainer;
  readonly state: VppState;
}

function macOf({ number }: Router, port: Port): string {
  return `02:fe:00:00:0${number}:0${PORTS.indexOf(port)}`;
}

async function startRouter(number: number, options: ScenarioOptions): Promise<Router> {
  const name = `r${number}`;
  const host = new SimulatedHost({ timing: TIMING, ...options, name });
  const container = await host.startVpp({ name, namespace: host.kernel.root, hasRouterPlugins: true });
  return { number, host, container, state: container.vpp.state };
}

function addPort(router: Router, port: Port, settings: Partial<Settings> = {}): void {
  router.state.add(port, { kind: 'port' }, { mac: macOf(router, port), mtu: MTU, lldp: {}, ...settings });
}

function addQinq({ state, number }: Router, innerVlan: number): void {
  state.add(
    QINQ,
    { kind: 'sub', parent: BOND, id: 210, vlan: 200, innerVlan },
    { vrf: TENANT_VRF, addresses: [`172.16.0.${number}/30`] },
  );
}

/** A bond takes the MAC of its first member, and gives it to the others. */
function addBond(router: Router): void {
  const [{ state, number }, mac] = [router, macOf(router, 'xe0')];
  for (const port of ['xe0', 'xe1'] as const) addPort(router, port, { bond: BOND, mac });
  state.add(BOND, { kind: 'bond', id: 0, hasLacp: true }, { mac, mtu: MTU });
  state.add(`${BOND}.100`, { kind: 'sub', parent: BOND, vlan: 100 }, { addresses: [`10.0.12.${number}/30`] });
  addQinq(router, 10);
}

/** In accept mode the master has the virtual address as its own. */
function setVrrp({ state, number }: Router, State: 'master' | 'backup'): void {
  state.set('lan', {
    addresses: [`10.1.0.${number}/24`, ...(State === 'master' ? [`${GATEWAY}/24`] : [])],
    virtualRouters: [{ ID: 1, State, Priority: 300 - 100 * number, Addresses: [GATEWAY], Accept: true }],
  });
}

/** Returns the index of the kernel's side of the linux-cp pair. */
function addMirroredPort(router: Router, address: string, learnedNeighbours: Settings['neighbours']): number {
  const addresses = [address];
  addPort(router, 'xe2', { addresses, learnedNeighbours, linuxCpTap: 'tap4096' });
  return router.container.addHostInterface(
    { kind: 'tap', id: 4096, hostIfName: 'e2' },
    router.host.kernel.root,
    { mtu: MTU, hostMac: macOf(router, 'xe2') },
    { addresses },
  );
}

function addCorePort(router: Router, own: string, far: string, farRouter: Router): void {
  addPort(router, 'core', {
    addresses: [`${own}/30`],
    learnedNeighbours: { [far]: macOf(farRouter, 'core') },
    lldp: { neighbour: { ChassisID: 'tor1', PortID: `Ethernet${router.number}` } },
  });
}

function addServer({ host, container }: Router): void {
  const namespace = host.kernel.addNamespace('srv');
  namespace.gateway = '10.3.0.1';
  container.addHostInterface(
    { kind: 'tap', id: 0, hostIfName: 'eth0', hostNamespace: 'srv' },
    namespace,
    {
      mtu: MTU,
      hostMac: SERVER_MAC,
      addresses: [`${namespace.gateway}/24`],
      learnedNeighbours: { [SERVER]: SERVER_MAC },
    },
    { addresses: [`${SERVER}/24`] },
  );
}

function startPc(options: ScenarioOptions): SimulatedHost {
  const pc = new SimulatedHost({ ...options, name: 'pc' });
  pc.kernel.addLink(pc.kernel.root, { name: 'eth0', mac: PC_MAC, addresses: [`${PC}/24`] });
  pc.kernel.root.gateway = GATEWAY;
  return pc;
}

/**
 * r1 and r2 have an LACP bond, and are the VRRP gateway of a PC's LAN. r3 has a server, a cable to r1 that linux-cp
 * mirrors, and a way to r2 through a top-of-rack switch.
 */
export async function buildRoutersSite(options: ScenarioOptions): Promise<DemoCluster> {
  const [r1, r2, r3] = [
    await startRouter(1, options),
    await startRouter(2, options),
    await startRouter(3, options),
  ];
  for (const router of [r1, r2]) {
    addPort(router, 'lan', { learnedNeighbours: { [PC]: PC_MAC } });
    setVrrp(router, router === r1 ? 'master' : 'backup');
    addBond(router);
  }
  addMirroredPort(r1, '10.0.13.1/30', { '10.0.13.2': macOf(r3, 'xe2') });
  const mirror = addMirroredPort(r3, '10.0.13.2/30', { '10.0.13.1': macOf(r1, 'xe2') });
  addCorePort(r2, '10.0.23.1', '10.0.23.2', r3);
  addCorePort(r3, '10.0.23.2', '10.0.23.1', r2);
  addServer(r3);
  r1.state.routes.push({ prefix: SERVER_LAN, through: 'xe2', gateway: '10.0.13.2' });
  r2.state.routes.push({ prefix: SERVER_LAN, through: 'core', gateway: '10.0.23.2' });
  r3.state.routes.push({ prefix: LAN, through: 'xe2', gateway: '10.0.13.1' });
  for (const port of ['xe0', 'xe1']) plugIn([r1.state, port], [r2.state, port]);
  plugIn([r1.state, 'xe2'], [r3.state, 'xe2']);

  const setMember = (settings: Partial<Settings>): void => {
    r2.state.set('xe1', settings);
    plugIn([r1.state, 'xe1'], [r2.state, 'xe1']);
  };
  const setInnerVlan = (vlan: number): void => {
    r2.state.remove(QINQ);
    addQinq(r2, vlan);
  };
  const hosts = [r1.host, r2.host, r3.host, startPc(options)];
  const steps = stepsOn(hosts, {
    "somebody takes xe1 out of r2's bond": () => setMember({ bond: undefined, mac: macOf(r2, 'xe1') }),
    "xe1 joins r2's bond again": () => setMember({ bond: BOND, mac: macOf(r2, 'xe0') }),
    "the LAN's switch stops passing VRRP, so r2 becomes master too": () => setVrrp(r2, 'master'),
    'r2 hears r1 again, and is a backup': () => setVrrp(r2, 'backup'),
    "the kernel's side of r3's linux-cp pair gets another address": () =>
      r3.host.kernel.changeLink(mirror, { addresses: ['10.0.13.6/30'] }),
    'it gets the old address back': () => r3.host.kernel.changeLink(mirror, { addresses: ['10.0.13.2/30'] }),
    "somebody re-creates r2's QinQ sub-interface, with the wrong inner VLAN": () => setInnerVlan(11),
    'the sub-interface gets the right inner VLAN': () => setInnerVlan(10),
  });
  return { summary: 'three routers, a PC and a server', hosts: hosts.map((host) => ({ host })), steps };
}
