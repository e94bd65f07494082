import { ALL_FIELDS } from '../store/signal.js';

/** A node's edges, candidate links or traffic verdicts. The edges to its children do not count. */
export const EDGES = 1;
export const STALENESS = 2;
/** Any change to a node sets this bit, so that it reaches those who declared no fields. */
export const ANY_KEY = 4;
/** A change to what every computation may read, such as a node's name, its kind or its existence. */
export const IDENTITY = 8;
/** The findings that break a node. Only chains read them. */
export const BREAKERS = 16;

export const ALL_INPUTS = ALL_FIELDS & ~BREAKERS;

const FIRST_FREE_BIT = 5;
const FREE_BITS = 25;

/** Gives each declared metadata key a bit. Past the free bits keys share them, which only costs extra runs. */
export class FieldBits {
  readonly #bits = new Map<string, number>([
    ...['Stale', 'StaleSince', 'StaleReason'].map((key) => [key, STALENESS] as const),
    ...['Type', 'Name', 'Driver', 'Site', 'K8s', 'Container', 'Instance'].map(
      (key) => [key, IDENTITY] as const,
    ),
  ]);

  /** Call it for every declaration before the first change. */
  declare(keys: readonly string[] | undefined): number {
    if (!keys) return ALL_INPUTS;
    for (const key of keys)
      if (!this.#bits.has(key)) this.#bits.set(key, 1 << (FIRST_FREE_BIT + (this.#bits.size % FREE_BITS)));
    return this.of(keys) | IDENTITY;
  }

  of(keys: readonly string[]): number {
    return keys.reduce((mask, key) => mask | (this.#bits.get(key) ?? 0), 0);
  }
}
