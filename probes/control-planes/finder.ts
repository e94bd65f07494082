import { readFileSync } from 'node:fs';
import { canonicalAddress, reachOf } from '../../graph/util/addresses.js';
import { orUndefined } from '../host/descriptors.js';
import type { ProcScanner } from '../host/proc-scanner.js';
import { ageInSeconds, type HostProcess } from '../host/processes.js';
import { hasAddress, ownSockets, tcpListeners } from '../host/sockets.js';
import type { WatchedVpp } from '../vpp/watched-vpps.js';
import { hostAndPort, type Listening } from './endpoints.js';

/** The kernel truncates a process's name to this length. */
const COMMAND_LENGTH = 15;
/** A process of this age is assumed to have opened all its ports. */
const START_UP_SECONDS = 30;
const REREAD_MS = { young: 1000, old: 15_000 };
/** Matches the device and inode of a stats segment in `/proc/PID/maps`. VPP shares that segment with its clients. */
const STATS_SEGMENT = /^(?:\S+ ){3}(\S+ \d+) +\/memfd:stat/gm;

export interface FoundProcess extends Listening {
  readonly statsSegments: readonly string[];
}

/** Finds control planes among a host's processes. It reads their ports from procfs, and never connects to one. */
export class Finder {
  readonly #scanner: ProcScanner;
  readonly #readings = new Map<
    string,
    { readonly until: number; readonly value: FoundProcess | undefined }
  >();

  constructor(scanner: ProcScanner) {
    this.#scanner = scanner;
  }

  called(commands: readonly string[], processes: readonly HostProcess[]): FoundProcess[] {
    for (const [key, { until }] of this.#readings) if (until <= performance.now()) this.#readings.delete(key);
    const names = commands.map((command) => command.slice(0, COMMAND_LENGTH));
    return processes
      .filter(({ command }) => names.includes(command))
      .flatMap((process) => this.#describe(process) ?? [])
      .filter(({ listeners }) => listeners.length > 0);
  }

  /** Returns the process that listens at a URL, whatever its name, if it is in the agent's namespace or in a VPP's. */
  serving(
    url: string,
    processes: readonly HostProcess[],
    vpps: readonly WatchedVpp[],
  ): FoundProcess | undefined {
    const { procfs } = this.#scanner;
    const { host, port } = hostAndPort(url);
    const address = host === 'localhost' ? '127.0.0.1' : canonicalAddress(host);
    if (address === undefined) return undefined;
    const found = this.#cached(url, () => {
      const self = this.#scanner.readProcess(process.pid);
      const neighbour =
        reachOf(address) === 'namespace'
          ? self
          : [self, ...vpps.map((vpp) => vpp.process?.())].find(
              (each) => each && hasAddress(each.pid, address, procfs),
            );
      const inodes = (neighbour ? tcpListeners(neighbour.pid, procfs) : [])
        .filter((each) => each.port === port && [address, '127.0.0.1'].includes(each.address))
        .map(({ inode }) => inode);
      const owner = (inodes.length > 0 ? processes : []).findLast(({ pid, net }) => {
        const own = net === neighbour?.net ? orUndefined(() => ownSockets(pid, procfs)) : undefined;
        return inodes.some((inode) => own?.has(inode));
      });
      return owner && this.#describe(owner);
    });
    return processes.some(({ pid }) => pid === found?.process.pid) ? found : undefined;
  }

  /** Returns the VPP whose stats segment the process maps, or else the VPPs in the process's network namespace. */
  vppsOf({ process, statsSegments }: FoundProcess, vpps: readonly WatchedVpp[]): WatchedVpp[] {
    const mapped = vpps.filter((vpp) => {
      const own = statsSegments.length > 0 ? vpp.process?.() : undefined;
      return own && this.#describe(own)?.statsSegments.some((each) => statsSegments.includes(each));
    });
    return mapped.length > 0 ? mapped : vpps.filter((vpp) => vpp.process?.()?.net === process.net);
  }

  #describe(process: HostProcess): FoundProcess | undefined {
    const { procfs } = this.#scanner;
    return this.#cached(`${process.pid} ${process.started}`, () =>
      orUndefined(() => {
        const own = ownSockets(process.pid, procfs);
        const maps = readFileSync(`${procfs}/${process.pid}/maps`, 'latin1');
        return {
          process,
          listeners: tcpListeners(process.pid, procfs).filter(({ inode }) => own.has(inode)),
          statsSegments: [...maps.matchAll(STATS_SEGMENT)].flatMap(([, segment]) => segment ?? []),
        };
      }),
    );
  }

  #cached(key: string, read: () => FoundProcess | undefined): FoundProcess | undefined {
    const known = this.#readings.get(key);
    if (known) return known.value;
    const value = read();
    const isYoung = value !== undefined && ageInSeconds(value.process) < START_UP_SECONDS;
    this.#readings.set(key, {
      value,
      until: performance.now() + (isYoung ? REREAD_MS.young : REREAD_MS.old),
    });
    return value;
  }
}
