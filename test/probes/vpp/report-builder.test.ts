import { test } from '@jest/globals';
import fc from 'fast-check';
import type { VppInterface } from '../../../probes/vpp/interfaces.js';
import { ReportBuilder } from '../../../probes/vpp/report-builder.js';
import { expectEqual } from '../../support/equal.js';

const UNKNOWN = {
  device: undefined,
  mac: undefined,
  mtu: undefined,
  speedKbps: undefined,
  tag: undefined,
  sub: undefined,
};
/** By index. The same objects come again, as they do from an idle VPP. */
const VARIANTS = [0, 1].map((swIfIndex) =>
  ['a', 'b'].flatMap((name) =>
    [false, true].map((linkUp): VppInterface => ({ ...UNKNOWN, swIfIndex, name, adminUp: true, linkUp })),
  ),
);

const resyncs = fc.array(
  fc.record({
    listed: fc.tuple(...VARIANTS.map((variants) => fc.constantFrom(undefined, ...variants))),
    notes: fc.array(fc.tuple(fc.nat(1), fc.nat(1)), { maxLength: 2 }),
  }),
  { size: 'medium' },
);

test('a report that builds on the last equals one from scratch, though a collector changes its metadata in place', () => {
  fc.assert(
    fc.property(resyncs, (history) => {
      const metadata = Object.freeze({ VPP: { ID: 0 } });
      let earlier: ReportBuilder | undefined;
      for (const { listed, notes } of history) {
        const interfaces = new Map(listed.flatMap((each) => (each ? [[each.swIfIndex, each] as const] : [])));
        const [report, fresh] = [
          new ReportBuilder('v', interfaces, earlier),
          new ReportBuilder('v', interfaces),
        ];
        for (const [swIfIndex, ID] of notes) {
          metadata.VPP.ID = ID;
          report.annotate(swIfIndex, metadata);
          fresh.annotate(swIfIndex, { VPP: { ID } });
        }
        expectEqual(report.facts(), fresh.facts());
        const amendments = earlier && report.amendmentsTo(earlier);
        if (earlier && amendments)
          expectEqual(
            earlier.interfaceFacts.map((node) => amendments.find(({ id }) => id === node.id) ?? node),
            fresh.interfaceFacts,
          );
        earlier = report;
      }
    }),
    { numRuns: 500 },
  );
});
