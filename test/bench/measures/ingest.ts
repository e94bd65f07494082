import assert from 'node:assert/strict';
import { once } from 'node:events';
import { agentsOf, closeAll, connectAll } from '../rig/agents.js';
import type { Plan } from '../rig/plan.js';
import { costOf, MAIN, per, scratchDirectory, startFloor, startServer } from '../rig/processes.js';
import { costs, figure, heading, inTurn, judge, judgeRatio, repeated } from '../rig/report.js';
import { connected } from '../rig/sockets.js';
import { recordTarget } from '../rig/targets.js';
import { Workload } from '../rig/workload.js';

async function intoFloor(workload: Workload) {
  const [floor, count] = [await startFloor('store'), workload.nodes.length];
  const messages = workload.hosts.map((places) =>
    JSON.stringify({
      Nodes: places.flatMap(({ nodes }) => nodes.map(({ id, metadata }) => ({ ID: id, Metadata: metadata }))),
      Edges: places.flatMap(({ edges }) =>
        edges.map(({ id, metadata, parent, child }) => ({
          ID: id,
          Metadata: metadata,
          Parent: parent,
          Child: child,
        })),
      ),
    }),
  );
  const [empty, held] = [await floor.heapBytes(), new Array<number>()];
  const cost = await costOf(floor.pid, () =>
    Promise.all(
      messages.map(async (message) => {
        const socket = await connected(floor.url);
        socket.send(message);
        held.push(Number(String((await once(socket, 'message'))[0])));
        socket.terminate();
      }),
    ),
  );
  assert.equal(Math.max(...held), count + workload.edges.length);
  const bytes = ((await floor.heapBytes()) - empty) / count;
  await floor.stop();
  return { ...per(cost, count), bytes };
}

async function intoServer(workload: Workload, flags: string[] = [], main = MAIN) {
  const [agents, server, count] = [
    agentsOf(workload),
    await startServer(flags, { main }),
    workload.nodes.length,
  ];
  const empty = await server.heapBytes();
  const cost = await costOf(server.pid, () => connectAll(agents, server.url));
  const bytes = ((await server.heapBytes()) - empty) / count;
  await workload.check(server.client);
  closeAll(agents);
  await server.stop();
  return { ...per(cost, count), bytes };
}

/** Interfaces that are joined to nothing, so that each node has just its ownership edge. */
function loneInterfaces(hosts: number, each: number) {
  return new Workload((network) => {
    network.places.length = 0;
    for (let host = 0; host < hosts; host++) {
      const vpp = network.host(`node-${host}`).vpp(`forwarder-${host}`);
      for (let index = 0; index < each; index++) vpp.link(`loop${index}`, 'loopback');
    }
  });
}

export async function floor(plan: Plan) {
  const workload = plan.workload('small');
  heading(`Ingest, for each node of ${workload.description}`);
  const runs = await repeated(plan.runs, async () => ({
    floor: await intoFloor(workload),
    servers: await inTurn(plan.checkouts, ({ main }) => intoServer(workload, [], main)),
  }));
  const yardstick =
    1000 *
    costs(
      'the floor',
      runs.map((run) => run.floor),
      'µs',
    ).wallMs;
  recordTarget(
    'floor',
    plan.checkouts.map(({ name }, index) => ({
      value:
        1000 *
        costs(
          name,
          runs.map((run) => run.servers[index]!),
          'µs',
        ).wallMs,
      yardstick,
    })),
  );
}

export async function ingest(plan: Plan) {
  const workload = plan.workload('small');
  heading(`The journal's cost, for each node of ${workload.description}`);
  const runs = await repeated(plan.runs, async () => ({
    ours: await intoServer(workload),
    journal: await intoServer(workload, ['--data', scratchDirectory()]),
  }));
  const ours = costs(
    'in memory',
    runs.map((run) => run.ours),
    'µs',
  );
  const journal = costs(
    'with the journal',
    runs.map((run) => run.journal),
    'µs',
  );
  judgeRatio('with the journal, as a part of without', ours, journal, { atLeast: 0.6 });

  heading('Heap for each node');
  const lone = loneInterfaces(workload.hosts.length, plan.isQuick ? 50 : 200);
  figure('the floor, on that workload', [(await intoFloor(workload)).bytes / 1000], 'KB');
  figure(
    'ours, with its links, chains and history',
    runs.map((run) => run.ours.bytes / 1000),
    'KB',
  );
  figure('the floor, with only an ownership edge', [(await intoFloor(lone)).bytes / 1000], 'KB');
  judge('ours, with only an ownership edge, in KB', (await intoServer(lone)).bytes / 1000, { atMost: 2.5 });
}
