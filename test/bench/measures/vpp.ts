import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { PREFIX } from '../../support/vpp-install.js';
import { launch, MAIN, type Server, startServer, until } from '../rig/processes.js';
import { pythonClient, startVpp } from '../rig/real-vpp.js';
import { figure, judge, repeated, skipped } from '../rig/report.js';

const LOOPBACKS = 'G.V().Has("Type", "loopback")';
/** Python's client sends these of its own accord, or has no need of them. */
const NOT_DUMPS = /^(sockclnt_|control_ping|want_|get_api_json|memclnt_|rpc_call)/;
/** A seed takes more than four bursts of events in four seconds for a storm, and waits for its end. */
const APART_MS = 1100;
/** Six polls, each of which has the same budget of worker stops. */
const IDLE_MS = 21_000;

/** The clock of Python's `time.monotonic`. */
const now = () => Number(process.hrtime.bigint()) / 1e6;

async function firstGraph(count: number) {
  const server = await startServer();
  const seen = new Set<string>();
  let [hasSnapshot, ended] = [false, 0];
  const watching = server.client.watch(LOOPBACKS).subscribe((event) => {
    hasSnapshot ||= event.Type === 'Snapshot';
    for (const change of event.Type === 'Changes' ? event.Changes : [])
      if ('Node' in change && change.Node.Metadata.IPV4 !== undefined) seen.add(change.Node.ID);
    if (seen.size === count) ended ||= now();
  });
  await until('a snapshot', () => hasSnapshot);
  const [began, agent] = [now(), launch(process.execPath, [MAIN, 'agent', '--server', server.url])];
  await agent.whileRunning('the first graph', () => ended > 0);
  watching.unsubscribe();
  return { server, ms: ended - began, stop: () => Promise.all([agent.stop(), server.stop()]) };
}

async function replayed(messages: Record<string, number>, count: number) {
  const [began, client] = [now(), pythonClient('replay', JSON.stringify(messages), String(count))];
  const [connected, done] = [
    Number(await client.says(/connected (\S+)\n/)),
    Number(await client.says(/done (\S+)\n/)),
  ];
  await client.exited;
  return { whole: done - began, dumps: done - connected };
}

/** Sets loopbacks down one by one, and times each until `heard` says when it was known. */
async function linksDown(
  first: number,
  count: number,
  apartMs: number,
  heard: (name: string) => Promise<number>,
) {
  const actor = pythonClient('set-down');
  await actor.says(/(ready)/);
  const delays = await repeated(count, async (serial) => {
    await delay(apartMs);
    const index = first + serial + 1;
    actor.stdin.write(`${index}\n`);
    const began = Number(await actor.says(new RegExp(`began ${index} (\\S+)\\n`)));
    return (await heard(`loop${index - 1}`)) - began;
  });
  await actor.stop();
  return delays;
}

async function toSubscriber(server: Server, count: number, apartMs: number) {
  const times = new Map<unknown, number>();
  const watching = server.client.watch(`${LOOPBACKS}.Has("State", "DOWN")`).subscribe((event) => {
    for (const change of event.Type === 'Changes' ? event.Changes : [])
      if ('Node' in change) times.set(change.Node.Metadata.Name, now());
  });
  const delays = await linksDown(0, count, apartMs, (name) => until(name, () => times.get(name)));
  watching.unsubscribe();
  assert.equal(times.size, count);
  return delays;
}

async function toPython(count: number) {
  const listener = pythonClient('listen');
  await listener.says(/(ready)/);
  const delays = await linksDown(count, count, 200, async (name) =>
    Number(await listener.says(new RegExp(`down ${name} (\\S+)\\n`))),
  );
  await listener.stop();
  return delays;
}

async function idleStops(count: number, ms: number) {
  const real = await startVpp(count, 1);
  const watched = await firstGraph(count);
  const log = await real.logOf(() => delay(ms));
  await Promise.all([watched.stop(), real.stop()]);
  // The benchmark's own commands stop them too.
  const stops = log.filter((line) => line.includes('bar-trace') && !line.includes('vlib_cli_dispatch'));
  assert.ok(
    log.some((line) => line.includes('api-msg:')),
    'the event log shows no message',
  );
  return (stops.length * 60_000) / ms;
}

export async function vpp(isQuick: boolean) {
  if (!existsSync(join(PREFIX, 'bin/vpp'))) return skipped('it needs VPP; set VPP_PREFIX');
  if (spawnSync('python3', ['-c', 'import vpp_papi']).status !== 0)
    return skipped('it needs vpp_papi; set PYTHONPATH');
  const [count, runs, downs] = isQuick ? [20, 1, 1] : [2000, 3, 7];
  const real = await startVpp(count, 0);
  const messages: Record<string, number> = {};
  for (const line of await real.logOf(async () => (await firstGraph(count)).stop())) {
    const name = /api-msg: (\w+)/.exec(line)?.[1];
    if (name !== undefined && !NOT_DUMPS.test(name)) messages[name] = (messages[name] ?? 0) + 1;
  }
  console.log(`  VPP ${real.release} with ${count} loopbacks. The agent sent ${JSON.stringify(messages)}`);
  const firsts = await repeated(runs, async () => {
    const watched = await firstGraph(count);
    await watched.stop();
    return { ours: watched.ms, ...(await replayed(messages, count)) };
  });
  const ours = figure(
    "from the agent's start to its graph at a subscriber",
    firsts.map((run) => run.ours),
    'ms',
  );
  const theirs = figure(
    "from Python's start to the end of the same messages",
    firsts.map((run) => run.whole),
    'ms',
  );
  figure(
    '  of which the messages',
    firsts.map((run) => run.dumps),
    'ms',
  );
  judge("the first graph, as a multiple of Python's time", ours / theirs, { atMost: 1 });

  const watched = await firstGraph(count);
  const told = figure(
    'a link that goes down, to a subscriber',
    await toSubscriber(watched.server, downs, isQuick ? 0 : APART_MS),
    'ms',
  );
  await watched.stop();
  const dumped = figure("to Python's event and dump", await toPython(downs), 'ms');
  judge("a link that goes down, as a multiple of Python's time", told / dumped, { atMost: 3 });
  await real.stop();
  judge('worker stops in an idle minute', await idleStops(count, isQuick ? 5000 : IDLE_MS), { atMost: 60 });
}
