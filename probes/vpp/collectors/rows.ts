import type { Fields } from '../api/fields.js';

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
