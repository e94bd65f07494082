import { randomUUID } from 'node:crypto';
import type { Box } from './box.js';
import { afterThisTest } from './resources.js';
import { eventually } from './wait.js';

/**
 * Gives a pod a cgroup that is named as a kubelet's, in a hierarchy that has no controller. A command that follows the
 * returned words runs in it.
 */
export function podCgroup(host: Box): string[] {
  const cgroup = `/run/cgroup/pod${randomUUID()}`;
  host.sh(`mkdir -p /run/cgroup
    mountpoint -q /run/cgroup || mount -t cgroup -o none,name=vppscope-test none /run/cgroup
    mkdir ${cgroup}`);
  afterThisTest(() =>
    eventually(() => host.sh(`xargs -r kill -KILL < ${cgroup}/cgroup.procs; rmdir ${cgroup}`)),
  );
  return ['sh', '-c', `echo $$ > ${cgroup}/cgroup.procs && exec "$@"`, 'sh'];
}

/** A sandbox as CRI-O makes it: namespaces that are held by mounts, and no process. */
export function pauselessPod(host: Box, name: string, { hostNetwork = false } = {}) {
  const file = randomUUID();
  const kinds = hostNetwork ? ['uts'] : ['uts', 'net'];
  const paths = kinds.map((kind) => `/run/${kind}ns/${file}`);
  const flags = kinds.map((kind, index) => `--${kind}=${paths[index]}`);
  host.sh(
    `mkdir -p /run/utsns /run/netns; touch ${paths.join(' ')}; unshare ${flags.join(' ')} hostname ${name}`,
  );
  return {
    launcher: [...podCgroup(host), 'nsenter', ...flags],
    stop: () => host.sh(`umount --lazy ${paths.join(' ')}; rm ${paths.join(' ')}`),
  };
}
