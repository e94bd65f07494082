import { readFileSync } from 'node:fs';
import { textFromBytes } from '../raw-text.js';
import { orUndefined } from './descriptors.js';
import { type HostProcess, SCANS_PER_ROUND } from './processes.js';

/** A network namespace that is bound to a file, as by `ip netns add`. */
export interface NamespaceMount {
  readonly inode: number;
  readonly path: string;
  /** A process that sees it. */
  readonly viewer: HostProcess;
}

const NETNS_MOUNT = /^\S+ \S+ \S+ net:\[(\d+)\] (\S+) .* - nsfs /gm;

export function parseNamespaceMounts(mountinfo: Buffer): Omit<NamespaceMount, 'viewer'>[] {
  const unescape = (path: string): string =>
    path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
  return [...mountinfo.toString('latin1').matchAll(NETNS_MOUNT)].map(([, inode, path = '']) => ({
    inode: Number(inode),
    path: textFromBytes(Buffer.from(unescape(path), 'latin1')),
  }));
}

/** Reads the host's mounts in every scan, and each container's in turn. */
export class MountTables {
  readonly #procfs: string;
  #byMountNamespace = new Map<
    number,
    { readonly pid: number; readonly mounts: Omit<NamespaceMount, 'viewer'>[] }
  >();
  #onHost = new Set<number>();
  #scans = 0;

  constructor(procfs: string) {
    this.#procfs = procfs;
  }

  /** The host's come first. */
  scan(host: HostProcess, processes: readonly HostProcess[]): NamespaceMount[] {
    const scan = this.#scans++;
    const viewers = new Map<number, HostProcess>();
    for (const process of [host, ...processes])
      if (!viewers.has(process.mnt)) viewers.set(process.mnt, process);
    const onHost = this.#read(host);
    const formerlyOnHost = this.#onHost;
    this.#onHost = new Set(onHost.map(({ inode }) => inode));
    // Containers hold copies of the host's mounts, which go when the host's do.
    const wasUnmounted = ({ inode }: { inode: number }): boolean =>
      formerlyOnHost.has(inode) && !this.#onHost.has(inode);
    this.#byMountNamespace = new Map(
      [...viewers].map(([mnt, viewer]) => {
        const known = this.#byMountNamespace.get(mnt);
        const isCurrent =
          known?.pid === viewer.pid &&
          (scan + viewer.pid) % SCANS_PER_ROUND !== 0 &&
          !known.mounts.some(wasUnmounted);
        return [
          mnt,
          viewer === host
            ? { pid: host.pid, mounts: onHost }
            : isCurrent
              ? known
              : { pid: viewer.pid, mounts: this.#read(viewer) },
        ];
      }),
    );
    return [...viewers].flatMap(([mnt, viewer]) =>
      (this.#byMountNamespace.get(mnt)?.mounts ?? [])
        .filter(({ inode }) => viewer === host || !this.#onHost.has(inode))
        .map((mount) => ({ ...mount, viewer })),
    );
  }

  #read({ pid }: HostProcess): Omit<NamespaceMount, 'viewer'>[] {
    return orUndefined(() => parseNamespaceMounts(readFileSync(`${this.#procfs}/${pid}/mountinfo`))) ?? [];
  }
}
