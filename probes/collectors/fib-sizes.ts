/** Counts the FIB's objects. Nearly every change of a route moves a count, but VPP walks all entries to get them. */
export const SHOW_FIB_MEMORY = 'show fib memory';
/** Counts the load-balance objects, of which each route in use has one. It walks nothing. */
export const SHOW_DPO_MEMORY = 'show dpo memory';
/** The first walks no table. The second walks them all. */
export const SHOW_SUMMARY = { 4: 'show ip fib summary', 6: 'show ip6 fib summary' } as const;

export interface TableSize {
  readonly name: string;
  readonly entries: number;
  /** The entries for single addresses, of which each neighbour has one. */
  readonly hosts: number;
  /** The count for each prefix length, as text. */
  readonly histogram: string;
}

/** Returns the number of entries in all tables, from the output of either memory command. */
export function entriesIn(text: string): number {
  const count = /^ *(?:Entry|load-balance) +\d+ +(\d+) *\//m.exec(text)?.[1];
  if (count === undefined) throw new Error('VPP does not show the size of its FIB');
  return Number(count);
}

/** Returns the number of adjacencies, from the output of `show dpo memory`. A neighbour that is in the FIB has one. */
export function adjacenciesIn(text: string): number {
  const count = /^ *Adjacency +\d+ +(\d+) *\//m.exec(text)?.[1];
  if (count === undefined) throw new Error('VPP does not show the number of its adjacencies');
  return Number(count);
}

/** Parses a summary. It names the tables in the order of `ip_table_dump`, and gives no IDs. */
export function tableSizesIn(text: string, family: 4 | 6): TableSize[] {
  const [, ...parts] = text.split(/^(.*), fib_index:\d+, flow hash:.*$/m);
  return Array.from({ length: parts.length / 2 }, (_, position) => {
    const [name = '', histogram = ''] = parts.slice(2 * position, 2 * position + 2);
    const counts = new Map(
      Array.from(histogram.matchAll(/^ *(\d+) +(\d+) *$/gm), ([, length, count]) => [
        Number(length),
        Number(count),
      ]),
    );
    if (counts.size === 0) throw new Error('VPP does not show the sizes of its tables');
    const entries = [...counts.values()].reduce((sum, count) => sum + count, 0);
    return { name, entries, hosts: counts.get(family === 4 ? 32 : 128) ?? 0, histogram: histogram.trim() };
  });
}
