import {
  type CollectorInstance,
  type Fields,
  type Nat,
  type NatMapping,
  type NatRole,
  type PeriodicCheck,
  type ReportBuilder,
  type Resync,
  type VppCollector,
  type VppReader,
} from '../plugin/index.js';
import {
  readBalancedMapping,
  readIdentityMapping,
  readPoolAddress,
  readRoles,
  readStaticMapping,
} from './nat-rows.js';
import { periodicCheck } from './periodic-check.js';
import { byInterface, FIRST_WITH_FORWARDING_STATE, forget, sortedByAddress } from './rows.js';

const MAX_POOL_ADDRESSES = 1024;
/** Mappings are published until they have this many local addresses between them. */
const MAX_LOCALS = 1024;
/** VPP holds its workers while it prints a list. Each this many rows add one period to the wait between two checks. */
const ROWS_PER_PERIOD = 500;
/** A pool's address takes two lines, and a mapping at least one. */
const MAX_LINES = 20_000;
const STATIC_ONLY_FLAG = { ed: 2, ei: 1 };
const LISTS = ['pool', 'interfaces', 'mappings'] as const;

type List = (typeof LISTS)[number];

interface Dialect {
  readonly mode: Nat['Mode'];
  readonly requests: Readonly<Record<'settings' | 'pool' | 'interfaces' | 'outputs', string>>;
  readonly mappingDumps: Readonly<Record<string, (row: Fields) => NatMapping[]>>;
  /** Each shows in one message what may take several dumps to read. */
  readonly commands: Readonly<Record<List, string>>;
}

function dialectOf(mode: Nat['Mode']): Dialect {
  const [request, command] = mode === 'ed' ? ['nat44', 'show nat44'] : ['nat44_ei', 'show nat44 ei'];
  return {
    mode,
    requests: {
      settings: `${request}_show_running_config`,
      pool: `${request}_address_dump`,
      interfaces: `${request}_interface_dump`,
      outputs: `nat44_${mode}_output_interface_get`,
    },
    mappingDumps: {
      [`${request}_static_mapping_dump`]: readStaticMapping,
      [`${request}_identity_mapping_dump`]: readIdentityMapping,
      ...(mode === 'ed' && { nat44_lb_static_mapping_dump: readBalancedMapping }),
    },
    commands: {
      pool: `${command} addresses`,
      interfaces: `${command} interfaces`,
      mappings: `${command} static mappings`,
    },
  };
}

/** The endpoint-independent plugin prints how many ports of each address are in use. */
function withoutUsage(text: string): string {
  return text.replace(/^ +\d+ busy .*\n/gm, '');
}

function periodsFor(rows: number): number {
  return 1 + Math.floor(rows / ROWS_PER_PERIOD);
}

function leading(mappings: readonly NatMapping[]): NatMapping[] {
  let room = MAX_LOCALS;
  return mappings.filter(({ Locals }) => (room -= Math.max(1, Locals.length)) >= 0);
}

class Nat44 implements CollectorInstance {
  readonly checks: readonly PeriodicCheck[];
  /** Nothing cheap tells a list's size, so this lasts until NAT is disabled or the seed reconnects. */
  suspension: string | undefined;
  readonly #vpp: VppReader;
  readonly #dialect: Dialect;
  /** The output of each command just before the last dumps. */
  readonly #texts = new Map<List, string>();
  /** Undefined while the plugin is not enabled. */
  #nat: Nat | undefined;
  #roles = new Map<number, NatRole[]>();

