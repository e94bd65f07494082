import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import { type Workload, workloadOf } from './cgroup.js';
import { orUndefined } from './descriptors.js';
import type { Privileges } from './privileges.js';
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
  readonly process: HostProcess | undefined;
}

/** The host's processes, read from procfs at a cost that stays low while nothing happens. */
export class ProcessTable {
  readonly #procfs: string;
  readonly #privileges: Privileges;
  #entries = new Map<number, Entry>();
  #scans = 0;

  constructor(procfs: string, privileges: Privileges) {
    this.#procfs = procfs;
    this.#privileges = privileges;
  }

  /** Oldest first. Those for which `isWatched` holds are checked in every scan. */
  scan(isWatched: (process: HostProcess) => boolean): HostProcess[] {
    const scan = this.#scans++;
    const hostnames = new Map<number, string | undefined>();
    const pids = readdirSync(this.#procfs).map(Number).filter(Number.isInteger);
    this.#entries = new Map(
      pids.map((pid) => {
        const known = this.#entries.get(pid);
        const isDue =
          !known ||
          scan - known.firstScan < SCANS_WHILE_YOUNG ||
          (scan + pid) % SCANS_PER_ROUND === 0 ||
          (known.process !== undefined && isWatched(known.process) && !this.#isInPlace(known.process));
        return [
          pid,
          isDue ? { firstScan: known?.firstScan ?? scan, process: this.read(pid, hostnames) } : known,
        ];
      }),
    );
    const processes = [...this.#entries.values()].flatMap(({ process }) => process ?? []);
    return processes.sort((a, b) => a.started - b.started || a.pid - b.pid);
  }

  /** Undefined for one that has ended, even as a zombie, or that we may not look at. */
  read(pid: number | 'self', hostnames = new Map<number, string | undefined>()): HostProcess | undefined {
    const directory = `${this.#procfs}/${pid}`;
    const namespace = (kind: string): number =>
      Number(/\d+/.exec(readlinkSync(`${directory}/ns/${kind}`))?.[0]);
    return orUndefined(
      () => {
        const [net, uts, mnt] = [namespace('net'), namespace('uts'), namespace('mnt')];
        const stat = readFileSync(`${directory}/stat`, 'utf8');
        const commandEnd = stat.lastIndexOf(')');
        if (hostnames.get(uts) === undefined) hostnames.set(uts, this.#hostname(directory, uts));
        return {
          pid: Number.parseInt(stat),
          started: Number(stat.slice(commandEnd + 2).split(' ')[STARTTIME_AFTER_COMMAND]),
          command: stat.slice(stat.indexOf('(') + 1, commandEnd),
          net,
          uts,
          mnt,
          hostname: hostnames.get(uts),
          ...workloadOf(readFileSync(`${directory}/cgroup`, 'utf8')),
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
