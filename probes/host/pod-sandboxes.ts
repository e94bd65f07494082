import type { NamespaceMount } from './mounts.js';
import { firstProcesses, ownWorkload } from './namespaces.js';
import type { HostProcess } from './processes.js';

export interface Sandboxes {
  /** The UIDs of the pods that have a process, or whose runtime keeps their sandbox for the next container. */
  readonly livePods: ReadonlySet<string>;
  /** The previous first process of each mounted network namespace in which a live pod now has no process, by inode. */
  readonly formerFirsts: ReadonlyMap<number, HostProcess>;
}

/**
 * Tracks pods while none of their containers runs. CRI-O has no pause container. It mounts each pod's UTS namespace,
 * even for a host-network pod, and unmounts it when the pod is stopped for good.
 */
export class PodSandboxes {
  /** The pod of each mounted UTS namespace, by the mount's inode and path. */
  #podOfMount = new Map<string, string>();
  #firsts = new Map<number, HostProcess>();

  /** `processes` are listed oldest first. */
  update(init: HostProcess, processes: readonly HostProcess[], mounts: readonly NamespaceMount[]): Sandboxes {
    const podOf = (process: HostProcess | undefined): string | undefined => ownWorkload(process, init).podUid;
    const inPods = processes.filter((process) => podOf(process) !== undefined);
    const podOfUts = new Map(inPods.toReversed().map((process) => [process.uts, podOf(process)]));
    const podOfMount = new Map<string, string>();
    for (const { kind, inode, path } of mounts) {
      if (kind !== 'uts' || inode === init.uts) continue;
      const key = `${inode} ${path}`;
      const pod = this.#podOfMount.get(key) ?? podOfUts.get(inode);
      if (pod !== undefined) podOfMount.set(key, pod);
    }
    const livePods = new Set([...inPods.flatMap((process) => podOf(process) ?? []), ...podOfMount.values()]);

    const firsts = new Map([...firstProcesses(processes)].filter(([, first]) => podOf(first) !== undefined));
    const mounted = new Set(mounts.map(({ inode }) => inode));
    const formerFirsts = new Map(
      [...this.#firsts].filter(
        ([inode, former]) => !firsts.has(inode) && mounted.has(inode) && livePods.has(podOf(former) ?? ''),
      ),
    );
    this.#podOfMount = podOfMount;
    this.#firsts = new Map([...firsts, ...formerFirsts]);
    return { livePods, formerFirsts };
  }
}
