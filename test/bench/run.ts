// npm run bench -- [--quick] [--baseline DIR] [--pods N] [--peer URL [--peer-pid PID]] [--soak] [targets] [MEASURE…]
import { availableParallelism, cpus, loadavg, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { boxed } from './measures/boxed.js';
import { connect } from './measures/connect.js';
import { delay } from './measures/delay.js';
import { hostReturn } from './measures/host-return.js';
import { floor, ingest } from './measures/ingest.js';
import { memory } from './measures/memory.js';
import { outage } from './measures/outage.js';
import { recovery } from './measures/recovery.js';
import { restart } from './measures/restart.js';
import { scale } from './measures/scale.js';
import { shapes } from './measures/shapes.js';
import { hub, skydive } from './measures/skydive.js';
import { soak } from './measures/soak.js';
import { start } from './measures/start.js';
import { type Plan, planOf } from './rig/plan.js';
import { printTargets } from './rig/targets.js';

/** The measures that fill the table of targets. */
const TARGETS = {
  floor,
  hub,
  delay,
  recovery,
  return: hostReturn,
  connect,
  agent: boxed('agent', 'An agent among simulated VPPs'),
};

const MEASURES: Record<string, (plan: Plan) => Promise<unknown>> = {
  ...TARGETS,
  ingest,
  skydive,
  scale,
  restart,
  outage,
  memory,
  shapes,
  start,
  vpp: boxed('vpp', 'An agent beside a real VPP'),
  soak,
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    quick: { type: 'boolean' },
    soak: { type: 'boolean' },
    baseline: { type: 'string' },
    pods: { type: 'string' },
    peer: { type: 'string' },
    'peer-pid': { type: 'string' },
  },
});
const named = positionals.flatMap((name) => (name === 'targets' ? Object.keys(TARGETS) : name));
const unknown = named.find((name) => !Object.hasOwn(MEASURES, name));
if (unknown !== undefined)
  throw new Error(`there is no measure ${unknown}; there are targets, ${Object.keys(MEASURES).join(', ')}`);

const pid = flags['peer-pid'] === undefined ? undefined : Number(flags['peer-pid']);
if (flags.pods !== undefined && !/^[1-9]\d*[02468]$|^[2468]$/.test(flags.pods))
  throw new Error(`--pods takes an even number, and not ${flags.pods}`);
const plan = planOf({
  isQuick: flags.quick === true,
  peer: flags.peer === undefined ? undefined : { url: new URL(flags.peer).origin, pid },
  baseline: flags.baseline,
  pods: flags.pods === undefined ? undefined : Number(flags.pods),
});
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
console.log(
  plan.baseline === undefined
    ? 'No baseline is measured; give --baseline DIR, a built checkout of the release.'
    : `The baseline is ${plan.baseline}.`,
);
if (plan.pods !== undefined)
  console.log(`The large graph has ${plan.pods} pods on each host; the targets are for 334.`);
const took: string[] = [];
for (const name of chosen) {
  const began = performance.now();
  await MEASURES[name]!(plan);
  took.push(`${name} ${Math.round((performance.now() - began) / 1000)} s`);
}
printTargets();
console.log(`\nIt took: ${took.join(', ')}.`);
console.log(`Every graph was right. Load ${loadavg()[1]!.toFixed(1)} over the last five minutes.`);
process.exit();
