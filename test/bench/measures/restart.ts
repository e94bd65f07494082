import assert from 'node:assert/strict';
import type { Plan } from '../rig/plan.js';
import {
  cpuMsOf,
  launch,
  MAIN,
  scratchDirectory,
  type Server,
  startServer,
  until,
} from '../rig/processes.js';
import { costs, heading, judgeRatio } from '../rig/report.js';
import { Fleet, type Workload } from '../rig/workload.js';

/** Starts a server on the address and the directory of one that has stopped, and waits until it is ready. */
export async function restarted({ url, client }: Server, data: string, workload: Workload, main = MAIN) {
  const began = performance.now();
  const server = launch(process.execPath, [main, 'server', '--listen', new URL(url).host, '--data', data]);
  const soFar = () => ({ wallMs: performance.now() - began, cpuMs: cpuMsOf(server.pid) });
  const stale = await until(
    'an answer',
    () => client.query('G.V().Has("Stale", true).Limit(1).Count()').catch(() => undefined),
    50,
  );
  const shown = soFar();
  assert.deepEqual(
    [stale, await client.query('G.V().Has("Stale", true).Count()')],
    [1, workload.nodes.length],
  );
  await server.says(/(listening) on/);
  return { server, shown, ready: soFar() };
}

async function restartWith(workload: Workload) {
  const data = scratchDirectory();
  const first = await startServer(['--data', data]);
  const fleet = new Fleet(first.client, workload);
  await fleet.acknowledged();
  await first.stop('SIGTERM');
  fleet.close();
  const { server, shown, ready } = await restarted(first, data, workload);
  workload.checkGraph(await first.client.topology(), () => true);
  await server.stop();
  heading(`A restart after SIGTERM: ${workload.description}`);
  return {
    shown: costs('until the graph is served', [shown], 's'),
    ready: costs('until it is ready', [ready], 's'),
  };
}

export async function restart(plan: Plan) {
  const [small, large] = [
    await restartWith(plan.workload('small')),
    await restartWith(plan.workload('large')),
  ];
  judgeRatio('until served, large to small', large.shown, small.shown, { atMost: 12 });
  judgeRatio('until ready, large to small', large.ready, small.ready, { atMost: 12 });
}
