import { vppId, type VppIdentity } from '../../graph/model/ids.js';
import { Multimap } from '../../graph/util/multimap.js';
import { type Namespace, ownWorkload } from '../host/namespaces.js';
import type { Inventory } from '../host/proc-scanner.js';
import type { HostProcess } from '../host/processes.js';
import { tiebreak, type Traits } from '../host/tiebreak.js';
import { instanceNames } from './instance-names.js';
import type { ApiSocket } from './startup-config.js';

export interface FoundVpp {
  readonly process: HostProcess;
  readonly socket: ApiSocket;
}

export interface RegisteredVpp extends FoundVpp {
  readonly id: string;
  readonly name: string;
  /** It is set only while another VPP of the host has the same name. */
  readonly instance?: string | undefined;
  readonly ownerId: string;
  readonly podUid: string | undefined;
  /** If this is false, `process` is the VPP's last process. */
  readonly isRunning: boolean;
}

type Entry = Omit<RegisteredVpp, 'id'> & {
  readonly identity: VppIdentity;
  /** The start time of the first process in the VPP's container. */
  readonly containerStarted: number;
  /**
   * True if the VPP's network namespace has ever been mounted. Such a namespace disappears only when someone removes
   * it.
   */
  readonly hadMount: boolean;
  /** True if the network namespace ended with the VPP. Its inode may since have been reused. */
  readonly hasLostNamespace: boolean;
};

/** Container runtimes generate a new name of this form at each start of a container. */
const GENERATED_NAME = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/;

function identify(
  { process, socket }: FoundVpp,
  namespace: Namespace,
  hostId: string,
  init: HostProcess,
): VppIdentity {
  const { podUid, containerId } = ownWorkload(process, init);
  const common = { hostname: process.hostname ?? '', socketPath: socket.path };
  if (podUid !== undefined) return { scope: hostId, podUid, ...common };
  if (process.hostname === undefined || process.hostname === init.hostname)
    return { scope: namespace.id, qualifier: containerId, ...common };
  // A namespace with the same name as its VPP adds nothing to the ID. Omitting it lets a sidecar derive the same ID.
  const { mountName = process.hostname } = namespace;
  return {
    scope: mountName === process.hostname || GENERATED_NAME.test(mountName) ? hostId : namespace.id,
    ...common,
  };
}

function workloadStillRuns({ process }: Entry, { init, processes, livePods }: Inventory): boolean {
  const { podUid, containerId } = ownWorkload(process, init);
  if (podUid !== undefined) return livePods?.has(podUid) === true;
  if (containerId !== undefined) return processes.some((other) => other.containerId === containerId);
  return processes.some((other) => other.uts === process.uts && other.hostname === process.hostname);
}

function keyOf({ process }: FoundVpp): string {
  return `${process.pid} ${process.started}`;
}

/**
 * Returns the entry for a VPP that has exited, or undefined if its container or pod has gone or its namespace was
 * removed.
 */
function afterDeath(vpp: Entry, inventory: Inventory): Entry | undefined {
  if (!workloadStillRuns(vpp, inventory)) return undefined;
  const owner = vpp.hasLostNamespace ? undefined : inventory.namespaces.get(vpp.process.net);
  if (owner) return { ...vpp, isRunning: false, ownerId: owner.id };
  return vpp.hadMount ? undefined : { ...vpp, isRunning: false, hasLostNamespace: true };
}

/**
 * True if `successor` may be a restart of the dead VPP. If that VPP lost its namespace, the successor has a new one,
 * and so may have a different identity.
 */
function maySucceed(successor: Entry, { process, socket, identity, hasLostNamespace }: Entry): boolean {
  if (process.uts !== successor.process.uts && !(hasLostNamespace && identity.podUid !== undefined))
    return false;
  if (!hasLostNamespace)
    return (
      process.net === successor.process.net && JSON.stringify(identity) === JSON.stringify(successor.identity)
    );
  return (
    socket.path === successor.socket.path &&
    identity.podUid === successor.podUid &&
    (identity.podUid !== undefined || process.containerId === successor.process.containerId)
  );
}

function traitsOf({ process, ownerId }: Entry): Traits {
  return [process.containerId, ownerId, String(process.mnt), String(process.pid)];
}

