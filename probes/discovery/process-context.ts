import { fstatSync, readFileSync, statfsSync } from 'node:fs';
import { orUndefined, withDescriptor } from '../host/descriptors.js';
import type { Namespace } from '../host/namespaces.js';
import type { ProcScanner } from '../host/proc-scanner.js';
import { ProcessRoot } from '../host/process-root.js';
import type { HostProcess } from '../host/processes.js';
import { insideNamespace, withNamespace } from '../host/setns.js';
import { libc, openPidfd } from '../host/syscalls.js';
import { findXdpLink } from '../linux/xdp-link.js';
import { bytesFromText, textFromBytes } from '../util/raw-text.js';
import type {
  HeldLink,
  HostContext,
  PacketBindings,
  PeerProcess,
  SocketEnd,
  SocketPeer,
  XdpLink,
} from '../vpp/host-context.js';
import { memoryAt, processesMapping } from './shared-memory.js';
import { socketPeers } from './socket-peers.js';
import { boundLinks } from './vpp-process.js';

const SYS_PIDFD_GETFD = 438;
const TUNGETDEVNETNS = 0x54e3;
const SIOCGSKNS = 0x894c;
const NSFS_MAGIC = 0x6e736673;

function withCopyOf<Result>(pid: number, descriptor: number, use: (copy: number) => Result): Result {
  return withDescriptor(openPidfd(pid), (process) =>
    withDescriptor(libc('syscall', SYS_PIDFD_GETFD, process, descriptor, 0), use),
  );
}

export interface ProcessLocation {
  readonly process: HostProcess;
  readonly namespaces: ReadonlyMap<number, Namespace>;
}

/** Implements `HostContext` for one VPP process, through procfs. */
export class ProcessHostContext implements HostContext {
  readonly #scanner: ProcScanner;
  readonly #location: () => ProcessLocation;

  constructor(scanner: ProcScanner, location: () => ProcessLocation) {
    this.#scanner = scanner;
    this.#location = location;
  }

  get root(): ProcessRoot {
    return new ProcessRoot(this.#location().process.pid, this.#scanner.procfs);
  }

  ownNamespace(): number {
    return this.#location().process.net;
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
    return this.#location().namespaces.get(inode)?.id ?? `unwatched-${inode}`;
  }

  socketKeys(path: string): string[] {
    return this.root.socketKeys(path);
  }

  heldLink(descriptor: number): HeldLink | undefined {
    const { pid } = this.#location().process;
    const info = this.#scanner.privileges.attempt("a VPP's fdinfo in /proc", pid, () =>
      textFromBytes(readFileSync(`${this.#scanner.procfs}/${pid}/fdinfo/${descriptor}`)),
    );
    const name = /^iff:\t(.*)$/m.exec(info ?? '')?.[1];
    if (name === undefined) return undefined;
    return name === '' ? { deleted: true } : { name, netns: this.#namespaceOfTap(pid, descriptor) };
  }

  packetBindings(linkNames: readonly string[]): PacketBindings | undefined {
    const { pid, net } = this.#location().process;
    const { procfs } = this.#scanner;
    const lookUp = (): [string, number][] =>
      linkNames.map((name) => [name, libc('if_nametoindex', bytesFromText(`${name}\0`))]);
    return this.#scanner.privileges.attempt("a VPP's packet sockets", pid, () => {
      const bound = boundLinks(pid, procfs);
      if (bound.size === 0) return undefined;
      const indexes = withNamespace(`${procfs}/${pid}/ns/net`, net, (target) =>
        insideNamespace('net', target, lookUp),
      );
      return { bound, indexOfName: new Map(indexes.filter(([, index]) => index > 0)) };
    });
  }

  sharedMemory(descriptor: number): string | undefined {
    return memoryAt(this.#location().process.pid, descriptor, this.#scanner);
  }

  processesMapping(memories: readonly string[]): Promise<ReadonlyMap<string, PeerProcess>> {
    return processesMapping(memories, this.#scanner);
  }

  socketPeers(ends: readonly SocketEnd[]): Promise<ReadonlyMap<string, SocketPeer>> {
    return socketPeers(this.#location().process.pid, ends, this.#scanner);
  }

  xdpLink(
    { descriptor, inode }: { readonly descriptor: number; readonly inode: number },
    indexOrName: number | string,
  ): XdpLink | undefined {
    const { pid } = this.#location().process;
    return this.#scanner.privileges.attempt("a VPP's XDP sockets through pidfd_getfd", pid, () => {
      // VPP may have closed the socket, and given its descriptor to something else.
      const namespace = withCopyOf(pid, descriptor, (socket) =>
        fstatSync(socket).ino === inode ? libc('ioctl', socket, SIOCGSKNS, 0) : undefined,
      );
      if (namespace === undefined) return undefined;
      return withDescriptor(namespace, () => ({
        netns: fstatSync(namespace).ino,
        ...insideNamespace('net', namespace, () => findXdpLink(indexOrName)),
      }));
    });
  }

  /**
   * Closes both descriptors at once, because the copied one keeps the tap alive and the ioctl's result keeps its
   * namespace alive.
   */
  #namespaceOfTap(pid: number, descriptor: number): number | undefined {
    return this.#scanner.privileges.attempt("a VPP's taps through pidfd_getfd", pid, () =>
      withCopyOf(pid, descriptor, (tap) =>
        withDescriptor(libc('ioctl', tap, TUNGETDEVNETNS, 0), (namespace) => fstatSync(namespace).ino),
      ),
    );
  }
}
