import { type AclRule, PROTOCOLS } from '../../graph/acls/model.js';
import { ContivNode, type ContivPod, EVERYTHING } from './contiv-node.js';
import { SimulatedKubernetes } from './kubernetes.js';
import type { Release } from './releases.js';
import { type DemoCluster, type ScenarioOptions, stepsOn } from './scenario.js';

/** Most of its changes raise no event, and must show before the next step undoes them. */
const POLL_MS = 250;

const ANYWHERE = '0.0.0.0/0';
const DENY_ALL = EVERYTHING.map((ends): AclRule => ({ Action: 'deny', ...ends }));
const PERMIT_ALL = EVERYTHING.map((ends): AclRule => ({ Action: 'permit', ...ends }));

function permitTcp(Source: string, port: number): AclRule {
  return {
    Action: 'permit',
    Source,
    Destination: ANYWHERE,
    Protocol: PROTOCOLS.tcp,
    DestinationPorts: [port, port],
  };
}

/** Three nodes in a VXLAN mesh, the last under STN, with pods in each wiring, and policies for web and db. */
export async function buildContivCluster(
  options: ScenarioOptions,
  release?: Release,
): Promise<DemoCluster & { readonly nodes: readonly ContivNode[] }> {
  const kubernetes = new SimulatedKubernetes();
  const start = (id: number): Promise<ContivNode> =>
    ContivNode.start(
      id,
      kubernetes,
      { timing: { pollMs: POLL_MS }, ...options },
      { stealsNic: id === 3, isOld: id === 3, release },
    );
  const [one, two, three] = [await start(1), await start(2), await start(3)];
  const nodes = [one, two, three];
  for (const node of nodes) for (const peer of nodes) if (peer !== node) node.addPeer(peer.id);

  const webs = [one.addPod('shop', 'web-0', 'tap'), one.addPod('shop', 'web-1', 'tap')];
  const router = one.addPod('edge', 'router-0', 'tap');
  await one.addMemif(router);
  const db = two.addPod('shop', 'db-0', 'veth');
  two.addPod('shop', 'client-0', 'veth');
  three.addPod('legacy', 'proxy-0', 'tcp-stack');

  one.setPolicy(webs, [permitTcp(ANYWHERE, 80), ...DENY_ALL]);
  const ofDb = [...webs.map(({ address }) => permitTcp(`${address}/32`, 5432)), ...DENY_ALL];
  const dbStaysHome: AclRule[] = [
    { Action: 'deny', Source: `${db.address}/32`, Destination: ANYWHERE },
    ...PERMIT_ALL,
  ];
  two.setPolicy([db], ofDb, dbStaysHome);

  const hosts = nodes.map(({ host }) => host);
  let added: ContivPod | undefined;
  const steps = stepsOn(hosts, {
    'shop/batch-0 takes the last pod address of node-1': () => (added = one.addPod('shop', 'batch-0', 'tap')),
    'shop/batch-0 is deleted': () => added && one.removePod(added),
    "node-3's tunnel to node-1 drops out of the mesh's bridge domain": () => three.setBridged(1, false),
    'it is put back': () => three.setBridged(1, true),
    "node-2 gives its pods' gateway the address of a former node ID": () => two.setGatewayOf(4),
    'it gets its own again': () => two.setGatewayOf(2),
    "a permit is added to shop/db-0's table, after the last deny": () =>
      two.setPolicy([db], [...ofDb, permitTcp(ANYWHERE, 9187)], dbStaysHome),
    'it is taken out': () => two.setPolicy([db], ofDb, dbStaysHome),
    'a service chain names a memif that edge/router-0 does not have': () => one.setBrokenChain(router),
    'the chain is deleted': () => one.setBrokenChain(undefined),
  });
  for (const host of hosts) host.connectMemifs();
  return {
    summary: 'three nodes under Contiv-VPP',
    hosts: nodes.map(({ host, agent }) => ({
      host,
      contiv: { url: agent.url, vpp: host.containers[0]?.target.id },
    })),
    nodes,
    kubernetes: kubernetes.probe,
    steps,
    stop: () => Promise.all(nodes.map(({ agent }) => agent.stop())),
  };
}