/** A pod's VPP goes by its pod's name. */
function instancesOf(all: readonly Entry[], { namespaces }: Inventory): Map<Entry, string | undefined> {
  const groups = Multimap.groupBy(
    all.filter(({ podUid }) => podUid === undefined),
    ({ name }) => name,
  ).groups();
  return new Map(
    [...groups].flatMap(([...group]) => {
      const namesakes = group.map(({ process: { pid, net }, socket }) => ({
        prefix: socket.prefix,
        namespace: namespaces.get(net)?.mountName,
        socketPath: socket.path,
        pid,
      }));
      const names = group.length > 1 ? instanceNames(namesakes) : [];
      return group.map((vpp, index) => [vpp, names[index]] as const);
    }),
  );
}

/**
 * Tracks a host's VPPs and their IDs: the running ones, and those that died in a pod, container or host that still
 * runs.
 */
export class VppRegistry {
  readonly #hostId: string;
  #registered: Entry[] = [];
  #ids = new Map<string, string>();

  constructor(hostId: string) {
    this.#hostId = hostId;
  }

  update(found: readonly FoundVpp[], inventory: Inventory): RegisteredVpp[] {
    const former = new Map(this.#registered.map((vpp) => [keyOf(vpp), vpp]));
    const running = found.flatMap((vpp): Entry[] => {
      const namespace = inventory.namespaces.get(vpp.process.net);
      if (!namespace) return [];
      const identity = identify(vpp, namespace, this.#hostId, inventory.init);
      return [
        {
          ...vpp,
          identity,
          name: vpp.process.hostname ?? namespace.name,
          ownerId: namespace.id,
          podUid: identity.podUid,
          isRunning: true,
          containerStarted: (inventory.processes.find(({ mnt }) => mnt === vpp.process.mnt) ?? vpp.process)
            .started,
          hadMount: namespace.handle.path !== undefined || former.get(keyOf(vpp))?.hadMount === true,
          hasLostNamespace: false,
        },
      ];
    });
    const dead = this.#notReplacedBy(running, inventory);
    this.#registered = [...running, ...dead].sort(
      (a, b) => a.containerStarted - b.containerStarted || a.process.pid - b.process.pid,
    );
    const entries = this.#registered.map((vpp) => ({ vpp, traits: traitsOf(vpp) }));
    const alike = Multimap.groupBy(entries, ({ vpp }) => JSON.stringify(vpp.identity));
    const [ids, instances] = [new Map<string, string>(), instancesOf(this.#registered, inventory)];
    const registered = entries.map(({ vpp, traits }) => {
      const duplicates = [...alike.get(JSON.stringify(vpp.identity))].map((each) => each.traits);
      const whole = { ...vpp.identity, qualifier: tiebreak(traits, duplicates) ?? vpp.identity.qualifier };
      const key = JSON.stringify(whole);
      const id = this.#ids.get(key) ?? vppId(whole);
      ids.set(key, id);
      return {
        ...vpp,
        id,
        instance: instances.get(vpp),
        ownerId: vpp.hasLostNamespace ? this.#hostId : vpp.ownerId,
      };
    });
    this.#ids = ids;
    return registered;
  }

  /**
   * Returns the dead VPPs that no new process replaces. A new process replaces a dead VPP with the same identity in the
   * same workload, preferably one in the same mount namespace.
   */
  #notReplacedBy(running: readonly Entry[], inventory: Inventory): Entry[] {
    const [runningKeys, formerKeys] = [new Set(running.map(keyOf)), new Set(this.#registered.map(keyOf))];
    const dead = new Set(
      this.#registered.flatMap((vpp) =>
        runningKeys.has(keyOf(vpp)) ? [] : (afterDeath(vpp, inventory) ?? []),
      ),
    );
    for (const successor of running.filter((vpp) => !formerKeys.has(keyOf(vpp)))) {
      const alike = [...dead].filter((vpp) => maySucceed(successor, vpp));
      const predecessor =
        alike.find(({ process }) => process.mnt === successor.process.mnt) ??
        alike.find(({ hasLostNamespace }) => !hasLostNamespace) ??
        alike[0];
      if (predecessor) dead.delete(predecessor);
    }
    return [...dead];
  }
}
