import { type Fields, layer2, mayBe, type Resync, type VppCollector } from '../plugin/index.js';

/** Up to 22.02 these indexes come in the host's byte order. No interface has an index that is another's turned round. */
function indexIn(row: Fields, field: string, interfaces: Resync['interfaces']): number {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(row.number(field));
  return interfaces.has(row.number(field)) ? row.number(field) : bytes.readUInt32LE();
}

/** VPP names an interface and its tap itself. The tap's link to Linux is then found as any tap's is. */
export const linuxCpCollector: VppCollector = {
  name: 'linux-cp',
  requests: ['lcp_itf_pair_get'],
  isRare: true,

  start(vpp) {
    let pairs: (readonly [number, number])[] = [];
    return {
      // A pair comes and goes with its tap, or with that tap's sub-interface.
      async read({ interfaces, appeared, vanished }) {
        if (appeared.length + vanished.length === 0) return;
        const rows = [...interfaces.values()].some(mayBe('tap')) ? await vpp.dump('lcp_itf_pair_get') : [];
        pairs = rows.map((row) => [
          indexIn(row, 'phy_sw_if_index', interfaces),
          indexIn(row, 'host_sw_if_index', interfaces),
        ]);
      },

      describe(report) {
        for (const [mirrored, tap] of pairs)
          report.join(mirrored, tap, (parent, child) =>
            layer2('linux-cp', parent, child, { MatchedBy: 'pair' }),
          );
      },
    };
  },
};
