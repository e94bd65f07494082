import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { featuresIn } from '../../../probes/seed/features.js';
import { StatsSegment } from '../../../probes/vpp/stats-segment.js';
import { recordedStats, shownCounters } from '../../support/stats-recording.js';

const { shown, segment } = recordedStats();
const [EPOCH, IN_PROGRESS] = [16, 24];

const reading = (bytes: Buffer) => (offset: number, length: number) =>
  Buffer.from(bytes.subarray(offset, offset + length));

test("a real VPP's segment gives what its `show interface` did", () => {
  const counters = new StatsSegment().read(reading(segment))!;
  expect(counters.find(({ series }) => series === 'memif1/0')!.totals.RxPackets).toBeGreaterThan(0);
  for (const { series, totals } of counters) expect(totals).toMatchObject(shownCounters(shown, series));
});

test.each([
  ['while VPP changes it', IN_PROGRESS, 0],
  ['if VPP changed it meanwhile', EPOCH, 3],
  ['if it is of another version', 0, 0],
])('it gives nothing %s, and all again afterwards', (_name, field, fromRead) => {
  const stats = new StatsSegment();
  let reads = 0;
  const unsteady = (offset: number, length: number) => {
    const bytes = reading(segment)(offset, length);
    if (reads++ >= fromRead && offset === 0) bytes[field]! ^= 1;
    return bytes;
  };
  expect(stats.read(unsteady)).toBeUndefined();
  expect(stats.read(reading(segment))).toEqual(new StatsSegment().read(reading(segment)));
});

test('a segment with any one part spoiled, or cut short, makes no error', () => {
  fc.assert(
    fc.property(fc.nat(60), fc.uint8Array({ maxLength: 48 }), (spoiled, garbage) => {
      let reads = 0;
      const read = (offset: number, length: number) =>
        reads++ === spoiled ? Buffer.from(garbage).subarray(0, length) : reading(segment)(offset, length);
      expect(() => new StatsSegment().read(read)).not.toThrow();
    }),
    { numRuns: 200 },
  );
});

test('of the features that VPP lists, those that may filter are reported, by direction', () => {
  const text = `Feature paths configured on tap1...

ip6-unicast:
  ip6-not-enabled

ip4-output:
  nat44-ed-in2out-output

ip4-unicast:
  ip4-sv-reassembly-feature
  acl-plugin-in-ip4-fa

ip4-punt:
  ip4-punt-redirect

device-input:
  none configured

l2-input:
         XCONNECT (l2-output)
              ACL (l2-input-acl)

l2-output:
           OUTPUT (interface-output)
`;
  expect(featuresIn(text)).toEqual({
    kind: 'features',
    in: ['acl-plugin-in-ip4-fa', 'l2-input-acl'],
    out: ['nat44-ed-in2out-output'],
    arcs: expect.objectContaining({ 'l2-input': ['l2-output', 'l2-input-acl'] }),
    bridging: ['XCONNECT', 'ACL'],
  });
  expect(featuresIn('unknown input').kind).toBe('unknown');
});
