import ipaddr from 'ipaddr.js';
import { type JsonObject, textsOf } from './json.js';
import { memoized } from './memo.js';

const SITE_LOCAL_RANGES = new Set(['private', 'carrierGradeNat', 'uniqueLocal', 'linkLocal', 'benchmarking']);
const NO_ENDPOINT_RANGES = new Set(['unspecified', 'multicast', 'broadcast']);

/** One spelling for each address, without a prefix length. Undefined if the text is no address. */
export const canonicalAddress = memoized((text): string | undefined => {
  const [address = ''] = text.split('/');
  if (ipaddr.IPv4.isValidFourPartDecimal(address)) return address;
  return ipaddr.IPv6.isValid(address) ? ipaddr.IPv6.parse(address).toString() : undefined;
});

export function addressFromBytes(bytes: Uint8Array): string {
  return bytes.length === 4 ? bytes.join('.') : ipaddr.fromByteArray([...bytes]).toString();
}

export function addressToBytes(address: string): Uint8Array {
  return Uint8Array.from(ipaddr.parse(address).toByteArray());
}

export function macFromBytes(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join(':');
}

/** An interface's addresses as they were published, with their prefix lengths. */
export function prefixesOf({ IPV4, IPV6 }: JsonObject): readonly string[] {
  return IPV6 === undefined ? textsOf(IPV4) : [...textsOf(IPV4), ...textsOf(IPV6)];
}

/** An interface's addresses, in canonical form. */
export function addressesOf(metadata: JsonObject): string[] {
  return prefixesOf(metadata)
    .map(canonicalAddress)
    .filter((address) => address !== undefined);
}

/** The scope within which a canonical address identifies one endpoint. */
export const reachOf = memoized((address): 'none' | 'namespace' | 'site' | 'world' => {
  const range = ipaddr.parse(address).range();
  if (NO_ENDPOINT_RANGES.has(range)) return 'none';
  if (range === 'loopback') return 'namespace';
  return SITE_LOCAL_RANGES.has(range) || /^198\.1[89]\./.test(address) ? 'site' : 'world';
});

/** Gives `10.1.0.0/24` for `10.1.0.7/24`. Undefined if the text is no prefix. */
export const subnetOf = memoized((prefix): string | undefined => {
  if (!ipaddr.isValidCIDR(prefix)) return undefined;
  const [address, length] = ipaddr.parseCIDR(prefix);
  const family = address.kind() === 'ipv4' ? ipaddr.IPv4 : ipaddr.IPv6;
  return `${family.networkAddressFromCIDR(prefix).toString()}/${length}`;
});

/** The other host of a subnet that has room for only two. */
export function otherAddressIn(prefix: string): string | undefined {
  if (!ipaddr.isValidCIDR(prefix)) return undefined;
  const [address, length] = ipaddr.parseCIDR(prefix);
  const bytes = address.toByteArray();
  const hostBits = bytes.length * 8 - length;
  if (hostBits !== 1 && hostBits !== 2) return undefined;
  return ipaddr.fromByteArray(bytes.with(-1, (bytes.at(-1) ?? 0) ^ (2 ** hostBits - 1))).toString();
}

/** Pairs each subnet with the smallest of the others that holds it. */
export function overlappingSubnets(subnets: readonly string[]): [inner: string, outer: string][] {
  const all = new Set(subnets);
  const lengthOf = (subnet: string): number => Number(subnet.split('/')[1]);
  const lengths = [...new Set(subnets.map(lengthOf))].sort((a, b) => b - a);
  return [...all].flatMap((inner): [string, string][] => {
    const outer = lengths
      .filter((length) => length < lengthOf(inner))
      .map((length) => subnetOf(`${canonicalAddress(inner) ?? ''}/${length}`) ?? '')
      .find((wider) => all.has(wider));
    return outer === undefined ? [] : [[inner, outer]];
  });
}

export function isInPrefixes(address: string, prefixes: readonly string[]): boolean {
  const target = ipaddr.parse(address);
  return prefixes.some((prefix) => {
    const range = ipaddr.isValidCIDR(prefix) ? ipaddr.parseCIDR(prefix) : undefined;
    return range?.[0].kind() === target.kind() && target.match(range);
  });
}
