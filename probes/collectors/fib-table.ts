import {
  type FibPath,
  type Fields,
  readPath,
  type Resync,
  type RoutingTable,
  type VppReader,
  VppRefusalError,
} from '../plugin/index.js';
import type { TableSize } from './fib-sizes.js';
import { nextHops } from './next-hops.js';
import { sortedByAddress } from './rows.js';

/** No collector may declare this. A seed allows it to the route collector, which learns a table's size first. */
export const ROUTE_DUMP = 'ip_route_v2_dump';

/** VPP's numbers for the sources of entries. A plugin's own come after these. */
const SOURCE = {
  special: 1,
  interface: 4,
  srv6: 5,
  api: 8,
  cli: 9,
  adjacency: 15,
  attachedExport: 17,
  recursiveResolution: 18,
  urpfExempt: 19,
  defaultRoute: 20,
};
/** An entry for a next hop passes from one of these sources to another when the neighbour is learned. */
const OF_NEIGHBOURS = new Set([SOURCE.adjacency, SOURCE.attachedExport, SOURCE.recursiveResolution]);
const OF_VPP = new Set([SOURCE.special, SOURCE.interface, SOURCE.urpfExempt, SOURCE.defaultRoute]);
const DEFAULT_PREFIX = { 4: '0.0.0.0/0', 6: '::/0' };
const MAX_DEFAULT_PATHS = 16;
/** A summary cannot tell neighbours from host routes, so their number counts once it has moved by this share of the table. */
const HOSTS_TOLERANCE = 0.01;

interface Route {
  readonly Prefix: string;
  readonly paths: readonly FibPath[];
}

function readRoute(row: Fields): Route[] {
  const source = row.number('src');
  if (OF_VPP.has(source) || OF_NEIGHBOURS.has(source)) return [];
  const paths = row.structs('paths').map(readPath);
  const isConfigured = source === SOURCE.api || source === SOURCE.cli;
  // NAT and other features add entries for their own addresses.
  if (!isConfigured && paths.every(({ Action }) => Action === 'local')) return [];
  // VPP encodes what it has no path type for as a look-up in table 0. In 22.02 that includes the CLI's `via drop`.
  const isDisguised = ({ Action, Table }: FibPath): boolean =>
    Action === 'lookup' && (!isConfigured || Table === row.number('table_id'));
  if (source === SOURCE.srv6 && paths.every(({ Policy }) => Policy === undefined))
    return [{ Prefix: row.text('prefix'), paths: [{ Action: 'other', IsSid: true }] }];
  return [
    {
      Prefix: row.text('prefix'),
      paths: paths.map((path) => (isDisguised(path) ? { Action: 'other' } : path)),
    },
  ];
}

/** A table that is read by turns, with one message. */
export interface TurnTaker {
  readonly id: number;
  readonly nextHopCount: number;
  readonly isStale: boolean;
  readonly readAt: number | undefined;
  read(vpp: VppReader, turn: number): Promise<void>;
}

/** One of VPP's routing tables. It is dumped if `isWhole`, and otherwise only its default route is looked up. */
export class FibTable implements TurnTaker {
  readonly id: number;
  readonly family: 4 | 6;
  isWhole = false;
  /** True if it has been resized since it was last read. */
  isStale = true;
  /** Undefined if even counting would cost too much. */
  size: TableSize | undefined;
  /** The turn in which it was last read. */
  readAt: number | undefined;
  #routes: readonly Route[] = [];
  #wholeCount: number | undefined;
  #countedHosts = 0;

  constructor(id: number, family: 4 | 6) {
    this.id = id;
    this.family = family;
  }

  get nextHopCount(): number {
    return this.#routes.reduce((sum, { paths }) => sum + Math.max(1, paths.length), 0);
  }

  resize(size: TableSize | undefined, isWhole: boolean): void {
    this.isStale ||= isWhole !== this.isWhole || (isWhole && size?.histogram !== this.size?.histogram);
    [this.size, this.isWhole] = [size, isWhole];
    if (size && Math.abs(size.hosts - this.#countedHosts) > size.entries * HOSTS_TOLERANCE)
      this.#countedHosts = size.hosts;
  }

  /** Sends one message. */
  async read(vpp: VppReader, turn: number): Promise<void> {
    [this.readAt, this.isStale] = [turn, false];
    if (!this.isWhole) {
      [this.#routes, this.#wholeCount] = [await this.#lookUpDefault(vpp), undefined];
      return;
    }
    const table = { table_id: this.id, is_ip6: this.family === 6 };
    const rows = (await vpp.dump(ROUTE_DUMP, { table })).map((row) => row.struct('route'));
    this.#wholeCount = rows.filter((row) => !OF_NEIGHBOURS.has(row.number('src'))).length;
    this.#routes = sortedByAddress(rows.flatMap(readRoute), ({ Prefix }) => Prefix);
  }

  /** `lists` has the segment lists of SRv6 policies, by the prefix of their binding SID. */
  describe(
    interfaces: Resync['interfaces'],
    hasRoom: boolean,
    lists: ReadonlyMap<string, string[][]>,
  ): RoutingTable {
    const isPartial = this.#wholeCount === undefined || !this.isWhole || !hasRoom;
    const routes = this.#routes.filter(({ Prefix }) => !isPartial || Prefix === DEFAULT_PREFIX[this.family]);
    return {
      Table: this.id,
      Family: this.family,
      Count: this.#wholeCount ?? (this.size && this.size.entries - this.size.hosts + this.#countedHosts),
      CountsNeighbours: (this.#wholeCount === undefined && this.size !== undefined) || undefined,
      IsPartial: isPartial || undefined,
      Routes: routes.map(({ Prefix, paths }) => ({
        Prefix,
        Paths: nextHops(paths, interfaces)
          .slice(0, isPartial ? MAX_DEFAULT_PATHS : undefined)
          .map((hop) => (hop.IsSid ? { ...hop, Segments: lists.get(Prefix) } : hop)),
      })),
    };
  }

  /** Every table has a default entry, which drops unless somebody has set it. */
  async #lookUpDefault(vpp: VppReader): Promise<Route[]> {
    const Prefix = DEFAULT_PREFIX[this.family];
    try {
      const reply = await vpp.call('ip_route_lookup', { table_id: this.id, exact: 1, prefix: Prefix });
      const paths = reply.struct('route').structs('paths').map(readPath);
      return paths.every(({ Action }) => Action === 'drop') ? [] : [{ Prefix, paths }];
    } catch (error) {
      // The table has just been deleted.
      if (error instanceof VppRefusalError) return [];
      throw error;
    }
  }
}
