import { type FibPath, type LabelTable, readPath, type Resync, type VppReader } from '../plugin/index.js';
import type { TurnTaker } from './fib-table.js';
import { nextHops } from './next-hops.js';

/** No collector may declare this. A seed allows it to the route collector, which learns the table's size first. */
const LABEL_DUMP = 'mpls_route_dump';
const FIRST_UNRESERVED = 16;
/** A table with more next hops is published as partial. */
const MAX_NEXT_HOPS = 2000;

interface Entry {
  readonly Label: number;
  readonly IsBottom: boolean;
  readonly paths: readonly FibPath[];
}

/** True if the output of `show fib memory` counts an MPLS table. */
export function hasMplsIn(text: string): boolean {
  return /^ *MPLS +[1-9]/m.test(text);
}

/** MPLS table 0, in which VPP looks up every label that it receives. */
export class LabelReader implements TurnTaker {
  readonly id = 0;
  isStale = true;
  readAt: number | undefined;
  #size: number | undefined;
  #entries: readonly Entry[] | undefined;

  get nextHopCount(): number {
    return (this.#entries ?? []).reduce((sum, { paths }) => sum + Math.max(1, paths.length), 0);
  }

  get isWanted(): boolean {
    return this.#size !== undefined;
  }

  /** `size` is at least the number of entries. Without one the table is not read. */
  resize(size: number | undefined): void {
    this.isStale ||= size !== this.#size;
    this.#size = size;
    if (size === undefined) this.#entries = undefined;
  }

  async read(vpp: VppReader, turn: number): Promise<void> {
    [this.readAt, this.isStale] = [turn, false];
    if (!vpp.can(LABEL_DUMP)) return;
    this.#entries = (await vpp.dump(LABEL_DUMP, { table: { mt_table_id: this.id } }))
      .map((row) => row.struct('mr_route'))
      .filter((row) => row.number('mr_label') >= FIRST_UNRESERVED)
      .map((row) => ({
        Label: row.number('mr_label'),
        IsBottom: row.flag('mr_eos'),
        paths: row.structs('mr_paths').map(readPath),
      }))
      .sort((a, b) => a.Label - b.Label || Number(a.IsBottom) - Number(b.IsBottom));
  }

  describe(interfaces: Resync['interfaces']): LabelTable {
    if (!this.#entries || this.nextHopCount > MAX_NEXT_HOPS) return { IsPartial: true, Labels: [] };
    return {
      Labels: this.#entries.map(({ paths, ...entry }) => ({ ...entry, Paths: nextHops(paths, interfaces) })),
    };
  }
}
