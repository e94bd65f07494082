import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { costOf, launch, MAIN, megabytesOf, startServer, until } from '../rig/processes.js';
import { costs, figure, judge, repeated } from '../rig/report.js';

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

export async function agent(isQuick: boolean) {
  const [plain, vpps, idleMs] = isQuick ? [4, 2, 500] : [200, 50, IDLE_MS];
  const batch = Array.from(
    { length: plain },
    (_, index) =>
      `netns add pod-${index}\nlink add veth${index} type veth peer name eth0 netns pod-${index}\n`,
  );
  execFileSync('ip', ['-batch', '-'], { input: batch.join('') });
  const [server] = await Promise.all([
    startServer(),
    ...Array.from({ length: vpps }, (_, index) => startSimulatedVpp(index)),
  ]);
  const { pid } = launch(process.execPath, [MAIN, 'agent', '--server', server.url]);
  const counts = () =>
    Promise.all(
      ['V().Has("Type", "netns")', 'E().Has("Type", "veth")', 'E().Has("Type", "memif")'].map((steps) =>
        server.client.query(`G.${steps}.Count()`),
      ),
    );
  const wanted = [plain + vpps, plain, vpps / 2];
  const first = await costOf(pid, () =>
    until('the whole graph', async () => (await counts()).join() === wanted.join(), 100),
  );
  costs(`its first graph, of ${plain + vpps} namespaces and ${vpps} VPPs`, [first], 's');
  // Meanwhile its processes count as young, and V8 compiles what a poll runs.
  await delay(3 * idleMs);
  const idle = await repeated(isQuick ? 1 : 3, () => costOf(pid, () => delay(idleMs)));
  assert.deepEqual(await counts(), wanted);
  judge(
    'idle, in % of a core',
    figure(
      'idle',
      idle.map(({ cpuMs, wallMs }) => (100 * cpuMs) / wallMs),
      '%',
    ),
    { atMost: 2 },
  );
  judge('resident memory, in MB', megabytesOf(pid, 'VmRSS'), { atMost: 150 });
  judge(
    'processes',
    1 + (readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g)?.length ?? 0),
    { atMost: 1 },
  );
}
