import type {
  CollectorInstance,
  PeriodicCheck,
  ReportBuilder,
  Resync,
  RoutingTable,
  VppCollector,
  VppReader,
} from '../plugin/index.js';
import {
  entriesIn,
  SHOW_DPO_MEMORY,
  SHOW_FIB_MEMORY,
  SHOW_SUMMARY,
  type TableSize,
  tableSizesIn,
} from './fib-sizes.js';
import { FibTable, ROUTE_DUMP } from './fib-table.js';
import { FIRST_WITH_FORWARDING_STATE } from './rows.js';

/** A larger table is never dumped. */
const MAX_ENTRIES_OF_A_TABLE = 1000;
/** The most entries that are dumped of all tables together, and the most that a command may walk. */
const MAX_ENTRIES = 10_000;
/** The tables that come after this many next hops are published as partial. */
const MAX_NEXT_HOPS = 2000;
/** Those with higher IDs are left out. */
const MAX_TABLES = 512;
/** A refresh, or a change of the FIB, reads this many tables besides those whose size has changed. */
const TABLES_ON_SUSPICION = 8;
/** A table that has routes gets this many times the turns of one that has none. */
const WEIGHT_OF_ROUTES = 8;

interface ListedTable {
  readonly id: number;
  readonly family: 4 | 6;
  readonly name: string;
  size?: TableSize | undefined;
}

const keyOf = ({ id, family }: Pick<ListedTable, 'id' | 'family'>): string => `${id} ${family}`;

/**
 * Reads the routing tables. One command shows whether a route came or went anywhere, and proves that no table has
 * grown since it was measured. A next hop that was replaced may move no count, so the tables are also read by turns.
 */
