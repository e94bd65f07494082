// npm run bench -- [--quick] [--peer URL [--peer-pid PID]] [--soak] [MEASURE…]
import { availableParallelism, cpus, loadavg, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { boxed } from './measures/boxed.js';
import { ingest } from './measures/ingest.js';
import { memory } from './measures/memory.js';
import { outage } from './measures/outage.js';
import { restart } from './measures/restart.js';
import { scale } from './measures/scale.js';
import { shapes } from './measures/shapes.js';
import { skydive } from './measures/skydive.js';
import { soak } from './measures/soak.js';
import { start } from './measures/start.js';
import { type Plan, planOf } from './rig/plan.js';

const MEASURES: Record<string, (plan: Plan) => Promise<unknown>> = {
  ingest,
  skydive,
  scale,
  restart,
  outage,
  memory,
  shapes,
  start,
  agent: boxed('agent', 'An agent among simulated VPPs'),
  vpp: boxed('vpp', 'An agent beside a real VPP'),
  soak,
};

const { values: flags, positionals: named } = parseArgs({
  allowPositionals: true,
  options: {
    quick: { type: 'boolean' },
    soak: { type: 'boolean' },
    peer: { type: 'string' },
    'peer-pid': { type: 'string' },
  },
});
const unknown = named.find((name) => !Object.hasOwn(MEASURES, name));
if (unknown !== undefined)
  throw new Error(`there is no measure ${unknown}; there are ${Object.keys(MEASURES).join(', ')}`);

const pid = flags['peer-pid'] === undefined ? undefined : Number(flags['peer-pid']);
const plan = planOf(
  flags.quick === true,
  flags.peer === undefined ? undefined : { url: new URL(flags.peer).origin, pid },
);
const usual = Object.keys(MEASURES).filter((name) => plan.isQuick || name !== 'soak');
const chosen = flags.soak ? [...named, 'soak'] : named.length > 0 ? named : usual;

console.log(
  `Node ${process.version} on ${availableParallelism()} cores of ${cpus()[0]?.model}, with ${Math.round(totalmem() / 2 ** 30)} GiB; load ${loadavg()[0]!.toFixed(1)}`,
);
console.log(
  plan.isQuick
    ? 'A quick run checks the graphs, and its figures mean nothing.'
    : 'Figures are medians, with their range if there were several runs.',
);
const took: string[] = [];
for (const name of chosen) {
  const began = performance.now();
  await MEASURES[name]!(plan);
  took.push(`${name} ${Math.round((performance.now() - began) / 1000)} s`);
}
console.log(`\nIt took: ${took.join(', ')}.`);
console.log(`Every graph was right. Load ${loadavg()[1]!.toFixed(1)} over the last five minutes.`);
process.exit();
