import { join } from 'node:path';
import { asapScheduler, auditTime, map, merge, mergeMap, of, ReplaySubject, startWith } from 'rxjs';
import { hostId } from '../../graph/ids.js';
import { DEFAULT_SITE } from '../../graph/model.js';
import { Multimap } from '../../graph/multimap.js';
import { AGENT_PRECEDENCE } from '../host-probe.js';
import type { Observation } from '../observation.js';
import type { Probe } from '../probe.js';
import { seed, type SeedTiming } from '../vpp/seed.js';
import { type ContainerOptions, SimulatedContainer } from './container.js';
import { SimulatedKernel } from './kernel.js';
import type { Release } from './releases.js';
import { SimulatedVpp } from './vpp.js';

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
  readonly #started = new ReplaySubject<SimulatedContainer>();

  constructor(options: SimulatedHostOptions) {
    this.name = options.name;
    this.kernel = new SimulatedKernel(hostId(options.site ?? DEFAULT_SITE, options.name), options.name);
    this.#options = options;
  }

  /** In place of the probes that read procfs and netlink. */
  get probes(): Probe[] {
    const kernel = this.kernel.changes.pipe(auditTime(0, asapScheduler), startWith(undefined));
    return [
      {
        name: 'linux',
        precedence: AGENT_PRECEDENCE,
        observe: () => kernel.pipe(map(() => ({ kind: 'complete', ...this.kernel.facts() }))),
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

  async startVpp(options: ContainerOptions & { readonly release?: Release }): Promise<SimulatedContainer> {
    const socketPath = join(this.#options.directory, `${this.name}-${options.name}.sock`);
    const container = new SimulatedContainer(
      this.kernel,
      await new SimulatedVpp({ socketPath, release: options.release }).start(),
      options,
    );
    this.#containers.push(container);
    this.#started.next(container);
    return container;
  }

  /** Brings up the memifs that would connect, and takes down the rest. Call it after changing any. */
  connectMemifs(): void {
    const ends = this.#containers.flatMap((container) =>
      container.vpp.state.interfaces.flatMap(({ name, adminUp, device }) =>
        device.kind === 'memif'
          ? [
              {
                state: container.vpp.state,
                name,
                adminUp,
                master: device.master,
                key: JSON.stringify([container.memifPlace(device.socket), device.id, device.ipMode === true]),
              },
            ]
          : [],
      ),
    );
    for (const meeting of Multimap.groupBy(ends, ({ key }) => key).groups()) {
      const pair = [true, false].map((role) =>
        [...meeting].find(({ adminUp, master }) => adminUp && master === role),
      );
      for (const end of meeting)
        end.state.set(end.name, { carrier: !pair.includes(undefined) && pair.includes(end) });
    }
  }

  async stop(): Promise<void> {
    await Promise.all(this.#containers.map(({ vpp }) => vpp.stop()));
  }
}
