// Jest loads this before each test file, so a fast-check property gets the seed without naming one.
import fc from 'fast-check';

const DEFAULT_SEED = 1;

const given = process.env.VPPSCOPE_SEED ?? String(DEFAULT_SEED);
if (!/^\d{1,9}$/.test(given))
  throw new Error(`VPPSCOPE_SEED must be a whole number of at most nine digits, but it is "${given}"`);

/** The seed of every randomised test. It is fixed unless `VPPSCOPE_SEED` is set, as it is in CI. */
export const SEED = Number(given);

/** An assertion that chance reached every rare case is made only with this seed, or it would itself fail by chance. */
export const IS_DEFAULT_SEED = SEED === DEFAULT_SEED;

fc.configureGlobal({ seed: SEED });

/** Returns a generator of numbers from 0 up to 1, for a test that cannot be a fast-check property. */
export function seeded(seed = SEED) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}
