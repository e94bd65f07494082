import assert from 'node:assert/strict';
import type { Plan } from '../rig/plan.js';
import { costOf, megabytesOf, per, startServer } from '../rig/processes.js';
import { costs, figure, heading, judgeRatio, repeated } from '../rig/report.js';
import { Fleet, spotsOf } from '../rig/workload.js';

async function atSize(plan: Plan, size: 'small' | 'large') {
  const [workload, server, count] = [plan.workload(size), await startServer(), plan.isQuick ? 20 : 500];
  const fleet = new Fleet(server.client, workload);
  const load = await costOf(server.pid, () => fleet.acknowledged());
  const loadedMegabytes = megabytesOf(server.pid, 'VmRSS');
  const spots = spotsOf(workload, 'memif');
  // The first round only warms the code up.
  const timesEach = async (act: (serial: number) => Promise<unknown>) =>
    (
      await repeated(plan.runs + 1, async (run) =>
        per(await costOf(server.pid, () => repeated(count, (serial) => act(run * count + serial))), count),
      )
    ).slice(1);
  const change = await timesEach((serial) => {
    const { place, index } = spots[serial % spots.length]!;
    fleet.change(place, index, { Tag: `change ${serial}` });
    return fleet.of(place.host).acknowledged();
  });
  const query = await timesEach(async (serial) => {
    const { place, index } = spots[serial % spots.length]!;
    const { id, metadata } = place.nodes[index]!;
    assert.deepEqual(
      await server.client.query('G.V().Has("MAC", $mac).Id()', { params: { mac: metadata.MAC } }),
      [id],
    );
  });
  const exported = await repeated(size === 'small' ? plan.runs : 1, () =>
    costOf(server.pid, async () => {
      const answer = await fetch(`${server.url}/api/export/graphology`, {
        headers: { 'Accept-Encoding': 'identity' },
      });
      assert.equal(answer.status, 200);
      await answer.arrayBuffer();
    }),
  );
  await fleet.acknowledged();
  await workload.check(server.client);
  const peakMegabytes = megabytesOf(server.pid, 'VmHWM');
  fleet.close();
  await server.stop();
  heading(`The ${size} graph: ${workload.description}`);
  figure('resident memory when loaded', [loadedMegabytes], 'MB');
  figure('and at its peak', [peakMegabytes], 'MB');
  return {
    load: costs('loading', [load], 's'),
    change: costs('one change, until it is acknowledged', change, 'µs'),
    query: costs('one indexed query', query, 'µs'),
    exported: costs('exporting', exported, 's'),
  };
}

export async function scale(plan: Plan) {
  const [small, large] = [await atSize(plan, 'small'), await atSize(plan, 'large')];
  judgeRatio('one change, large to small', large.change, small.change, { atMost: 1.5 });
  judgeRatio('one indexed query, large to small', large.query, small.query, { atMost: 1.5 });
  judgeRatio('loading, large to small', large.load, small.load, { atMost: 12 });
  judgeRatio('exporting, large to small', large.exported, small.exported, { atMost: 12 });
}
