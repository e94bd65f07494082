import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Plan } from '../rig/plan.js';
import {
  costOf,
  cpuMsOf,
  launch,
  MAIN,
  megabytesOf,
  scratchDirectory,
  startServer,
  until,
} from '../rig/processes.js';
import { costs, figure, heading, judgeRatio } from '../rig/report.js';
import { Fleet, type Workload } from '../rig/workload.js';

/** Loads a server with `--data`, stops it in each of two ways, and lets the agents return. */
export async function restartsWith(workload: Workload) {
  const [data, nodes] = [scratchDirectory(), workload.nodes.length];
  const first = await startServer(['--data', data]);
  const { client, url } = first;
  let fleet = new Fleet(client, workload);
  const load = await costOf(first.pid, () => fleet.acknowledged());
  const past = await costOf(first.pid, async () =>
    assert.equal(await client.query('G.At(NOW).V().Count()'), nodes),
  );
  let peak = 0;

  async function restart(former: Pick<typeof first, 'pid' | 'stop'>, signal: NodeJS.Signals) {
    peak = Math.max(peak, megabytesOf(former.pid, 'VmHWM'));
    await former.stop(signal);
    fleet.close();
    const began = performance.now();
    const server = launch(process.execPath, [MAIN, 'server', '--listen', new URL(url).host, '--data', data]);
    const soFar = () => ({ wallMs: performance.now() - began, cpuMs: cpuMsOf(server.pid) });
    const stale = await until(
      'an answer',
      () => client.query('G.V().Has("Stale", true).Limit(1).Count()').catch(() => undefined),
      50,
    );
    const shown = soFar();
    assert.deepEqual([stale, await client.query('G.V().Has("Stale", true).Count()')], [1, nodes]);
    await server.says(/(listening) on/);
    const ready = soFar();
    fleet = new Fleet(client, workload);
    const fresh = await costOf(server.pid, () => fleet.acknowledged());
    return { server, shown, ready, fresh };
  }

  const stopped = await restart(first, 'SIGTERM');
  const killed = await restart(stopped.server, 'SIGKILL');
  await workload.check(client);
  await killed.server.stop();
  fleet.close();
  heading(`With --data: ${workload.description}`);
  costs('first load', [load], 's');
  costs('a past graph', [past], 's');
  const shown = costs('after SIGTERM, until the graph is served', [stopped.shown], 's');
  const ready = costs('  until it is ready', [stopped.ready], 's');
  costs('  and then until every agent is back', [stopped.fresh], 's');
  costs('killed right then, until the graph is served', [killed.shown], 's');
  costs('  until it is ready', [killed.ready], 's');
  figure('peak memory', [peak], 'MB');
  figure('database', [statSync(join(data, 'vppscope.db')).size / 2 ** 20], 'MB');
  return { shown, ready };
}

export async function restart(plan: Plan) {
  const [small, large] = [
    await restartsWith(plan.workload('small')),
    await restartsWith(plan.workload('large')),
  ];
  judgeRatio('until served, large to small', large.shown, small.shown, { atMost: 12 });
  judgeRatio('until ready, large to small', large.ready, small.ready, { atMost: 12 });
}
