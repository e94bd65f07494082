/** The number of items: either a constant, or the name of an earlier field that holds it. */
export type Count = number | string;

export type FieldType =
  | { readonly kind: 'integer'; readonly bytes: 1 | 2 | 4; readonly signed: boolean }
  | { readonly kind: 'integer64'; readonly signed: boolean }
  | { readonly kind: 'float' | 'bool' | 'mac' | 'ip4' | 'ip6' }
  /** With no size, a `u32` length comes first. */
  | { readonly kind: 'string'; readonly size?: number }
  | { readonly kind: 'bytes'; readonly count: Count }
  /** This type is an address family followed by 16 bytes. */
  | { readonly kind: 'address'; readonly familyBytes: 1 | 4 }
  /** This type is an address followed by a `u8` length. */
  | { readonly kind: 'prefix'; readonly address: FieldType }
  | { readonly kind: 'array'; readonly item: FieldType; readonly count: Count }
  | { readonly kind: 'struct' | 'union'; readonly fields: Layout };

/** The fields after the message ID, in wire order, under VPP's own names. */
export type Layout = Readonly<Record<string, FieldType>>;

/**
 * Maps each message to its layouts by CRC. A key may list several CRCs, separated by spaces. A CRC appears under
 * several keys where VPP changed a nested type without changing the CRC; the message's length then selects the layout.
 */
export type LayoutTable = Readonly<Record<string, Readonly<Record<string, Layout>>>>;

export type Value = number | bigint | boolean | string | Uint8Array | readonly Value[] | Values;

export interface Values {
  readonly [field: string]: Value | undefined;
}

export const u8: FieldType = { kind: 'integer', bytes: 1, signed: false };
export const u16: FieldType = { kind: 'integer', bytes: 2, signed: false };
export const u32: FieldType = { kind: 'integer', bytes: 4, signed: false };
export const i32: FieldType = { kind: 'integer', bytes: 4, signed: true };
export const u64: FieldType = { kind: 'integer64', signed: false };
export const bool: FieldType = { kind: 'bool' };
export const mac: FieldType = { kind: 'mac' };
export const ip4: FieldType = { kind: 'ip4' };
export const ip6: FieldType = { kind: 'ip6' };
export const address: FieldType = { kind: 'address', familyBytes: 1 };
/** VPP used this form of address until 20.01. */
export const wideAddress: FieldType = { kind: 'address', familyBytes: 4 };

export const string = (size?: number): FieldType =>
  size === undefined ? { kind: 'string' } : { kind: 'string', size };
export const bytes = (count: Count): FieldType => ({ kind: 'bytes', count });
export const prefix = (of: FieldType): FieldType => ({ kind: 'prefix', address: of });
export const array = (item: FieldType, count: Count): FieldType => ({ kind: 'array', item, count });
export const struct = (fields: Layout): FieldType => ({ kind: 'struct', fields });
export const union = (fields: Layout): FieldType => ({ kind: 'union', fields });

export const request = (fields: Layout = {}): Layout => ({ client_index: u32, context: u32, ...fields });
export const reply = (fields: Layout = {}): Layout => ({ context: u32, retval: i32, ...fields });
export const details = (fields: Layout): Layout => ({ context: u32, ...fields });
export const event = (fields: Layout): Layout => ({ client_index: u32, pid: u32, ...fields });

/** VPP's `~0` means every interface in a request, and no interface in a reply. */
export const ANY_INDEX = 0xffffffff;

export function layoutsIn(table: LayoutTable, name: string, crc: string): Layout[] {
  const byCrc = Object.hasOwn(table, name) ? table[name] : undefined;
  return Object.entries(byCrc ?? {})
    .filter(([crcs]) => crcs.split(' ').includes(crc))
    .map(([, layout]) => layout);
}
