import type { VppClient } from '../vpp/api/client.js';
import { RowCache } from '../vpp/api/row-cache.js';
import type { Fields } from '../vpp/codec/fields.js';
import { ANY_INDEX } from '../vpp/codec/layout.js';
import { readInterface, type VppInterface } from '../vpp/interfaces.js';
import { releaseOf } from '../../graph/util/release.js';

export type Interfaces = ReadonlyMap<number, VppInterface>;

/** From this release on, VPP is known to validate an index before it dumps that interface. */
const FIRST_TO_CHECK_INDEX = '22.02';

/**
 * Lists VPP's interfaces. Each interface, and the whole map, remains the same object while VPP's reply is unchanged.
 */
export class InterfaceLister {
  readonly canListOne: boolean;
  readonly #client: VppClient;
  readonly #rowCache = new RowCache();
  #rows: readonly Fields[] = [];
  #listed: readonly VppInterface[] = [];
  #interfaces: Interfaces = new Map();

  constructor(client: VppClient, version: string) {
    this.#client = client;
    this.canListOne = (releaseOf(version) ?? '') >= FIRST_TO_CHECK_INDEX;
  }

  async all(): Promise<Interfaces> {
    const rows = await this.#client.dump('sw_interface_dump', { sw_if_index: ANY_INDEX }, this.#rowCache);
    const isAsBefore = (row: Fields, position: number): boolean => row === this.#rows[position];
    if (rows.length === this.#rows.length && rows.every(isAsBefore)) return this.#interfaces;
    this.#listed = rows.map(
      (row, position) =>
        (isAsBefore(row, position) ? this.#listed[position] : undefined) ?? readInterface(row),
    );
    this.#rows = rows;
    this.#interfaces = new Map(this.#listed.map((listed) => [listed.swIfIndex, listed]));
    return this.#interfaces;
  }

  /** Searches the reply for the index, because VPP sends all interfaces when asked for index 0. */
  async one(swIfIndex: number): Promise<VppInterface | undefined> {
    const rows = await this.#client.dump('sw_interface_dump', { sw_if_index: swIfIndex });
    const row = rows.find((each) => each.number('sw_if_index') === swIfIndex);
    return row && readInterface(row);
  }
}
