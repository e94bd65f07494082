import type { Probe } from '../agent/probe.js';
import type { GivenEndpoint } from '../control-planes/given-endpoint.js';
import type { SimulatedHost, SimulatedHostOptions } from './host.js';

export interface DemoStep {
  readonly description: string;
  run(): void | Promise<void>;
}

export interface DemoHost {
  readonly host: SimulatedHost;
  /** The address that NAT gives it, if its agent has to be told of one. */
  readonly publicAddress?: string;
  readonly contiv?: GivenEndpoint;
}

export interface DemoCluster {
  /** What it is made of, in a few words. */
  readonly summary: string;
  readonly hosts: readonly DemoHost[];
  /** In place of the probe that asks an API server. */
  readonly kubernetes?: Probe;
  /** They end where they began, so they can be repeated for ever. */
  readonly steps: readonly DemoStep[];
  /** Ends what runs besides its hosts. */
  stop?(): Promise<unknown>;
}

export type ScenarioOptions = Pick<SimulatedHostOptions, 'directory' | 'timing' | 'site'>;

/** After each, the hosts' memifs connect if they can. */
export function stepsOn(
  hosts: readonly SimulatedHost[],
  changes: Readonly<Record<string, () => unknown>>,
): DemoStep[] {
  return Object.entries(changes).map(([description, change]) => ({
    description,
    async run() {
      await change();
      for (const host of hosts) host.connectMemifs();
    },
  }));
}
