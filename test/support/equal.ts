// For the inner loops of property tests. Each call of `expect` builds every matcher and records a stack, so these
// call it only when the values differ.
import { isDeepStrictEqual } from 'node:util';
import { expect } from '@jest/globals';

/** As `expect(actual).toEqual(expected)`. */
export function expectEqual(actual: unknown, expected: unknown) {
  if (!isDeepStrictEqual(actual, expected)) expect(actual).toEqual(expected);
}

/** As `expect(actual).toBe(expected)`. */
export function expectSame(actual: unknown, expected: unknown) {
  if (!Object.is(actual, expected)) expect(actual).toBe(expected);
}
