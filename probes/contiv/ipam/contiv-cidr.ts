import { subnetOf } from './numbers.js';
import { IpamError, type Pool, type SplitPool } from './settings.js';

const MIN_HOST_BITS = 18;

export interface Split {
  readonly pods: SplitPool;
  readonly hosts: SplitPool;
  readonly nodes: Pool;
  readonly vxlan: Pool;
  readonly podInterfaces: Pool;
}

/**
 * Splits `contivCIDR` as Contiv does. Release 1.4 gave pods and hosts a quarter each, and swapped the last two ranges.
 */
export function splitContivCidr(whole: Pool, isRelease14: boolean): Split {
  const { width, length, origin } = whole;
  if (width - length < MIN_HOST_BITS)
    throw new IpamError(`${origin} is too small: it must be a /${width - MIN_HOST_BITS} or larger`);
  const part = (hostBits: number, place: bigint): Pool => ({
    ...subnetOf(whole, width - hostBits, place),
    origin,
  });
  const perNode = (place: bigint): SplitPool => ({
    ...part(isRelease14 ? width - length - 2 : 16, place),
    nodeLength: width - 7,
  });
  return {
    pods: perNode(0n),
    hosts: perNode(1n),
    nodes: part(9, 256n),
    vxlan: part(9, isRelease14 ? 258n : 257n),
    podInterfaces: isRelease14 ? part(9, 257n) : part(7, 1032n),
  };
}
