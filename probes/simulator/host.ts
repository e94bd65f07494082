import { join } from 'node:path';
import { asapScheduler, auditTime, finalize, map, merge, mergeMap, of, ReplaySubject, startWith } from 'rxjs';
import type { Observation } from '../../client/publishing/observation.js';
import { DEFAULT_SITE } from '../../graph/model/elements.js';
import { hostId } from '../../graph/model/ids.js';
import { Multimap } from '../../graph/util/multimap.js';
import { AGENT_PRECEDENCE } from '../agent/host-probe.js';
import type { Probe } from '../agent/probe.js';
import { seed, type SeedTiming } from '../seed/seed.js';
import { type ContainerOptions, SimulatedContainer } from './container.js';
import { answerFromKernel } from './kernel-routes.js';
import { SimulatedKernel } from './kernel.js';
import { SimulatedVpp, type SimulatedVppOptions } from './vpp.js';

export interface SimulatedHostOptions {
  readonly name: string;
  readonly site?: string;
  /** Where the API sockets go. */
  readonly directory: string;
  readonly timing?: Partial<SeedTiming> | undefined;
}

/** A host whose kernel and VPPs are simulated, and whose seeds are real. */
export class SimulatedHost {
  readonly name: string;
  readonly kernel: SimulatedKernel;
  readonly #options: SimulatedHostOptions;
  readonly #containers: SimulatedContainer[] = [];
  /** From the socket that a slave dials to the one that its master listens on. */
  readonly #relays = new Map<string, string>();
  readonly #started = new ReplaySubject<SimulatedContainer>();

  constructor(options: SimulatedHostOptions) {
    this.name = options.name;
    this.kernel = new SimulatedKernel(hostId(options.site ?? DEFAULT_SITE, options.name), options.name);
    this.#options = options;
  }

  get containers(): readonly SimulatedContainer[] {
    return this.#containers;
  }

  /** In place of the probes that read procfs and netlink. */
  get probes(): Probe[] {
    const kernel = this.kernel.changes.pipe(auditTime(0, asapScheduler), startWith(undefined));
    return [
      {
        name: 'linux',
        precedence: AGENT_PRECEDENCE,
        observe: ({ rpc }) => {
          const stopAnswering = rpc?.add((question) => answerFromKernel(question, this.kernel));
          return kernel.pipe(
            map((): Observation => ({ kind: 'complete', ...this.kernel.facts() })),
            finalize(() => stopAnswering?.()),
          );
        },
      },
      {
        name: 'vpp',
        precedence: AGENT_PRECEDENCE,
        observe: (context) =>
          merge(
            this.#started.pipe(
              mergeMap(({ target }) =>
                seed(target, context, this.#options.timing).pipe(
                  map((seen) => ({ ...seen, source: target.id })),
                ),
              ),
            ),
            of<Observation>({ kind: 'complete' }),
          ),
      },
    ];
  }

  async startVpp(
    options: ContainerOptions &
      Pick<SimulatedVppOptions, 'release' | 'hasAcls' | 'hasCnat' | 'hasRouterPlugins'>,
  ): Promise<SimulatedContainer> {
    const socketPath = join(this.#options.directory, `${this.name}-${this.#containers.length}.sock`);
    const { release, hasAcls, hasCnat, hasRouterPlugins } = options;
    const container = new SimulatedContainer(
      this.kernel,
      await new SimulatedVpp({ socketPath, release, hasAcls, hasCnat, hasRouterPlugins }).start(),
      options,
    );
    this.#containers.push(container);
    this.#started.next(container);
    return container;
  }

  /** Leads a slave to a master whose socket VPP's own words do not tell, as a proxy or a passed descriptor does. */
  relayMemif(slaveSocket: string, masterSocket: string): void {
    this.#relays.set(slaveSocket, masterSocket);
  }

  /** Brings up the memifs that would connect, and takes down the rest. Call it after changing any. */
  connectMemifs(): void {
    const relayed = new Set(this.#relays.values());
    const placeOf = (socket: string, container: SimulatedContainer): string =>
      this.#relays.get(socket) ?? (relayed.has(socket) ? socket : container.memifPlace(socket));
    const ends = this.#containers.flatMap((container) =>
      container.vpp.state.interfaces.flatMap(({ name, mac, adminUp, device }) =>
        device.kind === 'memif'
          ? [
              {
                container,
                name,
                mac,
                adminUp,
                master: device.master,
                key: JSON.stringify([placeOf(device.socket, container), device.id, device.ipMode === true]),
              },
            ]
          : [],
      ),
    );
    for (const meeting of Multimap.groupBy(ends, ({ key }) => key).groups()) {
      const pair = [true, false].map((role) =>
        [...meeting].find(({ adminUp, master }) => adminUp && master === role),
      );
      for (const end of meeting) {
        const carrier = !pair.includes(undefined) && pair.includes(end);
        if (carrier) end.container.memories.set(end.name, pair.map((each) => each?.mac).join());
        else end.container.memories.delete(end.name);
        end.container.vpp.state.set(end.name, { carrier });
      }
    }
  }

  async stop(): Promise<void> {
    await Promise.all(this.#containers.map(({ vpp }) => vpp.stop()));
  }
}
