import {
  ANY_INDEX,
  type CollectorInstance,
  type Fields,
  layer2,
  mayBe,
  type Metadata,
  type ReportBuilder,
  type Resync,
  type VppCollector,
  type VppReader,
} from '../plugin/index.js';
import { byInterface, forget, nameIn } from './rows.js';

const MODES = ['unknown', 'round-robin', 'active-backup', 'xor', 'broadcast', 'lacp'];
const BALANCING = ['l2', 'l34', 'l23', 'round-robin', 'broadcast', 'active-backup'];

const BOND_DUMPS = ['sw_bond_interface_dump', 'sw_interface_bond_dump'] as const;
const MEMBER_DUMPS = ['sw_member_interface_dump', 'sw_interface_slave_dump'] as const;

function readBond(row: Fields): Metadata {
  const word = row.has('members') ? 'members' : 'slaves';
  return {
    ID: row.number('id'),
    Mode: nameIn(MODES, row.number('mode')),
    LoadBalance: nameIn(BALANCING, row.number('lb')),
    Members: row.number(word),
    ActiveMembers: row.number(`active_${word}`),
  };
}

class Bonds implements CollectorInstance {
  readonly #vpp: VppReader;
  #bonds = new Map<number, Metadata>();
  #members = new Map<number, number[]>();

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
  }

  async read({ appeared, vanished }: Resync): Promise<void> {
    forget(this.#bonds, vanished);
    // A member takes its bond's MAC and gets its own back on leaving, so either shows here as a new interface.
    if (!appeared.some(mayBe('bond')) && (this.#bonds.size === 0 || appeared.length + vanished.length === 0))
      return;
    await this.#readBonds();
    await this.#readMembers();
  }

  /** Joining a bond raises no event. */
  async recheck(): Promise<void> {
    if (this.#bonds.size === 0) return;
    const before = JSON.stringify([...this.#bonds]);
    await this.#readBonds();
    if (JSON.stringify([...this.#bonds]) !== before) await this.#readMembers();
  }

  describe(report: ReportBuilder): void {
    for (const [bond, VPP] of this.#bonds) {
      report.annotate(bond, { Type: 'bond', VPP });
      for (const member of this.#members.get(bond) ?? [])
        report.join(bond, member, (parent, child) => layer2('bond', parent, child));
    }
  }

  #dump([newer, older]: readonly [string, string], swIfIndex: number): Promise<Fields[]> {
    return this.#vpp.dump(this.#vpp.can(newer) ? newer : older, { sw_if_index: swIfIndex });
  }

  async #readBonds(): Promise<void> {
    this.#bonds = byInterface(await this.#dump(BOND_DUMPS, ANY_INDEX), readBond);
  }

  async #readMembers(): Promise<void> {
    this.#members = new Map();
    for (const bond of this.#bonds.keys()) {
      this.#members.set(
        bond,
        (await this.#dump(MEMBER_DUMPS, bond)).map((row) => row.number('sw_if_index')),
      );
    }
  }
}

export const bondCollector: VppCollector = {
  name: 'bond',
  requests: [BOND_DUMPS, MEMBER_DUMPS],
  start: (vpp) => new Bonds(vpp),
};
