import type { Plan } from '../rig/plan.js';
import { launch } from '../rig/processes.js';
import { heading, skipped } from '../rig/report.js';

const NAMESPACES = ['--pid', '--net', '--mount', '--uts', '--fork', '--kill-child', '--mount-proc'];
const PREPARE =
  'mount -t tmpfs none /run && mkdir /run/vpp && mount -t tmpfs none /dev/shm && ip link set lo up && exec "$@"';

/** Runs a measure of an agent in namespaces of its own, where it sees nothing else of the machine. */
export function boxed(name: string, title: string) {
  return async ({ isQuick }: Plan) => {
    heading(title);
    if (process.getuid!() !== 0) return skipped('it needs root');
    const command = [process.execPath, 'dist/bench/in-a-box.js', name, ...(isQuick ? ['--quick'] : [])];
    const box = launch('unshare', [...NAMESPACES, 'sh', '-c', PREPARE, 'sh', ...command]);
    const [code] = await box.exited;
    process.stdout.write(box.output());
    if (code !== 0) throw new Error(`the measure ${name} failed`);
  };
}
