import type { Plan } from '../rig/plan.js';
import { launch } from '../rig/processes.js';
import { heading, skipped } from '../rig/report.js';
import { recordTarget } from '../rig/targets.js';

const NAMESPACES = ['--pid', '--net', '--mount', '--uts', '--fork', '--kill-child', '--mount-proc'];
const PREPARE =
  'mount -t tmpfs none /run && mkdir /run/vpp && mount -t tmpfs none /dev/shm && ip link set lo up && exec "$@"';

/** Runs a measure of an agent in namespaces of its own, where it sees nothing else of the machine. */
export function boxed(name: 'agent' | 'vpp', title: string) {
  return async ({ isQuick, baseline }: Plan) => {
    heading(title);
    if (name === 'agent') recordTarget(name, []);
    if (process.getuid!() !== 0) return skipped('it needs root');
    const command = [
      process.execPath,
      'dist/bench/in-a-box.js',
      name,
      isQuick ? 'quick' : 'full',
      ...(baseline === undefined ? [] : [baseline]),
    ];
    const box = launch('unshare', [...NAMESPACES, 'sh', '-c', PREPARE, 'sh', ...command]);
    const [code] = await box.exited;
    const [report = '', results] = box.output().split(/^results /m);
    process.stdout.write(report);
    if (code !== 0) throw new Error(`the measure ${name} failed`);
    if (results !== undefined) recordTarget('agent', JSON.parse(results));
  };
}
