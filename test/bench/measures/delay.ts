import { agentsOf, closeAll, connectAll } from '../rig/agents.js';
import type { Checkout, Plan } from '../rig/plan.js';
import { costOf, per, startFloor, startServer, until } from '../rig/processes.js';
import { costs, figure, heading, inTurn, quantile, repeated } from '../rig/report.js';
import { atRate, connected } from '../rig/sockets.js';
import { recordTarget } from '../rig/targets.js';
import { spotsOf } from '../rig/workload.js';

const CHANGES_PER_SECOND = 1000;

/** The time from when each change was due until a subscriber has it, and the CPU of the process between them. */
async function delaysOf(
  pid: number,
  sends: readonly (() => void)[],
  listen: (hear: (serial: number) => void) => Promise<() => void>,
) {
  const [dues, delays] = [new Array<number>(), new Array<number>()];
  const close = await listen((serial) => delays.push(performance.now() - dues[serial]!));
  const cost = await costOf(pid, async () => {
    await atRate(CHANGES_PER_SECOND, sends.length, (serial, due) => {
      dues.push(due);
      sends[serial]!();
    });
    await until('every change to arrive', () => delays.length === sends.length);
  });
  close();
  return { delays, ...per(cost, sends.length) };
}

async function delayOf(plan: Plan, { name, main }: Checkout) {
  const workload = plan.workload('large');
  const agents = new Map(agentsOf(workload).map((agent) => [agent.host, agent]));
  const [server, relay] = [await startServer([], { main }), await startFloor('relay')];
  await connectAll([...agents.values()], server.url);
  // No two changes of a run are of one node.
  const spots = spotsOf(workload, 'tap').slice(0, 5 * CHANGES_PER_SECOND);
  const sender = await connected(relay.url);
  const runs = await repeated(plan.runs, async (run) => ({
    relayed: await delaysOf(
      relay.pid,
      spots
        .map(({ place, index }, serial) => JSON.stringify({ ...place.nodes[index], serial }))
        .map((text) => () => sender.send(text)),
      async (hear) => {
        const socket = await connected(relay.url, {}, (text) => hear(JSON.parse(text).serial));
        return () => socket.terminate();
      },
    ),
    served: await delaysOf(
      server.pid,
      spots.map(({ place, index }, serial) =>
        agents.get(place.host)!.encodeChange(place, index, { Tag: `${run} ${serial}` }),
      ),
      async (hear) => {
        let hasSnapshot = false;
        const watching = server.client.watch('G.V().Has("Type", "tap")').subscribe((event) => {
          hasSnapshot ||= event.Type === 'Snapshot';
          for (const change of event.Type === 'Changes' ? event.Changes : [])
            if ('Node' in change) hear(Number(String(change.Node.Metadata.Tag).split(' ')[1]));
        });
        await until('a snapshot', () => hasSnapshot);
        return () => watching.unsubscribe();
      },
    ),
  }));
  sender.terminate();
  await relay.stop();
  for (const agent of agents.values()) await agent.acknowledged();
  await workload.check(server.client);
  closeAll([...agents.values()]);
  await server.stop();
  heading(`Publisher to subscriber, at ${CHANGES_PER_SECOND} changes a second: ${workload.description}`);
  const at = (whose: string, side: 'served' | 'relayed', part: number) =>
    figure(
      `${whose}, p${100 * part}`,
      runs.map((run) => quantile(run[side].delays, part)),
      'ms',
    );
  costs(
    `${name}, for each change`,
    runs.map((run) => run.served),
    'µs',
  );
  at('a bare relay', 'relayed', 0.5);
  at(name, 'served', 0.5);
  return { yardstick: at('a bare relay', 'relayed', 0.99), value: at(name, 'served', 0.99) };
}

export async function delay(plan: Plan) {
  recordTarget('delay', await inTurn(plan.checkouts, (checkout) => delayOf(plan, checkout)));
}
