import { canonicalAddress, type Dpo, dpoIn, segmentListOf, type VppReader } from '../plugin/index.js';
import type { TurnTaker } from './fib-table.js';

/** The policies of a VPP that has more are not read. */
const MAX_POLICIES = 500;
/** The policies that come after this many segments are left out. */
const MAX_SEGMENTS = 2000;

/** Every policy has an entry here, whether it encapsulates or inserts. */
const HEADING = /^SRv6 steering of IP6 prefixes through BSIDs, fib_index:(\d+),.*\n.*\n *128 +(\d+)/m;

function listsUnder(dpo: Dpo): string[][] {
  const list = segmentListOf(dpo);
  return list ? [list.segments] : dpo.children.flatMap(listsUnder);
}

/**
 * Reads the segment lists of SRv6 policies from the table through which VPP steers to them. `show sr policies` leaks,
 * and the dump of policies writes past the end of its reply for a list of over 16 segments.
 */
export class PolicyReader implements TurnTaker {
  readonly id = 0;
  isStale = true;
  readAt: number | undefined;
  /** The segment lists by the prefix of their policy's binding SID. */
  lists = new Map<string, string[][]>();
  #index: string | undefined;
  #count = 0;

  get nextHopCount(): number {
    return this.lists.size;
  }

  get isWanted(): boolean {
    return this.#index !== undefined;
  }

  /** `summary` is that of the IPv6 tables. Without one the policies are not read. */
  resize(summary: string | undefined): void {
    const [, index, count = 0] = HEADING.exec(summary ?? '') ?? [];
    this.isStale ||= index !== this.#index || Number(count) !== this.#count;
    [this.#index, this.#count] = [Number(count) <= MAX_POLICIES ? index : undefined, Number(count)];
    if (!this.isWanted) this.lists = new Map();
  }

  async read(vpp: VppReader, turn: number): Promise<void> {
    [this.readAt, this.isStale] = [turn, false];
    const text = (await vpp.show(`show ip6 fib index ${this.#index ?? ''}`)) ?? '';
    this.lists = new Map();
    let room = MAX_SEGMENTS;
    for (const entry of text.split(/^(?=[\da-f:.]+\/\d+\r?$)/m)) {
      const [bsid, dpo] = [canonicalAddress(/^(\S+)\/128\r?$/m.exec(entry)?.[1] ?? ''), dpoIn(entry)];
      const lists = [...new Map((dpo ? listsUnder(dpo) : []).map((list) => [list.join(), list])).values()];
      room -= lists.flat().length;
      if (bsid !== undefined && lists.length > 0 && room >= 0) this.lists.set(`${bsid}/128`, lists);
    }
  }
}
