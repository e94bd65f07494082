import { createHash } from 'node:crypto';
import { memoized } from '../../../graph/util/memo.js';
import { type Layout, layoutsIn, type LayoutTable } from '../codec/layout.js';

export interface MessageType {
  readonly name: string;
  readonly id: number;
  readonly layouts: readonly [Layout, ...Layout[]];
}

/** A reason starts with this text when VPP merely runs without some plugin, which is not a fault. */
export const NOT_OFFERED = 'this VPP has no message';

export const isDump = memoized((request) => /_dump(_v\d+)?$/.test(request));

/** Returns the name of the message that carries the items of a call such as `lcp_itf_pair_get`, before its reply. */
export const itemsOf = memoized((request) => request.replace(/_get$/, '_details'));

export const replyTo = memoized((request) =>
  isDump(request) ? request.replace(/_dump(?=(_v\d+)?$)/, '_details') : `${request}_reply`,
);

/** These are never sent. Each shows that a plugin is loaded which has no message that is safe to send. */
const PLUGIN_MARKERS: ReadonlySet<string> = new Set(['sw_interface_set_lldp']);

/** The messages that one VPP offers, joined with the layouts that we have for them. */
export class Catalog {
  readonly #offered = new Map<string, { readonly id: number; readonly crc: string }>();
  readonly #markers = new Set<string>();
  readonly #tables: LayoutTable[];
  readonly #resolved = new Map<string, MessageType>();
  /** A hash that is equal for VPPs that offer the same messages. */
  readonly build: string;

  /** Keeps only the `wanted` messages of the many hundreds that VPP offers. */
  constructor(
    offered: readonly { id: number; nameAndCrc: string }[],
    wanted: ReadonlySet<string>,
    tables: readonly LayoutTable[],
  ) {
    for (const { id, nameAndCrc } of offered) {
      const cut = nameAndCrc.lastIndexOf('_');
      const name = nameAndCrc.slice(0, cut);
      if (wanted.has(name)) this.#offered.set(name, { id, crc: nameAndCrc.slice(cut + 1) });
      else if (PLUGIN_MARKERS.has(name)) this.#markers.add(name);
    }
    this.#tables = [...tables];
    this.build = createHash('sha256')
      .update(
        offered
          .map(({ nameAndCrc }) => nameAndCrc)
          .sort()
          .join(),
      )
      .digest('hex');
  }

  /** The messages that VPP offers with a CRC that we have no layout for. */
  get unknown(): string[] {
    return [...this.#offered.keys()].filter((name) => !this.find(name));
  }

  offers(name: string): boolean {
    return this.#offered.has(name) || this.#markers.has(name);
  }

  learn(table: LayoutTable): void {
    this.#tables.push(table);
  }

  find(name: string): MessageType | undefined {
    const resolved = this.#resolved.get(name);
    const offered = resolved ? undefined : this.#offered.get(name);
    if (!offered) return resolved;
    const [first, ...others] = this.#tables.flatMap((table) => layoutsIn(table, name, offered.crc));
    if (first) this.#resolved.set(name, { name, id: offered.id, layouts: [first, ...others] });
    return this.#resolved.get(name);
  }

  /** Returns the reason that a request cannot be made, or undefined if it can. */
  obstacleTo(request: string): string | undefined {
    return this.whyUnusable(request) ?? this.whyUnusable(replyTo(request));
  }

  whyUnusable(name: string): string | undefined {
    if (this.find(name)) return undefined;
    const crc = this.#offered.get(name)?.crc;
    return crc === undefined ? `${NOT_OFFERED} ${name}` : `no layout is known for ${name}_${crc}`;
  }
}
