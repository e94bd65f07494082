import {
  addressToBytes,
  compareText,
  type Fields,
  type Metadata,
  Multimap,
  type VppInterface,
} from '../plugin/index.js';

const [ENCAP_COPY_DF, ENCAP_SET_DF] = [0x1, 0x2];

/** The messages for routes, neighbours, NAT, policers and ABF have not been tried on earlier releases. */
export const FIRST_WITH_FORWARDING_STATE = '22.02';

export function byInterface<Detail>(
  rows: readonly Fields[],
  read: (row: Fields) => Detail,
): Map<number, Detail> {
  return new Map(rows.map((row) => [row.number('sw_if_index'), read(row)]));
}

/** A freed index must not pass its details to the next interface. */
export function forget(details: Map<number, unknown>, vanished: readonly number[]): void {
  for (const swIfIndex of vanished) details.delete(swIfIndex);
}

export function nameIn(names: readonly string[], value: number): string {
  return names[value] ?? String(value);
}

/** Splits a command's output at each `start`, and gives a block to the one interface that has the name in its `heading`. */
export function blocksByInterface(
  text: string,
  start: RegExp,
  heading: RegExp,
  interfaces: Iterable<VppInterface>,
): Map<number, string> {
  const blocks = Multimap.groupBy(text.split(start), (block) => heading.exec(block)?.[1]);
  const entries = [...Multimap.groupBy(interfaces, ({ name }) => name).groups()].flatMap(
    ([only, namesake]): [number, string][] => {
      const [block, rival] = only && !namesake ? blocks.get(only.name) : [];
      return only && block !== undefined && rival === undefined ? [[only.swIfIndex, block]] : [];
    },
  );
  return new Map(entries);
}

/** Reads a tunnel's two addresses. A multipoint tunnel has no destination. */
export function endsOf(tunnel: Fields): Metadata {
  const isMultipoint = tunnel.has('mode') && tunnel.number('mode') !== 0;
  return { Source: tunnel.text('src'), Destination: isMultipoint ? undefined : tunnel.text('dst') };
}

/** Says when a tunnel's outer IPv4 packet may not be fragmented. GRE stores the flag that sets this, and ignores it. */
export function dontFragmentOf(tunnel: Fields, canSet: boolean): 'set' | 'copy' | undefined {
  const flags = tunnel.has('flags') ? tunnel.number('flags') : 0;
  if (canSet && (flags & ENCAP_SET_DF) !== 0) return 'set';
  return (flags & ENCAP_COPY_DF) === 0 ? undefined : 'copy';
}

/** Sorts by an address or prefix, with IPv4 first. The rest of an item breaks a tie. */
export function sortedByAddress<Item>(items: readonly Item[], addressOf: (item: Item) => string): Item[] {
  const keyed = items.map((item) => {
    const [address = '', length = ''] = addressOf(item).split('/');
    const bytes = Buffer.from(addressToBytes(address));
    return {
      item,
      key: `${Number(bytes.length > 4)}${bytes.toString('hex')}${length.padStart(3)}${JSON.stringify(item)}`,
    };
  });
  return keyed.sort((a, b) => compareText(a.key, b.key)).map(({ item }) => item);
}
