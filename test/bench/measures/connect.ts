import { cluster } from '../../support/large-network.js';
import { agentsOf, closeAll, connectAll } from '../rig/agents.js';
import type { Plan } from '../rig/plan.js';
import { costOf, scratchDirectory, startServer } from '../rig/processes.js';
import { costs, figure, heading, inTurn } from '../rig/report.js';
import { recordTarget } from '../rig/targets.js';
import { Workload } from '../rig/workload.js';

/** All agents connect at once. The result is the longest turn of the event loop, in memory or with --data. */
export async function connect(plan: Plan) {
  const workload = new Workload(plan.isQuick ? cluster(20, 4) : cluster(500, 34));
  const agents = agentsOf(workload);
  heading(`All agents connect at once: ${workload.description}`);
  const results = await inTurn(plan.checkouts, async ({ name, main }) => {
    const turns = await inTurn([[], ['--data', scratchDirectory()]], async (flags) => {
      const [server, whose] = [
        await startServer(flags, { main }),
        [name, ...flags.slice(0, 1)].join(' with '),
      ];
      await server.longestTurnMs();
      const load = await costOf(server.pid, () => connectAll(agents, server.url));
      const turn = await server.longestTurnMs();
      await workload.check(server.client);
      await server.stop();
      closeAll(agents);
      costs(`${whose}: all acknowledged`, [load], 's');
      return figure(`${whose}: longest turn meanwhile`, [turn], 'ms');
    });
    return { value: Math.max(...turns) };
  });
  recordTarget('connect', results);
}
