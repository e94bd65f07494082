import { fstatSync, readFileSync, statfsSync } from 'node:fs';
import { orUndefined, withDescriptor } from '../../host/descriptors.js';
import type { Machine } from '../../host/machine.js';
import type { Namespace } from '../../host/namespaces.js';
import { ProcessRoot } from '../../host/process-root.js';
import type { HostProcess } from '../../host/processes.js';
import { libc } from '../../host/syscalls.js';
import { textFromBytes } from '../../raw-text.js';
import type { HeldLink, Surroundings } from '../surroundings.js';

const [SYS_PIDFD_OPEN, SYS_PIDFD_GETFD] = [434, 438];
const TUNGETDEVNETNS = 0x54e3;
const NSFS_MAGIC = 0x6e736673;

export interface ProcessPlace {
  readonly process: HostProcess;
  readonly namespaces: ReadonlyMap<number, Namespace>;
}

/** The host as a VPP process sees it, through procfs. */
export class ProcessSurroundings implements Surroundings {
  readonly #machine: Machine;
  readonly #place: () => ProcessPlace;

  constructor(machine: Machine, place: () => ProcessPlace) {
    this.#machine = machine;
    this.#place = place;
  }

  get root(): ProcessRoot {
    return new ProcessRoot(this.#place().process.pid, this.#machine.procfs);
  }

  ownNamespace(): number {
    return this.#place().process.net;
  }

  namespace(reference: string): number | undefined {
    const pid = /^pid:(\d+)$/.exec(reference)?.[1];
    const path =
      pid !== undefined
        ? `/proc/${pid}/ns/net`
        : reference.startsWith('/')
          ? reference
          : `/var/run/netns/${reference}`;
    return orUndefined(() =>
      this.root.withFile(path, (file, { ino }) =>
        statfsSync(file).type === NSFS_MAGIC ? Number(ino) : undefined,
      ),
    );
  }

  namespaceId(inode: number): string {
    return this.#place().namespaces.get(inode)?.id ?? `unwatched-${inode}`;
  }

  socketKeys(path: string): string[] {
    return this.root.socketKeys(path);
  }

  heldLink(descriptor: number): HeldLink | undefined {
    const { pid } = this.#place().process;
    const info = orUndefined(() =>
      textFromBytes(readFileSync(`${this.#machine.procfs}/${pid}/fdinfo/${descriptor}`)),
    );
    const name = /^iff:\t(.*)$/m.exec(info ?? '')?.[1];
    if (name === undefined) return undefined;
    return name === '' ? { deleted: true } : { name, netns: this.#namespaceOfTap(pid, descriptor) };
  }

  /** The copy of the descriptor keeps the tap alive, and the answer its namespace, so both are closed at once. */
  #namespaceOfTap(pid: number, descriptor: number): number | undefined {
    return orUndefined(
      () =>
        withDescriptor(libc('syscall', SYS_PIDFD_OPEN, pid, 0, 0), (process) =>
          withDescriptor(libc('syscall', SYS_PIDFD_GETFD, process, descriptor, 0), (tap) =>
            withDescriptor(libc('ioctl', tap, TUNGETDEVNETNS, 0), (namespace) => fstatSync(namespace).ino),
          ),
        ),
      () => this.#machine.privileges.blame('CAP_NET_ADMIN', 'CAP_SYS_PTRACE'),
    );
  }
}
