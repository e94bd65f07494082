import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { agentsOf, closeAll, connectAll } from '../rig/agents.js';
import type { Checkout, Plan } from '../rig/plan.js';
import { costOf, megabytesOf, scratchDirectory, startServer } from '../rig/processes.js';
import { costs, figure, heading, inTurn } from '../rig/report.js';
import { recordTarget } from '../rig/targets.js';
import type { Workload } from '../rig/workload.js';
import { restarted } from './restart.js';

/** Exports the whole graph, and reads it as it comes. */
async function checkedExport(url: string, workload: Workload) {
  const answer = await fetch(`${url}/api/export/graphology`, { headers: { 'Accept-Encoding': 'identity' } });
  assert.equal(answer.status, 200);
  const key = '{"key":';
  let [elements, rest] = [0, ''];
  for await (const chunk of answer.body!) {
    const text = rest + Buffer.from(chunk).toString('latin1');
    elements += text.split(key).length - 1;
    rest = text.slice(1 - key.length);
  }
  return () => assert.equal(elements, workload.nodes.length + workload.edges.length + workload.links.length);
}

/** Loads a server with --data, reads it, stops it in each of two ways, and lets the agents return. */
export async function recoveryOf(workload: Workload, { name, main }: Checkout) {
  const [data, agents, nodeCount] = [scratchDirectory(), agentsOf(workload), workload.nodes.length];
  const first = await startServer(['--data', data], { main });
  const { client, url } = first;
  const peaks = new Map<string, number>();
  const notePeak = (when: string, pid: number) => peaks.set(when, megabytesOf(pid, 'VmHWM'));
  const load = await costOf(first.pid, () => connectAll(agents, url));
  notePeak('through the first load', first.pid);
  const past = await costOf(first.pid, async () =>
    assert.equal(await client.query('G.At(NOW).V().Count()'), nodeCount),
  );
  let checkExport = () => {};
  const exported = await costOf(first.pid, async () => (checkExport = await checkedExport(url, workload)));
  checkExport();
  notePeak('and through a past graph and an export', first.pid);

  async function restart(former: Pick<typeof first, 'stop'>, signal: NodeJS.Signals) {
    await former.stop(signal);
    closeAll(agents);
    const next = await restarted(first, data, workload, main);
    const fresh = await costOf(next.server.pid, () => connectAll(agents, url));
    notePeak(`through the restart after ${signal}`, next.server.pid);
    return { ...next, fresh };
  }

  const stopped = await restart(first, 'SIGTERM');
  const killed = await restart(stopped.server, 'SIGKILL');
  await workload.check(client);
  await killed.server.stop();
  closeAll(agents);
  heading(`With --data, ${name}: ${workload.description}`);
  costs('first load', [load], 's');
  costs('a past graph', [past], 's');
  costs('an export', [exported], 's');
  costs('after SIGTERM, until the graph is served', [stopped.shown], 's');
  costs('  until it is ready', [stopped.ready], 's');
  costs('  and then until every agent is back', [stopped.fresh], 's');
  costs('killed right then, until the graph is served', [killed.shown], 's');
  costs('  until it is ready', [killed.ready], 's');
  for (const [when, megabytes] of peaks) figure(`peak memory ${when}`, [megabytes], 'MB');
  figure('database', [statSync(join(data, 'vppscope.db')).size / 2 ** 20], 'MB');
  return {
    kill: { value: killed.ready.wallMs / 1000, yardstick: load.wallMs / 1000 },
    peak: { value: Math.max(...peaks.values()) },
  };
}

export async function recovery(plan: Plan) {
  const workload = plan.workload('large');
  const results = await inTurn(plan.checkouts, (checkout) => recoveryOf(workload, checkout));
  for (const row of ['kill', 'peak'] as const)
    recordTarget(
      row,
      results.map((result) => result[row]),
    );
}
