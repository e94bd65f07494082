import ipaddr from 'ipaddr.js';

export interface Address {
  readonly width: 32 | 128;
  readonly value: bigint;
}

/** A range's `value` is its first address. */
export interface Range extends Address {
  readonly length: number;
}

export function parseAddress(text: string): Address | undefined {
  const isIpv4 = ipaddr.IPv4.isValidFourPartDecimal(text);
  if (!isIpv4 && (!ipaddr.IPv6.isValid(text) || text.includes('%'))) return undefined;
  const bytes = ipaddr.parse(text).toByteArray();
  return { width: isIpv4 ? 32 : 128, value: bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n) };
}

/** Parses an interface's address, with or without a prefix length. */
export function parseHost(text: string): Address | undefined {
  return parseAddress(text.replace(/\/\d+$/, ''));
}

/** Host bits are dropped, as Contiv drops them. */
export function parseRange(text: string): Range | undefined {
  const [, host = '', digits] = /^(.*)\/(\d{1,3})$/.exec(text) ?? [];
  const [address, length] = [parseAddress(host), Number(digits)];
  if (!address || length > address.width) return undefined;
  const hostBits = BigInt(address.width - length);
  return { width: address.width, value: (address.value >> hostBits) << hostBits, length };
}

export function addressText({ width, value }: Address): string {
  const bytes = Array.from({ length: width / 8 }, (_, index) =>
    Number((value >> BigInt(width - 8 * (index + 1))) & 0xffn),
  );
  return ipaddr.fromByteArray(bytes).toString();
}

export function rangeText(range: Range): string {
  return `${addressText(range)}/${range.length}`;
}

export function sizeOf({ width, length }: Range): bigint {
  return 1n << BigInt(width - length);
}

export function offsetBy({ width, value }: Address, offset: bigint): Address {
  return { width, value: value + offset };
}

export function contains(range: Range, { width, value }: Address): boolean {
  return width === range.width && value >= range.value && value < range.value + sizeOf(range);
}

/** Returns the range's subnet of the given prefix length at index `place`, counting from 0. */
export function subnetOf({ width, value }: Range, length: number, place: bigint): Range {
  return { width, value: value + (place << BigInt(width - length)), length };
}
