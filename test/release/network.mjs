// What the agents of either release watch. It uses only the released API, and is given one release's modules.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const UPLINKS = ['10.0.0.11', '10.0.0.12'];

export function totals(packets) {
  const [RxPackets, TxPackets, RxBytes, TxBytes] = [packets, packets, packets * 100, packets * 100];
  return { RxPackets, TxPackets, RxBytes, TxBytes, RxDropped: 0, TxDropped: 0, RxErrors: 0, TxErrors: 0 };
}

/** A pod on a tap reaches a gateway on a memif of another host, through a VXLAN tunnel. */
export async function startNetwork({ probes, simulator }, server, logger) {
  const directory = mkdtempSync(join(tmpdir(), 'vppscope-'));
  const [a, b] = ['host-a', 'host-b'].map((name) => new simulator.SimulatedHost({ name, directory }));
  const volumes = { '/run/memif': 'memif' };
  const fwdA = await a.startVpp({ name: 'fwd-a', namespace: a.kernel.root, release: '26.06', hasAcls: true });
  const fwdB = await b.startVpp({ name: 'fwd-b', namespace: b.kernel.root, release: '22.02', volumes });
  const gateway = await b.startVpp({ name: 'gateway', namespace: b.kernel.addNamespace('gateway'), volumes });
  const addTunnel = ({ vpp }, end, instance, vni) => {
    const ends = { source: UPLINKS[end], destination: UPLINKS[1 - end] };
    vpp.state.add(`vxlan_tunnel${instance}`, { kind: 'vxlan', ...ends, vni });
  };
  for (const [end, [{ kernel }, forwarder]] of [
    [a, fwdA],
    [b, fwdB],
  ].entries()) {
    kernel.addLink(kernel.root, { name: 'uplink', mtu: 1600 });
    const addresses = [`${UPLINKS[end]}/24`];
    forwarder.vpp.state.add('host-uplink', { kind: 'af_packet', hostIfName: 'uplink' }, { addresses });
    addTunnel(forwarder, end, 0, 100);
  }
  const anything = { Action: 'permit', Source: '0.0.0.0/0', Destination: '0.0.0.0/0' };
  const telnet = { ...anything, Action: 'deny', Protocol: 6, DestinationPorts: [23, 23] };
  fwdA.vpp.state.acls.set(0, { tag: 'no-telnet', rules: [telnet, anything] });
  const web = fwdA.addTap(1, a.kernel.addNamespace('web'), 'eth0', { tag: 'web', inputAcls: [0] });
  a.kernel.changeLink(web, { addresses: ['172.16.0.1/24'] });
  const memif = { kind: 'memif', socket: '/run/memif/memif.sock', id: 0 };
  fwdB.vpp.state.add('memif1/0', { ...memif, master: true });
  gateway.vpp.state.add('memif1/0', { ...memif, master: false }, { addresses: ['172.16.0.2/24'] });
  fwdA.vpp.state.crossConnect('tap1', 'vxlan_tunnel0');
  fwdB.vpp.state.crossConnect('vxlan_tunnel0', 'memif1/0');
  b.connectMemifs();
  const job = a.kernel.addNamespace('job');
  a.kernel.addVeth(a.kernel.root, { name: 'job0' }, job, { name: 'eth0' });

  const collectors = ['memif', 'tap', 'afPacket', 'vxlan', 'xconnect', 'address', 'acl'].map(
    (name) => probes[`${name}Collector`],
  );
  const agents = [a, b].map((host) => {
    const agent = new probes.Agent({
      identity: { kind: 'agent', site: 'default', host: host.name, name: '' },
      probes: [probes.hostProbe({ version: 'test', addresses: [], simulated: true }), ...host.probes],
      collectors,
      countersMs: 1000,
      logger,
    });
    agent.publishTo({ server });
    return agent;
  });
  let packets = 0;
  return {
    countPackets: () => fwdA.vpp.state.set('host-uplink', { counters: totals((packets += 10)) }),
    /** Removes a pod, labels a link, and adds a tunnel whose ends disagree. */
    change() {
      a.kernel.removeNamespace(job);
      a.kernel.changeLink(web, { alias: 'data' });
      addTunnel(fwdA, 0, 1, 200);
      addTunnel(fwdB, 1, 1, 201);
    },
    async stop() {
      for (const agent of agents) agent.close();
      await Promise.all([a.stop(), b.stop()]);
      rmSync(directory, { recursive: true });
    },
  };
}

const rack = (id, more) => ({ id, metadata: { Type: 'rack', Name: id, ...more } });

/** What a publication reports, in this order. Its source expires after the third. */
export const OBSERVATIONS = [
  {
    kind: 'complete',
    nodes: [rack('r1', { Label: 'é "1"', Units: [1, 2.5] }), rack('r2')],
    edges: [{ id: 'r1-r2', parent: 'r1', child: 'r2', metadata: { RelationType: 'beside' } }],
  },
  { kind: 'change', nodes: [rack('r1', { Label: 'one' })], removedNodes: ['r2'], removedEdges: ['r1-r2'] },
  { kind: 'unreachable', reason: 'the inventory is down' },
  { kind: 'complete', nodes: [rack('r3')] },
  { kind: 'gone' },
];
