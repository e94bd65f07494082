import type { Blindness } from '../util/conditions.js';
import { orUndefined } from './descriptors.js';
import { type Access, CONFINED, type Privileges } from './privileges.js';
import { readProcFile } from './proc-files.js';

// This file describes the cases in which an agent cannot tell which VPPs run on its host.

export const UNREADABLE_PROCFS: Blindness = {
  cause: `the agent cannot read /proc, because ${CONFINED.cause}`,
  remedy: `${CONFINED.remedy}; then restart it`,
};

export function unreadableNames(privileges: Privileges): Blindness {
  const { cause, remedy } = privileges.explain('processes in /proc');
  return { cause: `the agent cannot tell whether some processes are VPPs, because ${cause}`, remedy };
}

export function unreadableVpp(privileges: Privileges, access: Access): Blindness {
  const { cause, remedy } = privileges.explain(access);
  return { cause: `the agent cannot inspect a process that is named like VPP, because ${cause}`, remedy };
}

export function hiddenProcesses(privileges: Privileges): Blindness {
  const { cause, remedy } = privileges.explain('processes in /proc');
  return {
    cause: `/proc is mounted with hidepid and hides processes from the agent, because ${cause}`,
    remedy,
  };
}

/** True if `hidepid` hides other users' processes from the agent's listing of procfs. */
export function hidesOtherUsers(procfs: string, privileges: Privileges): boolean {
  if (!privileges.lacks('CAP_SYS_PTRACE')) return false;
  const mounts = orUndefined(() => readProcFile(`${procfs}/self/mounts`, 'latin1')) ?? '';
  const fields = mounts.split('\n').map((line) => line.split(' '));
  const options = fields.findLast(([, point]) => point === procfs)?.[3] ?? '';
  const exemptGroup = Number(/\bgid=(\d+)/.exec(options)?.[1] ?? 0);
  const isExempt = process.getgroups?.().includes(exemptGroup) === true;
  return (
    /\bhidepid=(4|ptraceable)\b/.test(options) || (/\bhidepid=(2|invisible)\b/.test(options) && !isExempt)
  );
}
