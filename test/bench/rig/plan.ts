import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { cluster } from '../../support/large-network.js';
import { MAIN } from './processes.js';
import { Workload } from './workload.js';

/** A built checkout of vppscope. */
export interface Checkout {
  readonly name: 'ours' | 'the baseline';
  readonly main: string;
}

export interface PlanOptions {
  readonly isQuick: boolean;
  readonly peer: { readonly url: string; readonly pid: number | undefined } | undefined;
  /** The folder of a built checkout to compare with. */
  readonly baseline: string | undefined;
  /** The pods on each of the large graph's hosts. */
  readonly pods: number | undefined;
}

/** How much a run does. */
export interface Plan extends PlanOptions {
  /** How often to repeat a measure that takes seconds. */
  readonly runs: number;
  /** Ours, and then the baseline if there is one. */
  readonly checkouts: readonly Checkout[];
  workload(size: 'small' | 'large'): Workload;
}

export function checkoutsWith(baseline: string | undefined): Checkout[] {
  const ours = { name: 'ours', main: MAIN } as const;
  if (baseline === undefined) return [ours];
  const main = resolve(baseline, MAIN);
  if (!existsSync(main)) throw new Error(`there is no ${main}; run npm ci in ${baseline}, which builds it`);
  return [ours, { name: 'the baseline', main }];
}

export function planOf(options: PlanOptions): Plan {
  const { isQuick, baseline, pods: large = isQuick ? 60 : 334 } = options;
  const [hosts, pods] = isQuick ? [4, { small: 6, large }] : [100, { small: 34, large }];
  return {
    ...options,
    runs: isQuick ? 1 : 3,
    checkouts: checkoutsWith(baseline),
    workload: (size) => new Workload(cluster(hosts, pods[size])),
  };
}
