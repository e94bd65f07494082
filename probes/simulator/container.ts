import { map } from 'rxjs';
import { vppId } from '../../graph/model/ids.js';
import type { LinuxLink } from '../linux/link.js';
import { dial } from '../vpp/api/dial.js';
import { parseMemifSocket } from '../collectors/memif-socket.js';
import type { HeldLink, HostContext } from '../vpp/host-context.js';
import type { VppTarget } from '../seed/target.js';
import { FIRST_DESCRIPTOR } from './cli-output.js';
import type { SimulatedKernel, SimulatedNamespace } from './kernel.js';
import type { Device, Settings } from './state.js';
import { SimulatedStats } from './stats.js';
import type { SimulatedVpp } from './vpp.js';

export interface ContainerOptions {
  readonly name: string;
  readonly namespace: SimulatedNamespace;
  readonly podUid?: string | undefined;
  /** As the container sees it. */
  readonly apiSocket?: string | undefined;
  /** From each mount point to the name of the host's volume that is mounted there, or to a folder in one. */
  readonly volumes?: Readonly<Record<string, string>> | undefined;
}

const API_SOCKET = '/run/vpp/api.sock';

/** A simulated VPP in its place on a simulated host. It answers what procfs would. */
export class SimulatedContainer implements HostContext {
  readonly vpp: SimulatedVpp;
  /** What each connected memif maps, by its name. The host keeps it. */
  readonly memories = new Map<string, string>();
  readonly #kernel: SimulatedKernel;
  readonly #options: ContainerOptions;
  readonly #stats: SimulatedStats;
  /** The Linux link's index, by the tap's host MAC, which no later tap has. */
  readonly #tapLinks = new Map<string, number>();

  constructor(kernel: SimulatedKernel, vpp: SimulatedVpp, options: ContainerOptions) {
    this.vpp = vpp;
    this.#kernel = kernel;
    this.#options = options;
    this.#stats = new SimulatedStats(vpp);
  }

  get target(): VppTarget {
    const { name, namespace, podUid, apiSocket: socketPath = API_SOCKET } = this.#options;
    return {
      id: vppId({ scope: this.#kernel.root.id, podUid, hostname: name, socketPath }),
      name,
      socketPath,
      isKnownToBeApi: true,
      hostContext: this,
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- Released seeds read this field.
      surroundings: this,
      changes: this.#kernel.changes.pipe(map(() => 'linux-links')),
      dial: () => dial(this.vpp.socketPath),
      ownerId: () => namespace.id,
      fingerprints: () => [],
      readCounters: () => this.#stats.readCounters(),
      readStats: () => this.#stats.readStats(),
      details: () => ({ Simulated: true, PodUID: podUid, Evidence: { Netns: namespace.id } }),
    };
  }

  /** Makes a tap in VPP and its link in a namespace, and returns that link's index. */
  addTap(
    id: number,
    namespace: SimulatedNamespace,
    hostIfName: string,
    settings: Partial<Settings> = {},
  ): number {
    return this.addHostInterface(
      { kind: 'tap', id, hostIfName, hostNamespace: namespace.mountName },
      namespace,
      settings,
    );
  }

  /** The same for a tap or a tun, whose Linux link has these settings. */
  addHostInterface(
    device: Extract<Device, { hostNamespace?: unknown; id: number; hostIfName: string }>,
    namespace: SimulatedNamespace,
    settings: Partial<Settings> = {},
    ofLink: Partial<LinuxLink> = {},
  ): number {
    const { hostMac } = this.vpp.state.add(`${device.kind}${device.id}`, device, settings);
    const mac = device.kind === 'tap' ? hostMac : undefined;
    const { index } = this.#kernel.addLink(namespace, {
      name: device.hostIfName,
      kind: 'tun',
      mac,
      ...ofLink,
    });
    this.#tapLinks.set(hostMac, index);
    return index;
  }

  removeTap(id: number, kind: 'tap' | 'tun' = 'tap'): void {
    const { hostMac } = this.vpp.state.get(`${kind}${id}`);
    this.vpp.state.remove(`${kind}${id}`);
    this.#kernel.changeLink(this.#tapLinks.get(hostMac) ?? -1);
    this.#tapLinks.delete(hostMac);
  }

  /** Equal for the memif sockets of one host that are the same socket. */
  memifPlace(filename: string): string {
    const socket = parseMemifSocket(filename);
    if (socket.kind === 'file') return this.socketKeys(socket.path).join();
    return `${(socket.namespace === undefined ? this.ownNamespace() : this.namespace(socket.namespace)) ?? 0} ${socket.name}`;
  }

  ownNamespace(): number {
    return this.#options.namespace.inode;
  }

  namespace(reference: string): number | undefined {
    if (reference === 'pid:1') return this.#kernel.root.inode;
    const name = reference.replace(/^(\/var)?\/run\/netns\//, '');
    return this.#kernel.namespaces.find(({ mountName }) => mountName === name)?.inode;
  }

  namespaceId(inode: number): string {
    return this.#kernel.namespaces.find((namespace) => namespace.inode === inode)?.id ?? `unwatched-${inode}`;
  }

  socketKeys(path: string): string[] {
    const [mountPoint, volume] =
      Object.entries(this.#options.volumes ?? {}).find(([point]) => path.startsWith(`${point}/`)) ?? [];
    return [
      mountPoint === undefined
        ? `container ${this.#options.name} ${path}`
        : `volume ${volume ?? ''}${path.slice(mountPoint.length)}`,
    ];
  }

  packetBindings(): undefined {
    return undefined;
  }

  sharedMemory(descriptor: number): string | undefined {
    return this.memories.get(this.vpp.state.at(descriptor - FIRST_DESCRIPTOR)?.name ?? '');
  }

  heldLink(descriptor: number): HeldLink | undefined {
    const index = this.#tapLinks.get(this.vpp.state.at(descriptor - FIRST_DESCRIPTOR)?.hostMac ?? '');
    if (index === undefined) return undefined;
    const held = this.#kernel.findLink(index);
    return held ? { name: held.link.name, netns: held.namespace.inode } : { deleted: true };
  }
}
