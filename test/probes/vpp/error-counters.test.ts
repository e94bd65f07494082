import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { interfaceId } from '../../../graph/index.js';
import { MAX_IN_READING, vppReadingShape } from '../../../graph/model/vpp-reading.js';
import { shortagesOf } from '../../../probes/seed/shortages.js';
import { vppReading } from '../../../probes/seed/vpp-reading.js';
import { ErrorCounters, type VppStats } from '../../../probes/vpp/error-counters.js';
import { LiveInterfaceIndex } from '../../../probes/vpp/interface-index.js';
import { recordedErrors } from '../../support/stats-recording.js';

const reading = (bytes: Buffer) => (offset: number, length: number) =>
  Buffer.from(bytes.subarray(offset, offset + length));

describe.each(['22.02', '26.06'])(
  "a real VPP %s's segment, around seven frames for another MAC,",
  (release) => {
    const { before, after } = recordedErrors(release);

    test('gives those seven, and nothing at first, when nothing rose, or when the counts fell', () => {
      const counters = new ErrorCounters();
      const [first, second, third, fourth] = [before, after, after, before].map((segment, index) =>
        counters.read(reading(segment), 2000 * index)!,
      );
      expect(second).toMatchObject({
        ms: 2000,
        errors: new Map([['ethernet-input/l3 mac mismatch', 7]]),
        interfaces: { drops: new Map([[1, 7]]) },
        pools: [{ name: 'default-numa-0' }],
      });
      expect(second!.heaps.find(({ name }) => name === 'main heap')!.size / 2 ** 30).toBeCloseTo(1);
      expect([first!.ms, ...[first, third, fourth].map((each) => each!.errors.size)]).toEqual([0, 0, 0, 0]);
    });

    test('makes no error with any one part spoiled, or cut short', () => {
      const counters = new ErrorCounters();
      fc.assert(
        fc.property(fc.nat(40), fc.uint8Array({ maxLength: 48 }), (spoiled, garbage) => {
          let reads = 0;
          counters.read(reading(before));
          const read = (offset: number, length: number) =>
            reads++ === spoiled ? Buffer.from(garbage).subarray(0, length) : reading(after)(offset, length);
          expect(() => counters.read(read)).not.toThrow();
        }),
        { numRuns: 60 },
      );
    });
  },
);

const NOTHING: VppStats = { ms: 2000, errors: new Map(), interfaces: {}, pools: [], heaps: [] };

function indexOf(names: string[]) {
  const index = new LiveInterfaceIndex();
  index.replace(
    names.map((Name, IfIndex) => ({
      id: interfaceId('vpp', Name),
      metadata: { Name, IfIndex, Driver: 'vpp' },
    })),
  );
  return index;
}

test("a sub-interface's drops are not its parent's too, and a missed packet is a reason", () => {
  const interfaces = {
    drops: new Map([9, 7].entries()),
    punt: new Map([[0, 1]]),
    'rx-miss': new Map([[0, 5]]),
  };
  expect(vppReading('vpp', { ...NOTHING, interfaces }, indexOf(['eth', 'eth.20']))).toMatchObject({
    counters: [{ name: 'eth/rx-miss', count: 5 }],
    interfaces: [
      { id: interfaceId('vpp', 'eth.20'), count: 7 },
      { id: interfaceId('vpp', 'eth'), count: 3 },
    ],
    dropped: 10,
  });
});

test('what a tap could not send is no drop on its way in, and a name that is too long is left out', () => {
  const errors = new Map([
    ['tap0-tx/no free tx slots', 900],
    [`${'x'.repeat(200)}/bad`, 1],
  ]);
  const stats = { ...NOTHING, errors, interfaces: { drops: new Map([[0, 904]]) } };
  expect(vppReading('vpp', stats, indexOf(['tap0']))).toMatchObject({
    counters: [{ count: 900 }],
    dropped: 4,
  });
});

test('a reading keeps the highest counts that a server takes, and the sum of all', () => {
  const names = Array.from({ length: 200 }, (_, index) => `port${index}`);
  const errors = new Map([
    ...names.map((name, index) => [`${name}/bad`, index + 1] as const),
    ['a/good packets', 999],
  ]);
  const drops = new Map(names.map((_, index) => [index, index + 1]));
  const read = vppReadingShape.parse(
    vppReading('vpp', { ...NOTHING, errors, interfaces: { drops } }, indexOf(names)),
  );
  expect([read.counters.length, read.counters[0], read.interfaces[0]!.count, read.dropped]).toEqual([
    MAX_IN_READING.counters,
    { name: 'port199/bad', count: 200 },
    200,
    20_100,
  ]);
});

test.each([
  ['pools', [20, 9, 30, 50, 20], [false, true, true, false, false]],
  ['heaps', [120, 99, 140, 150, 120], [false, true, true, false, false]],
])('a shortage of %s ends well above where it begins', (key, free, expected) => {
  let shortages: ReturnType<typeof shortagesOf> = [];
  const isShort = (each: number) =>
    (shortages = shortagesOf({ ...NOTHING, [key]: [{ name: 'x', size: 1000, free: each }] }, shortages))
      .length > 0;
  expect(free.map(isShort)).toEqual(expected);
});
