import { readdirSync, readlinkSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import type { Blindness } from '../util/conditions.js';
import { hiddenProcesses, hidesOtherUsers, unreadableNames, unreadableVpp } from './blindness.js';
import { type Workload, workloadOf } from './cgroup.js';
import { orUndefined } from './descriptors.js';
import type { Privileges } from './privileges.js';
import { readProcFile } from './proc-files.js';
import { insideNamespace, withNamespace } from './setns.js';

export interface HostProcess extends Workload {
  readonly pid: number;
  /** The start time, in clock ticks since boot. Together with the PID, it identifies a process uniquely. */
  readonly started: number;
  readonly command: string;
  /** `net`, `uts` and `mnt` are the inodes of the process's namespaces. */
  readonly net: number;
  readonly uts: number;
  readonly mnt: number;
  /** The host name is undefined if it cannot be read. */
  readonly hostname: string | undefined;
}

/**
 * A new process is read in each of its first scans. A process can exec or change namespace at any time, but most do so
 * at start-up.
 */
export const SCANS_WHILE_YOUNG = 5;
/** An older process is read again once in this many scans. */
export const SCANS_PER_ROUND = 5;
const STARTTIME_AFTER_COMMAND = 19;

const TICKS_PER_SECOND = 100;

export function ageInSeconds({ started }: HostProcess): number {
  return uptime() - started / TICKS_PER_SECOND;
}

/** Host names, keyed by the inode of their UTS namespace. */
type Hostnames = Map<number, string | undefined>;

interface Entry {
  readonly firstScan: number;
  process: HostProcess | undefined;
  /** This is set if the agent may not read the process and it could be a VPP. */
  possibleVpp?: 'named like VPP' | 'unnamed' | undefined;
}

function parseStat(stat: string): Pick<HostProcess, 'pid' | 'started' | 'command'> & { isZombie: boolean } {
  const commandEnd = stat.lastIndexOf(')');
  const fields = stat.slice(commandEnd + 2).split(' ', STARTTIME_AFTER_COMMAND + 1);
  return {
    pid: Number.parseInt(stat),
    started: Number(fields[STARTTIME_AFTER_COMMAND]),
    command: stat.slice(stat.indexOf('(') + 1, commandEnd),
    isZombie: fields[0] === 'Z',
  };
}

const FIELDS = ['started', 'command', 'net', 'uts', 'mnt', 'hostname', 'podUid', 'containerId'] as const;

function isAlike(a: HostProcess | undefined, b: HostProcess | undefined): boolean {
  return a && b ? FIELDS.every((field) => a[field] === b[field]) : a === b;
}

/** Reads the host's processes from procfs, cheaply while nothing changes. */
export class ProcessTable {
  readonly #procfs: string;
  readonly #privileges: Privileges;
  readonly #entries = new Map<number, Entry>();
  #processes: readonly HostProcess[] = [];
  readonly #hidesOtherUsers: boolean;
  #scans = 0;

  constructor(procfs: string, privileges: Privileges) {
    this.#procfs = procfs;
    this.#privileges = privileges;
    this.#hidesOtherUsers = hidesOtherUsers(procfs, privileges);
  }

  /**
   * The reason that the last scan may have missed a VPP, if any. Every PID namespace has a PID 1, so only `hidepid` can
   * hide it.
   */
  get blindness(): Blindness | undefined {
    if (this.#hidesOtherUsers || !this.#entries.has(1)) return hiddenProcesses(this.#privileges);
    let blindness: Blindness | undefined;
    for (const { possibleVpp } of this.#entries.values()) {
      if (possibleVpp === 'named like VPP') return unreadableVpp(this.#privileges, 'processes in /proc');
      if (possibleVpp === 'unnamed') blindness ??= unreadableNames(this.#privileges);
    }
    return blindness;
  }

  /**
   * Returns the processes, oldest first. Those for which `isWatched` is true are checked in every scan. Each process,
   * and the list, remains the same object while it is unchanged.
   */
  scan(isWatched: (process: HostProcess) => boolean): readonly HostProcess[] {
    const scan = this.#scans++;
    const hostnames: Hostnames = new Map();
    const pids = new Set(readdirSync(this.#procfs).map(Number).filter(Number.isInteger));
    this.#privileges.keepOnly(pids);
    let hasChanged = false;
    for (const pid of pids) {
      const entry: Entry = this.#entries.get(pid) ?? { firstScan: scan, process: undefined };
      const isDue =
        scan - entry.firstScan < SCANS_WHILE_YOUNG ||
        (scan + pid) % SCANS_PER_ROUND === 0 ||
        (entry.process !== undefined && isWatched(entry.process) && !this.#isInPlace(entry.process));
      if (!isDue) continue;
      this.#entries.set(pid, entry);
      const process = this.#reread(pid, entry, hostnames);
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

  /** Returns undefined if the process has exited, is a zombie, or may not be read. */
  read(pid: number | 'self'): HostProcess | undefined {
    return orUndefined(() => this.#read(pid, new Map()));
  }

  /** Keeps a known process unchanged if reading it is now denied. Otherwise a VPP would be reported as dead. */
  #reread(pid: number, entry: Entry, hostnames: Hostnames): HostProcess | undefined {
    let kept: HostProcess | undefined;
    entry.possibleVpp = undefined;
    const onDenied = (): void => {
      const stat = orUndefined(
        () => parseStat(readProcFile(`${this.#procfs}/${pid}/stat`, 'utf8')),
        () => {
          kept = entry.process;
          entry.possibleVpp = 'unnamed';
        },
      );
      if (!stat || stat.isZombie) return;
      if (stat.started === entry.process?.started && stat.command === entry.process.command)
        kept = entry.process;
      else if (stat.command.endsWith('_main')) entry.possibleVpp = 'named like VPP';
    };
    return (
      this.#privileges.attempt('processes in /proc', pid, () => this.#read(pid, hostnames), onDenied) ?? kept
    );
  }

  #read(name: number | 'self', hostnames: Hostnames): HostProcess {
    const directory = `${this.#procfs}/${name}`;
    const namespace = (kind: string): number =>
      Number(/\d+/.exec(readlinkSync(`${directory}/ns/${kind}`))?.[0]);
    const [net, uts, mnt] = [namespace('net'), namespace('uts'), namespace('mnt')];
    const { pid, started, command } = parseStat(readProcFile(`${directory}/stat`, 'utf8'));
    if (hostnames.get(uts) === undefined) hostnames.set(uts, this.#hostname(pid, uts));
    const workload = workloadOf(readProcFile(`${directory}/cgroup`, 'utf8'));
    return { pid, started, command, net, uts, mnt, hostname: hostnames.get(uts), ...workload };
  }

  /**
   * True if the process is still in its network namespace; a zombie is in none. This takes one system call, where
   * `read` takes a dozen.
   */
  #isInPlace({ pid, net }: HostProcess): boolean {
    return orUndefined(() => readlinkSync(`${this.#procfs}/${pid}/ns/net`)) === `net:[${net}]`;
  }

  #hostname(pid: number, uts: number): string | undefined {
    const name = this.#privileges.attempt('UTS namespaces', pid, () =>
      withNamespace(`${this.#procfs}/${pid}/ns/uts`, uts, (target) =>
        insideNamespace('uts', target, hostname),
      ),
    );
    return name === '' ? undefined : name;
  }
}
