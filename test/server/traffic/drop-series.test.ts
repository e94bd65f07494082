import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { DropSeries } from '../../../server/traffic/drop-series.js';

const START = 1_800_000_000_000;

test('a steady rate reads about the same at any time, wherever its readings fall among the buckets', () => {
  fc.assert(
    fc.property(
      fc.nat(30_000),
      fc.constantFrom(20, 2000),
      fc.integer({ min: 1, max: 100 }),
      fc.nat(100),
      (offset, ms, readings, percent) => {
        const [series, since] = [new DropSeries(), START + offset];
        for (let reading = 0; reading < readings; reading++)
          series.add(since + reading * ms, since + (reading + 1) * ms, ms / 2);
        const rise = series.at(since + (readings * ms * percent) / 100)!;
        expect(rise.since).toBe(since);
        // A reading that straddles two buckets counts in the later one.
        expect(rise.perSecond).toBeGreaterThan(245);
        expect(rise.perSecond).toBeLessThanOrEqual(1000);
        expect(series.at(since + readings * ms)!.perSecond).toBeCloseTo(500);
      },
    ),
  );
});
