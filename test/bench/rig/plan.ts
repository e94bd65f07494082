import { cluster } from '../../support/large-network.js';
import { Workload } from './workload.js';

/** How much a run does. */
export interface Plan {
  readonly isQuick: boolean;
  /** Of whatever takes seconds. */
  readonly runs: number;
  readonly peer: { readonly url: string; readonly pid: number | undefined } | undefined;
  workload(size: 'small' | 'large'): Workload;
}

export function planOf(isQuick: boolean, peer: Plan['peer']): Plan {
  const [hosts, pods] = isQuick ? [4, { small: 6, large: 60 }] : [100, { small: 34, large: 334 }];
  return {
    isQuick,
    runs: isQuick ? 1 : 3,
    peer,
    workload: (size) => new Workload(cluster(hosts, pods[size])),
  };
}
