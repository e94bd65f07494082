import assert from 'node:assert/strict';
import { cluster } from '../../support/large-network.js';
import type { Plan } from '../rig/plan.js';
import { costOf, scratchDirectory, startServer, until } from '../rig/processes.js';
import { costs, figure, heading, judge } from '../rig/report.js';
import { Fleet, Workload } from '../rig/workload.js';

const STALE_EXPIRY = '5s';

async function throughAnOutage(workload: Workload, flags: readonly string[]) {
  const server = await startServer([...flags, '--stale-expiry', STALE_EXPIRY]);
  const count = (query: string) => server.client.query(`${query}.Count()`);
  await server.longestTurnMs();
  const fleet = new Fleet(server.client, workload);
  const load = await costOf(server.pid, () => fleet.acknowledged());
  const turns = [await server.longestTurnMs()];
  assert.equal(server.output().match(/ connected from /g)!.length, workload.hosts.length, 'connections');
  await workload.check(server.client);
  await server.longestTurnMs();
  fleet.close();
  await until('every host to expire', async () => (await count('G.V().Has("Type", "host")')) === 0, 250);
  turns.push(await server.longestTurnMs());
  assert.equal((await server.client.coverage()).LostHosts?.length, workload.hosts.length, 'lost hosts');
  await server.stop();
  return { load, turns };
}

/** All agents connect at once, with the limits on silence that real ones have. Then all are lost, and expire. */
export async function outage(plan: Plan) {
  const workload = new Workload(plan.isQuick ? cluster(20, 4) : cluster(500, 34));
  heading(`An outage of every host: ${workload.description}`);
  for (const [name, flags] of [
    ['in memory', []],
    ['with --data', ['--data', scratchDirectory()]],
  ] as const) {
    const { load, turns } = await throughAnOutage(workload, flags);
    costs(`${name}: all connect at once`, [load], 's');
    figure(`${name}: longest turn meanwhile`, turns.slice(0, 1), 'ms');
    figure(`${name}: longest turn as all are lost and expire`, turns.slice(1), 'ms');
    judge(`${name}: longest turn, in ms`, Math.max(...turns), { atMost: 1000 });
  }
}
