import {
  ANY_INDEX,
  type CollectorInstance,
  type Fields,
  layout,
  Multimap,
  type PeriodicCheck,
  type ReportBuilder,
  type Resync,
  type VirtualRouter,
  type VppCollector,
  type VppReader,
  VRRP_STATES,
} from '../plugin/index.js';
import { periodicCheck } from './periodic-check.js';
import { FIRST_WITH_FORWARDING_STATE } from './rows.js';

/** This is the most that is published of one VPP. A router counts once, and once more for each of its addresses. */
const MAX_ITEMS = 4000;
/** Each this many routers add a poll to the wait between two dumps. */
const ROUTERS_PER_POLL = 50;
const POLLS_WHILE_UNUSED = 12;
const ACCEPT_MODE = 0x2;

const { address, array, details, mac, request, struct, u16, u32, u8 } = layout;

const LAYOUTS = {
  vrrp_vr_dump: { f9e6675e: request({ sw_if_index: u32 }) },
  vrrp_vr_details: {
    '46edcebd': details({
      config: struct({ sw_if_index: u32, vr_id: u8, priority: u8, interval: u16, flags: u32 }),
      runtime: struct({
        state: u32,
        master_adv_int: u16,
        skew: u16,
        master_down_int: u16,
        mac,
        tracking: struct({ interfaces_dec: u32, priority: u8 }),
      }),
      n_addrs: u8,
      addrs: array(address, 'n_addrs'),
    }),
  },
};

function readRouter(row: Fields): [swIfIndex: number, VirtualRouter] {
  const [config, runtime] = [row.struct('config'), row.struct('runtime')];
  return [
    config.number('sw_if_index'),
    {
      ID: config.number('vr_id'),
      State: VRRP_STATES[runtime.number('state')] ?? 'init',
      Priority: runtime.struct('tracking').number('priority'),
      Addresses: row.texts('addrs'),
      MAC: runtime.text('mac'),
      Accept: (config.number('flags') & ACCEPT_MODE) !== 0,
    },
  ];
}

class VirtualRouters implements CollectorInstance {
  readonly checks: readonly PeriodicCheck[];
  readonly #vpp: VppReader;
  #routers: [swIfIndex: number, VirtualRouter][] = [];

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
    this.checks = [
      periodicCheck({ requests: 1, run: () => this.#dump() }, () =>
        this.#routers.length === 0
          ? POLLS_WHILE_UNUSED
          : 1 + Math.floor(this.#routers.length / ROUTERS_PER_POLL),
      ),
    ];
  }

  get suspension(): string | undefined {
    const items = this.#routers.reduce((sum, [, { Addresses }]) => sum + 1 + Addresses.length, 0);
    return items > MAX_ITEMS
      ? `its virtual routers and their addresses are more than ${MAX_ITEMS}`
      : undefined;
  }

  /** A router changes its state with its link, and in accept mode its addresses change with its state. */
  async read({ vanished, changed, reconfigured }: Resync): Promise<void> {
    this.#routers = this.#routers.filter(([index]) => !vanished.includes(index));
    const touched = new Set([...changed, ...reconfigured].map(({ swIfIndex }) => swIfIndex));
    if (this.suspension === undefined && this.#routers.some(([index]) => touched.has(index)))
      await this.#dump();
  }

  describe(report: ReportBuilder): void {
    if (this.suspension !== undefined || this.#routers.length === 0) return;
    report.annotate(report.vppId, { VirtualRouterCount: this.#routers.length });
    for (const group of Multimap.groupBy(this.#routers, ([index]) => index).groups()) {
      const [first] = group;
      if (first) report.annotate(first[0], { VRRP: Array.from(group, ([, router]) => router) });
    }
  }

  async #dump(): Promise<void> {
    const rows = await this.#vpp.dump('vrrp_vr_dump', { sw_if_index: ANY_INDEX });
    this.#routers = rows.map(readRouter).sort(([, a], [, b]) => a.ID - b.ID || (a.MAC < b.MAC ? -1 : 1));
  }
}

export const vrrpCollector: VppCollector = {
  name: 'vrrp',
  requests: ['vrrp_vr_dump'],
  layouts: LAYOUTS,
  firstRelease: FIRST_WITH_FORWARDING_STATE,
  isRare: true,
  start: (vpp) => new VirtualRouters(vpp),
};
