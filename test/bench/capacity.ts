// What one server with --data needs for a cluster of 100 hosts, with so many pods on each.
import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { cluster } from '../support/large-network.js';
import { restarted } from './measures/restart.js';
import { costOf, megabytesOf, scratchDirectory, startServer } from './rig/processes.js';
import { costs, figure, heading } from './rig/report.js';
import { Fleet, Workload } from './rig/workload.js';

/** Loads a server, stops it in each of two ways, and lets the agents return. */
async function capacityFor(workload: Workload) {
  const data = scratchDirectory();
  const first = await startServer(['--data', data]);
  const { client } = first;
  let fleet = new Fleet(client, workload);
  const load = await costOf(first.pid, () => fleet.acknowledged());
  const past = await costOf(first.pid, async () =>
    assert.equal(await client.query('G.At(NOW).V().Count()'), workload.nodes.length),
  );
  const peaks: number[] = [];

  async function restart(former: Pick<typeof first, 'pid' | 'stop'>, signal: NodeJS.Signals) {
    peaks.push(megabytesOf(former.pid, 'VmHWM'));
    await former.stop(signal);
    fleet.close();
    const next = await restarted(first, data, workload);
    fleet = new Fleet(client, workload);
    return { ...next, fresh: await costOf(next.server.pid, () => fleet.acknowledged()) };
  }

  const stopped = await restart(first, 'SIGTERM');
  const killed = await restart(stopped.server, 'SIGKILL');
  peaks.push(megabytesOf(killed.server.pid, 'VmHWM'));
  await workload.check(client);
  await killed.server.stop();
  fleet.close();
  heading(`With --data: ${workload.description}`);
  costs('first load', [load], 's');
  costs('a past graph', [past], 's');
  costs('after SIGTERM, until the graph is served', [stopped.shown], 's');
  costs('  until it is ready', [stopped.ready], 's');
  costs('  and then until every agent is back', [stopped.fresh], 's');
  costs('killed right then, until the graph is served', [killed.shown], 's');
  costs('  until it is ready', [killed.ready], 's');
  figure('peak memory', [Math.max(...peaks)], 'MB');
  figure('database', [statSync(join(data, 'vppscope.db')).size / 2 ** 20], 'MB');
}

for (const podsEach of process.argv.length > 2 ? process.argv.slice(2).map(Number) : [34, 84, 168, 334])
  await capacityFor(new Workload(cluster(100, podsEach)));
