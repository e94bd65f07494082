import { type Address, contains, offsetBy, type Range, sizeOf, subnetOf } from './numbers.js';
import { IpamError, type Pool, type SplitPool } from './settings.js';

const MAX_NODE_ID = 0xffffffff;

function checkNodeId(nodeId: number, highest: bigint, { origin }: Pool): void {
  if (!Number.isInteger(nodeId) || nodeId < 1 || nodeId > MAX_NODE_ID)
    throw new IpamError(`a node ID is a whole number from 1 to ${MAX_NODE_ID}, not ${nodeId}`);
  if (BigInt(nodeId) > highest)
    throw new IpamError(`node ID ${nodeId} is too large for ${origin}, which has room for ${highest} nodes`);
}

function asNodeId(value: bigint): number | undefined {
  return value >= 1n && value <= BigInt(MAX_NODE_ID) ? Number(value) : undefined;
}

function blocksIn({ length, nodeLength }: SplitPool): bigint {
  return 1n << BigInt(nodeLength - length);
}

/** Node IDs start at 1, so the highest ID wraps around to the first block. */
export function nodeSubnet(pool: SplitPool, nodeId: number): Range {
  checkNodeId(nodeId, blocksIn(pool), pool);
  return subnetOf(pool, pool.nodeLength, BigInt(nodeId) % blocksIn(pool));
}

/** Inverts `nodeSubnet` as Contiv does, which gives 0 for the highest node ID. */
export function blockOf(pool: SplitPool, address: Address): bigint | undefined {
  if (!contains(pool, address)) return undefined;
  return (address.value ^ pool.value) >> BigInt(pool.width - pool.nodeLength);
}

export function subnetOwner(pool: SplitPool, address: Address): number | undefined {
  const block = blockOf(pool, address);
  return block === undefined ? undefined : asNodeId(block === 0n ? blocksIn(pool) : block);
}

/** Like Contiv, this neither excludes the broadcast address nor checks that the gateway is in the pool. */
export function nodeAddress(pool: Pool, nodeId: number, gateway?: Address): Address {
  checkNodeId(nodeId, sizeOf(pool) - 1n, pool);
  const address = offsetBy(pool, BigInt(nodeId));
  return gateway?.width === pool.width && gateway.value <= address.value ? offsetBy(address, 1n) : address;
}

export function addressOwner(pool: Pool, address: Address, gateway?: Address): number | undefined {
  const offset = address.value - pool.value;
  return (address.width === pool.width ? [offset, offset - 1n] : [])
    .flatMap((candidate) => (candidate < sizeOf(pool) ? (asNodeId(candidate) ?? []) : []))
    .find((nodeId) => nodeAddress(pool, nodeId, gateway).value === address.value);
}

export interface PodAddresses {
  readonly gateway: Address;
  readonly first: Address;
  readonly last: Address;
  readonly natLoopback: Address;
  readonly capacity: bigint;
}

export function podAddresses(subnet: Range): PodAddresses {
  const size = sizeOf(subnet);
  return {
    gateway: offsetBy(subnet, 1n),
    first: offsetBy(subnet, 2n),
    last: offsetBy(subnet, size - 3n),
    natLoopback: offsetBy(subnet, size - 2n),
    capacity: size - 4n,
  };
}

export function interconnectAddresses(subnet: Range): { readonly vpp: Address; readonly linux: Address } {
  return { vpp: offsetBy(subnet, 1n), linux: offsetBy(subnet, 2n) };
}
