import {
  auditTime,
  defer,
  distinctUntilChanged,
  map,
  merge,
  type Observable,
  shareReplay,
  startWith,
  Subject,
  type Subscription,
  tap,
  throttleTime,
} from 'rxjs';
import type { Conditions } from '../util/conditions.js';
import { ticker } from '../util/ticker.js';
import { UNREADABLE_PROCFS } from './blindness.js';
import { isDenied } from './descriptors.js';
import { MountTables, type NamespaceMount } from './mounts.js';
import { NamespaceWatcher } from './namespace-watcher.js';
import { firstProcesses, identifyNamespaces, type Namespace } from './namespaces.js';
import { PodSandboxes } from './pod-sandboxes.js';
import { Privileges } from './privileges.js';
import { ProcessRoot } from './process-root.js';
import { type HostProcess, ProcessTable } from './processes.js';
import { withNamespace } from './setns.js';

export interface Inventory {
  /** The process whose namespaces are the host's. */
  readonly init: HostProcess;
  /** The processes, oldest first. */
  readonly processes: readonly HostProcess[];
  /** The namespaces by inode. The map remains the same object while nothing in it changes. */
  readonly namespaces: ReadonlyMap<number, Namespace>;
  /** The UIDs of the pods that have a process, or whose runtime keeps their sandbox for the next container. */
  readonly livePods?: ReadonlySet<string>;
}

function areSameMounts(a: readonly NamespaceMount[], b: readonly NamespaceMount[]): boolean {
  return (
    a.length === b.length &&
    a.every(({ inode, path, viewer }, index) => {
      const other = b[index];
      return other?.inode === inode && other.path === path && other.viewer === viewer;
    })
  );
}

const SCAN_INTERVAL_MS = 1000;
/** A triggered scan waits this long, because a container's other processes exit just after its first. */
const TRIGGER_DELAY_MS = 5;
const TRIGGER_INTERVAL_MS = 100;

/** Scans a host's processes and namespaces on behalf of all probes. It runs while any probe subscribes. */
export class ProcScanner {
  readonly procfs = '/proc';
  readonly privileges: Privileges;
  /**
   * Emits the latest scan on subscription, and then each new one. A scan that finds no change emits the same object.
   */
  readonly inventory: Observable<Inventory>;
  /** Emits the inventory's namespaces whenever they change. */
  readonly namespaces: Observable<ReadonlyMap<number, Namespace>>;
  /** The Linux probe emits here when taps or tuns change, to notify the probes that hold evidence about them. */
  readonly tunLinksChanged = new Subject<void>();
  readonly #hostId: string;
  readonly #processes: ProcessTable;
  readonly #conditions: Conditions;
  readonly #mounts: MountTables;
  readonly #sandboxes = new PodSandboxes();
  readonly #rescans = new Subject<void>();
  readonly #watchedPids = new Set<number>();
  #known = { signature: '', namespaces: new Map<number, Namespace>(), inputs: '' };
  #last: { readonly inventory: Inventory; readonly mounts: readonly NamespaceMount[] } | undefined;

  constructor(hostId: string, conditions: Conditions) {
    this.#hostId = hostId;
    this.privileges = new Privileges(conditions, this.procfs);
    this.#processes = new ProcessTable(this.procfs, this.privileges);
    this.#conditions = conditions;
    this.#mounts = new MountTables(this.procfs, this.privileges);
    this.inventory = defer(() => {
      const triggers = new Subject<void>();
      const watcher = new NamespaceWatcher(this.procfs, () => triggers.next());
      return merge(
        ticker(SCAN_INTERVAL_MS),
        this.#rescans,
        triggers.pipe(
          auditTime(TRIGGER_DELAY_MS),
          throttleTime(TRIGGER_INTERVAL_MS, undefined, { trailing: true }),
        ),
      ).pipe(
        startWith(undefined),
        map(() => this.#scan()),
        tap({
          next: ({ namespaces }) => watcher.watch(namespaces),
          finalize: () => watcher.watch(new Map()),
        }),
      );
    }).pipe(shareReplay({ bufferSize: 1, refCount: true }));
    this.namespaces = this.inventory.pipe(
      map(({ namespaces }) => namespaces),
      distinctUntilChanged(),
    );
  }

  /** Calls `act` for each scan. If it or the scan throws, `observer` fails, and no other probe does. */
  follow(observer: { error(error: unknown): void }, act: (inventory: Inventory) => void): Subscription {
    return this.inventory.pipe(tap(act)).subscribe({ error: (error: unknown) => observer.error(error) });
  }

  /** Scans immediately, for a probe that suspects a change. A subscriber of `inventory` must not call this. */
  rescan(): void {
    this.#rescans.next();
  }

  /** Reads a process's current state, whether or not a scan has seen it. */
  readProcess(pid: number): HostProcess | undefined {
    return this.#processes.read(pid);
  }

  /** Sets the processes that every scan checks, so that their exit is seen without delay. */
  watchClosely(pids: readonly number[]): void {
    this.#watchedPids.clear();
    for (const pid of pids) this.#watchedPids.add(pid);
  }

  /** The descriptor is closed after `use`, since it keeps the namespace alive. */
  withNamespace<Result>({ inode, handle }: Namespace, use: (descriptor: number) => Result): Result {
    if (handle.path === undefined) return withNamespace(`${this.procfs}/${handle.pid}/ns/net`, inode, use);
    return new ProcessRoot(handle.pid, this.procfs).withFile(handle.path, (path) =>
      withNamespace(path, inode, use),
    );
  }

  #scanProcesses(): readonly HostProcess[] {
    try {
      const processes = this.#processes.scan(({ pid }) => this.#watchedPids.has(pid));
      this.#conditions.setBlindness('processes', this.#processes.blindness);
      return processes;
    } catch (error) {
      if (isDenied(error)) this.#conditions.setBlindness('processes', UNREADABLE_PROCFS);
      throw error;
    }
  }

  #scan(): Inventory {
    const processes = this.#scanProcesses();
    // If the agent may not read PID 1, its own namespaces are the best available stand-in for the host's.
    const init = processes.find(({ pid }) => pid === 1) ?? this.#processes.read('self');
    if (!init)
      throw new Error(
        `${this.procfs} shows no process that the agent may read; it needs Linux, with procfs mounted`,
      );
    const mounts = this.#mounts.scan(init, processes);
    const last = this.#last?.inventory;
    if (
      last?.processes === processes &&
      last.init === init &&
      areSameMounts(mounts, this.#last?.mounts ?? [])
    )
      return last;
    const firsts = firstProcesses(processes);
    const { livePods, formerFirsts } = this.#sandboxes.update(init, processes, mounts);
    const inputs = JSON.stringify([
      init,
      [...firsts.values()].sort((a, b) => a.net - b.net),
      mounts,
      [...formerFirsts.keys()],
    ]);
    if (inputs !== this.#known.inputs) {
      const all = identifyNamespaces({ hostId: this.#hostId, init, processes, mounts, formerFirsts });
      const signature = JSON.stringify(all);
      const namespaces =
        signature === this.#known.signature
          ? this.#known.namespaces
          : new Map(all.map((each) => [each.inode, each]));
      this.#known = { signature, namespaces, inputs };
    }
    this.#last = { inventory: { init, processes, namespaces: this.#known.namespaces, livePods }, mounts };
    return this.#last.inventory;
  }
}
