import { cluster } from '../../support/large-network.js';
import { agentsOf, closeAll } from '../rig/agents.js';
import type { Checkout, Plan } from '../rig/plan.js';
import { costOf, startServer, until } from '../rig/processes.js';
import { costs, heading, inTurn } from '../rig/report.js';
import { recordTarget } from '../rig/targets.js';
import { Workload } from '../rig/workload.js';

/** The first hosts only warm the code up, both for loading and for a loss. */
const WARM_UP_HOSTS = 3;

async function lossAndReturn(workload: Workload, { name, main }: Checkout) {
  const [agents, server] = [agentsOf(workload), await startServer([], { main })];
  const { client, pid, url } = server;
  const loads = await inTurn(agents, (agent) => costOf(pid, () => agent.connect(url)));
  await workload.check(client);
  const rounds = await inTurn(agents, async (agent) => {
    const id = workload.places.find(({ host }) => host === agent.host)!.nodes[0]!.id;
    const isStale = async () =>
      (await client.query('G.V($id).Has("Stale", true).Count()', { params: { id } })) === 1;
    const lost = await costOf(pid, () => (agent.close(), until('the host to be stale', isStale, 0)));
    workload.checkGraph(await client.topology(), (host) => host === agent.host);
    const back = await costOf(pid, () => agent.connect(url));
    await workload.check(client);
    return { lost, back, both: { wallMs: lost.wallMs + back.wallMs, cpuMs: lost.cpuMs + back.cpuMs } };
  });
  closeAll(agents);
  await server.stop();
  const shown = (what: string, step: 'lost' | 'back' | 'both') =>
    costs(
      `${name}: ${what}`,
      rounds.slice(WARM_UP_HOSTS).map((round) => round[step]),
      'ms',
    );
  const load = costs(`${name}: its first load`, loads.slice(WARM_UP_HOSTS), 'ms');
  shown('lost, until a query finds it stale', 'lost');
  shown('back, until its snapshot is acknowledged', 'back');
  return { value: shown('lost and back', 'both').wallMs, yardstick: load.wallMs };
}

/** Each host in turn loses its connection, and then sends its unchanged snapshot again. */
export async function hostReturn(plan: Plan) {
  const workload = new Workload(cluster(WARM_UP_HOSTS + plan.runs, plan.isQuick ? 6 : 334));
  heading(`One host lost and back, of ${workload.description}`);
  recordTarget('return', await inTurn(plan.checkouts, (checkout) => lossAndReturn(workload, checkout)));
}
