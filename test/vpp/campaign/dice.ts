import { createHash } from 'node:crypto';
import { SEED, seeded } from '../../support/random.js';

/** Random choices that depend only on the run's seed and on `name`. */
export class Dice {
  readonly #next: () => number;

  constructor(name: string) {
    // Neighbouring seeds would start the generator with nearly the same number.
    this.#next = seeded(createHash('sha1').update(`${SEED} ${name}`).digest().readUInt32BE());
  }

  chance(probability: number): boolean {
    return this.#next() < probability;
  }

  between(least: number, most: number): number {
    return least + Math.floor(this.#next() * (most - least + 1));
  }

  pick<const T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)]!;
  }

  shuffle<T>(items: readonly T[]): T[] {
    const left = [...items];
    return items.flatMap(() => left.splice(this.between(0, left.length - 1), 1));
  }

  bytes(count: number): Buffer {
    return Buffer.from(Array.from({ length: count }, () => this.between(0, 255)));
  }
}