  constructor(vpp: VppReader, dialect: Dialect) {
    this.#vpp = vpp;
    this.#dialect = dialect;
    this.checks = [
      periodicCheck({ requests: 1, run: () => this.#checkSettings() }, () => (this.#nat ? 8 : 24)),
      this.#textCheck('interfaces', () => 5 * periodsFor(this.#roles.size), 8),
      this.#textCheck('pool', ({ PoolCount }) => 3 * periodsFor(PoolCount)),
      this.#textCheck('mappings', ({ MappingCount }) => 5 * periodsFor(MappingCount)),
    ];
  }

  read({ vanished }: Resync): Promise<void> {
    // An interface that comes back with its name and role leaves the text as it was.
    if (vanished.some((swIfIndex) => this.#roles.has(swIfIndex))) this.#texts.delete('interfaces');
    forget(this.#roles, vanished);
    return Promise.resolve();
  }

  describe(report: ReportBuilder): void {
    if (!this.#nat) return;
    // If both plugins are enabled, the first that has an interface is described.
    const hasRival = report.ofVpp.NAT44 !== undefined;
    if (
      hasRival &&
      (this.#roles.size === 0 || report.interfaceFacts.some(({ metadata }) => metadata.NATRoles))
    )
      return;
    report.annotate(report.vppId, { NAT44: this.#nat });
    for (const [swIfIndex, NATRoles] of this.#roles) report.annotate(swIfIndex, { NATRoles });
  }

  #textCheck(list: List, everyPolls: (nat: Nat) => number, whileNotEnabled = Infinity): PeriodicCheck {
    const run = async (text: string): Promise<void> => {
      if (this.suspension !== undefined || withoutUsage(text) === this.#texts.get(list)) return;
      if (this.#keepText(list, text)) await this.#readLists(await this.#readSettings(), list);
    };
    return periodicCheck({ command: this.#dialect.commands[list], run }, () => {
      if (this.suspension !== undefined) return Infinity;
      return this.#nat ? everyPolls(this.#nat) : whileNotEnabled;
    });
  }

  /** Returns false if the list is too long ever to be printed again. */
  #keepText(list: List, output: string): boolean {
    const text = withoutUsage(output);
    this.#texts.set(list, text);
    if (text.split('\n', MAX_LINES + 1).length <= MAX_LINES) return true;
    this.suspension = `"${this.#dialect.commands[list]}" has ${MAX_LINES} lines or more`;
    this.#forgetAll();
    return false;
  }

  #forgetAll(): void {
    this.#nat = undefined;
    this.#roles.clear();
    if (this.suspension !== undefined) this.#texts.clear();
  }

  /** A plugin that is not enabled has room for no sessions. */
  async #readSettings(): Promise<Pick<Nat, 'Forwarding' | 'StaticOnly'> | undefined> {
    const reply = await this.#vpp.call(this.#dialect.requests.settings);
    const isStaticOnly = (reply.number('flags') & STATIC_ONLY_FLAG[this.#dialect.mode]) !== 0;
    if (reply.number('sessions') === 0) return undefined;
    return { Forwarding: reply.flag('forwarding_enabled'), StaticOnly: isStaticOnly || undefined };
  }

  async #checkSettings(): Promise<void> {
    const settings = await this.#readSettings();
    if (!settings) this.suspension = undefined;
    if (settings && this.#nat) this.#nat = { ...this.#nat, ...settings };
    else if (this.suspension === undefined) await this.#readLists(settings);
  }

  /**
   * The short lists are read together, since a new role with the old pool could look like a fault. A long one waits for
   * its own check.
   */
  async #readLists(
    settings: Pick<Nat, 'Forwarding' | 'StaticOnly'> | undefined,
    changed?: List,
  ): Promise<void> {
    if (!settings) {
      this.#forgetAll();
      return;
    }
    const { mode, commands } = this.#dialect;
    let nat = this.#nat ?? { Mode: mode, ...settings, Pool: [], PoolCount: 0, Mappings: [], MappingCount: 0 };
    const rows = { pool: nat.PoolCount, interfaces: this.#roles.size, mappings: nat.MappingCount };
    const lists = LISTS.filter((list) => list === changed || rows[list] < ROWS_PER_PERIOD);
    for (const list of lists)
      if (list !== changed && !this.#keepText(list, (await this.#vpp.show(commands[list])) ?? '')) return;
    const roles = lists.includes('interfaces') ? await this.#dumpRoles() : this.#roles;
    if (lists.includes('pool')) nat = { ...nat, ...(await this.#dumpPool()) };
    if (lists.includes('mappings')) nat = { ...nat, ...(await this.#dumpMappings()) };
    [this.#roles, this.#nat] = [roles, { ...nat, ...settings }];
  }

  async #dumpRoles(): Promise<Map<number, NatRole[]>> {
    const { mode, requests } = this.#dialect;
    const roles = byInterface(await this.#vpp.dump(requests.interfaces), (row) => readRoles(row, mode));
    for (const row of await this.#vpp.dump(requests.outputs))
      roles.set(row.number('sw_if_index'), [...(roles.get(row.number('sw_if_index')) ?? []), 'output']);
    return roles;
  }

  async #dumpPool(): Promise<Pick<Nat, 'Pool' | 'PoolCount'>> {
    const pool = (await this.#vpp.dump(this.#dialect.requests.pool)).map(readPoolAddress);
    return {
      Pool: sortedByAddress(pool, ({ Address }) => Address).slice(0, MAX_POOL_ADDRESSES),
      PoolCount: pool.length,
    };
  }

  async #dumpMappings(): Promise<Pick<Nat, 'Mappings' | 'MappingCount'>> {
    let mappings: NatMapping[] = [];
    for (const [request, read] of Object.entries(this.#dialect.mappingDumps))
      mappings = mappings.concat((await this.#vpp.dump(request)).flatMap(read));
    return {
      Mappings: leading(sortedByAddress(mappings, ({ External }) => External)),
      MappingCount: mappings.length,
    };
  }
}

function collectorOf(dialect: Dialect): VppCollector {
  return {
    name: `nat44-${dialect.mode}`,
    requests: [...Object.values(dialect.requests), ...Object.keys(dialect.mappingDumps)],
    commands: Object.values(dialect.commands),
    firstRelease: FIRST_WITH_FORWARDING_STATE,
    isRare: true,
    start: (vpp) => new Nat44(vpp, dialect),
  };
}

export const nat44EdCollector = collectorOf(dialectOf('ed'));
export const nat44EiCollector = collectorOf(dialectOf('ei'));
