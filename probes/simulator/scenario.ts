import type { Probe } from '../probe.js';
import type { SimulatedHost, SimulatedHostOptions } from './host.js';

export interface DemoStep {
  readonly description: string;
  run(): void | Promise<void>;
}

export interface DemoCluster {
  /** What it is made of, in a few words. */
  readonly summary: string;
  /** Each with the public address that NAT gives it, if its agent has to be told of one. */
  readonly hosts: readonly { readonly host: SimulatedHost; readonly publicAddress?: string }[];
  /** In place of the probe that asks an API server. */
  readonly kubernetes?: Probe;
  /** They end where they began, so they can be repeated for ever. */
  readonly steps: readonly DemoStep[];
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
