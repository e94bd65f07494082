import { hears, macOf } from '../../support/lan.js';
import { cluster } from '../../support/large-network.js';
import { type Build, type Network, NO_LINK } from '../../support/network.js';
import type { Plan } from '../rig/plan.js';
import { costOf, per, type Server, startServer, until } from '../rig/processes.js';
import { costs, heading, judgeRatio, repeated } from '../rig/report.js';
import { Fleet, spotsOf, Workload } from '../rig/workload.js';

function only(build: Build) {
  return new Workload((network) => ((network.places.length = 0), build(network)));
}

/** The last `waiting` masters have no slave. */
function oneSocket(count: number, waiting = 0) {
  return only((network) => {
    const host = network.host('node');
    const [master, slave] = [host.vpp('master'), host.vpp('slave')];
    for (let id = 0; id < count; id++) {
      master.memif('master', id, id < count - waiting ? {} : NO_LINK);
      if (id < count - waiting) slave.memif('slave', id);
    }
  });
}

function fullMesh(hosts: number) {
  const address = (host: number) => `10.1.${host}.1`;
  return only((network: Network) => {
    for (let host = 0; host < hosts; host++) {
      const vpp = network.host(`node-${host}`).vpp(`forwarder-${host}`);
      vpp.link('uplink', 'interface', { IPV4: [`${address(host)}/8`] });
      const others = Array.from({ length: hosts }, (_, far) => far).filter((far) => far !== host);
      vpp.bridge(
        1,
        others.map((far) => vpp.vxlan(far, address(host), address(far), 10)),
        { SplitHorizonGroup: 1 },
      );
    }
  });
}

function oneBridge(ports: number) {
  return only((network) => {
    const host = network.host('node');
    const vpp = host.vpp('forwarder');
    const address = (port: number) => ({ IPV4: [`10.2.${port >> 8}.${port & 255}/16`] });
    vpp.bridge(
      1,
      Array.from({ length: ports }, (_, port) => vpp.tap(port, host.netns(`pod-${port}`), address(port))[0]),
    );
  });
}

/** Each host has learned the gateway and its two neighbours, and the gateway has learned them all. */
function oneSegment(hosts: number) {
  const entry = (host: number) => ({ Address: `10.3.${host >> 8}.${host & 255}`, MAC: macOf(host) });
  const all = Array.from({ length: hosts }, (_, index) => index + 1);
  return only((network) => {
    for (const host of all) {
      const heard = host === 1 ? all.slice(1) : [...new Set([1, host - 1, (host % hosts) + 1])];
      const { Address, MAC } = entry(host);
      const vpp = network.host(`node-${host}`).vpp(`router-${host}`);
      vpp.link('uplink', 'interface', {
        IPV4: [`${Address}/16`],
        MAC,
        MTU: 1500,
        ...hears(...heard.map(entry)),
      });
    }
  });
}

async function withLoaded<Result>(
  server: Server,
  workload: Workload,
  use: (fleet: Fleet) => Promise<Result>,
) {
  const fleet = new Fleet(server.client, workload);
  const load = per(await costOf(server.pid, () => fleet.acknowledged()), workload.nodes.length);
  const result = await use(fleet);
  await workload.check(server.client);
  for (const { host, id } of workload.places) fleet.of(host).report({ kind: 'gone', source: id });
  await fleet.acknowledged();
  fleet.close();
  return { load, result };
}

let changes = 0;

async function changing(server: Server, workload: Workload, type: string) {
  const spots = spotsOf(workload, type).slice(0, 100);
  return withLoaded(server, workload, async (fleet) => {
    const changeEach = () =>
      repeated(spots.length, (serial) => {
        fleet.change(spots[serial]!.place, spots[serial]!.index, { Tag: `change ${++changes}` });
        return fleet.of(spots[serial]!.place.host).acknowledged();
      });
    return per(await costOf(server.pid, changeEach), spots.length);
  });
}

async function flapping(server: Server, workload: Workload) {
  const [[{ host }], nodes] = [
    workload.hosts[0] as [{ host: string }],
    workload.nodes.length / workload.hosts.length,
  ];
  const isStale = async () => (await server.client.query('G.V().Has("Stale", true).Limit(1).Count()')) === 1;
  const { result } = await withLoaded(server, workload, (fleet) =>
    costOf(server.pid, () =>
      repeated(5, async () => {
        fleet.of(host).close();
        await until('the host to go stale', isStale);
        fleet.connect(host);
        await fleet.of(host).acknowledged();
      }),
    ),
  );
  return per(result, 5 * nodes);
}

/** Each shape comes in two sizes, of which one has four times the nodes. What is quadratic then costs four times as much for each. */
export async function shapes(plan: Plan) {
  const [server, count, hosts] = [
    await startServer(['--hold-down', '0s']),
    plan.isQuick ? 40 : 2000,
    plan.isQuick ? 6 : 100,
  ];
  const kinds = [
    [`${count} memif pairs on one socket`, 'memif', oneSocket(count / 4), oneSocket(count)],
    [
      `${count} masters on one socket, of which half wait for a slave`,
      'memif',
      oneSocket(count / 4, count / 8),
      oneSocket(count, count / 2),
    ],
    [`one VNI on a full mesh of ${hosts} hosts`, 'vxlan', fullMesh(hosts / 2), fullMesh(hosts)],
    [`a bridge domain with ${count} ports`, 'tap', oneBridge(count / 4), oneBridge(count)],
    [`${count / 2} hosts on one segment`, 'interface', oneSegment(count / 8), oneSegment(count / 2)],
  ] as const;
  for (const [name, type, quarter, whole] of kinds) {
    heading(`The worst shapes: ${name}`);
    const smaller = (await repeated(1 + plan.runs, () => changing(server, quarter, type))).slice(1);
    const larger = await changing(server, whole, type);
    const change = costs(
      'one change, at a quarter of the size',
      smaller.map(({ result }) => result),
      'ms',
    );
    judgeRatio('one change, whole to quarter', costs('one change', [larger.result], 'ms'), change, {
      atMost: 2,
    });
    const base = costs(
      'loading each node, at a quarter of the size',
      smaller.map(({ load }) => load),
      'µs',
    );
    judgeRatio('loading each node, whole to quarter', costs('loading each node', [larger.load], 'µs'), base, {
      atMost: 2,
    });
  }
  const pods = plan.isQuick ? 8 : 400;
  heading(`The worst shapes: a host with ${pods} pods that flaps, among 5`);
  const base = costs(
    'each node, at a quarter of the size',
    [await flapping(server, new Workload(cluster(5, pods / 4)))],
    'µs',
  );
  const whole = costs('each node', [await flapping(server, new Workload(cluster(5, pods)))], 'µs');
  judgeRatio('each node, whole to quarter', whole, base, { atMost: 2 });
  await server.stop();
}
