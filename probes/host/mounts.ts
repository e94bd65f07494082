import { textFromBytes } from '../util/raw-text.js';
import type { Privileges } from './privileges.js';
import { readProcFile } from './proc-files.js';
import { type HostProcess, SCANS_PER_ROUND, SCANS_WHILE_YOUNG } from './processes.js';

/** A network or UTS namespace that is bound to a file, as by `ip netns add`. */
export interface NamespaceMount {
  readonly kind: 'net' | 'uts';
  readonly inode: number;
  readonly path: string;
  /** A process whose mount table has this mount. */
  readonly viewer: HostProcess;
}

type Mounted = Omit<NamespaceMount, 'viewer'>;

const NAMESPACE_MOUNT = /^\S+ \S+ \S+ (net|uts):\[(\d+)\] (\S+) .* - nsfs /gm;

/** Parses `mountinfo`. A string must be Latin-1, with one character for each byte. */
export function parseNamespaceMounts(mountinfo: Buffer | string): Mounted[] {
  const unescape = (path: string): string =>
    path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
  return [...mountinfo.toString('latin1').matchAll(NAMESPACE_MOUNT)].map(([, kind, inode, path = '']) => ({
    kind: kind === 'net' ? 'net' : 'uts',
    inode: Number(inode),
    path: textFromBytes(Buffer.from(unescape(path), 'latin1')),
  }));
}

interface Table {
  readonly viewerPid: number;
  readonly firstScan: number;
  /** The container's mounts, except its copies of the host's mounts, which disappear when the host's do. */
  readonly ownMounts: readonly Mounted[];
}

interface HostTable {
  readonly viewer: HostProcess;
  readonly text: string;
  readonly mounts: readonly NamespaceMount[];
  readonly inodes: ReadonlySet<number>;
}

/** Few containers ever mount a namespace, so a table with no such mount is read only once in this many scans. */
const SCANS_PER_QUIET_ROUND = 15;

/** Reads the host's mount table in every scan, and the containers' tables in rotation. */
export class MountTables {
  readonly #procfs: string;
  readonly #privileges: Privileges;
  #byMountNamespace = new Map<number, Table>();
  #ofHost: HostTable | undefined;
  #scans = 0;

  constructor(procfs: string, privileges: Privileges) {
    this.#privileges = privileges;
    this.#procfs = procfs;
  }

  /** Returns all namespace mounts. The host's come first, and remain the same objects while its table is unchanged. */
  scan(host: HostProcess, processes: readonly HostProcess[]): NamespaceMount[] {
    const scan = this.#scans++;
    const viewers = new Map<number, HostProcess>();
    for (const process of processes)
      if (process.mnt !== host.mnt && !viewers.has(process.mnt)) viewers.set(process.mnt, process);
    const onHost = this.#hostTable(host);
    const found = [...onHost.mounts];
    const tables = new Map<number, Table>();
    for (const [mnt, viewer] of viewers) {
      const known = this.#byMountNamespace.get(mnt);
      const kept = known?.viewerPid === viewer.pid ? known : undefined;
      const round = kept?.ownMounts.length === 0 ? SCANS_PER_QUIET_ROUND : SCANS_PER_ROUND;
      const isDue = !kept || scan === kept.firstScan + SCANS_WHILE_YOUNG || (scan + viewer.pid) % round === 0;
      const ownMounts = (isDue ? parseNamespaceMounts(this.#read(viewer)) : kept.ownMounts).filter(
        ({ inode }) => !onHost.inodes.has(inode),
      );
      tables.set(mnt, { viewerPid: viewer.pid, firstScan: kept?.firstScan ?? scan, ownMounts });
      found.push(...ownMounts.map((mount) => ({ ...mount, viewer })));
    }
    this.#byMountNamespace = tables;
    return found;
  }

  #hostTable(viewer: HostProcess): HostTable {
    const text = this.#read(viewer);
    if (this.#ofHost?.viewer === viewer && this.#ofHost.text === text) return this.#ofHost;
    const mounts = parseNamespaceMounts(text).map((mount) => ({ ...mount, viewer }));
    return (this.#ofHost = { viewer, text, mounts, inodes: new Set(mounts.map(({ inode }) => inode)) });
  }

  #read({ pid }: HostProcess): string {
    return (
      this.#privileges.attempt('mount tables in /proc', pid, () =>
        readProcFile(`${this.#procfs}/${pid}/mountinfo`, 'latin1'),
      ) ?? ''
    );
  }
}
