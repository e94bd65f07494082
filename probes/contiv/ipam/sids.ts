import { createHash } from 'node:crypto';
import { type Address, addressText, type Range, sizeOf } from './numbers.js';
import type { SidKind, SidSettings } from './settings.js';

// An SRv6 SID takes its leading bits from a prefix, and its remaining bits from the same positions of an address.

const IPV4_MAPPED = 0xffffn << 32n;
const LOOPBACK: Address = { width: 128, value: 1n };

function widened({ width, value }: Address): bigint {
  return width === 32 ? IPV4_MAPPED | value : value;
}

function hashOf(name: string): Address {
  return { width: 128, value: BigInt(`0x${createHash('sha256').update(name).digest('hex').slice(0, 32)}`) };
}

function under(prefix: Range, address: Address): Address {
  return { width: 128, value: prefix.value | (widened(address) % sizeOf(prefix)) };
}

export function sidOf(sids: SidSettings, kind: SidKind, address: Address): string {
  return addressText(under(sids.prefixOf(kind), address));
}

/** Recovers the address that a SID was built from, assuming that its leading bits were those of `pool`. */
export function addressBehind(sid: Address, prefix: Range, pool: Range): Address | undefined {
  const value = widened(pool) - (widened(pool) % sizeOf(prefix)) + (sid.value % sizeOf(prefix));
  if (pool.width === 128) return { width: 128, value };
  return value >> 32n === 0xffffn ? { width: 32, value: value - IPV4_MAPPED } : undefined;
}

export function serviceBsid(sids: SidSettings, addresses: readonly Address[]): string {
  const [lowest = LOOPBACK] = addresses.toSorted((a, b) => Number(widened(a) - widened(b)));
  return sidOf(sids, 'servicePolicyBSID', lowest);
}

export function hostServiceSid(sids: SidSettings): string {
  return sidOf(sids, 'serviceHostLocalSID', LOOPBACK);
}

export function chainBsid(sids: SidSettings, chain: string): string {
  return sidOf(sids, 'sfcPolicyBSID', hashOf(chain));
}

export function chainFunctionSid(sids: SidSettings, chain: string, pod: Address): string {
  const prefix = sids.prefixOf('sfcServiceFunctionSID');
  const longer = { ...prefix, length: prefix.length + sids.chainBits };
  const { value } = under(prefix, hashOf(chain));
  return addressText(under({ ...longer, value: value - (value % sizeOf(longer)) }, pod));
}

/** `end` is the address of a pod or an external interface, or the name of an interface that has none. */
export function chainEndSid(sids: SidSettings, end: Address | string): string {
  return sidOf(sids, 'sfcEndLocalSID', typeof end === 'string' ? hashOf(end) : end);
}
