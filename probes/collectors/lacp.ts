import {
  type CollectorInstance,
  type Fields,
  isSurely,
  type Lacp,
  LACP_STATES,
  type LacpPort,
  layout,
  type PeriodicCheck,
  type ReportBuilder,
  type Resync,
  type VppCollector,
  type VppReader,
} from '../plugin/index.js';
import { periodicCheck } from './periodic-check.js';
import { byInterface } from './rows.js';

const { details, mac, request, string, u8, u16, u32 } = layout;

const DUMP = 'sw_interface_lacp_dump';
const RX = { portDisabled: 1, expired: 2, current: 5 };
const MUX_COLLECTING_DISTRIBUTING = 3;
/** VPP keeps the partner of a port that is down for ever. This is LACP's long timeout. */
const PARTNER_TIMEOUT_MS = 90_000;
const POLLS = { inUse: 2, unused: 8 };
/** Each this many members add a poll to the wait between two dumps. */
const MEMBERS_PER_POLL = 100;

type Side = 'actor' | 'partner';

function layoutOf(side: Side): layout.Layout {
  return {
    [`${side}_system_priority`]: u16,
    [`${side}_system`]: mac,
    [`${side}_key`]: u16,
    [`${side}_port_priority`]: u16,
    [`${side}_port_number`]: u16,
    [`${side}_state`]: u8,
  };
}

function readPort(row: Fields, side: Side): LacpPort {
  const state = row.number(`${side}_state`);
  return {
    System: row.mac(`${side}_system`) ?? '00:00:00:00:00:00',
    Key: row.number(`${side}_key`),
    Port: row.number(`${side}_port_number`),
    State: LACP_STATES.filter((_, bit) => (state >> bit) & 1),
  };
}

interface Member {
  readonly name: string;
  readonly LACP: Lacp;
  /** The partner that it last had, and when it was last seen to have it. */
  readonly last: { readonly partner: LacpPort; readonly at: number } | undefined;
}

function readMember(row: Fields, former: Member | undefined, now: number): Member {
  const [name, rx, Actor] = [row.text('interface_name'), row.number('rx_state'), readPort(row, 'actor')];
  const isHeard = (rx === RX.current || rx === RX.expired) && !Actor.State.includes('defaulted');
  const before = former?.name === name ? former.last : undefined;
  const last = isHeard ? { partner: readPort(row, 'partner'), at: now } : before;
  const isKept = rx === RX.portDisabled && now - (last?.at ?? 0) < PARTNER_TIMEOUT_MS;
  const Partner = isHeard ? last?.partner : last && isKept ? { ...last.partner, State: [] } : undefined;
  const IsInUse = row.number('mux_state') === MUX_COLLECTING_DISTRIBUTING;
  return {
    name,
    last,
    LACP: { IsInUse, Actor, Partner, LastPartner: Partner ? undefined : last?.partner.System },
  };
}

class LacpMembers implements CollectorInstance {
  readonly checks: readonly PeriodicCheck[];
  readonly #vpp: VppReader;
  #hasBond = false;
  #members = new Map<number, Member>();

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
    this.checks = [periodicCheck({ run: () => this.#readMembers() }, () => this.#everyPolls())];
  }

  async read({ interfaces, appeared, changed, vanished }: Resync): Promise<void> {
    this.#hasBond = [...interfaces.values()].some(isSurely('bond'));
    const concerns = [...appeared, ...changed].some(
      (each) => isSurely('bond')(each) || this.#members.has(each.swIfIndex),
    );
    if (!this.#hasBond) this.#members.clear();
    else if (concerns || vanished.some((index) => this.#members.has(index))) await this.#readMembers();
  }

  describe(report: ReportBuilder): void {
    for (const [index, { LACP }] of this.#members) report.annotate(index, { LACP });
  }

  #everyPolls(): number {
    const { size } = this.#members;
    if (!this.#hasBond) return Infinity;
    return size === 0 ? POLLS.unused : POLLS.inUse + Math.floor(size / MEMBERS_PER_POLL);
  }

  async #readMembers(): Promise<void> {
    this.#members = byInterface(await this.#vpp.dump(DUMP), (row) =>
      readMember(row, this.#members.get(row.number('sw_if_index')), performance.now()),
    );
  }
}

export const lacpCollector: VppCollector = {
  name: 'lacp',
  requests: [DUMP],
  // Earlier releases mark the dump as thread-safe under the wrong message ID, so that it stops the workers.
  firstRelease: '21.06',
  isRare: true,
  layouts: {
    [DUMP]: { '51077d14': request() },
    sw_interface_lacp_details: {
      d9a83d2f: details({
        sw_if_index: u32,
        interface_name: string(64),
        rx_state: u32,
        tx_state: u32,
        mux_state: u32,
        ptx_state: u32,
        bond_interface_name: string(64),
        ...layoutOf('actor'),
        ...layoutOf('partner'),
      }),
    },
  },
  start: (vpp) => new LacpMembers(vpp),
};
