import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import type { Checkout } from '../rig/plan.js';
import { costOf, launch, megabytesOf, startServer, until } from '../rig/processes.js';
import { costs, figure, inTurn, judge, repeated } from '../rig/report.js';

/** Two polls of each VPP. */
const IDLE_MS = 7000;

/** Each two are joined by a memif. */
function startSimulatedVpp(index: number) {
  const [socket, config] = [`/run/vpp/api-${index}.sock`, `/run/vpp/${index}.conf`];
  const memif = {
    kind: 'memif',
    socket: `/run/vpp/memif-${index >> 1}.sock`,
    id: 0,
    master: index % 2 === 0,
  };
  const standIn = [
    process.execPath,
    'test/system/vpp-stand-in.mjs',
    '-c',
    config,
    socket,
    JSON.stringify({ 'memif1/0': memif }),
  ];
  writeFileSync(config, `socksvr { socket-name ${socket} }`);
  const { pid } = launch('unshare', [
    '--net',
    '--uts',
    'sh',
    '-c',
    `hostname cnf-${index} && exec "$@"`,
    'sh',
    ...standIn,
  ]);
  return until('a simulated VPP', () => readFileSync(`/proc/${pid}/comm`, 'utf8').startsWith('vpp'));
}

/** The agents of all checkouts idle side by side, each with a server of its own, so that they meet the same noise. */
export async function agent(isQuick: boolean, checkouts: readonly Checkout[]) {
  const [plain, vpps, idleMs] = isQuick ? [4, 2, 500] : [200, 50, IDLE_MS];
  const batch = Array.from(
    { length: plain },
    (_, index) =>
      `netns add pod-${index}\nlink add veth${index} type veth peer name eth0 netns pod-${index}\n`,
  );
  execFileSync('ip', ['-batch', '-'], { input: batch.join('') });
  await Promise.all(Array.from({ length: vpps }, (_, index) => startSimulatedVpp(index)));
  const wanted = [plain + vpps, plain, vpps / 2];
  const agents = await inTurn(checkouts, async ({ name, main }) => {
    const server = await startServer([], { main });
    const { pid } = launch(process.execPath, [main, 'agent', '--server', server.url]);
    const counts = () =>
      Promise.all(
        ['V().Has("Type", "netns")', 'E().Has("Type", "veth")', 'E().Has("Type", "memif")'].map((steps) =>
          server.client.query(`G.${steps}.Count()`),
        ),
      );
    const first = await costOf(pid, () =>
      until('the whole graph', async () => (await counts()).join() === wanted.join(), 100),
    );
    costs(`${name}: first graph of ${plain + vpps} namespaces, ${vpps} VPPs`, [first], 's');
    return { name, pid, counts };
  });
  // Meanwhile its processes count as young, and V8 compiles what a poll runs.
  await delay(3 * idleMs);
  const idle = await repeated(isQuick ? 1 : 3, () =>
    Promise.all(agents.map(({ pid }) => costOf(pid, () => delay(idleMs)))),
  );
  for (const { counts } of agents) assert.deepEqual(await counts(), wanted);
  const results = agents.map(({ name }, index) => ({
    value: figure(
      `${name}: idle`,
      idle.map((run) => (100 * run[index]!.cpuMs) / run[index]!.wallMs),
      '%',
    ),
  }));
  const { pid } = agents[0]!;
  judge('resident memory, in MB', megabytesOf(pid, 'VmRSS'), { atMost: 150 });
  judge(
    'processes',
    1 + (readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g)?.length ?? 0),
    { atMost: 1 },
  );
  return results;
}
