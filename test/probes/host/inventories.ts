import { identifyNamespaces } from '../../../probes/host/namespaces.js';
import { PodSandboxes } from '../../../probes/host/pod-sandboxes.js';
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

/** `mounts` maps the host's mount points to inodes. Scans of one host share their `sandboxes`. */
export function inventoryOf(
  others: HostProcess[],
  mounts: Record<string, number> = {},
  init = hostProcess(1),
  sandboxes = new PodSandboxes(),
): Inventory {
  const processes = [init, ...others];
  const mounted = Object.entries(mounts).map(([path, inode]) => ({
    kind: path.includes('/utsns/') ? ('uts' as const) : ('net' as const),
    path,
    inode,
    viewer: init,
  }));
  const { livePods, formerFirsts } = sandboxes.update(init, processes, mounted);
  const namespaces = identifyNamespaces({ hostId: HOST, init, processes, mounts: mounted, formerFirsts });
  return {
    init,
    processes,
    livePods,
    namespaces: new Map(namespaces.map((namespace) => [namespace.inode, namespace])),
  };
}
