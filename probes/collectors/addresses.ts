import {
  ANY_INDEX,
  type CollectorInstance,
  INVALID_SW_IF_INDEX,
  mayHaveAddresses,
  type Metadata,
  type ReportBuilder,
  type Resync,
  type VppCollector,
  type VppReader,
  VppRefusalError,
} from '../plugin/index.js';
import { byInterface, forget } from './rows.js';

const FIELDS = {
  4: { addresses: 'IPV4', table: 'VrfID' },
  6: { addresses: 'IPV6', table: 'VrfIDv6' },
} as const;
const FAMILIES = [4, 6] as const;
type Family = (typeof FAMILIES)[number];

/** With more interfaces to ask about than this, it pays to ask first whether there is any table but 0. */
const FEW_INTERFACES = 2;
/** A VPP that has no workers to stop is sent this many messages in one turn. */
const RECHECKS_WITHOUT_WORKERS = 64;
const MAX_RECHECKS_IN_A_REFRESH = 64;

class Addresses implements CollectorInstance {
  readonly #vpp: VppReader;
  readonly #known = new Map<number, Metadata>();
  /** From each unnumbered interface to the one whose addresses it uses. */
  #lenders = new Map<number, number>();
  #rechecks: (() => Promise<void>)[] = [];
  #hasOtherTables = true;

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
  }

  async read({ appeared, reconfigured, vanished, summaries }: Resync): Promise<void> {
    forget(this.#known, vanished);
    forget(this.#lenders, vanished);
    const asked = [...appeared, ...reconfigured].map(({ swIfIndex }) => swIfIndex);
    if (asked.length === 0) return;
    const mayBorrow = (swIfIndex: number): boolean =>
      this.#lenders.has(swIfIndex) || (summaries.get(swIfIndex)?.includes('unnumbered') ?? true);
    if (asked.some(mayBorrow)) await this.#readLenders();
    if (asked.length > FEW_INTERFACES) await this.#readTables();
    const needsTables = asked.length <= FEW_INTERFACES || this.#hasOtherTables;
    for (const swIfIndex of asked) {
      this.#known.set(swIfIndex, Object.freeze({ VrfID: 0 }));
      for (const family of FAMILIES) {
        if (mayHaveAddresses(summaries.get(swIfIndex), family)) await this.#readAddresses(swIfIndex, family);
        const hasTable = family === 4 || this.#known.get(swIfIndex)?.IPV6 !== undefined;
        if (hasTable && needsTables) await this.#readTable(swIfIndex, family);
        else if (hasTable) this.#note(swIfIndex, { [FIELDS[family].table]: 0 });
      }
    }
  }

  /** The summary shows no table for an interface with no address, so those are asked in turn. Without one, all is. */
  async recheck(resync: Resync): Promise<void> {
    if (this.#rechecks.length === 0) this.#rechecks = this.#planRechecks(resync);
    const count = this.#vpp.costs?.hasNoWorkers === true ? RECHECKS_WITHOUT_WORKERS : 1;
    for (const recheck of this.#rechecks.splice(-count).reverse()) await recheck();
  }

  async refresh(resync: Resync): Promise<void> {
    await this.#readTables();
    const [, ...others] = this.#planRechecks(resync);
    for (const recheck of others.slice(0, MAX_RECHECKS_IN_A_REFRESH)) await recheck();
  }

  describe(report: ReportBuilder): void {
    for (const [swIfIndex, metadata] of this.#known) report.annotate(swIfIndex, metadata);
    for (const [swIfIndex, lender] of this.#lenders)
      report.annotate(swIfIndex, { Unnumbered: report.interfaces.get(lender)?.name });
  }

  #planRechecks({ summaries }: Resync): (() => Promise<void>)[] {
    const plan = [...this.#known].flatMap(([swIfIndex, known]) => {
      const isSummarised = summaries.has(swIfIndex);
      const mayHaveMoved = (family: Family): boolean => {
        const { addresses, table } = FIELDS[family];
        const hasAddresses = known[addresses] !== undefined;
        const isUnseen = family === 4 ? !(isSummarised && hasAddresses) : !isSummarised && hasAddresses;
        return isUnseen && (this.#hasOtherTables || known[table] !== 0);
      };
      return [
        ...FAMILIES.filter(mayHaveMoved).map((family) => () => this.#readTable(swIfIndex, family)),
        ...(isSummarised ? [] : FAMILIES.map((family) => () => this.#readAddresses(swIfIndex, family))),
      ];
    });
    return [() => this.#readTables(), ...(summaries.size === 0 ? [() => this.#readLenders()] : []), ...plan];
  }

  async #readLenders(): Promise<void> {
    if (!this.#vpp.can('ip_unnumbered_dump')) return;
    const rows = await this.#vpp.dump('ip_unnumbered_dump', { sw_if_index: ANY_INDEX });
    this.#lenders = byInterface(rows, (row) => row.number('ip_sw_if_index'));
  }

  async #readTables(): Promise<void> {
    if (!this.#vpp.can('ip_table_dump')) return;
    this.#hasOtherTables = (await this.#vpp.dump('ip_table_dump')).some(
      (row) => row.struct('table').number('table_id') !== 0,
    );
  }

  async #readAddresses(swIfIndex: number, family: Family): Promise<void> {
    // Old releases crash on an index that they do not have.
    if (!this.#known.has(swIfIndex)) return;
    const rows = await this.#vpp.dump('ip_address_dump', { sw_if_index: swIfIndex, is_ipv6: family === 6 });
    this.#note(swIfIndex, {
      [FIELDS[family].addresses]:
        rows.length > 0 ? Object.freeze(rows.map((row) => row.text('prefix')).sort()) : undefined,
    });
  }

  async #readTable(swIfIndex: number, family: Family): Promise<void> {
    if (!this.#known.has(swIfIndex)) return;
    try {
      const reply = await this.#vpp.call('sw_interface_get_table', {
        sw_if_index: swIfIndex,
        is_ipv6: family === 6,
      });
      this.#note(swIfIndex, { [FIELDS[family].table]: reply.number('vrf_id') });
    } catch (error) {
      const hasVanished = error instanceof VppRefusalError && error.retval === INVALID_SW_IF_INDEX;
      if (!hasVanished) throw error;
    }
  }

  #note(swIfIndex: number, metadata: Metadata): void {
    const known = this.#known.get(swIfIndex);
    if (known) this.#known.set(swIfIndex, Object.freeze({ ...known, ...metadata }));
  }
}

export const addressCollector: VppCollector = {
  name: 'addresses',
  requests: ['ip_address_dump', 'sw_interface_get_table'],
  optionalRequests: ['ip_table_dump', 'ip_unnumbered_dump'],
  start: (vpp) => new Addresses(vpp),
};
