import {
  ANY_INDEX,
  type CollectorInstance,
  type LabelTable,
  mayBe,
  type PeriodicCheck,
  type ReportBuilder,
  type Resync,
  type RoutingTable,
  type VppCollector,
  type VppReader,
} from '../plugin/index.js';
import {
  entriesIn,
  SHOW_DPO_MEMORY,
  SHOW_FIB_MEMORY,
  SHOW_SUMMARY,
  type TableSize,
  tableSizesIn,
} from './fib-sizes.js';
import { FibTable, ROUTE_DUMP, type TurnTaker } from './fib-table.js';
import { hasMplsIn, LabelReader } from './label-table.js';
import { PolicyReader } from './policy-table.js';
import { FIRST_WITH_FORWARDING_STATE } from './rows.js';

/** A larger table is never dumped. */
const MAX_ENTRIES_OF_A_TABLE = 1000;
/** The most entries that are dumped of all tables together, and the most that a command may walk. */
const MAX_ENTRIES = 10_000;
/** The tables that come after this many next hops are published as partial. */
const MAX_NEXT_HOPS = 2000;
/** Those with higher IDs are left out. */
const MAX_TABLES = 512;
/** With a shared hash, the summary of IPv6 takes 0.1 ms for each table. Past this many they are not measured. */
const MAX_TABLES_OF_A_SHARED_HASH = 32;
/** A check that finds a change reads this many of the tables whose size has changed. The rest wait for turns. */
const STALE_TABLES_AT_ONCE = 2;
/** A refresh reads this many tables besides those whose size has changed, and a change of the FIB queues as many. */
const TABLES_ON_SUSPICION = 8;
/** A table that has routes gets this many times the turns of one that has none. */
const WEIGHT_OF_ROUTES = 8;
/** Their outer packets need a route. An interface of unknown type, such as a Geneve tunnel, may be any of them. */
const TUNNEL_TYPES = ['vxlan', 'ipip', 'gre'];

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
  /** Undefined while VPP is known to have no MPLS table. */
  #labels: LabelReader | undefined;
  readonly #policies = new PolicyReader();
  /** The number of tables that VPP has, which may be more than are read. */
  #tableCount = 0;
  /** These were queued when the FIB changed, since a table can change and keep its size. */
  #suspects = new Set<TurnTaker>();
  /** The number of entries that are not in IPv4 tables. */
  #otherEntries: number | undefined;
  #turn = 0;
  #described:
    | {
        readonly interfaces: Resync['interfaces'];
        readonly FIB: RoutingTable[];
        readonly MPLS: LabelTable | undefined;
      }
    | undefined;

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
    const command = (): string => this.#command;
    const hasQueue = (): boolean => this.#suspects.size > 0 || this.#staleTables().length > 0;
    this.checks = [true, false].map((alwaysReads) => ({
      everyPolls: 3,
      get requests(): number {
        return Number(alwaysReads || hasQueue());
      },
      get command(): string {
        return command();
      },
      run: (text) => this.#check(text, alwaysReads || hasQueue()),
    }));
  }

  /** A tunnel is published at its event, and would seem to lack a route that was added just before it. */
  async read({ appeared }: Resync): Promise<void> {
    if (this.#tables.size > 0 && TUNNEL_TYPES.some((type) => appeared.some(mayBe(type))))
      await this.refresh();
  }

  async refresh(): Promise<void> {
    const counts = await this.#show(this.#command);
    if (counts !== this.#counts && !(await this.#measure(counts))) return;
    await this.#readTables([...this.#staleTables(), ...this.#otherTables().slice(0, TABLES_ON_SUSPICION)]);
  }

  describe(report: ReportBuilder): void {
    const { interfaces } = report;
    if (this.#described?.interfaces !== interfaces) {
      let room = MAX_NEXT_HOPS;
      const read = [...this.#tables.values()].filter(({ readAt }) => readAt !== undefined);
      const FIB = read.map((table) => {
        const hasRoom = table.nextHopCount <= room;
        if (hasRoom) room -= table.nextHopCount;
        return table.describe(interfaces, hasRoom, this.#policies.lists);
      });
      this.#described = { interfaces, FIB, MPLS: this.#labels?.describe(interfaces) };
    }
    const { FIB, MPLS } = this.#described;
    if (MPLS) report.annotate(report.vppId, { MPLS });
    if (FIB.length > 0) report.annotate(report.vppId, { FIB });
    if (FIB.length < this.#tableCount) report.annotate(report.vppId, { FIBTableCount: this.#tableCount });
  }

  async #show(command: string): Promise<string> {
    const text = await this.#vpp.show(command);
    if (text === undefined) throw new Error(`VPP refused "${command}"`);
    return text;
  }

  async #check(counts: string, readsOne: boolean): Promise<void> {
    if (counts === this.#counts) {
      if (readsOne) await this.#readTables([...this.#staleTables(), ...this.#otherTables()].slice(0, 1));
      return;
    }
    const atOnce = this.#tables.size === 0 ? Infinity : STALE_TABLES_AT_ONCE;
    if (await this.#measure(counts))
      await this.#readTables([...this.#staleTables().slice(0, atOnce), ...this.#otherTables().slice(0, 1)]);
  }

  async #readTables(tables: readonly TurnTaker[]): Promise<void> {
    for (const table of tables) {
      await table.read(this.#vpp, ++this.#turn);
      this.#suspects.delete(table);
      this.#described = undefined;
    }
  }

  #turnTakers(): TurnTaker[] {
    const extras = [this.#labels, this.#policies].flatMap((each) => (each?.isWanted === true ? each : []));
    return [...this.#tables.values(), ...extras];
  }

  #staleTables(): TurnTaker[] {
    return this.#byWait(this.#turnTakers().filter(({ isStale }) => isStale));
  }

  /** The suspects come first. */
  #otherTables(): TurnTaker[] {
    const others = this.#byWait(this.#turnTakers().filter(({ isStale }) => !isStale));
    return others.sort((a, b) => Number(this.#suspects.has(b)) - Number(this.#suspects.has(a)));
  }

  #byWait(tables: TurnTaker[]): TurnTaker[] {
    const wait = (table: TurnTaker): number => (this.#turn + 1 - (table.readAt ?? 0)) * this.#weightOf(table);
    return tables.sort((a, b) => wait(b) - wait(a));
  }

  /** Table 0 keeps its share of the turns however many others there are. */
  #weightOf({ id, nextHopCount }: TurnTaker): number {
    return (nextHopCount > 0 ? WEIGHT_OF_ROUTES : 1) * (id === 0 ? this.#tables.size / 2 : 1);
  }

  /** Returns false if tables came or went while they were measured. */
  async #measure(shown: string): Promise<boolean> {
    const command = entriesIn(shown) > MAX_ENTRIES ? SHOW_DPO_MEMORY : SHOW_FIB_MEMORY;
    const counts = command === this.#command ? shown : await this.#show(command);
    [this.#command, this.#counts] = [command, undefined];
    const all = await this.#listTables(entriesIn(counts));
    if (!all) return false;
    this.#measureLabels(counts, all);
    // SRv6 has tables of its own, which have no ID.
    const listed = all.filter(({ id }) => id !== ANY_INDEX);
    [this.#counts, this.#tableCount, this.#described] = [counts, listed.length, undefined];
    const known = this.#tables;
    let room = this.#vpp.can(ROUTE_DUMP) ? MAX_ENTRIES : 0;
    this.#tables = new Map();
    for (const { id, family, size } of listed
      .sort((a, b) => a.id - b.id || a.family - b.family)
      .slice(0, MAX_TABLES)) {
      const table = known.get(keyOf({ id, family })) ?? new FibTable(id, family);
      const isWhole = size !== undefined && size.entries <= Math.min(room, MAX_ENTRIES_OF_A_TABLE);
      if (isWhole) room -= size.entries;
      table.resize(size, isWhole);
      this.#tables.set(keyOf(table), table);
    }
    this.#suspects = new Set(this.#otherTables().slice(0, TABLES_ON_SUSPICION));
    return true;
  }

  /** No command counts labels, so they are bounded by the entries that no IP table has. */
  #measureLabels(counts: string, listed: readonly ListedTable[]): void {
    const isCounted = this.#command === SHOW_FIB_MEMORY;
    this.#labels = isCounted && !hasMplsIn(counts) ? undefined : (this.#labels ?? new LabelReader());
    const size = listed.reduce((rest, table) => rest - (table.size?.entries ?? 0), entriesIn(counts));
    this.#labels?.resize(isCounted && size <= MAX_ENTRIES_OF_A_TABLE ? size : undefined);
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
    const hasTooMany =
      this.#vpp.costs?.hashesIpv6ByTable !== true && ipv6.length > MAX_TABLES_OF_A_SHARED_HASH;
    if (otherEntries > MAX_ENTRIES || hasTooMany) {
      this.#policies.resize(undefined);
      return listed;
    }
    for (const table of ipv6) table.size = this.#tables.get(keyOf(table))?.size;
    // Labels that come can make up for routes that go, and both count among the other entries.
    const isIpv6AsBefore =
      otherEntries === this.#otherEntries &&
      !this.#labels?.isWanted &&
      ipv6.every(({ size }) => size !== undefined);
    if (!isIpv6AsBefore && !(await this.#summarise(ipv6, 6))) return undefined;
    this.#otherEntries = otherEntries;
    return listed;
  }

  /** Gives the tables their sizes. Returns false if the summary is of other tables. */
  async #summarise(tables: readonly ListedTable[], family: 4 | 6): Promise<boolean> {
    const summary = await this.#show(SHOW_SUMMARY[family]);
    const sizes = tableSizesIn(summary, family);
    if (family === 6) this.#policies.resize(summary);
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
