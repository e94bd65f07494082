import { memoized } from '../../graph/util/memo.js';

export interface Workload {
  readonly podUid: string | undefined;
  readonly containerId: string | undefined;
}

const POD_UID = /pod([0-9a-f]{8}(?:[-_][0-9a-f]{4}){3}[-_][0-9a-f]{12}|[0-9a-f]{32})(?![0-9a-f])/g;
const CONTAINER_ID = /(?<![0-9a-f])([0-9a-f]{64})(?![0-9a-f])/g;

function innermost(text: string, pattern: RegExp): string | undefined {
  return [...text.matchAll(pattern)].at(-1)?.[1];
}

/**
 * Parses the pod and container from `/proc/PID/cgroup`, version 1 or 2. systemd's driver writes a UID's dashes as
 * underscores.
 */
export const workloadOf = memoized((cgroups): Workload => ({
  podUid: innermost(cgroups, POD_UID)?.replaceAll('_', '-'),
  containerId: innermost(cgroups, CONTAINER_ID),
}));
