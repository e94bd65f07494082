import { vppId, type VppIdentity } from '../../../graph/ids.js';
import { Multimap } from '../../../graph/multimap.js';
import type { Inventory } from '../../host/machine.js';
import { type Namespace, ownWorkload } from '../../host/namespaces.js';
import type { HostProcess } from '../../host/processes.js';
import { tiebreak, type Traits } from '../../host/tiebreak.js';
import type { ApiSocket } from './startup-config.js';

export interface FoundVpp {
  readonly process: HostProcess;
  readonly socket: ApiSocket;
}

export interface CountedVpp extends FoundVpp {
  readonly id: string;
  readonly name: string;
  readonly ownerId: string;
  readonly podUid: string | undefined;
  /** If not, `process` is the one that it last had. */
  readonly isRunning: boolean;
}

type Unnumbered = Omit<CountedVpp, 'id'> & {
  readonly identity: VppIdentity;
  /** When the first process of its container started. */
  readonly homeStarted: number;
};

/** Runtimes make such names up anew at each start of a container. */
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
  // A namespace that is called as its VPP is adds nothing, and a sidecar then derives the same ID.
  const { mountName = process.hostname } = namespace;
  return {
    scope: mountName === process.hostname || GENERATED_NAME.test(mountName) ? hostId : namespace.id,
    ...common,
  };
}

function homeLivesOn({ process }: Unnumbered, { init, processes }: Inventory): boolean {
  const { podUid, containerId } = ownWorkload(process, init);
  if (podUid !== undefined) return processes.some((other) => other.podUid === podUid);
  if (containerId !== undefined) return processes.some((other) => other.containerId === containerId);
  return processes.some((other) => other.uts === process.uts && other.hostname === process.hostname);
}

function traitsOf({ process, ownerId }: Unnumbered): Traits {
  return [process.containerId, ownerId, String(process.mnt), String(process.pid)];
}

/** A host's VPPs with their IDs: those that run, and those that died in a container or host that lives on. */
export class Census {
  readonly #hostId: string;
  #counted: Unnumbered[] = [];
  #ids = new Map<string, string>();

  constructor(hostId: string) {
    this.#hostId = hostId;
  }

  update(found: readonly FoundVpp[], inventory: Inventory): CountedVpp[] {
    const running = found.flatMap((vpp): Unnumbered[] => {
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
          homeStarted: (inventory.processes.find(({ mnt }) => mnt === vpp.process.mnt) ?? vpp.process)
            .started,
        },
      ];
    });
    const dead = this.#notReplacedBy(running).flatMap((vpp) => {
      const owner = inventory.namespaces.get(vpp.process.net);
      return owner && homeLivesOn(vpp, inventory) ? [{ ...vpp, ownerId: owner.id }] : [];
    });
    this.#counted = [...running, ...dead].sort(
      (a, b) => a.homeStarted - b.homeStarted || a.process.pid - b.process.pid,
    );
    const entries = this.#counted.map((vpp) => ({ vpp, traits: traitsOf(vpp) }));
    const alike = Multimap.groupBy(entries, ({ vpp }) => JSON.stringify(vpp.identity));
    const ids = new Map<string, string>();
    const counted = entries.map(({ vpp, traits }) => {
      const namesakes = [...alike.get(JSON.stringify(vpp.identity))].map((each) => each.traits);
      const whole = { ...vpp.identity, qualifier: tiebreak(traits, namesakes) ?? vpp.identity.qualifier };
      const key = JSON.stringify(whole);
      const id = this.#ids.get(key) ?? vppId(whole);
      ids.set(key, id);
      return { ...vpp, id };
    });
    this.#ids = ids;
    return counted;
  }

  /** A new process succeeds a dead VPP of its identity in its own home, for choice one with its mounts. */
  #notReplacedBy(running: readonly Unnumbered[]): Unnumbered[] {
    const keyOf = ({ process }: Unnumbered): string => `${process.pid} ${process.started}`;
    const [runningKeys, formerKeys] = [new Set(running.map(keyOf)), new Set(this.#counted.map(keyOf))];
    const dead = new Set(this.#counted.filter((vpp) => !runningKeys.has(keyOf(vpp))));
    for (const successor of running.filter((vpp) => !formerKeys.has(keyOf(vpp)))) {
      const alike = [...dead].filter(
        ({ identity, process: { net, uts } }) =>
          net === successor.process.net &&
          uts === successor.process.uts &&
          JSON.stringify(identity) === JSON.stringify(successor.identity),
      );
      const predecessor = alike.find(({ process }) => process.mnt === successor.process.mnt) ?? alike[0];
      if (predecessor) dead.delete(predecessor);
    }
    return [...dead].map((vpp) => ({ ...vpp, isRunning: false }));
  }
}
