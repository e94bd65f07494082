import { identifyNamespaces } from '../../../probes/host/namespaces.js';
import type { HostProcess, Inventory } from '../../../probes/index.js';

export const HOST = 'host-1';

export function hostProcess(pid: number, traits: Partial<HostProcess> = {}): HostProcess {
  return {
    pid,
    started: pid,
    command: 'sh',
    net: 1,
    uts: 1,
    mnt: 1,
    hostname: 'node',
    podUid: undefined,
    containerId: undefined,
    ...traits,
  };
}

/** `mounts` maps the host's mount points to inodes. */
export function inventoryOf(
  others: HostProcess[],
  mounts: Record<string, number> = {},
  init = hostProcess(1),
): Inventory {
  const processes = [init, ...others];
  const mounted = Object.entries(mounts).map(([path, inode]) => ({ path, inode, viewer: init }));
  const namespaces = identifyNamespaces({ hostId: HOST, init, processes, mounts: mounted });
  return {
    init,
    processes,
    namespaces: new Map(namespaces.map((namespace) => [namespace.inode, namespace])),
  };
}
