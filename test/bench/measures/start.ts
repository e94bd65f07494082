import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { Plan } from '../rig/plan.js';
import { type Cost, ENVIRONMENT, MAIN, startServer } from '../rig/processes.js';
import { costs, heading, judgeRatio, repeated } from '../rig/report.js';

const [TICK_MS, RUNS_IN_A_SAMPLE] = [10, 5];

function cpuOfChildren() {
  const fields = readFileSync('/proc/self/stat', 'utf8').replace(/.*\) /, '').split(' ');
  return (Number(fields[13]) + Number(fields[14])) * TICK_MS;
}

function costOfRunning(args: readonly string[], prints: RegExp): Cost {
  const [cpu, began] = [cpuOfChildren(), performance.now()];
  for (let run = 0; run < RUNS_IN_A_SAMPLE; run++)
    assert.match(spawnSync(process.execPath, args, { env: ENVIRONMENT, encoding: 'utf8' }).stdout, prints);
  return {
    wallMs: (performance.now() - began) / RUNS_IN_A_SAMPLE,
    cpuMs: (cpuOfChildren() - cpu) / RUNS_IN_A_SAMPLE,
  };
}

export async function start(plan: Plan) {
  const server = await startServer();
  heading('Starting a command');
  const runs = await repeated(plan.runs, async () => ({
    bare: costOfRunning(['-e', '0'], /^$/),
    help: costOfRunning([MAIN, '--help'], /Usage/),
    query: costOfRunning([MAIN, 'query', '--server', server.url, 'G.V().Count()'], /^0/),
  }));
  await server.stop();
  const bare = costs(
    'a bare node',
    runs.map((run) => run.bare),
    'ms',
  );
  const help = costs(
    'vppscope --help',
    runs.map((run) => run.help),
    'ms',
  );
  const query = costs(
    'vppscope query',
    runs.map((run) => run.query),
    'ms',
  );
  judgeRatio('--help, as a multiple of node', help, bare, { atMost: 3 });
  judgeRatio('query, as a multiple of node', query, bare, { atMost: 3 });
}
