import assert from 'node:assert/strict';
import type { Plan } from '../rig/plan.js';
import { costOf, megabytesOf, per, type Server, startFloor, startServer, until } from '../rig/processes.js';
import { costs, figure, heading, judge, judgeRatio, quantile, repeated } from '../rig/report.js';
import { atRate, connected } from '../rig/sockets.js';
import { Fleet, spotsOf, type Workload } from '../rig/workload.js';

const CHANGES_PER_SECOND = 1000;

/** The time from when each change was due until it is heard of. No two of them are of one node. */
async function delaysOf(
  count: number,
  send: (serial: number) => void,
  listen: (hear: (serial: number) => void) => Promise<() => void>,
) {
  const [dues, delays] = [new Array<number>(), new Array<number>()];
  const close = await listen((serial) => delays.push(performance.now() - dues[serial]!));
  await atRate(CHANGES_PER_SECOND, count, (serial, due) => {
    dues.push(due);
    send(serial);
  });
  await until('every change to be heard of', () => delays.length === count);
  close();
  return delays;
}

async function latency(plan: Plan, server: Server, fleet: Fleet, workload: Workload) {
  const spots = spotsOf(workload, 'tap');
  const count = Math.min(spots.length, 5 * CHANGES_PER_SECOND);
  const relay = await startFloor('relay');
  const sender = await connected(relay.url);
  const runs = await repeated(plan.runs, async (run) => ({
    relayed: await delaysOf(
      count,
      (serial) =>
        sender.send(JSON.stringify({ ...spots[serial]!.place.nodes[spots[serial]!.index], serial })),
      async (hear) => {
        const socket = await connected(relay.url, {}, (text) => hear(JSON.parse(text).serial));
        return () => socket.terminate();
      },
    ),
    ours: await delaysOf(
      count,
      (serial) => fleet.change(spots[serial]!.place, spots[serial]!.index, { Tag: `${run} ${serial}` }),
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
  return runs;
}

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
  const delays = size === 'large' ? await latency(plan, server, fleet, workload) : [];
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
    delays,
  };
}

export async function scale(plan: Plan) {
  const [small, large] = [await atSize(plan, 'small'), await atSize(plan, 'large')];
  judgeRatio('one change, large to small', large.change, small.change, { atMost: 1.5 });
  judgeRatio('one indexed query, large to small', large.query, small.query, { atMost: 1.5 });
  judgeRatio('loading, large to small', large.load, small.load, { atMost: 12 });
  judgeRatio('exporting, large to small', large.exported, small.exported, { atMost: 12 });
  heading(`Publisher to subscriber, at ${CHANGES_PER_SECOND} changes a second on the large graph`);
  const at = (name: string, side: 'ours' | 'relayed', part: number) =>
    figure(
      `${name}, p${100 * part}`,
      large.delays.map((run) => quantile(run[side], part)),
      'ms',
    );
  at('a bare relay', 'relayed', 0.5);
  at('ours', 'ours', 0.5);
  const [relayed, ours] = [at('a bare relay', 'relayed', 0.99), at('ours', 'ours', 0.99)];
  judge("p99, as a multiple of the relay's", ours / relayed, { atMost: 5 });
}
