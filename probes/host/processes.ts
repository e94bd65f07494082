import { readdirSync, readlinkSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import { type Workload, workloadOf } from './cgroup.js';
import { orUndefined } from './descriptors.js';
import type { Privileges } from './privileges.js';
import { readProcFile } from './proc-files.js';
import { insideNamespace, withNamespace } from './setns.js';

export interface HostProcess extends Workload {
  readonly pid: number;
  /** In clock ticks since boot. With the PID it names one process for good. */
  readonly started: number;
  readonly command: string;
  /** Namespaces, by inode. */
  readonly net: number;
  readonly uts: number;
  readonly mnt: number;
  /** Undefined where it cannot be read. */
  readonly hostname: string | undefined;
}

/** A process can exec or change namespace at any time, and most do at their start. */
export const SCANS_WHILE_YOUNG = 5;
/** An older one is read again once in this many scans. */
export const SCANS_PER_ROUND = 5;
const STARTTIME_AFTER_COMMAND = 19;

const TICKS_PER_SECOND = 100;

export function ageInSeconds({ started }: HostProcess): number {
  return uptime() - started / TICKS_PER_SECOND;
}

interface Entry {
  readonly firstScan: number;
  process: HostProcess | undefined;
}

const FIELDS = ['started', 'command', 'net', 'uts', 'mnt', 'hostname', 'podUid', 'containerId'] as const;

function isAlike(a: HostProcess | undefined, b: HostProcess | undefined): boolean {
  return a && b ? FIELDS.every((field) => a[field] === b[field]) : a === b;
}

/** The host's processes, read from procfs at a cost that stays low while nothing happens. */
export class ProcessTable {
  readonly #procfs: string;
  readonly #privileges: Privileges;
  readonly #entries = new Map<number, Entry>();
  #processes: readonly HostProcess[] = [];
  #scans = 0;

  constructor(procfs: string, privileges: Privileges) {
    this.#procfs = procfs;
    this.#privileges = privileges;
  }

  /**
   * Oldest first. Those for which `isWatched` holds are checked in every scan. Each, and the list, stays the same
   * object while nothing in it changes.
   */
  scan(isWatched: (process: HostProcess) => boolean): readonly HostProcess[] {
    const scan = this.#scans++;
    const hostnames = new Map<number, string | undefined>();
    const pids = new Set(readdirSync(this.#procfs).map(Number).filter(Number.isInteger));
    let hasChanged = false;
    for (const pid of pids) {
      const entry = this.#entries.get(pid) ?? { firstScan: scan, process: undefined };
      const isDue =
        scan - entry.firstScan < SCANS_WHILE_YOUNG ||
        (scan + pid) % SCANS_PER_ROUND === 0 ||
        (entry.process !== undefined && isWatched(entry.process) && !this.#isInPlace(entry.process));
      if (!isDue) continue;
      this.#entries.set(pid, entry);
      const process = this.read(pid, hostnames);
      if (isAlike(entry.process, process)) continue;
      entry.process = process;
      hasChanged = true;
    }
    if (this.#entries.size > pids.size) {
      for (const pid of this.#entries.keys()) if (!pids.has(pid)) this.#entries.delete(pid);
      hasChanged = true;
    }
    if (hasChanged)
      this.#processes = [...this.#entries.values()]
        .flatMap(({ process }) => process ?? [])
        .sort((a, b) => a.started - b.started || a.pid - b.pid);
    return this.#processes;
  }

  /** Undefined for one that has ended, even as a zombie, or that we may not look at. */
  read(pid: number | 'self', hostnames = new Map<number, string | undefined>()): HostProcess | undefined {
    const directory = `${this.#procfs}/${pid}`;
    const namespace = (kind: string): number =>
      Number(/\d+/.exec(readlinkSync(`${directory}/ns/${kind}`))?.[0]);
    return orUndefined(
      () => {
        const [net, uts, mnt] = [namespace('net'), namespace('uts'), namespace('mnt')];
        const stat = readProcFile(`${directory}/stat`, 'utf8');
        const commandEnd = stat.lastIndexOf(')');
        if (hostnames.get(uts) === undefined) hostnames.set(uts, this.#hostname(directory, uts));
        return {
          pid: Number.parseInt(stat),
          started: Number(
            stat.slice(commandEnd + 2).split(' ', STARTTIME_AFTER_COMMAND + 1)[STARTTIME_AFTER_COMMAND],
          ),
          command: stat.slice(stat.indexOf('(') + 1, commandEnd),
          net,
          uts,
          mnt,
          hostname: hostnames.get(uts),
          ...workloadOf(readProcFile(`${directory}/cgroup`, 'utf8')),
        };
      },
      () => this.#privileges.blame('CAP_SYS_PTRACE'),
    );
  }

  /** One system call, where `read` takes a dozen. A zombie has no namespace. */
  #isInPlace({ pid, net }: HostProcess): boolean {
    return orUndefined(() => readlinkSync(`${this.#procfs}/${pid}/ns/net`)) === `net:[${net}]`;
  }

  #hostname(directory: string, uts: number): string | undefined {
    const name = orUndefined(
      () => withNamespace(`${directory}/ns/uts`, uts, (target) => insideNamespace('uts', target, hostname)),
      () => this.#privileges.blame('CAP_SYS_ADMIN'),
    );
    return name === '' ? undefined : name;
  }
}