class Routes implements CollectorInstance {
  readonly checks: readonly PeriodicCheck[];
  readonly #vpp: VppReader;
  #command = SHOW_DPO_MEMORY;
  /** The command's output when the tables were last measured. */
  #counts: string | undefined;
  #tables = new Map<string, FibTable>();
  /** The number of entries that are not in IPv4 tables. */
  #otherEntries: number | undefined;
  #turn = 0;
  #described: { readonly interfaces: Resync['interfaces']; readonly FIB: RoutingTable[] } | undefined;

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
    const command = (): string => this.#command;
    this.checks = [1, 0].map((tables) => ({
      everyPolls: 3,
      requests: tables,
      get command(): string {
        return command();
      },
      run: (text) => this.#check(text, tables),
    }));
  }

  read(): Promise<void> {
    return Promise.resolve();
  }

  async refresh(): Promise<void> {
    await this.#check(await this.#show(this.#command), TABLES_ON_SUSPICION);
  }

  describe(report: ReportBuilder): void {
    const { interfaces } = report;
    if (this.#described?.interfaces !== interfaces) {
      let room = MAX_NEXT_HOPS;
      const FIB = [...this.#tables.values()].map((table) => {
        const hasRoom = table.nextHopCount <= room;
        if (hasRoom) room -= table.nextHopCount;
        return table.describe(interfaces, hasRoom);
      });
      this.#described = { interfaces, FIB };
    }
    if (this.#tables.size > 0) report.annotate(report.vppId, { FIB: this.#described.FIB });
  }

  async #show(command: string): Promise<string> {
    const text = await this.#vpp.show(command);
    if (text === undefined) throw new Error(`VPP refused "${command}"`);
    return text;
  }

  async #check(counts: string, tablesByTurn: number): Promise<void> {
    const hasChanged = counts !== this.#counts;
    const stale = hasChanged ? await this.#measure(counts) : [];
    if (!stale) return;
    const wait = (table: FibTable): number => (this.#turn + 1 - (table.readAt ?? 0)) * this.#weightOf(table);
    const others = [...this.#tables.values()]
      .filter((table) => !stale.includes(table))
      .sort((a, b) => wait(b) - wait(a))
      .slice(0, hasChanged ? TABLES_ON_SUSPICION : tablesByTurn);
    for (const table of [...stale, ...others]) {
      await table.read(this.#vpp, ++this.#turn);
      this.#described = undefined;
    }
  }

  /** Table 0 keeps its share of the turns however many others there are. */
  #weightOf({ id, nextHopCount }: FibTable): number {
    return (nextHopCount > 0 ? WEIGHT_OF_ROUTES : 1) * (id === 0 ? this.#tables.size / 2 : 1);
  }

  /** Returns the tables that must be read again, or undefined if tables came or went while they were measured. */
  async #measure(shown: string): Promise<FibTable[] | undefined> {
    const command = entriesIn(shown) > MAX_ENTRIES ? SHOW_DPO_MEMORY : SHOW_FIB_MEMORY;
    const counts = command === this.#command ? shown : await this.#show(command);
    [this.#command, this.#counts] = [command, undefined];
    const listed = await this.#listTables(entriesIn(counts));
    if (!listed) return undefined;
    this.#counts = counts;
    const [known, stale]: [Map<string, FibTable>, FibTable[]] = [this.#tables, []];
    let room = this.#vpp.can(ROUTE_DUMP) ? MAX_ENTRIES : 0;
    this.#tables = new Map();
    for (const { id, family, size } of listed
      .sort((a, b) => a.id - b.id || a.family - b.family)
      .slice(0, MAX_TABLES)) {
      const table = known.get(keyOf({ id, family })) ?? new FibTable(id, family);
      const isWhole = size !== undefined && size.entries <= Math.min(room, MAX_ENTRIES_OF_A_TABLE);
      if (isWhole) room -= size.entries;
      if (table.resize(size, isWhole)) stale.push(table);
      this.#tables.set(keyOf(table), table);
    }
    return stale;
  }

  async #listTables(entries: number): Promise<ListedTable[] | undefined> {
    const listed = (await this.#vpp.dump('ip_table_dump'))
      .map((row) => row.struct('table'))
      .map((row): ListedTable => ({
        id: row.number('table_id'),
        family: row.flag('is_ip6') ? 6 : 4,
        name: row.text('name'),
      }));
    const [ipv4, ipv6] = [
      listed.filter(({ family }) => family === 4),
      listed.filter(({ family }) => family === 6),
    ];
    if (!(await this.#summarise(ipv4, 4))) return undefined;
    const otherEntries = ipv4.reduce((rest, { size }) => rest - (size?.entries ?? 0), entries);
    if (otherEntries > MAX_ENTRIES) return listed;
    for (const table of ipv6) table.size = this.#tables.get(keyOf(table))?.size;
    const isIpv6AsBefore =
      otherEntries === this.#otherEntries && ipv6.every(({ size }) => size !== undefined);
    if (!isIpv6AsBefore && !(await this.#summarise(ipv6, 6))) return undefined;
    this.#otherEntries = otherEntries;
    return listed;
  }

  /** Gives the tables their sizes. Returns false if the summary is of other tables. */
  async #summarise(tables: readonly ListedTable[], family: 4 | 6): Promise<boolean> {
    const sizes = tableSizesIn(await this.#show(SHOW_SUMMARY[family]), family);
    for (const [position, table] of tables.entries()) table.size = sizes[position];
    // The dump cuts a long name short, and a name with unusual characters may not survive as text.
    const agrees = ({ name, size }: ListedTable): boolean =>
      /[^ -~]/.test(name) || size?.name.startsWith(name) === true;
    return sizes.length === tables.length && tables.every(agrees);
  }
}

export const routeCollector: VppCollector = {
  name: 'routes',
  requests: ['ip_table_dump', 'ip_route_lookup'],
  commands: [SHOW_DPO_MEMORY, SHOW_FIB_MEMORY, ...Object.values(SHOW_SUMMARY)],
  firstRelease: FIRST_WITH_FORWARDING_STATE,
  start: (vpp) => new Routes(vpp),
};
