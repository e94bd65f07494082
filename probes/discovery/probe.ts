import { EMPTY, Observable, type Subscriber, type Subscription } from 'rxjs';
import type { Observation } from '../../client/publishing/observation.js';
import { AGENT_PRECEDENCE } from '../agent/host-probe.js';
import type { Probe, ProbeContext } from '../agent/probe.js';
import { unreadableVpp } from '../host/blindness.js';
import type { Inventory, ProcScanner } from '../host/proc-scanner.js';
import { ageInSeconds, type HostProcess } from '../host/processes.js';
import { seed } from '../seed/seed.js';
import { ProcessTarget } from './process-target.js';
import type { ApiSocket } from './startup-config.js';
import { findApiSocket, isVpp } from './vpp-process.js';
import { type FoundVpp, type RegisteredVpp, VppRegistry } from './vpp-registry.js';

/** A VPP may take this long to set up its devices before it listens. */
const START_UP_SECONDS = 30;

/** Finds the VPPs of a host, and runs a seed for each as a source of its own. */
class Discovery {
  readonly #scanner: ProcScanner;
  readonly #context: ProbeContext;
  readonly #observer: Subscriber<Observation>;
  readonly #registry: VppRegistry;
  readonly #seeds = new Map<string, { readonly target: ProcessTarget; readonly running: Subscription }>();
  #searches = new Map<string, ApiSocket | undefined>();
  /** The last inventory, if every VPP in it had a known API socket. */
  #settled: Inventory | undefined;

  constructor(scanner: ProcScanner, context: ProbeContext, observer: Subscriber<Observation>) {
    this.#scanner = scanner;
    this.#context = context;
    this.#observer = observer;
    this.#registry = new VppRegistry(context.hostId);
  }

  follow(inventory: Inventory): void {
    if (inventory === this.#settled) return;
    const processes = inventory.processes.filter((process) => isVpp(process, this.#scanner.procfs));
    this.#scanner.watchClosely(processes.map(({ pid }) => pid));
    const found = this.#withSockets(processes);
    this.#settled = found.length === processes.length ? inventory : undefined;
    const vpps = new Map(this.#registry.update(found, inventory).map((vpp) => [vpp.id, vpp]));
    for (const [id, { running }] of this.#seeds) {
      if (vpps.has(id)) continue;
      running.unsubscribe();
      this.#seeds.delete(id);
      this.#observer.next({ kind: 'gone', source: id });
    }
    for (const vpp of vpps.values()) {
      const known = this.#seeds.get(vpp.id);
      if (known) known.target.update(vpp, inventory.namespaces);
      else this.#start(vpp, inventory);
    }
  }

  #start(vpp: RegisteredVpp, { namespaces }: Inventory): void {
    const target = new ProcessTarget(this.#scanner, vpp, namespaces);
    const running = seed(target, this.#context).subscribe({
      next: (observation) => this.#observer.next({ ...observation, source: vpp.id }),
      error: (error: unknown) => this.#observer.error(error),
    });
    this.#observer.add(running);
    this.#seeds.set(vpp.id, { target, running });
  }

  #withSockets(processes: readonly HostProcess[]): FoundVpp[] {
    const searches = new Map<string, ApiSocket | undefined>();
    const denied: HostProcess[] = [];
    const found = processes.flatMap((process) => {
      const key = `vpp process ${process.pid} ${process.started}`;
      const socket = this.#searches.get(key) ?? this.#search(process, key, () => denied.push(process));
      searches.set(key, socket);
      return socket ? [{ process, socket }] : [];
    });
    for (const key of this.#searches.keys()) {
      if (!searches.has(key) || searches.get(key)) this.#context.conditions.clear(key);
    }
    this.#searches = searches;
    this.#context.conditions.setBlindness(
      'vpp processes',
      denied.length > 0 ? unreadableVpp(this.#scanner.privileges, "a VPP's sockets in /proc") : undefined,
    );
    return found;
  }

  #search(process: HostProcess, key: string, onDenied: () => void): ApiSocket | undefined {
    const { privileges, procfs } = this.#scanner;
    const outcome = privileges.attempt(
      "a VPP's sockets in /proc",
      process.pid,
      () => ({ socket: findApiSocket(process.pid, procfs) }),
      onDenied,
    );
    if (outcome && !outcome.socket && ageInSeconds(process) > START_UP_SECONDS) {
      const remedy =
        'give it `socksvr { socket-name PATH }` in its startup.conf, or watch it with `vppscope seed --socket PATH`';
      this.#context.conditions.raise(
        key,
        `cannot find the API socket of VPP process ${process.pid}; ${remedy}`,
      );
    }
    return outcome?.socket;
  }
}

export const vppProbe: Probe = {
  name: 'vpp',
  precedence: AGENT_PRECEDENCE,
  observe(context) {
    const { scanner } = context;
    if (!scanner) return EMPTY;
    return new Observable((observer) => {
      const discovery = new Discovery(scanner, context, observer);
      observer.add(scanner.follow(observer, (inventory) => discovery.follow(inventory)));
      observer.next({ kind: 'complete' });
    });
  },
};
