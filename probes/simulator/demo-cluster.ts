import type { SimulatedContainer } from './container.js';
import { SimulatedHost } from './host.js';
import type { SimulatedNamespace } from './kernel.js';
import { type DemoCluster, type ScenarioOptions, stepsOn } from './scenario.js';

const [UPLINK_A, UPLINK_B] = ['10.0.0.11', '10.0.0.12'];
const [PUBLIC_A, PUBLIC_B] = ['203.0.113.1', '203.0.113.2'];

async function startForwarder(
  host: SimulatedHost,
  name: string,
  address: string,
  release: '22.02' | '26.06',
): Promise<SimulatedContainer> {
  const volumes = { '/run/volumes/memif': 'memif' };
  const forwarder = await host.startVpp({ name, namespace: host.kernel.root, volumes, release });
  host.kernel.addLink(host.kernel.root, { name: 'uplink', mtu: 1600 });
  forwarder.vpp.state.add(
    'host-uplink',
    { kind: 'af_packet', hostIfName: 'uplink' },
    { addresses: [`${address}/24`] },
  );
  forwarder.vpp.state.routes.push({ prefix: '203.0.113.0/24', through: 'host-uplink', gateway: '10.0.0.1' });
  return forwarder;
}

function addMaster({ vpp }: SimulatedContainer, id: number): void {
  vpp.state.add(`memif1/${id}`, { kind: 'memif', socket: '/run/volumes/memif/memif.sock', id, master: true });
}

function addSlave({ vpp }: SimulatedContainer, id: number, addresses: readonly string[] = []): void {
  vpp.state.add(
    `memif1/${id}`,
    { kind: 'memif', socket: '/run/memif/memif.sock', id, master: false },
    { addresses },
  );
}

function addTunnel(
  { vpp }: SimulatedContainer,
  instance: number,
  source: string,
  destination: string,
  vni: number,
): void {
  vpp.state.add(`vxlan_tunnel${instance}`, { kind: 'vxlan', source, destination, vni });
}

/** The gateway translates what its clients send to an outside network. */
function addNat({ vpp: { state } }: SimulatedContainer): void {
  const [External, gateway] = ['198.51.100.2', '198.51.100.1'];
  state.set('memif1/0', { natRoles: ['inside'] });
  state.add('wan', { kind: 'port' }, { addresses: [`${External}/24`], natRoles: ['outside'] });
  state.routes.push({ prefix: '192.0.2.0/24', through: 'wan', gateway });
  const web = {
    External,
    Protocol: 6,
    ExternalPort: 8080,
    Locals: [{ Address: '172.16.0.1', Port: 80, VrfID: 0 }],
  };
  state.nat = { Mode: 'ed', Forwarding: true, Pool: [{ Address: External }], Mappings: [web] };
}

/** Two hosts with a forwarder each, pods on veths, taps and memifs, and three releases of VPP. */
export async function buildDemoCluster(options: ScenarioOptions): Promise<DemoCluster> {
  const [a, b] = [
    new SimulatedHost({ ...options, name: 'host-a' }),
    new SimulatedHost({ ...options, name: 'host-b' }),
  ];
  const [fwdA, fwdB] = [
    await startForwarder(a, 'fwd-a', UPLINK_A, '26.06'),
    await startForwarder(b, 'fwd-b', UPLINK_B, '22.02'),
  ];
  const volumes = { '/run/memif': 'memif' };
  const firewall = await a.startVpp({
    name: 'firewall',
    namespace: a.kernel.addNamespace('firewall'),
    volumes,
    release: '19.08',
  });
  const gateway = await b.startVpp({ name: 'gateway', namespace: b.kernel.addNamespace('gateway'), volumes });
  // The same path and ID as the gateway's, on no shared volume: it must not be linked.
  const stray = await b.startVpp({ name: 'stray', namespace: b.kernel.addNamespace('stray') });

  a.kernel.addVeth(a.kernel.root, { name: 'client0' }, a.kernel.addNamespace('client'), {
    name: 'eth0',
    addresses: ['172.16.0.1/24'],
  });
  fwdA.vpp.state.add('host-client0', { kind: 'af_packet', hostIfName: 'client0' });
  addTunnel(fwdA, 0, UPLINK_A, UPLINK_B, 100);
  addTunnel(fwdB, 0, UPLINK_B, UPLINK_A, 100);
  addMaster(fwdB, 0);
  addSlave(gateway, 0, ['172.16.0.2/24']);
  addSlave(stray, 0);
  addNat(gateway);
  fwdA.vpp.state.crossConnect('host-client0', 'vxlan_tunnel0');
  fwdB.vpp.state.crossConnect('vxlan_tunnel0', 'memif1/0');

  const webLink = fwdA.addTap(1, a.kernel.addNamespace('web'), 'nsm0', { tag: 'web' });
  addMaster(fwdA, 0);
  addSlave(firewall, 0, ['172.16.1.1/24']);
  fwdA.vpp.state.crossConnect('tap1', 'memif1/0');

  let batchPod: SimulatedNamespace | undefined;
  const steps = stepsOn([a, b], {
    'a pod starts on host-a, with a tap': () => {
      batchPod = a.kernel.addNamespace('batch');
      fwdA.addTap(2, batchPod, 'nsm0');
    },
    'the forwarders make a tunnel between their public addresses, through NAT': () => {
      addTunnel(fwdA, 1, UPLINK_A, PUBLIC_B, 200);
      addTunnel(fwdB, 1, UPLINK_B, PUBLIC_A, 200);
    },
    'a second memif joins the gateway, on the same socket': () => {
      addMaster(fwdB, 1);
      addSlave(gateway, 1);
    },
    'the web pod renames its tap': () => a.kernel.changeLink(webLink, { name: 'data0' }),
    "the firewall's VPP restarts, and comes back with the wrong memif ID": async () => {
      await firewall.vpp.stop();
      addSlave(firewall, 7, ['172.16.1.1/24']);
      await firewall.vpp.start();
    },
    "somebody re-creates fwd-b's end of the tunnel through NAT, with the wrong VNI": () => {
      fwdB.vpp.state.remove('vxlan_tunnel1');
      addTunnel(fwdB, 1, UPLINK_B, PUBLIC_A, 201);
      fwdB.vpp.state.set('host-uplink', {
        dropping: { perSecond: 40, counter: 'vxlan4-input/no such tunnel packets' },
      });
    },
    "the firewall's memif gets the right ID, and somebody sets the gateway's down": () => {
      firewall.vpp.state.remove('memif1/7');
      addSlave(firewall, 0, ['172.16.1.1/24']);
      fwdB.vpp.state.set('memif1/0', { adminUp: false });
    },
    "the gateway's memif is set up again": () => fwdB.vpp.state.set('memif1/0', { adminUp: true }),
    'the pod, the tunnel and the second memif go, and the tap gets its old name': () => {
      fwdA.removeTap(2);
      if (batchPod) a.kernel.removeNamespace(batchPod);
      for (const { vpp } of [fwdA, fwdB]) vpp.state.remove('vxlan_tunnel1');
      fwdB.vpp.state.set('host-uplink', { dropping: undefined });
      for (const { vpp } of [fwdB, gateway]) vpp.state.remove('memif1/1');
      a.kernel.changeLink(webLink, { name: 'nsm0' });
    },
  });
  for (const host of [a, b]) host.connectMemifs();
  return {
    summary: 'two hosts and five VPPs',
    hosts: [
      { host: a, publicAddress: PUBLIC_A },
      { host: b, publicAddress: PUBLIC_B },
    ],
    steps,
  };
}
