import { distinctUntilChanged, exhaustMap, map, of, startWith, switchMap } from 'rxjs';
import type { Observation } from '../../client/publishing/observation.js';
import type { NodeFact } from '../../graph/model/elements.js';
import { interfaceId } from '../../graph/model/ids.js';
import { messageOf } from '../../graph/util/errors.js';
import { AGENT_PRECEDENCE } from '../agent/host-probe.js';
import type { Probe, ProbeContext } from '../agent/probe.js';
import { ProcessRoot } from '../host/process-root.js';
import { ticker } from '../util/ticker.js';
import { type Daemon, daemonsIn, socketPathOf } from './daemons.js';
import { show } from './lldpcli.js';
import { readListing } from './output.js';
import { LldpdPorts } from './ports.js';

const POLL_MS = 10_000;
/** Each costs two processes a poll. The oldest are read. */
const MAX_DAEMONS = 32;

interface Reader {
  readonly ports: LldpdPorts;
  failures: number;
}

class Daemons {
  readonly #context: ProbeContext;
  readonly #procfs: string;
  /** These are by the ID of the namespace. */
  readonly #readers = new Map<string, Reader>();

  constructor(context: ProbeContext, procfs: string) {
    this.#context = context;
    this.#procfs = procfs;
  }

  async read(daemons: readonly Daemon[]): Promise<NodeFact[]> {
    for (const id of this.#readers.keys()) {
      if (daemons.some(({ namespace }) => namespace.id === id)) continue;
      this.#readers.delete(id);
      this.#context.conditions.clear(`lldpd ${id}`);
    }
    await Promise.all(daemons.map((daemon) => this.#read(daemon)));
    return [...this.#readers].flatMap(([id, { ports }]) =>
      ports
        .describe(performance.now())
        .map(([link, LLDP]) => ({ id: interfaceId(id, link), metadata: { LLDP } })),
    );
  }

  async #read(daemon: Daemon): Promise<void> {
    const [{ id, name }, { conditions, signal }] = [daemon.namespace, this.#context];
    const reader = this.#readers.get(id) ?? { ports: new LldpdPorts(), failures: 0 };
    this.#readers.set(id, reader);
    try {
      const [path, [monitor]] = [socketPathOf(daemon, this.#procfs), daemon.pids];
      if (path === undefined || monitor === undefined) throw new Error('its control socket is not found');
      const root = new ProcessRoot(monitor, this.#procfs);
      const own = readListing(await show(root, path, 'interfaces', signal));
      reader.ports.observe(own, readListing(await show(root, path, 'neighbors', signal)), performance.now());
      reader.failures = 0;
      conditions.clear(`lldpd ${id}`);
    } catch (error) {
      // One that is starting or stopping fails once or twice.
      if (++reader.failures < 3 || signal.aborted || this.#readers.get(id) !== reader) return;
      conditions.raise(
        `lldpd ${id}`,
        `cannot read lldpd in ${name}: ${messageOf(error)}; give the agent the lldpcli of that lldpd's release, or --disable lldpd`,
      );
    }
  }
}

/** Adds what `lldpd` says and hears to the kernel's links, in each namespace where the host runs it. */
export const lldpdProbe: Probe = {
  name: 'lldpd',
  precedence: AGENT_PRECEDENCE,

  observe(context) {
    const { scanner } = context;
    if (!scanner) return of<Observation>({ kind: 'complete' });
    const daemons = new Daemons(context, scanner.procfs);
    const namesOf = (all: readonly Daemon[]): string =>
      all.map(({ namespace, pids }) => `${namespace.id} ${pids.join()}`).join();
    return scanner.inventory.pipe(
      distinctUntilChanged(),
      map((inventory) => daemonsIn(inventory, scanner.procfs).slice(0, MAX_DAEMONS)),
      distinctUntilChanged((a, b) => namesOf(a) === namesOf(b)),
      switchMap((running) =>
        (running.length > 0 ? ticker(POLL_MS).pipe(startWith(undefined)) : of(undefined)).pipe(
          exhaustMap(() => daemons.read(running)),
        ),
      ),
      map((nodes): Observation => ({ kind: 'complete', nodes })),
    );
  },
};
