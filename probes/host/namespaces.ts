import { compareText } from '../../graph/model/elements.js';
import { type NamespaceIdentity, netnsId } from '../../graph/model/ids.js';
import { Multimap } from '../../graph/util/multimap.js';
import type { NamespaceMount } from './mounts.js';
import type { HostProcess } from './processes.js';
import { tiebreak, type Traits } from './tiebreak.js';

/** Says how to open a namespace: through a process in it, or through a path that a process can see. */
export interface NamespaceHandle {
  readonly pid: number;
  readonly path?: string | undefined;
}

export interface Namespace {
  /** The ID of the namespace's node. The host's own namespace has the host's ID. */
  readonly id: string;
  readonly inode: number;
  readonly name: string;
  /** The namespace's name under `ip netns`, if it has one. */
  readonly mountName: string | undefined;
  readonly podUid: string | undefined;
  readonly handle: NamespaceHandle;
  readonly firstPid?: number | undefined;
}

export interface HostView {
  readonly hostId: string;
  /** The process whose namespaces are the host's. */
  readonly init: HostProcess;
  /** The processes, oldest first. */
  readonly processes: readonly HostProcess[];
  readonly mounts: readonly NamespaceMount[];
  /**
   * The previous first process of each namespace, by inode. It keeps a namespace attributed to its pod while the pod's
   * containers restart.
   */
  readonly formerFirsts?: ReadonlyMap<number, HostProcess>;
}

function mountNameOf({ path }: NamespaceMount): string | undefined {
  return /^(?:\/var)?\/run\/netns\/([^/]+)$/.exec(path)?.[1];
}

/** Returns the process's pod and container, ignoring those that the whole host runs in, as it does with kind. */
export function ownWorkload(
  process: HostProcess | undefined,
  init: HostProcess,
): Pick<HostProcess, 'podUid' | 'containerId'> {
  return {
    podUid: process?.podUid === init.podUid ? undefined : process?.podUid,
    containerId: process?.containerId === init.containerId ? undefined : process?.containerId,
  };
}

/** Returns the oldest process of each network namespace. `processes` must be sorted oldest first. */
export function firstProcesses(processes: readonly HostProcess[]): Map<number, HostProcess> {
  return new Map(processes.toReversed().map((process) => [process.net, process]));
}

type Candidate = Omit<Namespace, 'id'> & { readonly identity: NamespaceIdentity; readonly tiebreaks: Traits };

function candidateFor(
  inode: number,
  first: HostProcess | undefined,
  formerFirst: HostProcess | undefined,
  mounts: readonly NamespaceMount[],
  init: HostProcess,
): Candidate[] {
  const mount = mounts.find((each) => mountNameOf(each) !== undefined) ?? mounts[0];
  const handle = mount ? { pid: mount.viewer.pid, path: mount.path } : first && { pid: first.pid };
  if (!handle) return [];
  const mountName = mount && mountNameOf(mount);
  const { podUid, containerId } = ownWorkload(formerFirst ?? first, init);
  const name = mountName ?? first?.hostname ?? `netns-${inode}`;
  const unique = containerId ?? String(inode);
  const identity: NamespaceIdentity =
    podUid !== undefined
      ? { namedBy: 'pod', name: podUid }
      : mountName !== undefined
        ? { namedBy: 'mount', name, qualifier: mount?.viewer === init ? undefined : mount?.viewer.hostname }
        : { namedBy: 'hostname', name, qualifier: name === init.hostname ? unique : undefined };
  return [
    {
      inode,
      name,
      mountName,
      podUid,
      handle,
      firstPid: first?.pid,
      identity,
      tiebreaks: [mountName, containerId, String(inode)],
    },
  ];
}

/**
 * Returns every network namespace that has a process or a mount. Apart from `formerFirsts`, IDs depend only on the
 * host's current state, so a restarted agent derives the same ones. If namespaces would share an ID, the oldest keeps
 * it.
 */
export function identifyNamespaces(view: HostView): Namespace[] {
  const { hostId, init, processes, formerFirsts } = view;
  const mounts = view.mounts.filter(({ kind }) => kind === 'net');
  const firstProcess = firstProcesses(processes);
  const mountsOf = Multimap.groupBy(
    mounts.toSorted(
      (a, b) => Number(a.viewer !== init) - Number(b.viewer !== init) || compareText(a.path, b.path),
    ),
    ({ inode }) => inode,
  );
  const inodes = new Set([...firstProcess.keys(), ...mounts.map(({ inode }) => inode)]);
  inodes.delete(init.net);
  const age = (inode: number): number => (formerFirsts?.get(inode) ?? firstProcess.get(inode))?.started ?? 0;
  const candidates = [...inodes]
    .sort((a, b) => age(a) - age(b) || a - b)
    .flatMap((inode) =>
      candidateFor(inode, firstProcess.get(inode), formerFirsts?.get(inode), [...mountsOf.get(inode)], init),
    );
  const alike = Multimap.groupBy(candidates, ({ identity }) => JSON.stringify(identity));
  const own = {
    id: hostId,
    inode: init.net,
    name: init.hostname ?? '',
    mountName: undefined,
    podUid: undefined,
    handle: { pid: init.pid },
  };
  return [
    own,
    ...candidates.map(({ identity, tiebreaks, ...namespace }) => {
      const duplicates = [...alike.get(JSON.stringify(identity))].map((each) => each.tiebreaks);
      const qualifier = tiebreak(tiebreaks, duplicates) ?? identity.qualifier;
      return { ...namespace, id: netnsId(hostId, { ...identity, qualifier }) };
    }),
  ];
}
