import {
  identityKey,
  listedNeighbours,
  type Lldp,
  type LldpIdentity,
  lldpText,
  MAX_LLDP_NEIGHBOURS,
  type VppInterface,
} from '../plugin/index.js';
import type { LldpRow } from './lldp-text.js';

/** A poll finds a given one of several speakers only now and then, so they are remembered for this long. */
const MEMORY_MS = 600_000;

/** VPP keeps only the neighbour that a port heard last. This remembers the others, so that a shared wire shows. */
export class LldpPort {
  readonly #heard = new Map<string, { readonly neighbour: LldpIdentity; readonly at: number }>();
  /** Each has the time at which no neighbour remembers it any more. */
  readonly #formerMacs = new Map<string, number>();
  #listed: VppInterface;
  /** The neighbour whose TTL VPP still counts down. */
  #current: string | undefined;
  #isShared = false;
  /** A link that has been down may have been plugged in elsewhere. */
  #wasDown = false;

  constructor(listed: VppInterface) {
    this.#listed = listed;
  }

  get listed(): VppInterface {
    return this.#listed;
  }

  relist(listed: VppInterface, now: number): void {
    const { mac } = this.#listed;
    if (mac !== undefined) this.#formerMacs.set(mac, now + MEMORY_MS);
    if (listed.mac !== undefined) this.#formerMacs.delete(listed.mac);
    this.#wasDown ||= !listed.linkUp || !listed.adminUp;
    this.#listed = listed;
  }

  /** There is no row for an interface that is admin-down, or whose row could not be read. */
  observe(row: LldpRow | undefined, now: number): void {
    const key = row?.neighbour && identityKey(row.neighbour);
    const before = key === undefined ? undefined : this.#heard.get(key);
    if (row && (key === undefined || (this.#wasDown && !before))) this.#heard.clear();
    if (row?.neighbour && key !== undefined) {
      const at = now - row.ageMs;
      this.#isShared ||= before !== undefined && key !== this.#current;
      this.#heard.delete(key);
      this.#heard.set(key, { neighbour: row.neighbour, at });
      if (!before || at > before.at + 1000) this.#wasDown = !this.#listed.linkUp;
    }
    this.#current = key;
    for (const [mac, until] of this.#formerMacs)
      if (this.#formerMacs.size > MAX_LLDP_NEIGHBOURS || now > until) this.#formerMacs.delete(mac);
    for (const [each, { at }] of this.#heard)
      if (each !== key && (this.#heard.size > MAX_LLDP_NEIGHBOURS + 1 || now - at > MEMORY_MS))
        this.#heard.delete(each);
    this.#isShared = this.#heard.size > (this.#isShared ? 1 : MAX_LLDP_NEIGHBOURS);
  }

  /** VPP does not print a neighbour's TTL, so `ttlMs` stands in for that of an entry which it no longer shows. */
  describe(ttlMs: number, now: number): Lldp | undefined {
    const { mac, name } = this.#listed;
    if (mac === undefined) return undefined;
    const alive = [...this.#heard].filter(
      ([key, { at }]) => key === this.#current || now - at < ttlMs || (this.#isShared && this.#current),
    );
    return {
      ChassisID: mac,
      PortID: lldpText(name),
      FormerChassisIDs: this.#formerMacs.size > 0 ? [...this.#formerMacs.keys()].sort() : undefined,
      ...listedNeighbours(alive.map(([, { neighbour }]) => neighbour)),
    };
  }
}
