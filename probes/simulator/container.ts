import { map } from 'rxjs';
import { vppId } from '../../graph/ids.js';
import { dial } from '../vpp/api/dial.js';
import { parseMemifSocket } from '../vpp/collectors/memif-socket.js';
import type { HeldLink, Surroundings } from '../vpp/surroundings.js';
import type { VppTarget } from '../vpp/target.js';
import { FIRST_TAP_DESCRIPTOR } from './cli-output.js';
import type { SimulatedKernel, SimulatedNamespace } from './kernel.js';
import type { Settings } from './state.js';
import type { SimulatedVpp } from './vpp.js';

export interface ContainerOptions {
  readonly name: string;
  readonly namespace: SimulatedNamespace;
  /** From each mount point to the name of the host's volume that is mounted there. */
  readonly volumes?: Readonly<Record<string, string>> | undefined;
}

const API_SOCKET = '/run/vpp/api.sock';

/** A simulated VPP in its place on a simulated host. It answers what procfs would. */
export class SimulatedContainer implements Surroundings {
  readonly vpp: SimulatedVpp;
  readonly #kernel: SimulatedKernel;
  readonly #options: ContainerOptions;
  /** The Linux link's index, by the tap's host MAC, which no later tap has. */
  readonly #tapLinks = new Map<string, number>();

  constructor(kernel: SimulatedKernel, vpp: SimulatedVpp, options: ContainerOptions) {
    this.vpp = vpp;
    this.#kernel = kernel;
    this.#options = options;
  }

  get target(): VppTarget {
    const { name, namespace } = this.#options;
    return {
      id: vppId({ scope: this.#kernel.root.id, hostname: name, socketPath: API_SOCKET }),
      name,
      socketPath: API_SOCKET,
      isKnownToBeApi: true,
      surroundings: this,
      changes: this.#kernel.changes.pipe(map(() => 'linux-links')),
      dial: () => dial(this.vpp.socketPath),
      ownerId: () => namespace.id,
      fingerprints: () => [],
      details: () => ({ Simulated: true }),
    };
  }

  /** Makes a tap in VPP and its link in a namespace, and returns that link's index. */
  addTap(
    id: number,
    namespace: SimulatedNamespace,
    hostIfName: string,
    settings: Partial<Settings> = {},
  ): number {
    const { hostMac } = this.vpp.state.add(
      `tap${id}`,
      { kind: 'tap', id, hostIfName, hostNamespace: namespace.mountName },
      settings,
    );
    const { index } = this.#kernel.addLink(namespace, { name: hostIfName, kind: 'tun', mac: hostMac });
    this.#tapLinks.set(hostMac, index);
    return index;
  }

  removeTap(id: number): void {
    const { hostMac } = this.vpp.state.get(`tap${id}`);
    this.vpp.state.remove(`tap${id}`);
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
    return this.#kernel.namespaces.find(({ mountName }) => mountName === reference)?.inode;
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
        : `volume ${volume ?? ''} ${path.slice(mountPoint.length)}`,
    ];
  }

  packetBindings(): undefined {
    return undefined;
  }

  heldLink(descriptor: number): HeldLink | undefined {
    const index = this.#tapLinks.get(this.vpp.state.at(descriptor - FIRST_TAP_DESCRIPTOR)?.hostMac ?? '');
    if (index === undefined) return undefined;
    const held = this.#kernel.findLink(index);
    return held ? { name: held.link.name, netns: held.namespace.inode } : { deleted: true };
  }
}
