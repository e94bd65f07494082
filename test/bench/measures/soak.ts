import { Network, NO_LINK } from '../../support/network.js';
import type { Plan } from '../rig/plan.js';
import { startServer } from '../rig/processes.js';
import { figure, heading, judge, median } from '../rig/report.js';
import { atRate } from '../rig/sockets.js';
import { Fleet, spotsOf } from '../rig/workload.js';

const STEPS_PER_SECOND = 40;
/** A pod and a fault each last this many steps. */
const LIFE = 20;

/** In each step a pod with a new name comes and another goes, and a link goes down and another comes up. */
export async function soak(plan: Plan) {
  const [workload, server] = [plan.workload('small'), await startServer()];
  const [fleet, spots, steps] = [
    new Fleet(server.client, workload),
    spotsOf(workload, 'tun'),
    plan.isQuick ? 2 * LIFE : 60 * STEPS_PER_SECOND,
  ];
  const spotOf = (serial: number) => spots[serial % spots.length]!;
  function begin(serial: number) {
    const { place, index } = spotOf(serial);
    const pod = new Network().host(place.host).netns(`passing-${serial}`);
    const vpp = pod.vpp(`passing-${serial}`);
    vpp.tap(0, pod);
    const [nodes, edges] = [
      [...pod.nodes, ...vpp.nodes],
      [...pod.edges, ...vpp.edges],
    ];
    fleet.of(place.host).report({ kind: 'complete', source: `passing-${serial}`, nodes, edges });
    fleet.change(place, index, NO_LINK);
  }
  function end(serial: number) {
    const { place, index } = spotOf(serial);
    fleet.of(place.host).report({ kind: 'gone', source: `passing-${serial}` });
    fleet.change(place, index, { State: 'UP' });
  }
  heading(`Heap under churn, with ${STEPS_PER_SECOND} new pods and as many link flaps a second`);
  await fleet.acknowledged();
  figure('when loaded', [(await server.heapBytes()) / 1e6], 'MB');
  const heaps: number[] = [];
  for (let round = 0; round < 10; round++) {
    await atRate(STEPS_PER_SECOND, steps + LIFE, (step) => {
      if (step < steps) begin(round * steps + step);
      if (step >= LIFE) end(round * steps + step - LIFE);
    });
    await fleet.acknowledged();
    heaps.push(figure(`after ${(round + 1) * steps} steps`, [(await server.heapBytes()) / 1e6], 'MB'));
  }
  await workload.check(server.client);
  fleet.close();
  await server.stop();
  // The history in memory fills in the first minutes.
  judge('the last three rounds, to the three before', median(heaps.slice(-3)) / median(heaps.slice(-6, -3)), {
    atMost: 1.05,
  });
}
