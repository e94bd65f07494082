import type { FindingRule } from '../findings/rule.js';
import type { Matcher } from '../links/matcher.js';
import type { Metadata } from '../model/elements.js';
import type { KindTraits } from '../model/kinds.js';

/** One row of a dump, by the names in VPP's `.api` file. A getter throws if the row has no such field. */
export interface DumpRow {
  has(field: string): boolean;
  number(field: string): number;
  flag(field: string): boolean;
  /** Reads a string or an address. */
  text(field: string): string;
  bytes(field: string): Uint8Array;
  struct(field: string): DumpRow;
}

/** A `wideAddress` is an address before VPP 20.05. `bytes16` is an address that was sent as plain bytes. */
export const DUMP_FIELD_TYPES = ['u8', 'u16', 'u32', 'bool', 'address', 'wideAddress', 'bytes16'] as const;

/**
 * Declares the collector of a tunnel whose settings are fixed when it is created. The dump is sent only when an
 * interface that may be such a tunnel appears.
 */
export interface TunnelDump {
  /** The dump, whose only argument is `sw_if_index`. */
  readonly request: string;
  /** The device class of its interfaces, which the graph shows as `DeviceType`. */
  readonly device: string;
  /** The fields of a row after `context`, in wire order, for each CRC. A key may list several CRCs. */
  readonly rows?: Readonly<Record<string, Readonly<Record<string, (typeof DUMP_FIELD_TYPES)[number]>>>>;
  /** Returns the interface that a row describes, and the metadata to put under its `Tunnel`. */
  read(row: DumpRow): [swIfIndex: number, tunnel: Metadata];
}

/** All that vppscope knows of one kind of interface. */
export interface Kind extends KindTraits {
  readonly dump?: TunnelDump;
  readonly matchers?: readonly Matcher[];
  readonly rules?: readonly FindingRule[];
}
