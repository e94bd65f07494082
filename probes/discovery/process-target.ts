import type { Duplex } from 'node:stream';
import { map, merge, type Observable, Subject } from 'rxjs';
import type { Metadata } from '../../graph/model/elements.js';
import type { Namespace } from '../host/namespaces.js';
import type { ProcScanner } from '../host/proc-scanner.js';
import type { HostProcess } from '../host/processes.js';
import { VppConnectionError } from '../vpp/api/errors.js';
import type { TargetChange, VppTarget } from '../seed/target.js';
import type { VppStats } from '../vpp/error-counters.js';
import type { InterfaceCounters } from '../vpp/stats-segment.js';
import { dialProcess } from './dial-process.js';
import { ProcessHostContext } from './process-context.js';
import { ProcessCounters } from './process-counters.js';
import { readApiFiles } from './vpp-process.js';
import type { RegisteredVpp } from './vpp-registry.js';

type Namespaces = ReadonlyMap<number, Namespace>;

/** A VPP that the agent discovered. The target outlives restarts of the VPP's process. */
export class ProcessTarget implements VppTarget {
  readonly id: string;
  readonly name: string;
  readonly socketPath: string;
  readonly hostContext: ProcessHostContext;
  readonly changes: Observable<TargetChange>;
  readonly #scanner: ProcScanner;
  readonly #changes = new Subject<TargetChange>();
  #vpp: RegisteredVpp;
  #namespaces: Namespaces;
  #counters: ProcessCounters | undefined;

  constructor(scanner: ProcScanner, vpp: RegisteredVpp, namespaces: Namespaces) {
    this.id = vpp.id;
    this.name = vpp.name;
    this.socketPath = vpp.socket.path;
    this.#scanner = scanner;
    this.#vpp = vpp;
    this.#namespaces = namespaces;
    this.hostContext = new ProcessHostContext(scanner, () => ({
      process: this.#vpp.process,
      namespaces: this.#namespaces,
    }));
    this.changes = merge(this.#changes, scanner.tunLinksChanged.pipe(map((): TargetChange => 'linux-links')));
  }

  get isKnownToBeApi(): boolean {
    return this.#vpp.socket.isCertain;
  }

  update(vpp: RegisteredVpp, namespaces: Namespaces): void {
    const isSameProcess = vpp.isRunning === this.#vpp.isRunning && vpp.process.pid === this.#vpp.process.pid;
    const isSamePlace = namespaces === this.#namespaces && vpp.instance === this.#vpp.instance;
    this.#vpp = vpp;
    this.#namespaces = namespaces;
    if (!isSameProcess) this.#changes.next('process');
    else if (!isSamePlace) this.#changes.next('namespaces');
  }

  async dial(): Promise<Duplex> {
    // This yields first, because the caller may be inside a scan, and `rescan` must not re-enter it.
    await Promise.resolve();
    const { isRunning, process } = this.#vpp;
    if (!isRunning) throw new VppConnectionError('absent', 'its process has ended');
    try {
      return dialProcess(process.pid, this.hostContext.root, this.socketPath);
    } catch (error) {
      if (!(error instanceof VppConnectionError && error.fault === 'absent')) throw error;
      this.#scanner.rescan();
      if (this.#vpp.isRunning && this.#vpp.process.pid === process.pid) {
        throw new VppConnectionError('closed', `its process runs, but ${error.message}`, error);
      }
      return this.dial();
    }
  }

  ownerId(): string {
    return this.#vpp.ownerId;
  }

  fingerprints(): string[] {
    return this.hostContext.socketKeys(this.socketPath);
  }

  details(): Metadata {
    const { process, podUid, ownerId, instance } = this.#vpp;
    return { PID: process.pid, Instance: instance, PodUID: podUid, Evidence: { Netns: ownerId } };
  }

  process(): HostProcess {
    return this.#vpp.process;
  }

  readCounters(): InterfaceCounters[] | undefined {
    return this.#countersOfProcess().read();
  }

  readStats(): VppStats | undefined {
    return this.#countersOfProcess().readStats();
  }

  readApiFiles(): unknown[] {
    return readApiFiles(this.#vpp.process.pid, this.#scanner.procfs);
  }

  explainDenial(): boolean {
    return this.#scanner.privileges.blame('CAP_DAC_OVERRIDE');
  }

  #countersOfProcess(): ProcessCounters {
    const { process } = this.#vpp;
    if (this.#counters?.process.pid !== process.pid || this.#counters.process.started !== process.started)
      this.#counters = new ProcessCounters(process, this.#scanner);
    return this.#counters;
  }
}
